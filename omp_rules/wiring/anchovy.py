"""The steps to the anchovy TAC at each stage."""

from dataclasses import dataclass

from omp_rules.engine.equation import Equation
from omp_rules.engine.graph import STAGES, Formula, Quantity, Step, when
from omp_rules.equations import anchovy, projection
from omp_rules.equations import anchovy_exceptional as exceptional
from omp_rules.quantities import INPUTS
from omp_rules.wiring.builder import Builder


@dataclass(frozen=True)
class AnchovyStage:
    tac: Step
    exceptional: Step | None


@dataclass(frozen=True)
class _Projection:
    """The November biomass expected if `tac` is caught, and the parts of it that the taper needs."""

    tac: Step
    catch: Step
    adults: Step
    biomass: Step


def _step(build: Builder, symbol: str, latex: str, label: str, formula: Formula, unit: str = "kt") -> Step:
    """A step that each stage has. `#` in the LaTeX is the stage's number, and `{}` in the words is its name."""
    number = str(STAGES.index(build.stage) + 1)
    return build.step(symbol.format(build.stage), latex.replace("#", number), label.format(build.stage), formula, unit)


def _unconstrained(build: Builder, formula: Formula) -> Step:
    return _step(
        build, "anchovy_tac_{}_unconstrained", r"TAC^{#,A}_{y,rule}", "{} anchovy TAC before constraints", formula
    )


def _floor(build: Builder, formula: Formula) -> Step:
    return _step(
        build, "anchovy_tac_{}_floor", r"TAC^{#,A}_{y,min}", "floor that limits the cut in the anchovy TAC", formula
    )


def _ceiling(build: Builder, formula: Formula) -> Step:
    return _step(build, "anchovy_tac_{}_ceiling", r"TAC^{#,A}_{y,max}", "cap on the rise in the anchovy TAC", formula)


def _constrained(build: Builder, formula: Formula) -> Step:
    return _step(build, "anchovy_tac_{}_constrained", r"TAC^{#,A*}_{y}", "constrained {} anchovy TAC", formula)


def _before_taper(build: Builder, formula: Formula) -> Step:
    return _step(
        build, "anchovy_tac_{}_before_taper", r"TAC^{#,A}_{y,before}", "{} anchovy TAC before the taper", formula
    )


def _taper(build: Builder, form: Equation, ratio_formula: Formula) -> Step:
    ratio = _step(
        build, "anchovy_threshold_ratio_{}", r"\rho^{#,A}_{y}", "ratio to the threshold", ratio_formula, "share"
    )
    return _step(build, "anchovy_taper_{}", r"f^{#,A}_{y}", "{} anchovy taper", build.apply(form, ratio=ratio), "share")


def _taper_as_read(build: Builder) -> Equation:
    normalised = build.reads("anchovy_taper", "normalised")
    return exceptional.anchovy_taper_normalised if normalised else exceptional.anchovy_taper_as_printed


def _smoothed(build: Builder, form: Equation, biomass: Quantity, before: Step, tac: Step, usual: Formula) -> Formula:
    """The usual formula, smoothed in the band if the procedure has one. `tac` is the usual formula as a step."""
    if build.exceptional == "off" or not build.has(exceptional.anchovy_band_test):
        return usual
    in_band = build.test(
        f"anchovy_in_band_{build.stage}", "anchovy smoothing band", exceptional.anchovy_band_test, biomass=biomass
    )
    return when(in_band, build.apply(form, biomass=biomass, before_taper=before, tac=tac), usual)


def _stage(build: Builder, test: Equation, biomass: Quantity, tapered: Formula, usual: Formula) -> AnchovyStage:
    declared = None
    if build.exceptional != "off":
        declared = build.test(
            f"anchovy_exceptional_{build.stage}", "anchovy Exceptional Circumstances", test, biomass=biomass
        )
    tac = _step(build, "anchovy_tac_{}", r"TAC^{#,A}_{y}", "{} anchovy TAC", when(declared, tapered, usual))
    return AnchovyStage(tac, declared)


