"""The loop itself: observe, apply the rules, take the catch, project."""

from collections.abc import Mapping
from functools import cached_property
from typing import TypeAlias

import numpy as np

from omp_rules.engine.graph import SPECIES
from omp_sim.cases.case import Case
from omp_sim.loop.anchovy_fishery import AnchovyFishery, EarlyCatch, Landings, bycatch_factors
from omp_sim.loop.capacity import Capacity, carrying_capacity
from omp_sim.loop.coasts import west_share_of_catch
from omp_sim.loop.dynamics import MID_MAY
from omp_sim.loop.environment import ENVIRONMENTS, Environment
from omp_sim.loop.inputs import Inputs
from omp_sim.loop.limits import Limits
from omp_sim.loop.management import Management
from omp_sim.loop.sardine_fishery import Fleet, Harvest, harvest
from omp_sim.loop.surveying import Surveys, seen_in_may
from omp_sim.loop.world import World
from omp_sim.models.columns import COMPONENTS
from omp_sim.models.start import ObservedStart
from omp_sim.numerics.arrays import NONE, Array, ratio, total
from omp_sim.numerics.draws import Draws

# By stock, then by name.
ByStock: TypeAlias = dict[str, dict[str, Array]]


class Loop:
    """`count` replicates from `first`, standing in their starting November."""

    def __init__(self, case: Case, first: int, count: int, *, rows_in_order: bool = False) -> None:
        self._case, self._count = case, count
        self._draws = Draws(case.projection.seed, first, count)
        self.rows = case.model.rows(first, count, None if rows_in_order else case.projection.seed)
        self.world = World(case, self.rows, self._draws)
        self.surveys = Surveys(case, self.rows, self.world, self._draws)
        self._inputs = Inputs(case, self.surveys.november, self.surveys.may)
        self._environment = Environment({}, self._draws)
        self._seasons_run = self._seasons_counted = 0

        start = case.start
        if not (start and start.may):
            # The first numbers are an observed season's. Passing over them gives every model the same numbers in its
            # counted seasons, and keeps a table that was exported after that season from meeting its own again.
            self._draws.normal("season", 11)
        given = start.input_values() if start else {}
        self.previous_tac = {
            str(s): np.asarray(given.get(f"previous_{s}_tac", self.rows[f"{s}_previous_tac"])) for s in SPECIES
        }
        self.surveys.hold_first(self._environment, count)

    def enter_scenario(self) -> None:
        self._environment = ENVIRONMENTS[self._case.scenario](self._case.sizes, self._draws)
        for stock in self.world.stocks:
            self._environment.prepare(stock)
        self._seasons_counted = 0

    @cached_property
    def capacity(self) -> dict[str, Capacity]:
        """Each stock's, in the scenario, so enter that first.

        It is worked out on a world with each row of the table once, since later replicates take the same rows in the
        same order.
        """
        rows = {name: each[: self._case.model.draws] if each.ndim else each for name, each in self.rows.items()}
        world = World(self._case, rows, self._draws)
        for stock in world.stocks:
            self._environment.prepare(stock)
        found = carrying_capacity(world.stocks, world.usual, rows)
        return {stock: Capacity(*(np.resize(each, self._count) for each in own)) for stock, own in found.items()}

    def season(self) -> ByStock:
        """Run from one November to the next, and say what happened."""
        world, surveys, environment = self.world, self.surveys, self._environment
        start = None if self._seasons_run else self._case.start
        observed, history = start.input_values() if start else {}, bool(start and start.may)
        # What was caught in an observed season stays caught.
        fishing = history or not self._case.no_catch
        noise = self._draws.normal("season", 11)
        world.biology = environment.biology(world.usual, self._depletion)
        fishery, caught = self._anchovy_fishery(noise[4:9], observed), environment.share_of_tac_caught()

        management = self._in_january(start, observed)
        initial_tac = management.initial_anchovy_tac() if fishing else NONE
        early = self._until_may(start, fishery, initial_tac * caught["anchovy"] if caught else initial_tac, noise[:4])

        at_survey = world.recruits_at_survey(early, fishery.half_way)
        true_ratio = ratio(at_survey[world.sardine[0].name], at_survey["anchovy"])
        missed = surveys.hold_in_may(at_survey, noise[2:4], environment, self._seasons_counted)
        limits = Limits()
        if fishing or self._inputs.remembers_may:
            inputs = self._inputs.in_may(seen_in_may(surveys.in_may, early, fishery, true_ratio, observed))
            limits = management.mid_year(inputs, missed) if fishing else limits

        as_fished = limits.with_anchovy_tacs_times(caught["anchovy"]) if caught else limits
        landings = fishery.whole_year(
            as_fished, early, true_ratio, world.recruits[world.sardine[0].name], world.recruits["anchovy"]
        )
        harvests, sardine = self._fish_sardine(limits, landings, caught["sardine"] if caught else None, history=history)

        world.age(early, landings, [each.rates for each in harvests])
        surveys.hold_in_november(noise[9:], environment, self._seasons_counted)
        self.previous_tac = {"sardine": limits.sardine_tac_as_set, "anchovy": limits.revised_anchovy_tac}
        self._seasons_run += 1
        self._seasons_counted += 1
        return self._happened(sardine, limits, landings, management, fishing=fishing)

    def _depletion(self) -> dict[str, Array]:
        biomass = self.world.biomass()
        return {str(species): ratio(biomass[species], self.capacity[species].median) for species in SPECIES}

    def _anchovy_fishery(self, noise: Array, observed: Mapping[str, float]) -> AnchovyFishery:
        return AnchovyFishery(
            self.world.biology["sardine"],
            self.world.biology["anchovy"],
            bycatch_factors(self.rows, noise),
            observed.get("survey_start", MID_MAY),
            self._environment.largest_bycatch_ratio(),
        )

    def _in_january(self, start: ObservedStart | None, observed: Mapping[str, float]) -> Management:
        seen = self.surveys.seen_by_january(self.previous_tac, observed)
        inputs = self._inputs.in_january(seen, lambda: self.surveys.seen_last_may(self.previous_tac["anchovy"]))
        return Management(self._case, inputs, start)

    def _until_may(
        self, start: ObservedStart | None, fishery: AnchovyFishery, initial_tac: Array, noise: Array
    ) -> EarlyCatch:
        world = self.world
        if start and start.may:
            world.recruit_as_observed(start, self.surveys.may, fishery, initial_tac, noise)
        else:
            world.recruit(noise[:2], self._environment, self._seasons_counted)
        adults, recruits, rate = fishery.early_anchovy(initial_tac, world.anchovy.numbers[0], world.recruits["anchovy"])
        return EarlyCatch(adults, recruits, rate * world.recruits[world.sardine[0].name])

    def _fish_sardine(
        self, limits: Limits, landings: Landings, share_caught: Array | None, *, history: bool
    ) -> tuple[list[Harvest], ByStock]:
        """Each stock's harvest, and the TACs, catches and bycatch that are to be recorded."""
        case, stocks, biology = self._case, self.world.sardine, self.world.biology["sardine"]
        tac, bycatch = limits.sardine_tac, limits.bycatch.adult_sardine
        juveniles = landings.sardine_recruits * biology.catch_weights[0]
        if (shared := limits.bycatch.shared_with_adults) is not None:
            bycatch = np.clip(shared - juveniles, 0, bycatch)
        if not case.no_catch:
            bycatch = bycatch + self._environment.extra_adult_bycatch(self._seasons_run)
        happened: ByStock = {"sardine": {"tac": tac}}
        if by_coast := self._by_coast(limits, history):
            for name, part in zip(COMPONENTS, by_coast, strict=True):
                happened[name] = {"tac": part} if case.has_coastal_tacs else {}
        if by_coast and (case.two_components or (case.fished_by_coast and not history)):
            selectivity = self._environment.coastal_selectivity(biology.selectivity)
            fleets = list(map(Fleet, by_coast, (bycatch, NONE), selectivity))
        else:
            fleets = [Fleet(tac, bycatch, biology.selectivity)]
        if share_caught is not None:
            fleets = [fleet._replace(tac=fleet.tac * share_caught) for fleet in fleets]
        by_stock = [[fleet] for fleet in fleets] if case.two_components else [fleets]
        harvests = [harvest(stock, biology, own) for stock, own in zip(stocks, by_stock, strict=True)]
        directed = [catch for each in harvests for catch in each.directed]
        happened["sardine"]["catch"] = total(directed)
        if len(directed) == 2:
            for name, catch in zip(COMPONENTS, directed, strict=True):
                happened[name]["catch"] = catch
        if case.has_sardine_tab:
            happened["sardine"]["tab"] = limits.bycatch.sardine_tab
        happened["sardine"]["bycatch"] = juveniles + harvests[0].bycatch
        return harvests, happened

    def _by_coast(self, limits: Limits, history: bool) -> tuple[Array, Array] | None:
        """The sardine TAC as it is to be caught on each coast, where that matters."""
        case, tac = self._case, limits.sardine_tac
        if not (case.has_coastal_tacs or case.fished_by_coast):
            return None
        # Always drawn, so that a candidate's draws stay in step through a season that was set as a single TAC.
        share = west_share_of_catch(case, tac, self.world.coasts()[0], self._draws)
        if limits.coastal_tacs:
            return limits.coastal_tacs
        if case.two_area is not None and not history:
            share = self.surveys.west_share if isinstance(case.two_area, str) else np.asarray(case.two_area)
        return tac * share, tac * (1 - share)

    def _happened(
        self, happened: ByStock, limits: Limits, landings: Landings, management: Management, *, fishing: bool
    ) -> ByStock:
        """What the sardine fleets did, with the rest of the season that has just ended."""
        biomass = self.world.biomass()
        happened["sardine"] |= self._environment.of_sardine()
        happened["anchovy"] = {
            "catch": landings.directed_anchovy,
            "tac": limits.final_anchovy_tac,
            "additional_tac": np.maximum(limits.final_anchovy_tac - limits.revised_anchovy_tac, 0),
            "closed": landings.closed,
        }
        for species in SPECIES:
            happened[species] |= {
                "biomass": biomass[species],
                "declared": management.declared(species, november_only=not fishing),
                "may_survey": self.surveys.in_may[species],
                "november_survey": self.surveys.in_november[species],
            }
        for stock in self.world.stocks:
            happened[stock.name] |= {"biomass": stock.biomass, "residual": stock.residual}
        return happened
