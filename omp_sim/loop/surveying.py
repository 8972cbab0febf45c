"""The surveys of a run, season after season, and what they and the landings show the procedure."""

from collections.abc import Mapping

import numpy as np

from omp_rules.engine.graph import SPECIES
from omp_sim.cases.case import Case
from omp_sim.loop import dynamics
from omp_sim.loop.anchovy_fishery import K_SURVEY, AnchovyFishery, EarlyCatch, bycatch_factors
from omp_sim.loop.coasts import west_share_of_survey
from omp_sim.loop.environment import Environment
from omp_sim.loop.inputs import Values
from omp_sim.loop.observation import Survey, or_else_the_last
from omp_sim.loop.world import World
from omp_sim.models.columns import COMPONENTS
from omp_sim.models.start import ObservedStart
from omp_sim.numerics.arrays import NONE, Array, ratio
from omp_sim.numerics.draws import Draws


class Surveys:
    """`in_november`, `in_may` and `west_share` are the latest results, which stand until a survey is held again."""

    def __init__(self, case: Case, rows: Mapping[str, Array], world: World, draws: Draws) -> None:
        self._case, self._rows, self._world, self._draws = case, rows, world, draws
        self.november, self.may = Survey("november", rows), Survey("recruit", rows)
        self.in_november: dict[str, Array] = {}
        self.in_may: dict[str, Array] = {}
        self.west_share = NONE

    def hold_first(self, environment: Environment, count: int) -> None:
        """That of the starting November. If it was observed, the stocks are brought into line with it."""
        start, noise = self._case.start, self._draws.normal("first survey", 2)
        seen, west_share = self._scale_to(start, noise) if start and start.november else ({}, None)
        self.hold_in_november(noise, environment, 0)
        self.in_november |= {species: np.broadcast_to(biomass, count) for species, biomass in seen.items()}
        if west_share is not None:
            self.west_share = west_share

    def hold_in_november(self, noise: Array, environment: Environment, season: int) -> None:
        drift, missed = environment.drift("november", season), environment.missed("november")
        found = self.november.observe(self._world.biomass(), noise, drift)
        self.in_november = or_else_the_last(found, missed, self.in_november)
        if self._case.surveys_coasts:
            share = west_share_of_survey(*self._world.coasts(), self.november, self._draws)
            self.west_share = share if missed is None else np.where(missed, self.west_share, share)

    def hold_in_may(
        self, recruits: Mapping[str, Array], noise: Array, environment: Environment, season: int
    ) -> Array | None:
        """Gives where it was missed, if it can be."""
        drift, missed = environment.drift("recruit", season), environment.missed("recruit")
        self.in_may = or_else_the_last(self.may.observe(recruits, noise, drift), missed, self.in_may)
        return missed

    def seen_by_january(self, previous_tac: Mapping[str, Array], observed: Mapping[str, float]) -> Values:
        seen: Values = {f"{species}_biomass": biomass for species, biomass in self.in_november.items()}
        seen |= {f"previous_{species}_tac": tac for species, tac in previous_tac.items()}
        if self._case.surveys_coasts:
            west = self.in_november["sardine"] * self.west_share
            for name, biomass in zip(COMPONENTS, (west, self.in_november["sardine"] - west), strict=True):
                seen[f"{name}_biomass"] = observed.get(f"{name}_biomass", biomass)
        return seen

    def seen_last_may(self, anchovy_tac: Array) -> Values:
        """The May before the start, worked back from the one-year-olds and last season's TAC."""
        world, noise = self._world, self._draws.normal("last may", 7)
        factors, recruits = bycatch_factors(self._rows, noise[2:]), world.last_recruits()
        fishery = AnchovyFishery(world.usual["sardine"], world.usual["anchovy"], factors, dynamics.MID_MAY)
        adults = world.anchovy.numbers[1] / world.usual["anchovy"].survival(12)
        early = EarlyCatch(*fishery.early_anchovy(anchovy_tac, adults, recruits["anchovy"])[:2], NONE)
        true = {s: dynamics.recruits_at_survey(recruits[s], NONE, fishery.half_way[s]) for s in recruits}
        found, true_ratio = self.may.observe(true, noise[:2]), ratio(true["sardine"], true["anchovy"])
        return seen_in_may(found, early, fishery, true_ratio, {})

    def _scale_to(self, start: ObservedStart, noise: Array) -> tuple[dict[str, Array], Array | None]:
        """Bring the stocks into line with the survey. Gives what it found of each species, and the west's share."""
        found = {stock: np.asarray(biomass) for stock, biomass in start.surveyed.items()}
        share = None
        if lone := start.lone_coast:
            west, south = self._world.coasts()
            share = ratio(west, west + south)
            found["sardine"] = ratio(found[lone], share if lone == "sardine_west" else 1 - share)
        elif "sardine_west" in found:
            share = ratio(found["sardine_west"], found["sardine_west"] + found["sardine_south"])
        seen = {str(species): found[species] for species in SPECIES if species in found}
        fitted = self._case.model.fitted_to(start)
        self._world.scale_to(self.november.infer(seen, noise), None if lone else share, but=fitted)
        return seen, share


def seen_in_may(
    survey: Mapping[str, Array],
    early: EarlyCatch,
    fishery: AnchovyFishery,
    true_ratio: Array,
    observed: Mapping[str, float],
) -> Values:
    """What is `observed` in a real May takes the place of what is simulated."""
    survey = {species: np.asarray(observed.get(f"{species}_recruits", found)) for species, found in survey.items()}
    simulated: Values = {
        "sardine_recruits": survey["sardine"],
        "anchovy_recruits": survey["anchovy"],
        "survey_start": dynamics.MID_MAY,
        "recruit_catch": early.anchovy_recruits,
        "adult_catch": early.adult_anchovy,
        "survey_ratio": K_SURVEY * ratio(survey["sardine"], survey["anchovy"]),
        "commercial_ratio": fishery.commercial_ratio(true_ratio),
    }
    return {symbol: observed.get(symbol, value) for symbol, value in simulated.items()}
