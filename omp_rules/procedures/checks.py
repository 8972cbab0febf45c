"""Checks that a procedure's parameters make sense, alone and together."""

from collections.abc import Iterator, Mapping

from omp_rules.engine.parsing import LARGEST_NUMBER
from omp_rules.errors import Fault
from omp_rules.quantities import Parameter

# No tonnage in the rules comes near 20 million t, so a larger one was typed in tonnes.
_MOST_KT = 20_000
# (lower, upper, whether they may be equal)
_ORDERED = (
    ("sardine_min_tac", "sardine_max_tac", True),
    ("anchovy_min_tac", "anchovy_max_tac", True),
    ("boost_start", "boost_end", True),
    ("gamma_midpoint", "gamma_upper_point", False),
)


def parameter_faults(values: Mapping[str, float], meanings: Mapping[str, Parameter]) -> Iterator[Fault]:
    for name, value in values.items():
        if problem := _out_of_range(meanings[name], value):
            yield Fault(f"parameters.{name}", f"{problem}, not {value:g}")
    for lower, upper, may_be_equal in _ORDERED:
        if any(name not in values or meanings[name].own for name in (lower, upper)):
            continue
        if values[lower] > values[upper] or (values[lower] == values[upper] and not may_be_equal):
            relation = "must not be above" if may_be_equal else "must be below"
            yield Fault(f"parameters.{lower}", f"{values[lower]:g} {relation} {upper}, which is {values[upper]:g}")


def _out_of_range(parameter: Parameter, value: float) -> str | None:
    if parameter.unit == "share" and not 0 <= value <= 1:
        return "is a share, and must be from 0 to 1"
    if parameter.own and (parameter.unit != "kt" or abs(value) <= _MOST_KT):
        return f"must be within {LARGEST_NUMBER:g} of zero" if abs(value) > LARGEST_NUMBER else None
    if parameter.symbol.endswith("_cutoff") and value == 1:
        return "must be below 1"
    if value < 0 or (parameter.positive and value == 0):
        return "must be above 0" if parameter.positive else "must be 0 or more"
    if parameter.unit == "kt" and value > _MOST_KT:
        return f"is in thousands of tonnes (90 for 90 000 t), and must be at most {_MOST_KT}"
    most = min(parameter.most, 1e6)
    return f"must be at most {most:g}" if value > most else None
