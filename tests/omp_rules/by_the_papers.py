"""A second implementation of the four procedures, for the tests to compare against.

It was written from the papers without sight of `omp_rules`, imports nothing of ours and types in
its own parameters. Keep it so: settle a disagreement from the paper, never by copying across.

Equation numbers are those of Cunningham & Butterworth (2008), Appendix A. "2004" is Cunningham &
Butterworth (2004) and "2013" is de Moor (2013). Masses are in thousands of tonnes, numbers in
billions and weights in grams.
"""

from calendar import monthrange
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from math import exp, inf, log
from typing import Any


@dataclass(frozen=True)
class Rules:
    """A column of Table A.1, with the weights of Table B1. The defaults are OMP-08's."""

    family: str = "2008"  # whose Exceptional Circumstances: "2008" or "2004"
    split_tabs: bool = False  # the five bycatch limits of 2013
    beta: float = 0.094
    alpha_ns: float = 0.445
    alpha_ads: float | None = 0.6675  # None: no additional season
    delta: float = 0.85
    p: float = 0.7
    q: float = 300
    tab_rh: float = 3.5
    tab_ads: float = 2
    s_mxdn: float = 0.20
    s_min: float = 90
    s_max: float = 500
    s_tier: float = 255
    s_smooth: float | None = 800
    s_ec: float = 300
    s_x: float = 0.25
    s_power: float = 2
    s_buffer: float | None = None
    buffer_power: float = 1
    r_crit: float = 17.38
    a_mxdn: float = 0.25
    a_min: float = 120
    a_max: float = 600
    a_tier: float = 330
    a_inc_ns: float = 150
    a_inc_ads: float = 120
    a_ec: float = 400
    a_x: float = 0.25
    a_band: float = 100
    b1: float = 1000
    b2: float = 1500
    mean_biomass: float = 1380.28
    mean_recruits: float = 197.96
    w0c: float = 4.88
    w1: float = 9.72
    w2: float = 13.94
    sardine_smoothing: str = "lower_tier_only"
    anchovy_taper: str = "normalised"
    conflicting_bounds: str = "upper_wins"


OMP_04 = Rules(
    family="2004",
    beta=0.14387,
    alpha_ns=0.72858,
    alpha_ads=1.45716,
    tab_rh=10,
    s_mxdn=0.15,
    s_tier=240,
    s_ec=250,
    a_min=150,
    a_inc_ns=200,
    a_inc_ads=150,
    mean_biomass=2044.47,
    mean_recruits=331.55,
    anchovy_taper="as_printed",
)
PROCEDURES = {
    "omp-08-proposed": Rules(),
    "omp-13-interim-v3": Rules(
        split_tabs=True,
        beta=0.090,
        alpha_ns=0.871,
        alpha_ads=None,
        a_max=450,
        a_inc_ns=inf,
        s_buffer=600,
    ),
    "omp-04": OMP_04,
    "omp-02": replace(
        OMP_04,
        beta=0.14657,
        alpha_ns=0.73752,
        alpha_ads=1.47504,
        s_smooth=None,
        a_x=0,
        mean_biomass=1380.28,
        mean_recruits=182.94,
    ),
}


@dataclass(frozen=True)
class May:
    """What is known at mid-year, with the November anchovy biomass that goes with it."""

    biomass: float
    recruits: float
    t: float
    recruit_catch: float
    adult_catch: float


@dataclass
class Season:
    """By stage: unrounded limits in thousands of tonnes, declarations and projected biomass."""

    exact: dict[str, dict[str, float]] = field(default_factory=dict)
    exceptional: dict[str, dict[str, bool]] = field(default_factory=dict)
    projected: dict[str, float] = field(default_factory=dict)

    @property
    def limits(self) -> dict[str, dict[str, int]]:
        return {stage: {name: tonnes(value) for name, value in limits.items()} for stage, limits in self.exact.items()}


def tonnes(thousands: float) -> int:
    return int(Decimal(f"{thousands * 1000:.6f}").quantize(Decimal(1), ROUND_HALF_UP))


def months_since_1_may(day: date) -> float:
    return day.month - 5 + (day.day - 1) / monthrange(day.year, day.month)[1]


def taper(ratio: float, x: float, normalised: bool) -> float:
    if ratio <= x:
        return 0
    return ((ratio - x) / (1 - x)) ** 2 if normalised else (ratio - x) ** 2


def usual_sardine_tac(r: Rules, biomass: float, previous: float) -> float:
    """A.1 and A.2."""
    lower_tier = previous <= r.s_tier
    floor = (1 - r.s_mxdn) * (previous if lower_tier else r.s_tier)
    if lower_tier or r.sardine_smoothing == "both_tiers":
        if r.s_smooth is not None and r.s_ec < r.s_smooth and biomass <= r.s_smooth:
            weight = max(0, (biomass - r.s_ec) / (r.s_smooth - r.s_ec))
            floor = weight * floor + (1 - weight) * max(r.beta * biomass, r.s_min)
        floor = max(floor, r.s_min)
    return min(max(r.beta * biomass, floor), r.s_max)


