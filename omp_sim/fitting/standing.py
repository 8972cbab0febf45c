"""What a fitted species needs, besides its posterior, to stand in the last November: its threshold and last TAC."""

from typing import NamedTuple

from omp_rules import InputError
from omp_rules.units import TONNES_PER_KT, format_number
from omp_sim.fitting.evidence import Evidence
from omp_sim.fitting.series import Years

# The limit that the next season's cut is measured from comes first. For anchovy it is the normal season's.
_STAGES = {"sardine": ("final", "revised", "initial"), "anchovy": ("revised", "initial", "final")}


class Standing(NamedTuple):
    """`warning` is empty unless the series lacks the papers' years for the threshold."""

    threshold_years: tuple[int, int]
    previous_tac: float
    notes: list[str]
    warning: str


def standing(series: Years, evidence: Evidence) -> Standing:
    years, warning = _threshold_years(evidence)
    own, (tac, whence) = evidence.settings, _previous_tac(series, evidence)
    times = "" if own.threshold_share == 1 else f"{own.threshold_share:g} times "
    notes = [
        warning
        or f"Each draw's {own.name} risk threshold is {times}its mean November biomass of {years[0]}-{years[1]}.",
        f"The {own.name} TAC of {evidence.years[-1]} is {whence}, {format_number(round(tac * TONNES_PER_KT))} t.",
    ]
    return Standing(years, tac, notes, warning)


def _threshold_years(evidence: Evidence) -> tuple[tuple[int, int], str]:
    own, first, last = evidence.settings, int(evidence.years[0]), int(evidence.years[-1])
    start, end = own.threshold_years or own.papers_threshold_years
    if first <= start and end <= last:
        return (start, end), ""
    field = f"{own.name}.threshold_years"
    if own.threshold_years:
        raise InputError(f"must be among the years that are fitted, {first}-{last}", field)
    if start <= last and first <= end:
        used = max(start, first), min(end, last)
    else:
        used = (first, min(first + end - start, last)) if end < first else (max(last - end + start, first), last)
    return used, (
        f"The {own.name} risk threshold is defined on {start}-{end}, but the fit covers {first}-{last}. It is assumed "
        f"to rest on {used[0]}-{used[1]}, so risks cannot be compared with the papers'; set {field} to choose."
    )


def _previous_tac(series: Years, evidence: Evidence) -> tuple[float, str]:
    own, row = evidence.settings, series.get(int(evidence.years[-1]), {})
    if own.previous_tac_t is not None:
        return own.previous_tac_t / TONNES_PER_KT, "as set"
    for stage in _STAGES[own.name]:
        for parts in ([own.name], [f"{own.name}_west", f"{own.name}_south"]):
            names = [f"announced_{stage}_{part}_tac_t" for part in parts]
            if all(name in row for name in names):
                return sum(float(row[name]) for name in names) / TONNES_PER_KT, f"the {stage} one that was announced"
    if own.name == "sardine":
        return float(evidence.catches.adults[-1]), "not in the series, and is assumed to be that year's adult landings"
    return float(evidence.catches.landings[-1]), "not in the series, and is assumed to be that year's landings"
