"""The loop itself: observe, apply the rules, take the catch, project."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from omp_rules.engine.graph import SPECIES
from omp_sim.cases.case import Case
from omp_sim.loop import coasts, dynamics
from omp_sim.loop.anchovy_fishery import K_SURVEY, AnchovyFishery, EarlyCatch, bycatch_factors
from omp_sim.loop.capacity import Capacity, carrying_capacity
from omp_sim.loop.environment import ENVIRONMENTS, Environment
from omp_sim.loop.inputs import Inputs, Values
from omp_sim.loop.limits import Limits
from omp_sim.loop.management import Management
from omp_sim.loop.observation import Survey, or_else_the_last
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

    def __init__(self, case: Case, first: int, count: int, *, rows_in_order: bool = False) -> None:
        self._case, self._count = case, count
        self._draws = Draws(case.projection.seed, first, count)
        self.rows = case.model.rows(first, count, None if rows_in_order else case.projection.seed)
        self.world = World(case, self.rows, self._draws)
        self._november, self._may = Survey("november", self.rows), Survey("recruit", self.rows)
        self._inputs = Inputs(case, self._november, self._may)
        self._environment = Environment({}, self._draws)
        self._capacity: Mapping[str, Array] = {}
        self._seasons_run = self._seasons_counted = 0
        self.previous_tac = {str(species): self.rows[f"{species}_previous_tac"] for species in SPECIES}
        start, noise = case.start, self._draws.normal("first survey", 2)
        if not (start and start.may):
            # The first numbers are an observed season's. Passing over them gives every model the same numbers in its
            # counted seasons, and keeps a table that was exported after that season from meeting its own again.
            self._draws.normal("season", 11)
        given = start.input_values() if start else {}
        self.previous_tac |= {
            s: np.asarray(given[f"previous_{s}_tac"]) for s in SPECIES if f"previous_{s}_tac" in given
        }
        seen, west_share = self._scale_to(start, noise) if start and start.november else ({}, None)
        self.november_survey: dict[str, Array] = {}
        self._may_survey: dict[str, Array] = {}
        self._west_share_seen = NONE
        self._survey(noise)
        self.november_survey |= {species: np.broadcast_to(biomass, count) for species, biomass in seen.items()}
        if west_share is not None:
            self._west_share_seen = west_share

    def _scale_to(self, start: ObservedStart, noise: Array) -> tuple[dict[str, Array], Array | None]:
        """Bring the stocks into line with the survey. Gives what it found of each species, and the west's share."""
        found = {stock: np.asarray(biomass) for stock, biomass in start.surveyed.items()}
        share = None
        if lone := start.lone_coast:
            west, south = self._coasts()
            share = ratio(west, west + south)
            found["sardine"] = ratio(found[lone], share if lone == "sardine_west" else 1 - share)
        elif "sardine_west" in found:
            share = ratio(found["sardine_west"], found["sardine_west"] + found["sardine_south"])
        seen = {str(species): found[species] for species in SPECIES if species in found}
        fitted = self._case.model.fitted_to(start)
        self.world.scale_to(self._november.infer(seen, noise), None if lone else share, but=fitted)
        return seen, share

    def _survey(self, noise: Array) -> None:
        drift, missed = self._environment.drift("november", self._seasons_counted), self._environment.missed("november")
        found = self._november.observe(self.world.biomass(), noise, drift)
        self.november_survey = or_else_the_last(found, missed, self.november_survey)
        if self._case.surveys_coasts:
            share = coasts.west_share_of_survey(*self._coasts(), self._november, self._draws)
            self._west_share_seen = share if missed is None else np.where(missed, self._west_share_seen, share)

    def enter_scenario(self) -> Mapping[str, Capacity]:
        """Begin the case's scenario, and give each stock's carrying capacity in it."""
        from_now = self._environment = ENVIRONMENTS[self._case.scenario](self._case.sizes, self._draws)
        for stock in self.world.stocks:
            from_now.prepare(stock)
        capacity = self._carrying_capacity()
        self._capacity = {stock: each.median for stock, each in capacity.items()}
        self._seasons_counted = 0
        return capacity

    def _carrying_capacity(self) -> dict[str, Capacity]:
        """Once for each row of the table, since later replicates take the same rows in the same order."""
        rows = {name: each[: self._case.model.draws] if each.ndim else each for name, each in self.rows.items()}
        world = World(self._case, rows, self._draws)
        for stock in world.stocks:
            self._environment.prepare(stock)
        found = carrying_capacity(world.stocks, world.usual, rows)
        return {stock: Capacity(*(np.resize(each, self._count) for each in own)) for stock, own in found.items()}

    def season(self) -> ByStock:
        """Run from one November to the next, and say what happened."""
        case, world, environment = self._case, self.world, self._environment
        start = None if self._seasons_run else case.start
        may = start.may if start else None
        observed = start.input_values() if start else {}
        # What was caught in an observed season stays caught.
        fishing = may is not None or not case.no_catch
        noise = self._draws.normal("season", 11)
        world.biology = environment.biology(world.usual, world.biomass(), self._capacity)
        fishery = AnchovyFishery(
            world.biology["sardine"],
            world.biology["anchovy"],
            bycatch_factors(self.rows, noise[4:9]),
            observed.get("survey_start", _MID_MAY),
            environment.largest_bycatch_ratio(),
        )
        caught, missed = environment.share_of_tac_caught(), environment.missed("recruit")

        january = self._inputs.in_january(self._seen_by_january(observed), self._last_may)
        management = Management(case, january, start)
        initial_tac = management.initial_anchovy_tac() if fishing else NONE
        early = self._until_may(start, fishery, initial_tac * caught["anchovy"] if caught else initial_tac, noise[:4])
        at_survey = world.recruits_at_survey(early, fishery.half_way)
        true_ratio = ratio(at_survey[world.sardine[0].name], at_survey["anchovy"])
        found = self._may.observe(at_survey, noise[2:4], environment.drift("recruit", self._seasons_counted))
        may_survey = self._may_survey = or_else_the_last(found, missed, self._may_survey)
        limits = Limits()
        if fishing or self._inputs.remembers_may:
            inputs = self._inputs.in_may(_seen_in_may(may_survey, early, fishery, true_ratio, observed))
            limits = management.mid_year(inputs, missed) if fishing else limits

        as_fished = limits.with_anchovy_tacs_times(caught["anchovy"]) if caught else limits
        landings = fishery.whole_year(
            as_fished, early, true_ratio, world.recruits[world.sardine[0].name], world.recruits["anchovy"]
        )
        juveniles = landings.sardine_recruits * world.biology["sardine"].catch_weights[0]
        harvests, happened = self._fish_sardine(
            limits, juveniles, caught["sardine"] if caught else None, history=may is not None
        )
        world.age(early, landings, [each.rates for each in harvests])
        biomass = world.biomass()
        self._survey(noise[9:])
        self.previous_tac = {"sardine": limits.sardine_tac_as_set, "anchovy": limits.revised_anchovy_tac}
        self._seasons_run += 1
        self._seasons_counted += 1

        if case.has_sardine_tab:
            happened["sardine"]["tab"] = limits.bycatch.sardine_tab
        happened["sardine"]["bycatch"] = juveniles + harvests[0].bycatch
        happened["sardine"] |= environment.of_sardine()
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
                "may_survey": may_survey[species],
                "november_survey": self.november_survey[species],
            }
        for stock in world.stocks:
            happened[stock.name] |= {"biomass": stock.biomass, "residual": stock.residual}
        return happened

    def _seen_by_january(self, observed: Mapping[str, float]) -> Values:
        seen: Values = {f"{species}_biomass": biomass for species, biomass in self.november_survey.items()}
        seen |= {f"previous_{species}_tac": tac for species, tac in self.previous_tac.items()}
        if self._case.surveys_coasts:
            west = self.november_survey["sardine"] * self._west_share_seen
            for name, biomass in zip(COMPONENTS, (west, self.november_survey["sardine"] - west), strict=True):
                seen[f"{name}_biomass"] = observed.get(f"{name}_biomass", biomass)
        return seen

    def _last_may(self) -> Values:
        """The May before the start, worked back from the one-year-olds and last season's TAC."""
        world, noise = self.world, self._draws.normal("last may", 7)
        factors, recruits = bycatch_factors(self.rows, noise[2:]), world.last_recruits()
        fishery = AnchovyFishery(world.usual["sardine"], world.usual["anchovy"], factors, _MID_MAY)
        adults = world.anchovy.numbers[1] / world.usual["anchovy"].survival(12)
        early = EarlyCatch(*fishery.early_anchovy(self.previous_tac["anchovy"], adults, recruits["anchovy"])[:2], NONE)
        true = {s: dynamics.recruits_at_survey(recruits[s], NONE, fishery.half_way[s]) for s in recruits}
        return _seen_in_may(
            self._may.observe(true, noise[:2]), early, fishery, ratio(true["sardine"], true["anchovy"]), {}
        )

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

    def _fish_sardine(
        self, limits: Limits, juveniles: Array, share_caught: Array | None, *, history: bool
    ) -> tuple[list[Harvest], ByStock]:
        """Each stock's harvest, and the TAC and directed catch by area."""
        case, stocks, biology = self._case, self.world.sardine, self.world.biology["sardine"]
        tac, bycatch = limits.sardine_tac, limits.bycatch.adult_sardine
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
        return harvests, happened

    def _by_coast(self, limits: Limits, history: bool) -> tuple[Array, Array] | None:
        """The sardine TAC as it is to be caught on each coast, where that matters."""
        case, tac = self._case, limits.sardine_tac
        if not (case.has_coastal_tacs or case.fished_by_coast):
            return None
        # Always drawn, so that a candidate's draws stay in step through a season that was set as a single TAC.
        share = coasts.west_share_of_catch(case, tac, self._coasts()[0], self._draws)
        if limits.coastal_tacs:
            return limits.coastal_tacs
        if case.two_area is not None and not history:
            share = self._west_share_seen if isinstance(case.two_area, str) else np.asarray(case.two_area)
        return tac * share, tac * (1 - share)

    def _coasts(self) -> tuple[Array, Array]:
        """The true biomass on each."""
        first, *south = self.world.sardine
        share = self._case.west_biomass_share
        return (first.biomass, south[0].biomass) if south else (first.biomass * share, first.biomass * (1 - share))


def _seen_in_may(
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
        "survey_start": _MID_MAY,
        "recruit_catch": early.anchovy_recruits,
        "adult_catch": early.adult_anchovy,
        "survey_ratio": K_SURVEY * ratio(survey["sardine"], survey["anchovy"]),
        "commercial_ratio": fishery.commercial_ratio(true_ratio),
    }
    return {symbol: observed.get(symbol, value) for symbol, value in simulated.items()}
