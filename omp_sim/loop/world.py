"""The stocks of a batch of replicates, and how they are recruited and aged together."""

from collections.abc import Collection, Mapping

import numpy as np

from omp_rules.engine.graph import SPECIES
from omp_sim.cases.case import Case
from omp_sim.loop import conditioning, dynamics
from omp_sim.loop.anchovy_fishery import AnchovyFishery, EarlyCatch, Landings
from omp_sim.loop.coasts import jittered
from omp_sim.loop.environment import Environment
from omp_sim.loop.observation import Survey
from omp_sim.loop.stocks import Biology, Stock
from omp_sim.models.start import ObservedStart
from omp_sim.numerics.arrays import NONE, Array, correlated, ratio, total
from omp_sim.numerics.draws import Draws


class World:
    """`sardine` is one stock, or the west and south components. Bycatch falls on the first."""

    def __init__(self, case: Case, rows: Mapping[str, Array], draws: Draws) -> None:
        self._rows, self._draws, self._west_share = rows, draws, case.west_biomass_share
        self.usual = {str(species): Biology.of(species, rows) for species in SPECIES}
        self.biology = self.usual
        self.sardine = [Stock.of(name, rows, self.usual["sardine"]) for name in case.model.sardine_stocks]
        self.anchovy = Stock.of("anchovy", rows, self.usual["anchovy"])
        self.stocks = [self.sardine[0], self.anchovy, *self.sardine[1:]]
        # Last November's recruits, by stock.
        self.recruits: dict[str, Array] = {}

    def biomass(self) -> dict[str, Array]:
        """By stock, and for sardine as a whole."""
        return {"sardine": total([stock.biomass for stock in self.sardine])} | {
            stock.name: stock.biomass for stock in self.stocks
        }

    def coasts(self) -> tuple[Array, Array]:
        """The sardine biomass on each."""
        (first, *south), share = self.sardine, self._west_share
        return (first.biomass, south[0].biomass) if south else (first.biomass * share, first.biomass * (1 - share))

    def scale_to(self, biomass: Mapping[str, Array], west_share: Array | None, *, but: Collection[str] = ()) -> None:
        """A species that is left out keeps its numbers, and one in `but` its residual too.

        Without `west_share`, two components keep their shares.
        """
        for species, whole in (each for each in biomass.items() if each[0] not in but):
            stocks = [stock for stock in self.stocks if stock.species == species]
            if len(stocks) == 1 or west_share is None:
                conditioning.scale_to_biomass(stocks, self.usual[species], whole)
                continue
            for stock, share in zip(stocks, (west_share, 1 - west_share), strict=True):
                conditioning.scale_to_biomass([stock], self.usual[species], whole * share)
        # The table's residuals belong to another year.
        for stock, noise in zip(self.stocks, self._draws.normal("last residual", 3), strict=False):
            if stock.species not in but:
                stock.residual = noise

    def recruit(self, noise: Array, environment: Environment, season: int) -> None:
        for stock, own in zip(self.stocks, self._for_each_stock(noise), strict=True):
            stock.residual = environment.residual(correlated(stock.residual, own, stock.rho), season)
            self.recruits[stock.name] = dynamics.recruits_in_november(stock, environment.sigma_r(stock))

    def recruit_as_observed(
        self, start: ObservedStart, survey: Survey, fishery: AnchovyFishery, initial_tac: Array, noise: Array
    ) -> None:
        """Recruits calculated back from the May survey. `noise` has two rows for recruitment, then two for it.

        A species that the survey lacks recruits as in any other year.
        """
        may, deviates = start.input_values(), list(zip(self.stocks, self._for_each_stock(noise[:2]), strict=True))
        seen = {str(species): may[f"{species}_recruits"] for species in SPECIES if f"{species}_recruits" in may}
        true, half_way = survey.infer(seen, noise[2:]), fishery.half_way
        caught: dict[str, Array | float] = {
            "anchovy": may.get("recruit_catch", fishery.early_anchovy_recruits_wanted(initial_tac))
        }
        for stock, own in (each for each in deviates if each[0].species not in seen):
            stock.residual = correlated(stock.residual, own, stock.rho)
            self.recruits[stock.name] = dynamics.recruits_in_november(stock, stock.sigma_r)
        expected = {stock.name: dynamics.expected_recruits(stock) for stock in self.stocks}
        # A survey of both components is shared between them as their hockey sticks would have it.
        of_species = {
            "sardine": total([expected[stock.name] for stock in self.sardine]),
            "anchovy": expected["anchovy"],
        }
        share = {
            stock.name: ratio(expected[stock.name], of_species["sardine"])
            if stock.name != stock.species
            else np.asarray(1.0)
            for stock in self.stocks
        }
        if start.sardine_recruit_catch_billions is not None:
            caught["sardine"] = start.sardine_recruit_catch_billions
        elif "sardine" in seen:
            anchovy = (
                conditioning.back_calculated(true["anchovy"], caught["anchovy"], half_way["anchovy"])
                if "anchovy" in seen
                else self.recruits["anchovy"]
            )
            rate = fishery.early_anchovy(initial_tac, self.anchovy.numbers[0], anchovy)[2] * share[self.sardine[0].name]
            caught["sardine"] = rate * true["sardine"] / (half_way["sardine"] * (half_way["sardine"] - rate))
        for stock, own in (each for each in deviates if each[0].species in seen):
            species = stock.species
            unbiased = seen[species] / survey.bias[species]
            drawn, central = (
                conditioning.back_calculated(at_survey, caught[species], half_way[species])
                for at_survey in (true[species], unbiased)
            )
            self.recruits[stock.name] = drawn * share[stock.name]
            stock.residual = conditioning.residual_given_survey(
                central, of_species[species], stock.sigma_r, survey.log_sd(species, unbiased), own
            )

    def recruits_at_survey(self, early: EarlyCatch, half_way: Mapping[str, Array]) -> dict[str, Array]:
        """By stock, and for sardine as a whole."""
        caught = (early.sardine_recruits, early.anchovy_recruits, NONE)
        found = {
            stock.name: dynamics.recruits_at_survey(self.recruits[stock.name], catch, half_way[stock.species])
            for stock, catch in zip(self.stocks, caught, strict=False)
        }
        return found | {"sardine": total([found[stock.name] for stock in self.sardine])}

    def last_recruits(self) -> dict[str, Array]:
        """By species, the recruits of a year ago that would have left today's one-year-olds, had none been caught."""
        return {
            species: total([stock.numbers[0] for stock in self.stocks if stock.species == species])
            / biology.survival(12, juvenile=True)
            for species, biology in self.usual.items()
        }

    def age(self, early: EarlyCatch, landings: Landings, harvest_rates: list[list[Array]]) -> None:
        sardine, anchovy = self.biology["sardine"], self.biology["anchovy"]
        numbers = [
            dynamics.aged_sardine(stock, sardine, self.recruits[stock.name], catch, rates)
            for stock, catch, rates in zip(self.sardine, (landings.sardine_recruits, NONE), harvest_rates, strict=False)
        ]
        if len(numbers) == 2:
            west, south = numbers
            error = self._rows["sardine_movement_sigma"] * self._draws.normal("movement")[0]
            moving = west[0] * jittered(self._rows["sardine_movement"], error)
            west[0], south[0] = west[0] - moving, south[0] + moving
        for stock, aged in zip(self.sardine, numbers, strict=True):
            stock.become(aged, sardine)
        self.anchovy.become(
            dynamics.aged_anchovy(
                self.anchovy, anchovy, self.recruits["anchovy"], landings.anchovy_recruits, early.adult_anchovy
            ),
            anchovy,
        )

    def _for_each_stock(self, noise: Array) -> list[Array]:
        return [*noise, *(self._draws.normal("south recruitment") if len(self.sardine) == 2 else ())]