class AnchovyRules:
    """Makes each stage's steps in turn, and keeps those that later stages share."""

    def __init__(self, build: Builder) -> None:
        self._build = build
        self._upper_tier = build.test("anchovy_upper_tier", "anchovy upper tier", anchovy.anchovy_tier_test)

    def initial(self) -> AnchovyStage:
        build, biomass = self._build, INPUTS["anchovy_biomass"]
        free = _unconstrained(build, build.apply(anchovy.anchovy_initial_tac))
        upper = build.pick(anchovy.anchovy_upper_tier_floor, anchovy.anchovy_upper_tier_floor_with_minimum)
        floor = _floor(build, when(self._upper_tier, build.apply(upper), build.apply(anchovy.anchovy_lower_tier_floor)))
        usual = build.apply(anchovy.anchovy_initial_constraints, tac=free, floor=floor)
        before = constrained = _constrained(build, usual)
        if build.has(exceptional.anchovy_initial_before_taper):
            before = _before_taper(build, build.apply(exceptional.anchovy_initial_before_taper, tac=free))
        form = exceptional.anchovy_initial_taper
        taper = _taper(
            build, form if build.has(form) else _taper_as_read(build), build.apply(exceptional.anchovy_biomass_ratio)
        )
        tapered = build.apply(exceptional.anchovy_initial_tapered, tac=before, taper=taper)
        if build.exceptional == "close":
            tapered = build.apply(exceptional.fishery_closed, tac=free)
        smoothed = _smoothed(build, exceptional.anchovy_initial_smoothed, biomass, before, constrained, usual)
        return _stage(build, exceptional.anchovy_exceptional_test, biomass, tapered, smoothed)

    def revised(self, initial_tac: Quantity) -> AnchovyStage:
        build = self._build
        back_calculation = build.pick(projection.recruits_in_november, projection.recruits_in_november_2004)
        recruits = build.step(
            "anchovy_recruits_in_november", r"N^{A}_{y-1,rec0}", "anchovy recruits on 1 November",
            build.apply(back_calculation, recruits=INPUTS["anchovy_recruits"]), "billion",
        )  # fmt: skip
        self._index = build.step(
            "anchovy_index", r"I^{A}_{y}", "anchovy survey index",
            build.apply(anchovy.anchovy_survey_index, recruits=recruits), "ratio",
        )  # fmt: skip
        self._adults = build.step(
            "anchovy_projected_adults", r"B^{A}_{y,adults}", "projected biomass of adult anchovy",
            build.apply(build.pick(projection.projected_adults, projection.projected_adults_2004)),
        )  # fmt: skip
        free = _unconstrained(build, build.apply(anchovy.anchovy_revised_tac, index=self._index))
        upper = build.apply(anchovy.anchovy_revised_upper_tier_floor, earlier_tac=initial_tac)
        lower = build.apply(anchovy.anchovy_revised_lower_tier_floor, earlier_tac=initial_tac)
        cap = build.pick(anchovy.anchovy_capped_ceiling, anchovy.anchovy_uncapped_ceiling)
        upper_wins = build.reads("conflicting_bounds", "upper_wins")
        usual = build.apply(
            anchovy.anchovy_revised_upper_wins if upper_wins else anchovy.anchovy_revised_lower_wins,
            tac=free,
            floor=_floor(build, when(self._upper_tier, upper, lower)),
            ceiling=_ceiling(build, build.apply(cap, earlier_tac=initial_tac)),
            earlier_tac=initial_tac,
        )
        constrained = _constrained(build, usual)
        projected = self._project(free, constrained, initial_tac)
        form = exceptional.anchovy_revised_smoothed
        smoothed = _smoothed(build, form, projected.biomass, projected.tac, constrained, usual)
        return self._mid_year_stage(projected, initial_tac, smoothed)

    def final(self, revised_tac: Step) -> AnchovyStage:
        build = self._build
        free = _unconstrained(build, build.apply(anchovy.anchovy_final_tac, index=self._index))
        usual: Formula = build.apply(
            anchovy.anchovy_final_constraints,
            tac=free,
            floor=_floor(build, build.apply(anchovy.anchovy_final_floor, earlier_tac=revised_tac)),
            ceiling=_ceiling(build, build.apply(anchovy.anchovy_final_ceiling, earlier_tac=revised_tac)),
            earlier_tac=revised_tac,
        )
        tac = _constrained(build, usual)
        projected = self._project(free, tac, revised_tac)
        biomass = projected.biomass
        if build.has(anchovy.boost_test):
            boosted = build.test("anchovy_boosted", "boosted additional season", anchovy.boost_test, biomass=biomass)
            fully = build.test(
                "anchovy_fully_boosted", "largest additional season", anchovy.boost_full_test, biomass=biomass
            )
            partly = build.apply(anchovy.boost_partial, tac=tac, earlier_tac=revised_tac, biomass=biomass)
            usual = when(fully, build.apply(anchovy.boost_full, earlier_tac=revised_tac), when(boosted, partly, usual))
            tac = build.step("anchovy_tac_final_boosted", r"TAC^{3,A**}_{y}", "usual final anchovy TAC", usual)
        smoothed = _smoothed(build, exceptional.anchovy_final_smoothed, biomass, projected.tac, tac, usual)
        return self._mid_year_stage(projected, revised_tac, smoothed)

    def _project(self, free: Step, constrained: Step, earlier_tac: Quantity) -> _Projection:
        build, tac = self._build, constrained
        if build.has(exceptional.anchovy_mid_year_before_taper):
            tac = _before_taper(
                build, build.apply(exceptional.anchovy_mid_year_before_taper, tac=free, earlier_tac=earlier_tac)
            )
        catch = _step(
            build, "anchovy_catch_to_come_{}", r"C^{#,A}_{y,left}", "anchovy still to be caught",
            build.apply(projection.catch_to_come, tac=tac), "billion",
        )  # fmt: skip
        recruits = _step(
            build, "anchovy_projected_recruits_{}", r"B^{#,A}_{y,proj0}", "projected biomass of anchovy recruits",
            build.apply(build.pick(projection.projected_recruits, projection.projected_recruits_2004), catch=catch),
        )  # fmt: skip
        biomass = _step(
            build, "anchovy_projected_biomass_{}", r"B^{#,A}_{y,proj}", "projected November anchovy biomass",
            build.apply(projection.projected_biomass, adults=self._adults, recruits=recruits),
        )  # fmt: skip
        return _Projection(tac, catch, self._adults, biomass)

    def _mid_year_stage(self, projected: _Projection, earlier_tac: Quantity, usual: Formula) -> AnchovyStage:
        build = self._build
        form = build.pick(projection.recruits_needed, projection.recruits_needed_2004)
        needed = _step(
            build, "anchovy_recruits_needed_{}", r"\theta^{#}_{y}", "recruit survey needed to reach the threshold",
            build.apply(form, adults=projected.adults, catch=projected.catch), "billion",
        )  # fmt: skip
        form = build.pick(projection.recruits_needed_in_november, projection.recruits_needed_in_november_2004)
        in_november = _step(
            build, "anchovy_recruits_needed_in_november_{}", r"N^{#,A*}_{y-1,rec0}", "recruits needed on 1 November",
            build.apply(form, recruits=needed), "billion",
        )  # fmt: skip
        index_needed = _step(
            build, "anchovy_index_needed_{}", r"I^{#,A*}_{y}", "index needed to reach the threshold",
            build.apply(anchovy.anchovy_survey_index, recruits=in_november), "ratio",
        )  # fmt: skip
        ratio = build.apply(exceptional.anchovy_index_ratio, index=self._index, index_needed=index_needed)
        tapered = build.apply(
            exceptional.anchovy_mid_year_tapered,
            earlier_tac=earlier_tac,
            tac=projected.tac,
            taper=_taper(build, _taper_as_read(build), ratio),
        )
        if build.exceptional == "close":
            tapered = build.apply(exceptional.nothing_added, earlier_tac=earlier_tac)
        return _stage(build, exceptional.anchovy_projected_exceptional_test, projected.biomass, tapered, usual)
