"""The parameters that a tuning searches, and what each does to the TACs."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from omp_rules import InputError, Procedure
from omp_rules.engine.graph import SPECIES
from omp_rules.errors import not_among
from omp_rules.quantities import LIMITS
from omp_sim.cases.case import Case
from omp_sim.cases.outline import behind, moved_by, usual_value
from omp_sim.cases.settings import TuningSettings

DECIMALS = 6


class Control(NamedTuple):
    """`species` are those whose TACs are computed from it."""

    name: str
    low: float
    high: float
    species: Sequence[str]
    decimals: int = DECIMALS

    def between(self, low: float, high: float, count: int) -> list[float]:
        """Evenly spaced values, with both ends as they are."""
        inside = (round(value, self.decimals) for value in np.linspace(low, high, count)[1:-1].tolist())
        return list(dict.fromkeys([low, *(value for value in inside if low < value < high), high]))

    def nearest(self, value: float) -> float:
        """Rounded, and within the range."""
        return min(max(round(value, self.decimals), self.low), self.high)

    def inside(self, one: float, other: float, count: int) -> list[float]:
        """Evenly spaced between two values, as far as there is room."""
        return self.between(min(one, other), max(one, other), count + 2)[1:-1]


class Search(NamedTuple):
    """A curve runs along the first control. The `usual` ones are `beta` and `alpha_ns`."""

    controls: Sequence[Control]
    usual: bool

    @property
    def is_trade_off(self) -> bool:
        """Whether each species has a control to itself."""
        return [list(each.species) for each in self.controls] == [["sardine"], ["anchovy"]]

    @property
    def maximised(self) -> list[str]:
        """The species whose catches, added together, are to be the largest at each point of the curve."""
        moved = {species for each in self.controls for species in each.species}
        return ["anchovy"] if self.is_trade_off else [species for species in SPECIES if species in (moved or SPECIES)]

    def parameters(self, procedure: Procedure, values: Sequence[float]) -> dict[str, float]:
        """The usual controls bring `alpha_ads`, if the procedure has one, in its own ratio to `alpha_ns`."""
        changes, own = {each.name: value for each, value in zip(self.controls, values, strict=True)}, procedure.values
        if self.usual and "alpha_ads" in own:
            changes["alpha_ads"] = round(changes["alpha_ns"] * own["alpha_ads"] / own["alpha_ns"], 10)
        return changes

    def in_a_result(self, parameters: dict[str, float]) -> dict[str, Any]:
        """A user's names are kept apart, since one may be that of a field, such as `risk`."""
        return dict(parameters) if self.usual else {"controls": parameters}

    def own_control(self, stock: str) -> Control:
        """The one that a stock's leftward shift is matched with."""
        species = stock.partition("_")[0]
        moving = [each for each in self.controls if species in each.species or len(self.controls) == 1]
        moving = [each for each in moving if len(each.species) == 1] or moving
        if len(moving) != 1:
            why = f"needs one control that moves the {species} TAC, and {'both do' if moving else 'neither does'}"
            raise InputError(f"{why}; tune one control to derive the limit", f"leftward_shift.{stock}")
        return moving[0]


def search_of(case: Case, settings: TuningSettings) -> Search:
    """The checked search. The order in which the controls were given makes no difference."""
    procedure = case.procedure
    if not settings.controls:
        return _usual(procedure, settings)
    graph, controls = procedure.graph(exceptional=case.exceptional), []
    for name, (low, high) in settings.controls.items():
        if name not in procedure.values:
            known = not_among(name, procedure.values, f"a parameter of {procedure.id}")
            raise InputError(known if procedure.values else f"{procedure.id} has no parameter to tune", "controls")
        if name not in behind(graph, LIMITS):
            raise InputError("has no effect, since no limit that is simulated is computed from it", f"controls.{name}")
        controls.append(Control(name, low, high, moved_by(graph, name), DECIMALS - math.floor(math.log10(high - low))))
    for values in product(*settings.controls.values()):
        try:
            procedure.with_changes(dict(zip(settings.controls, values, strict=True)))
        except InputError as error:
            raise InputError(f"a range goes too far: {str(error).removeprefix('parameters.')}", "controls") from None
    controls.sort(key=lambda each: ("anchovy" in each.species, "sardine" not in each.species, each.name))
    return Search(controls, usual=False)


def _usual(procedure: Procedure, settings: TuningSettings) -> Search:
    controls = [
        Control("beta", *settings.beta_range, ["sardine"]),
        Control("alpha_ns", *settings.alpha_range, ["anchovy"]),
    ]
    for each in controls:
        if usual_value(procedure, each.name) is None or each.species[0] not in moved_by(procedure.graph(), each.name):
            raise InputError(
                f"is missing; {procedure.id} has no {each.name} for its {each.species[0]} TAC, so name one or two "
                f"parameters to tune, from {', '.join(procedure.values) or 'none'} (on the command line, "
                "--control NAME=LOW:HIGH)",
                "controls",
            )
    if procedure.values["alpha_ns"] == 0 and "alpha_ads" in procedure.values:
        raise InputError(f"{procedure.id} has alpha_ns = 0, so alpha_ads has no ratio to keep to it", "procedure")
    search = Search(controls, usual=True)
    procedure.with_changes(search.parameters(procedure, [each.high for each in controls]))
    return search
