"""Which series a fitted model came from, and how the stored series differs from it now."""

from collections.abc import Mapping
from typing import TypeAlias

from pydantic import BaseModel, Field
from sqlalchemy import Connection, select

from omp_rules.series_table import Value
from service.models.tables import operating_models
from service.seasons.series import series_values

Series: TypeAlias = dict[int, dict[str, Value]]


class _Fitted(BaseModel):
    job: int = Field(description="The fit that made it")
    series_version: str = Field(description="A digest of the series as it stood when that job was submitted")
    years: dict[str, tuple[int, int]] = Field(description="The first and last year of each species that was fitted")


class StoredOrigin(_Fitted):
    """The series is held whole, since the job that also has it is outside the hash chain."""

    series: Series


class Origin(_Fitted):
    series_changed: bool = Field(description="Whether the stored series has changed since, in any value")
    changed_years: list[int]


def stored_origins(connection: Connection) -> dict[str, StoredOrigin]:
    """By the model's name."""
    stored = operating_models.c
    rows = connection.execute(select(stored.name, stored.origin).where(stored.origin.is_not(None)))
    return {name: StoredOrigin.model_validate_json(origin) for name, origin in rows}


def origins(connection: Connection) -> dict[str, Origin]:
    stored = stored_origins(connection)
    now = series_values(connection) if stored else {}
    return {name: _against(each, now) for name, each in stored.items()}


def _against(origin: StoredOrigin, now: Series) -> Origin:
    changed = sorted(year for year in origin.series.keys() | now.keys() if origin.series.get(year) != now.get(year))
    return Origin(**origin.model_dump(exclude={"series"}), series_changed=bool(changed), changed_years=changed)


def years_in_words(years: Mapping[str, tuple[int, int]]) -> str:
    """Such as `sardine 1984-2015 and anchovy 1987-2015`."""
    return " and ".join(f"{species} {first}-{last}" for species, (first, last) in years.items())
