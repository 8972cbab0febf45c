"""The inputs of a calculation, and the checks that keep a slip from becoming a quota."""

import calendar
import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from omp_rules.errors import Fault, InputError, quoted
from omp_rules.fields import Amount, Flag, Name, Number, Strict, Year
from omp_rules.quantities import INPUTS
from omp_rules.units import TONNES_PER_KT, format_number

_MAY, _OCTOBER = 5, 10
_MOST_TONNES = 20_000_000


def _iso_date(value: Any) -> date:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        return date.fromisoformat(value)
    raise ValueError(f"must be a date written as 2007-05-18, not {quoted(value)}")


def slip(field: str, value: float) -> str | None:
    """The slip of units that a field's value suggests, if any."""
    if field.endswith("_t"):
        least = 10_000 if field.endswith("biomass_t") else 1000 if field.endswith("tac_t") else 0
        if 0 < value < least:
            return f"{format_number(value, 9)} t looks like thousands of tonnes, where tonnes are wanted"
        if value > _MOST_TONNES:
            return f"{format_number(value)} t looks like kilograms, where tonnes are wanted"
    elif field.endswith("_billions") and value > 5000:
        return f"{format_number(value)} billion looks like millions or single fish, where billions are wanted"
    elif field.endswith("_ratio") and value > 1:
        return f"{format_number(value)} looks like a percentage, where a ratio (0.031 for 3.1%) is wanted"
    return None


def slips(values: Mapping[str, Any], prefix: str = "") -> Iterator[Fault]:
    """The likely slips of units among named values, which may be nested."""
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from slips(value, f"{prefix}{name}.")
        elif isinstance(value, int | float) and (suspicion := slip(name, value)):
            yield Fault(prefix + name, suspicion)


def refuse_slips(values: Mapping[str, Any]) -> None:
    """Refuse likely slips of units, unless the values hold a true `confirm_unusual`."""
    if not values.get("confirm_unusual") and (found := list(slips(values))):
        raise InputError.of(Fault(field, f"{message}; if it is right, set confirm_unusual") for field, message in found)


class November(Strict):
    """The November biomass survey of the year before the season."""

    sardine_biomass_t: Amount
    anchovy_biomass_t: Amount


class Previous(Strict):
    """Last season's TACs: sardine with any top-up, and anchovy for the normal season only."""

    sardine_tac_t: Amount
    anchovy_tac_t: Amount


class Announced(Strict):
    """Initial TACs as actually set. They replace the computed ones in the later stages only."""

    sardine_tac_t: Amount | None = None
    anchovy_tac_t: Amount | None = None


class May(Strict):
    """The recruit survey, and the anchovy landed before it. Give `survey_start` or `survey_start_months`."""

    sardine_recruits_billions: Amount
    anchovy_recruits_billions: Amount
    survey_start: Annotated[date, BeforeValidator(_iso_date)] | None = None
    survey_start_months: Annotated[Amount, Field(lt=6, description="Months after 1 May")] | None = None
    anchovy_recruit_catch_billions: Amount
    anchovy_adult_catch_billions: Amount
    survey_ratio: Amount
    commercial_ratio: Amount

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if self.survey_start is None and self.survey_start_months is None:
            raise InputError("is missing; give it or survey_start_months", "survey_start")
        if self.survey_start is not None and self.survey_start_months is not None:
            raise InputError("give it or survey_start_months, not both", "survey_start")
        return self

    @property
    def months_after_1_may(self) -> float:
        if self.survey_start is None:
            assert self.survey_start_months is not None
            return self.survey_start_months
        start = self.survey_start
        return start.month - _MAY + (start.day - 1) / calendar.monthrange(start.year, start.month)[1]

    def check_season(self, year: int, field: str = "survey_start") -> None:
        start = self.survey_start
        if start and not (start.year == year and _MAY <= start.month <= _OCTOBER):
            raise InputError(f"{start} is outside the season: it must be from 1 May to 31 October {year}", field)


class Calculation(Strict):
    """One season under one procedure. Without `may`, only the initial stage is computed."""

    procedure: Name
    year: Year = Field(description="The fishing season: the year after the November survey")
    november: November
    previous: Previous
    may: May | None = None
    announced: Announced | None = None
    parameters: dict[str, Number] | None = Field(None, description="What-if values, each in its parameter's unit")
    readings: dict[str, Name] | None = Field(None, description="What-if readings")
    confirm_unusual: Flag = Field(False, description="Accept values that look like a slip of units")

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if self.may:
            self.may.check_season(self.year, "may.survey_start")
        refuse_slips(self.as_given())
        return self

    @classmethod
    def of_accepted(cls, **fields: Any) -> Self:
        """A calculation from surveys that were checked for slips when typed, and TACs that were never typed."""
        plain = {name: each.model_dump() if isinstance(each, Strict) else each for name, each in fields.items()}
        return cls.parse({**fields, "confirm_unusual": any(slips(plain))})

    def as_given(self) -> dict[str, Any]:
        """The calculation as plain data, without the fields that were left out."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def input_values(self) -> dict[str, float]:
        """The inputs by symbol, in the equations' units."""
        values = {}
        for symbol, quantity in INPUTS.items():
            section_name, field = quantity.field.split(".")
            section = getattr(self, section_name)
            value = section and getattr(section, "months_after_1_may" if symbol == "survey_start" else field)
            if value is not None:
                values[symbol] = value / TONNES_PER_KT if field.endswith("_t") else value
        return values
