"""A case: one rule on one model in one scenario, with everything resolved."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

from omp_rules import InputError, Procedure
from omp_rules.quantities import COASTAL_TACS
from omp_rules.wiring.builder import Exceptional
from omp_sim.cases.outline import TABS, declaring, usual_value, without_tac
from omp_sim.cases.scenarios import scenario_sizes
from omp_sim.cases.settings import CatchSplit, Projection, Variant
from omp_sim.cases.starts import check_start
from omp_sim.cases.supplies import check_supplies, surveyed_inputs
from omp_sim.models.model import OperatingModel
from omp_sim.models.start import ObservedStart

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
    # Tells it from the run's other cases, should it fail.
    label: str = ""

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
        check_variant(case.procedure, variant)
        if case.start:
            check_start(case.start, case.procedure, model)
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

    @cached_property
    def rule_sets_coasts(self) -> bool:
        return _sets_coasts(self.procedure)

    @cached_property
    def fixed_bycatch(self) -> tuple[float | None, float | None]:
        """The procedure's allowances with round herring and in the additional season, where it has them."""
        return usual_value(self.procedure, "round_herring_bycatch"), usual_value(
            self.procedure, "additional_season_bycatch"
        )

    @cached_property
    def has_sardine_tab(self) -> bool:
        return any(name in TABS and "sardine" in name for name in self.procedure.limit_names)

    @property
    def has_coastal_tacs(self) -> bool:
        return self.two_area is not None or (self.rule_sets_coasts and not self.no_catch)

    @cached_property
    def surveys_coasts(self) -> bool:
        coastal = (each.startswith(("sardine_west", "sardine_south")) for each in surveyed_inputs(self.procedure))
        return self.two_area == "survey" or any(coastal)

    @property
    def splits_a_single_tac(self) -> bool:
        return self.fished_by_coast and not self.has_coastal_tacs and not self.no_catch

    @property
    def divides_a_single_stock(self) -> bool:
        """Whether the run needs the west coast's part of a stock that has no components."""
        by_biomass = self.surveys_coasts or (self.splits_a_single_tac and self.catch_split == "relationship")
        return bool(by_biomass or (self.start and self.start.lone_coast)) and not self.two_components

    @property
    def west_biomass_share(self) -> float:
        given = self.projection.west_biomass_share
        return WEST_BIOMASS_SHARE if given is None else given


def _sets_coasts(procedure: Procedure) -> bool:
    return any(name in COASTAL_TACS for name in procedure.limit_names)


def check_variant(procedure: Procedure, variant: Variant) -> None:
    """Refuse a way of applying a procedure that would change nothing."""
    if variant.two_area is not None and _sets_coasts(procedure):
        raise InputError(f"has no effect, since {procedure.id} sets a TAC for a coast itself", "two_area")
    declared, exceptional = set(declaring(procedure)), variant.exceptional_circumstances
    if exceptional == "off" and not (declared or any(step.exceptional for step in procedure.steps.values())):
        why = "declares no Exceptional Circumstances"
    elif exceptional == "close" and declared <= set(without_tac(procedure)):
        why = "declares no Exceptional Circumstances for a species whose TAC it sets"
    else:
        return
    raise InputError(f"{exceptional} has no effect, since {procedure.id} {why}", "exceptional_circumstances")


def check_together(settings: Projection, cases: Iterable[Case]) -> None:
    """Refuse a setting that no case would use, and the lack of one that any needs."""
    cases = list(cases)
    check_supplies(list({case.procedure.id: case.procedure for case in cases}.values()), settings)
    if settings.catch_split and not any(case.splits_a_single_tac for case in cases):
        raise InputError(
            "has no effect: it divides a single sardine TAC between two components, or in coastal-selectivity",
            "catch_split",
        )
    for coast in sorted(settings.low_catch_t.keys() - {"sardine", "anchovy"}):
        if not any(case.fished_by_coast for case in cases):
            raise InputError(
                "has no effect: a coast has its own catch only with two components, or in coastal-selectivity",
                f"low_catch_t.{coast}",
            )
    if settings.west_biomass_share is not None and not any(case.divides_a_single_stock for case in cases):
        raise InputError(
            "has no effect: it is for a single stock that is surveyed by coast, or whose catch is split by biomass",
            "west_biomass_share",
        )