def sardine_tacs(r: Rules, biomass: float, previous: float, recruits: float) -> tuple[float, float | None]:
    """The initial TAC and, in a year with a top-up, the revised one."""
    usual = usual_sardine_tac(r, biomass, previous)
    if biomass < r.s_ec and r.family == "2004":
        return usual * (biomass / r.s_ec) ** r.s_power, None  # 2004, equation 1
    if biomass < r.s_ec:
        before = min(max(r.beta * biomass, r.s_min), r.s_max)
        initial = 0.5 * before * taper(biomass / r.s_ec, r.s_x, normalised=True)  # A.18
        return initial, initial + 1.2 * min(recruits / r.r_crit, 1) * initial  # A.19
    if r.s_buffer is not None and biomass < r.s_buffer:
        through = (biomass - r.s_ec) / (r.s_buffer - r.s_ec)
        initial = usual * (0.5 + 0.5 * through**r.buffer_power)
        return initial, initial + min(1.2 * recruits / r.r_crit, 1) * (usual - initial)
    return usual, None


def anchovy_floor(r: Rules, previous: float) -> float:
    """The lower bound that A.4 and A.8 share."""
    if previous <= r.a_tier:
        return max((1 - r.a_mxdn) * previous, r.a_min)
    if r.split_tabs:
        return max((1 - r.a_mxdn) * r.a_tier, r.a_min)  # 2013, A.5
    return (1 - r.a_mxdn) * r.a_tier


def smoothed(r: Rules, biomass: float, before: float, usual: float) -> float:
    """A.6, A.10 and A.17."""
    if r.a_ec > 0 and r.a_band > 0 and biomass <= r.a_ec + r.a_band:
        weight = (biomass - r.a_ec) / r.a_band
        return (1 - weight) * before + weight * usual
    return usual


def initial_anchovy_tac(r: Rules, biomass: float, previous: float) -> float:
    raw = r.alpha_ns * r.delta * r.q * (r.p + (1 - r.p) * biomass / r.mean_biomass)  # A.3
    usual = min(max(raw, anchovy_floor(r, previous)), r.a_max)  # A.4
    if r.family == "2004":
        if biomass < r.a_ec:
            return usual * taper(biomass / r.a_ec, r.a_x, r.anchovy_taper == "normalised")
        return usual
    before = min(max(raw, r.a_min), r.a_max)
    if biomass < r.a_ec:
        return before * taper(biomass / r.a_ec, r.a_x, normalised=True)  # A.20
    return smoothed(r, biomass, before, usual)


def back_calculated(r: Rules, may: May, recruits: float) -> float:
    if r.family == "2004":
        half = 0.5 * (1 + may.t)
        return (recruits * exp(half * 0.9 / 12) + may.recruit_catch) * exp((5 + half) * 0.9 / 12)
    half = 0.5 * (6 + may.t)  # A.11, A.24
    return (recruits * exp(half * 1.2 / 12) + may.recruit_catch) * exp(half * 1.2 / 12)


def abundance(r: Rules, may: May, recruits: float) -> float:
    """The bracket of A.7, A.13 and A.26."""
    recruit_part = back_calculated(r, may, recruits) / r.mean_recruits
    return r.p * recruit_part + (1 - r.p) * may.biomass / r.mean_biomass


def projection(r: Rules, may: May, tac: float) -> tuple[float, float]:
    """Next November's biomass if `tac` is caught (A.21, A.22), and theta (A.23)."""
    if r.family == "2004":
        survival = exp(-0.9 / 2)
        adults = (may.biomass * exp(-0.9 / 4) / r.w1 - may.adult_catch) * exp(-3 * 0.9 / 4) * r.w2
    else:
        survival = exp(-5.5 * 1.2 / 12)
        adults = may.biomass / r.w1 * exp(-5 * 0.9 / 12) - may.adult_catch
        adults *= exp(-7 * 0.9 / 12) * r.w2
    still_to_catch = tac / r.w0c - may.adult_catch - may.recruit_catch
    young = max(0, (may.recruits - still_to_catch) * survival * r.w1)
    return adults + young, (r.a_ec - adults) / r.w1 / survival + still_to_catch


