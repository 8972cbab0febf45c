"""The loop itself: observe, apply the rules, take the catch, project."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from omp_rules.engine.graph import SPECIES
from omp_rules.units import TONNES_PER_KT
from omp_sim.cases.case import Case
from omp_sim.loop import coasts
from omp_sim.loop.anchovy_fishery import K_SURVEY, AnchovyFishery, EarlyCatch, bycatch_factors
from omp_sim.loop.capacity import carrying_capacity
from omp_sim.loop.conditioning import observed_may
from omp_sim.loop.environment import ENVIRONMENTS, Environment
from omp_sim.loop.management import Limits, Management
from omp_sim.loop.observation import Survey
from omp_sim.loop.sardine_fishery import Fleet, Harvest, harvest
from omp_sim.loop.world import World
from omp_sim.models.columns import COMPONENTS
from omp_sim.models.start import ObservedStart
from omp_sim.numerics.arrays import NONE, Array, ratio, total
from omp_sim.numerics.draws import Draws

# By stock, then by name.
ByStock: TypeAlias = dict[str, dict[str, Array]]
_MID_MAY = 0.5


class Loop:
    """`count` replicates from `first`, standing in their starting November."""

    def __init__(self, case: Case, first: int, count: int) -> None:
        self._case = case
        self._draws = Draws(case.projection.seed, first, count)
        self.rows = case.model.rows(first, count)
        self.world = World(case, self.rows, self._draws)
        self._november, self._may = Survey("november", self.rows), Survey("recruit", self.rows)
        self._environment = Environment({}, self._draws)
        self._capacity: Mapping[str, Array] = {}
        self._seasons_run = self._seasons_counted = 0
        self.previous_tac = {str(species): self.rows[f"{species}_previous_tac"] for species in SPECIES}
        start, noise = case.start, self._draws.normal("first survey", 2)
        if not (start and start.may):
            # The first numbers are an observed season's. Passing over them gives every model the same numbers in its
            # counted seasons, and keeps a table that was exported after that season from meeting its own again.
            self._draws.normal("season", 11)
        if start and start.previous:
            self.previous_tac = {s: np.asarray(getattr(start.previous, f"{s}_tac_t") / TONNES_PER_KT) for s in SPECIES}
        if start and start.november:
            seen = {str(s): getattr(start.november, f"{s}_biomass_t") / TONNES_PER_KT for s in SPECIES}
            self.world.scale_to(self._november.infer(seen, noise))
            self.november_survey = {species: np.full(count, biomass) for species, biomass in seen.items()}
        else:
            self.november_survey = self._november.observe(self.world.biomass(), noise)

    def enter_scenario(self) -> Mapping[str, Array]:
        """Begin the case's scenario, and give each stock's carrying capacity in it."""
        from_now = self._environment = ENVIRONMENTS[self._case.scenario](self._case.sizes, self._draws)
        for stock in self.world.stocks:
            from_now.prepare(stock)
        self._capacity = carrying_capacity(self.world.stocks, self.world.usual, self.rows)
        self._seasons_counted = 0
        return self._capacity

    def season(self) -> ByStock:
        """Run from one November to the next, and say what happened."""
        case, world = self._case, self.world
        start = None if self._seasons_run else case.start
        may = start.may if start else None
        # What was caught in an observed season stays caught.
        fishing = may is not None or not case.no_catch
        noise = self._draws.normal("season", 11)
        world.biology = self._environment.biology(world.usual, world.biomass(), self._capacity)
        fishery = AnchovyFishery(
            world.biology["sardine"],
            world.biology["anchovy"],
            bycatch_factors(self.rows, noise[4:9]),
            observed_may(may)["survey_start"] if may else _MID_MAY,
        )

        management = Management(case.procedure, case.exceptional, self.november_survey, self.previous_tac, start)
        initial_tac = management.initial_anchovy_tac() if fishing else NONE
        early = self._until_may(start, fishery, initial_tac, noise[:4])
        at_survey = world.recruits_at_survey(early, fishery.half_way)
        true_ratio = ratio(at_survey[world.sardine[0].name], at_survey["anchovy"])
        may_survey = self._may.observe(at_survey, noise[2:4])
        limits = Limits()
        if fishing:
            inputs = observed_may(may) if may else _simulated_may(may_survey, early, fishery, true_ratio)
            limits = management.mid_year(inputs)

        landings = fishery.whole_year(
            limits, early, true_ratio, world.recruits[world.sardine[0].name], world.recruits["anchovy"]
        )
        harvests, happened = self._fish_sardine(limits, history=may is not None)
        world.age(early, landings, [each.rates for each in harvests])
        biomass = world.biomass()
        self.november_survey = self._november.observe(biomass, noise[9:])
        self.previous_tac = {"sardine": limits.sardine_tac, "anchovy": limits.revised_anchovy_tac}
        self._seasons_run += 1
        self._seasons_counted += 1

        juveniles = landings.sardine_recruits * world.biology["sardine"].catch_weights[0]
        happened["sardine"] |= {"tab": limits.sardine_tab, "bycatch": juveniles + harvests[0].bycatch}
        happened["anchovy"] = {
            "catch": landings.directed_anchovy,
            "tac": limits.final_anchovy_tac,
            "additional_tac": limits.final_anchovy_tac - limits.revised_anchovy_tac,
            "closed": landings.closed,
        }
        for species in SPECIES:
            happened[species] |= {
                "biomass": biomass[species],
                "declared": management.declared(species, november_only=not fishing),
                "may_survey": may_survey[species],
                "november_survey": self.november_survey[species],
            }
        for stock in world.stocks:
            happened[stock.name] |= {"biomass": stock.biomass, "residual": stock.residual}
        return happened

    def _until_may(
        self, start: ObservedStart | None, fishery: AnchovyFishery, initial_tac: Array, noise: Array
    ) -> EarlyCatch:
        world = self.world
        if start and start.may:
            world.recruit_as_observed(start, self._may, fishery, initial_tac, noise)
        else:
            world.recruit(noise[:2], self._environment, self._seasons_counted)
        adults, recruits, rate = fishery.early_anchovy(initial_tac, world.anchovy.numbers[0], world.recruits["anchovy"])
        return EarlyCatch(adults, recruits, rate * world.recruits[world.sardine[0].name])

    def _fish_sardine(self, limits: Limits, *, history: bool) -> tuple[list[Harvest], ByStock]:
        """Each stock's harvest, and the TAC and directed catch by area."""
        case, stocks, biology = self._case, self.world.sardine, self.world.biology["sardine"]
        tac, bycatch = limits.sardine_tac, limits.adult_sardine_bycatch
        if not case.no_catch:
            bycatch = bycatch + self._environment.extra_adult_bycatch(self._seasons_run)
        happened: ByStock = {"sardine": {"tac": tac}}
        share = self._west_share(tac, history)
        if share is not None:
            by_coast = tac * share, tac * (1 - share)
            for name, part in zip(COMPONENTS, by_coast, strict=True):
                happened[name] = {} if case.two_area is None else {"tac": part}
        if case.two_components or (case.fished_by_coast and not history):
            selectivity = self._environment.coastal_selectivity(biology.selectivity)
            fleets = list(map(Fleet, by_coast, (bycatch, NONE), selectivity))
        else:
            fleets = [Fleet(tac, bycatch, biology.selectivity)]
        by_stock = [[fleet] for fleet in fleets] if case.two_components else [fleets]
        harvests = [harvest(stock, biology, own) for stock, own in zip(stocks, by_stock, strict=True)]
        directed = [catch for each in harvests for catch in each.directed]
        happened["sardine"]["catch"] = total(directed)
        if len(directed) == 2:
            for name, catch in zip(COMPONENTS, directed, strict=True):
                happened[name]["catch"] = catch
        return harvests, happened

    def _west_share(self, tac: Array, history: bool) -> Array | None:
        case, stocks = self._case, self.world.sardine
        if case.two_area is None and not case.fished_by_coast:
            return None
        if case.two_components:
            west, south = (stock.biomass for stock in stocks)
        else:
            west, south = (stocks[0].biomass * part for part in (case.west_biomass_share, 1 - case.west_biomass_share))
        # Both are drawn, so that a candidate's draws stay in step through a season that was set as a single TAC.
        single = coasts.west_share_of_catch(case, tac, west, self._draws)
        if case.two_area is None:
            return single
        own = coasts.west_share_of_tac(case.two_area, west, south, self._november, self._draws)
        return single if history else own


def _simulated_may(
    survey: Mapping[str, Array], early: EarlyCatch, fishery: AnchovyFishery, true_ratio: Array
) -> dict[str, Array | float]:
    return {
        "sardine_recruits": survey["sardine"],
        "anchovy_recruits": survey["anchovy"],
        "survey_start": _MID_MAY,
        "recruit_catch": early.anchovy_recruits,
        "adult_catch": early.adult_anchovy,
        "survey_ratio": K_SURVEY * ratio(survey["sardine"], survey["anchovy"]),
        "commercial_ratio": fishery.commercial_ratio(true_ratio),
    }
