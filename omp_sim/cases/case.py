"""A case: one rule on one model in one scenario, with everything resolved."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

from omp_rules import InputError, Procedure
from omp_rules.wiring.builder import Exceptional
from omp_sim.cases.scenarios import scenario_sizes
from omp_sim.cases.settings import CatchSplit, Projection, Variant
from omp_sim.models.columns import AGES
from omp_sim.models.model import OperatingModel
from omp_sim.models.start import ObservedStart
from omp_sim.numerics.arrays import total

# The west component's part of the two long-term means, 492 and 547 thousand t (de Moor & Butterworth 2016).
WEST_BIOMASS_SHARE = 0.47


@dataclass(frozen=True)
class Case:
    procedure: Procedure
    model: OperatingModel
    projection: Projection
    scenario: str = "base"
    scenario_settings: Mapping[str, float] = field(default_factory=dict)
    exceptional: Exceptional = "apply"
    two_area: float | str | None = None
    no_catch: bool = False

    @classmethod
    def of(
        cls,
        procedure: Procedure,
        variant: Variant,
        model: OperatingModel,
        settings: Projection,
        scenario: str,
        scenario_settings: Mapping[str, float],
    ) -> Self:
        """A checked case. It keeps only the shared settings, so that it pickles whatever class they came in."""
        shared = {name: getattr(settings, name) for name in Projection.model_fields}
        case = cls(
            procedure.with_changes(variant.parameters, variant.readings),
            model,
            Projection.model_construct(**shared),
            scenario,
            scenario_settings,
            variant.exceptional_circumstances,
            variant.two_area,
        )
        if scenario == "coastal-selectivity" and case.two_components:
            raise InputError(f"coastal-selectivity is for one sardine stock, and {model.name} has two", "scenario")
        case._check_start()
        return case

    @property
    def start(self) -> ObservedStart | None:
        return self.projection.start or self.model.start

    @property
    def first_year(self) -> int:
        """The first season that is counted. If nothing dates the model, that is year 1."""
        if self.start:
            return self.start.year + (self.start.may is not None)
        return (self.model.november_year or 0) + 1

    @property
    def sizes(self) -> dict[str, float]:
        return scenario_sizes(self.scenario, self.scenario_settings)

    @property
    def two_components(self) -> bool:
        return len(self.model.sardine_stocks) == 2

    @property
    def fished_by_coast(self) -> bool:
        return self.two_components or self.scenario == "coastal-selectivity"

    @property
    def catch_split(self) -> CatchSplit | None:
        """How a single TAC is divided, where the coast of a catch matters."""
        return (self.projection.catch_split or "relationship") if self.fished_by_coast else None

    @property
    def splits_a_single_tac(self) -> bool:
        return self.fished_by_coast and self.two_area is None and not self.no_catch

    @property
    def divides_a_single_stock(self) -> bool:
        """Whether the run needs the west coast's part of a stock that has no components."""
        by_biomass = self.two_area == "survey" or (self.splits_a_single_tac and self.catch_split == "relationship")
        return by_biomass and not self.two_components

    @property
    def west_biomass_share(self) -> float:
        given = self.projection.west_biomass_share
        return WEST_BIOMASS_SHARE if given is None else given

    def _check_start(self) -> None:
        start, model = self.start, self.model
        if start is None:
            return
        if start.november:
            for species, stocks in (("sardine", model.sardine_stocks), ("anchovy", ("anchovy",))):
                names = [f"{stock}_n{age}" for stock in stocks for age in range(1, AGES[species] + 1)]
                if not total([model.columns[name] for name in names]).all():
                    raise InputError(f"a draw of {model.name} has no {species} to scale to it", "start.november")
        elif model.november_year not in (None, start.year - 1):
            raise InputError(
                f"is missing; {model.name} stands in November {model.november_year}, so a start in {start.year} needs "
                f"the survey of November {start.year - 1}",
                "start.november",
            )
        single_tab = "sardine_tab_t" in start.limits.get("revised", {})
        if single_tab and start.round_herring_tab_t is None and "round_herring_bycatch" not in self.procedure.values:
            raise InputError(
                f"is missing, and {self.procedure.id} has no round herring bycatch to stand in for it",
                "start.round_herring_tab_t",
            )


def refuse_unused(settings: Projection, cases: Iterable[Case]) -> None:
    """Refuse a setting that no case would use."""
    cases = list(cases)
    if settings.catch_split and not any(case.splits_a_single_tac for case in cases):
        raise InputError(
            "has no effect: it divides a single sardine TAC between two components, or in coastal-selectivity",
            "catch_split",
        )
    if settings.west_biomass_share is not None and not any(case.divides_a_single_stock for case in cases):
        raise InputError(
            "has no effect: it is for a single stock whose TAC or catch is split by biomass", "west_biomass_share"
        )