def later_anchovy_tac(r: Rules, may: May, stage: str, in_force: float, previous: float) -> tuple[float, bool, float]:
    """The revised or final TAC, whether it is exceptional, and the projected biomass."""
    if stage == "revised":  # A.7, A.8
        alpha, floor, increase = r.alpha_ns, anchovy_floor(r, previous), r.a_inc_ns
    else:  # A.13, A.14
        assert r.alpha_ads is not None
        alpha, floor, increase = r.alpha_ads, r.a_min, r.a_inc_ads
    raw = alpha * r.q * abundance(r, may, may.recruits)
    ceiling = min(r.a_max, in_force + increase)
    if stage == "revised" and r.conflicting_bounds == "lower_wins":  # a reading of A.8 only
        ceiling = max(ceiling, floor)
    usual = max(in_force, min(max(raw, floor), ceiling))
    before = usual if r.family == "2004" else max(in_force, min(max(raw, r.a_min), r.a_max))
    projected, theta = projection(r, may, before)

    if r.a_ec > 0 and projected < r.a_ec:  # A.26
        ratio = abundance(r, may, may.recruits) / abundance(r, may, theta)
        cut = before * taper(ratio, r.a_x, r.anchovy_taper == "normalised")
        return max(in_force, cut), True, projected
    if r.family == "2004":
        return usual, False, projected
    if stage == "final" and projected >= r.b2:  # A.15
        usual = in_force + increase
    elif stage == "final" and projected >= r.b1:
        extra = usual - in_force
        usual = in_force + (increase - extra) / (r.b2 - r.b1) * (projected - r.b1) + extra
    return smoothed(r, projected, before, usual), False, projected


def gamma(r: Rules, sardine_biomass: float) -> float:
    if r.split_tabs:  # 2013, A.6
        return 0.1 + 0.1 / (1 + exp(-log(19) * (sardine_biomass - 2000) / (3177.8 - 2000)))
    return 0.1 + 0.1 / (1 + exp(-(1 / 0.1) * 0.00025 * (sardine_biomass - 2000)))  # A.5


def all_limits(r: Rules, sardine: float, anchovy: float, bycatch: float) -> dict[str, float]:
    """Every limit of a stage; `bycatch` is the small sardine allowed with anchovy."""
    tacs = {"sardine_tac_t": sardine, "anchovy_tac_t": anchovy}
    if not r.split_tabs:
        return tacs | {"sardine_tab_t": bycatch + r.tab_rh}
    return tacs | {
        "small_sardine_tab_with_sardine_t": 0.07 * sardine,
        "small_sardine_tab_with_anchovy_t": bycatch,
        "small_sardine_tab_with_round_herring_t": 1,
        "large_sardine_tab_t": 7,
        "anchovy_tab_t": 0.5,
    }


def season(request: dict[str, Any], **changes: Any) -> Season:
    """Work out a calculation request. `changes` replace fields of the procedure's `Rules`."""
    r = replace(PROCEDURES[request["procedure"]], **request.get("readings", {}), **changes)
    sardine_biomass = request["november"]["sardine_biomass_t"] / 1000
    anchovy_biomass = request["november"]["anchovy_biomass_t"] / 1000
    previous_sardine = request["previous"]["sardine_tac_t"] / 1000
    previous_anchovy = request["previous"]["anchovy_tac_t"] / 1000
    survey = request.get("may")
    announced = request.get("announced", {})
    result = Season()

    sardine_recruits = survey["sardine_recruits_billions"] if survey else 0
    sardine, topped_up = sardine_tacs(r, sardine_biomass, previous_sardine, sardine_recruits)
    first = initial_anchovy_tac(r, anchovy_biomass, previous_anchovy)
    share = gamma(r, sardine_biomass)
    low_sardine = sardine_biomass < r.s_ec
    result.exact["initial"] = all_limits(r, sardine, first, share * first)
    result.exceptional["initial"] = {"sardine": low_sardine, "anchovy": anchovy_biomass < r.a_ec}
    if not survey:
        return result

    if "anchovy_tac_t" in announced:
        first = announced["anchovy_tac_t"] / 1000
    if "sardine_tac_t" in announced:
        sardine = announced["sardine_tac_t"] / 1000
    if topped_up is not None:
        sardine = max(sardine, topped_up)
    if "survey_start" in survey:
        t = months_since_1_may(date.fromisoformat(str(survey["survey_start"])))
    else:
        t = survey["survey_start_months"]
    may = May(
        anchovy_biomass,
        survey["anchovy_recruits_billions"],
        t,
        survey["anchovy_recruit_catch_billions"],
        survey["anchovy_adult_catch_billions"],
    )

    second, low, result.projected["revised"] = later_anchovy_tac(r, may, "revised", first, previous_anchovy)
    ratio = (survey["survey_ratio"] + survey["commercial_ratio"]) / 2
    bycatch = max(share, ratio) * first + ratio * (second - first)  # A.9
    result.exact["revised"] = all_limits(r, sardine, second, bycatch)
    result.exceptional["revised"] = {"sardine": low_sardine, "anchovy": low}
    if r.alpha_ads is None:
        return result

    third, low, result.projected["final"] = later_anchovy_tac(r, may, "final", second, previous_anchovy)
    bycatch += min(r.tab_ads, share * (third - second))  # A.16
    result.exact["final"] = all_limits(r, sardine, third, bycatch)
    result.exceptional["final"] = {"sardine": low_sardine, "anchovy": low}
    return result
