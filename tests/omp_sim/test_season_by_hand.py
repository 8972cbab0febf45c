"""A season worked through Appendix B in plain floats, with the limits from `calculate`, as in real advice."""

from math import exp, sqrt

import pytest

from omp_rules import calculate, get_procedure
from omp_sim.numerics.draws import Draws
from tests.omp_sim.support import ANCHOVY_WEIGHTS, DRAW, SARDINE_CATCH_WEIGHTS, SARDINE_WEIGHTS, model, paths

D = DRAW
SARDINE, ANCHOVY = [20, 9, 4, 2, 1.5], [120, 45, 20, 12]


def dot(first, second):
    return sum(a * b for a, b in zip(first, second, strict=True))


def mixed(rho, first, second):
    return rho * first + sqrt(1 - rho**2) * second


def november_survey(sardine, anchovy, eta):
    return (
        0.72 * sardine * exp(eta[0] * min(0.999, sqrt(0.0684 + 98.9101 / sardine))),
        1.2 * anchovy * exp(mixed(0.2, *eta) * min(0.2794, sqrt(0.0102 + 36.0661 / anchovy))),
    )


def by_hand(procedure, first_survey, noise):
    seen = november_survey(dot(SARDINE, SARDINE_WEIGHTS), dot(ANCHOVY, ANCHOVY_WEIGHTS), first_survey)
    season = {
        "year": 2020,
        "november": {"sardine_biomass_t": 1000 * seen[0], "anchovy_biomass_t": 1000 * seen[1]},
        "previous": {"sardine_tac_t": 150_000, "anchovy_tac_t": 250_000},
        "confirm_unusual": True,
    }
    tac_1 = calculate(procedure, **season).limits["initial"]["anchovy_tac_t"] / 1000
    # B.33: sardine spawners are below the break point, and anchovy above it.
    s0 = 80 * dot(SARDINE[1:], SARDINE_WEIGHTS[1:]) / 1500 * exp(0.5 * mixed(0.3, 0.4, noise[0]))
    a0 = 350 * exp(0.7 * mixed(0.4, -0.5, noise[1]))
    a1_catch, a0_early = 0.36 * tac_1 / 11.09, 0.28 * tac_1 / 4.88
    s0_early = 0.5 * s0 / a0 * exp(0.6 * noise[4]) * (a0_early * 4.88 + a1_catch * 11.09) / 18.57
    s_may = (s0 * exp(-3.25 / 12) - s0_early) * exp(-3.25 / 12)
    a_may = (a0 * exp(-3.25 * 1.2 / 12) - a0_early) * exp(-3.25 * 1.2 / 12)
    s_seen = 0.4 * s_may * exp(noise[2] * min(0.561, sqrt(0.1592 + 0.3434 / s_may)))
    a_seen = 0.9 * a_may * exp(mixed(0.35, noise[2], noise[3]) * min(0.2177, sqrt(0.0319 + 0.3678 / a_may)))
    e_may, rho, root = mixed(0.65, noise[4], noise[5]), 0.5, sqrt(0.75)
    errors = {
        "may": e_may,
        "jun": rho * e_may + root * noise[6],
        "jul": rho**2 * e_may + rho * root * noise[6] + root * noise[7],
        "aug": rho**3 * e_may + rho**2 * root * noise[6] + rho * root * noise[7] + root * noise[8],
    }
    r = {month: D[f"k_{month}"] * s_may / a_may * exp(D[f"sigma_{month}"] * e) for month, e in errors.items()}
    may = {
        "sardine_recruits_billions": s_seen,
        "anchovy_recruits_billions": a_seen,
        "survey_start_months": 0.5,
        "anchovy_recruit_catch_billions": a0_early,
        "anchovy_adult_catch_billions": a1_catch,
        "survey_ratio": 0.684 * s_seen / a_seen,
        "commercial_ratio": r["may"],
    }
    limits = calculate(procedure, **season, may=may).limits
    revised = {name: tonnes / 1000 for name, tonnes in limits["revised"].items()}
    tac_s, tac_2 = revised["sardine_tac_t"], revised["anchovy_tac_t"]
    tac_3 = limits.get("final", limits["revised"])["anchovy_tac_t"] / 1000
    if procedure == "omp-13-interim-v3":
        allowance, adults, small, other = revised["small_sardine_tab_with_anchovy_t"], 7, 0.07 * tac_s + 1, 0.5
    else:
        adults, small, other = 3.5 if procedure == "omp-08-proposed" else 10, 0, 0
        allowance = revised["sardine_tab_t"] - adults

    bycatch = 1.404 * s0_early * 18.57 + r["jun"] * 0.39 * tac_1 + (0.55 * r["jul"] + 0.45 * r["aug"]) * (tac_2 - tac_1)
    a0_catch = (max(tac_2 * min(allowance / bycatch, 1) - a1_catch * 11.09, a0_early * 4.88) + tac_3 - tac_2) / 4.88
    a0_catch = min(a0_catch, 0.95 * a0 * exp(-8.5 * 1.2 / 12))
    r_y = (may["survey_ratio"] + may["commercial_ratio"]) / 2
    s0_catch = (min(bycatch, allowance) + min(2, r_y * (tac_3 - tac_2)) + small) / 18.57
    selected = [n * s * exp(-0.4) for n, s in zip(SARDINE, (0.43, 1, 1, 1, 1), strict=True)]
    f = (tac_s + adults) / dot(selected, SARDINE_CATCH_WEIGHTS[1:])
    left = [(n * exp(-0.4) - f * each) * exp(-0.4) for n, each in zip(SARDINE, selected, strict=True)]
    sardine = dot([(s0 * exp(-0.5) - s0_catch) * exp(-0.5), *left[:3], left[3] + left[4]], SARDINE_WEIGHTS)
    anchovy_numbers = [
        (a0 * exp(-8.5 * 1.2 / 12) - a0_catch - other / 4.88) * exp(-3.5 * 1.2 / 12),
        (120 * exp(-5 * 0.9 / 12) - a1_catch) * exp(-7 * 0.9 / 12),
        45 * exp(-0.9),
        (20 + 12) * exp(-0.9),
    ]
    anchovy = dot(anchovy_numbers, ANCHOVY_WEIGHTS)
    next_survey = november_survey(sardine, anchovy, noise[9:])
    return bycatch > allowance, {
        ("sardine", "biomass_t"): sardine,
        ("sardine", "catch_t"): tac_s,
        ("sardine", "bycatch_t"): s0_catch * 18.57 + adults,
        ("sardine", "november_survey_t"): next_survey[0],
        ("anchovy", "biomass_t"): anchovy,
        ("anchovy", "tac_t"): tac_3,
        ("anchovy", "catch_t"): a0_catch * 4.88 + a1_catch * 11.09,
        ("anchovy", "november_survey_t"): next_survey[1],
    }


@pytest.mark.parametrize("procedure", ["omp-02", "omp-04", "omp-08-proposed", "omp-13-interim-v3"])
def test_a_season_matches_hand_arithmetic(procedure):
    found = paths(model(), get_procedure(procedure), years=1, seed=5)
    draws = Draws(5, 0, 12)
    draws.normal("season", 11)  # Those of an observed season, which a table does not have.
    first_survey, noise = draws.normal("first survey", 2), draws.normal("season", 11)
    closures = []
    for at in range(12):
        closed, expected = by_hand(procedure, first_survey[:, at].tolist(), noise[:, at].tolist())
        closures.append(closed)
        assert found["anchovy"]["closed"][0, at] == closed
        for (stock, series), kt in expected.items():
            # The advice is in whole tonnes, and the loop does not round.
            assert found[stock][series][0, at] == pytest.approx(1000 * kt, rel=1e-4), (at, stock, series)
    assert any(closures) and not all(closures)
