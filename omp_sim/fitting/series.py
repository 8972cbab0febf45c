"""A series as the fit takes it, and the words for its years."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import TypeAlias

import numpy as np

from omp_rules import InputError
from omp_rules.errors import Fault, quoted
from omp_rules.fields import FIRST_YEAR, LAST_YEAR
from omp_rules.series_table import SERIES_COLUMNS, SeriesTable, Value, read_series, year_faults
from omp_sim.numerics.arrays import Array

# A table's content, or its values by year and then by column. What is left out, None or NaN is missing.
Series: TypeAlias = bytes | Mapping[int, Mapping[str, Value | None]]
Years: TypeAlias = dict[int, dict[str, Value]]
_LARGEST = 1e15
_LOW_YEAR = 100


def read_for_fit(
    content: bytes, columns: Mapping[str, str] | None = None, sheet: str | None = None, *, confirm_unusual: bool = False
) -> SeriesTable:
    """A small stock has years of few tonnes. They are no slip of units while they are in scale with their column."""
    table = read_series(content, columns=columns, sheet=sheet, confirm_unusual=True)
    if confirm_unusual:
        return table
    in_scale: Years = {year: {} for year in table.years}
    for name in (name for name in SERIES_COLUMNS if name.endswith("_t")):
        tonnes = {year: float(value) for year, row in table.years.items() if (value := row.get(name))}
        usual = float(np.median(list(tonnes.values()))) if tonnes else 0
        for year, value in tonnes.items():
            if usual / _LOW_YEAR < value < usual:
                in_scale[year][name] = value
    # The median itself is still judged, so a whole column in the wrong unit is refused.
    return read_series(content, columns=columns, sheet=sheet, accepted=in_scale)


def checked(series: Series) -> Years:
    """Without its empty cells, and with every number a float."""
    if not isinstance(series, bytes) and not hasattr(series, "items"):
        raise InputError("must be a file's content, as from Path(name).read_bytes(), or values by year", "series")
    years: Years = {}
    faults: list[Fault] = []
    for year, row in (read_for_fit(series).years if isinstance(series, bytes) else series).items():
        if not isinstance(year, int | np.integer) or not FIRST_YEAR <= year <= LAST_YEAR:
            raise InputError(f"{quoted(year)} is not a calendar year", "series")
        values = years[int(year)] = {}
        for name, value in row.items():
            if value is None or value != value or name == "year":
                continue
            if name in SERIES_COLUMNS and SERIES_COLUMNS[name].unit in ("date", "yes or no"):
                values[name] = value
            elif name not in SERIES_COLUMNS and not name.startswith("announced_"):
                faults.append(Fault(f"year {year}", f"{quoted(name)} is not a column of the series"))
            elif isinstance(value, str | bool) or not 0 <= value < _LARGEST:
                faults.append(Fault(f"year {year}, {name}", f"must be a number, 0 or more, not {quoted(value)}"))
            else:
                values[name] = float(value)
        faults += (Fault(f"year {year}, {field}", message) for field, message in year_faults(int(year), values))
    if faults:
        raise InputError.of(faults)
    return {year: years[year] for year in sorted(years) if years[year]}


def version(years: Years) -> str:
    """A digest of the values, whatever the order of their columns."""
    return hashlib.sha256(json.dumps(years, sort_keys=True, default=str).encode()).hexdigest()[:16]


def column(series: Years, years: Array, name: str) -> Array:
    """With NaN where there is no value."""
    return np.array([series.get(year, {}).get(name, np.nan) for year in years.tolist()], dtype=np.float64)


def in_words(years: Iterable[int]) -> str:
    """Such as `1984-1986, 1990`."""
    runs = ([year for _, year in run] for _, run in groupby(enumerate(years), lambda pair: pair[1] - pair[0]))
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
