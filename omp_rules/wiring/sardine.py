"""The steps to the directed sardine TAC."""

from dataclasses import dataclass

from omp_rules.engine.graph import Formula, Step, when
from omp_rules.equations import anchovy_exceptional, sardine, sardine_exceptional
from omp_rules.quantities import INPUTS, PARAMETERS
from omp_rules.wiring.builder import Builder


@dataclass(frozen=True)
class InitialSardine:
    """`full_tac` is the TAC after its usual constraints; the tests are None where the procedure lacks the rule."""

    tac: Step
    full_tac: Step
    exceptional: Step | None
    in_buffer: Step | None


def initial_sardine(build: Builder) -> InitialSardine:
    free = build.step(
        "sardine_tac_unconstrained", r"TAC^{S}_{y,rule}", "sardine TAC before constraints",
        build.apply(sardine.sardine_tac_from_biomass),
    )  # fmt: skip
    formula: Formula = build.apply(sardine.sardine_constraints, tac=free, floor=_floor(build, free))
    full = build.step("sardine_tac_constrained", r"TAC^{S}_{y,full}", "constrained sardine TAC", formula)
    in_buffer = exceptional = None
    if build.has(sardine.buffer_test):
        in_buffer = build.test("sardine_in_buffer", "sardine buffer", sardine.buffer_test)
        formula = when(in_buffer, build.apply(sardine.buffer_initial_tac, full_tac=full), formula)
    if build.exceptional != "off":
        exceptional = build.test(
            "sardine_exceptional", "sardine Exceptional Circumstances", sardine_exceptional.sardine_exceptional_test
        )
        formula = when(exceptional, _exceptional_tac(build, free, full), formula)
    tac = build.step("sardine_tac_initial", r"TAC^{1,S}_{y}", "initial sardine TAC", formula)
    return InitialSardine(tac, full, exceptional, in_buffer)


def revised_sardine(build: Builder, initial: InitialSardine) -> Step:
    announced = build.announced("announced_sardine_tac")

    def topped_up(symbol: str, top_up: Formula) -> Formula:
        if announced is None:
            return top_up
        computed = build.step(symbol, r"TAC^{2,S}_{y,rule}", "sardine TAC with its top-up", top_up)
        return build.apply(sardine.announced_sardine_floor, tac=computed)

    stands = build.apply(sardine.sardine_tac_stands, tac=announced or initial.tac)
    formula: Formula = stands
    if initial.in_buffer:
        release = build.apply(sardine.buffer_top_up, initial_tac=initial.tac, full_tac=initial.full_tac)
        formula = when(initial.in_buffer, topped_up("sardine_tac_released", release), formula)
    if build.has(sardine_exceptional.sardine_exceptional_top_up):
        top_up = build.apply(sardine_exceptional.sardine_exceptional_top_up, initial_tac=initial.tac)
        formula = when(initial.exceptional, topped_up("sardine_tac_topped_up", top_up), formula)
    elif initial.in_buffer:
        formula = when(initial.exceptional, stands, formula)
    return build.step("sardine_tac_revised", r"TAC^{2,S}_{y}", "revised sardine TAC", formula)


def _floor(build: Builder, free: Step) -> Step:
    lower: Formula = build.apply(sardine.sardine_lower_tier_floor)
    upper: Formula = build.apply(sardine.sardine_upper_tier_floor)
    if build.has(sardine.sardine_smoothing_test):
        smoothed = build.test("sardine_smoothed", "sardine smoothing", sardine.sardine_smoothing_test)
        weight = build.step(
            "sardine_smoothing_weight", r"w^{S}_{y}", "weight of the usual sardine floor",
            build.apply(sardine.sardine_smoothing_weight), "share",
        )  # fmt: skip
        from_last_year, from_tier = (
            build.apply(sardine.sardine_smoothed_floor, reference_tac=reference, weight=weight, tac=free)
            for reference in (INPUTS["previous_sardine_tac"], PARAMETERS["sardine_tier"])
        )
        lower = when(smoothed, from_last_year, lower)
        if build.reads("sardine_smoothing", "both_tiers"):
            upper = when(smoothed, from_tier, upper)
    upper_tier = build.test("sardine_upper_tier", "sardine upper tier", sardine.sardine_tier_test)
    return build.step(
        "sardine_tac_floor", r"TAC^{S}_{y,min}", "floor that limits the cut in the sardine TAC",
        when(upper_tier, upper, lower),
    )  # fmt: skip


def _exceptional_tac(build: Builder, free: Step, full: Step) -> Formula:
    if build.exceptional == "close":
        return build.apply(anchovy_exceptional.fishery_closed, tac=free)
    form = build.pick(sardine_exceptional.sardine_halved_tac, sardine_exceptional.sardine_power_taper)
    if form is sardine_exceptional.sardine_power_taper:
        return build.apply(form, tac=full)
    before = build.step(
        "sardine_tac_before_taper", r"TAC^{S}_{y,before}", "sardine TAC before the taper",
        build.apply(sardine_exceptional.sardine_before_taper, tac=free),
    )  # fmt: skip
    taper = build.step(
        "sardine_taper", r"f^{S}_{y}", "sardine taper",
        build.apply(sardine_exceptional.sardine_taper_with_cutoff), "share",
    )  # fmt: skip
    return build.apply(form, tac=before, taper=taper)
