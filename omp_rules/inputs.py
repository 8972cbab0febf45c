"""The inputs of a calculation, and the checks that keep a slip from becoming a quota."""

import calendar
import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from omp_rules.errors import Fault, InputError, quoted
from omp_rules.fields import Amount, Flag, Name, Number, Strict, Year
from omp_rules.quantities import INPUTS, Input
from omp_rules.units import TONNES_PER_KT, format_number

_APRIL, _MAY, _SEPTEMBER, _OCTOBER = 4, 5, 9, 10
_MOST_TONNES = 20_000_000
_MOST_CV = 3
_MOST_OTHERS = 100
OtherInputs = Annotated[
    dict[str, Annotated[Number, Field(ge=-1e15, le=1e15), AfterValidator(lambda value: value + 0.0)]],
    Field(max_length=_MOST_OTHERS, description="The procedure's own inputs. One in kt is in tonnes, and ends in `_t`"),
]


def _iso_date(value: Any) -> date:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        return date.fromisoformat(value)
    raise ValueError(f"must be a date written as 2007-05-18, not {quoted(value)}")


IsoDate = Annotated[date, BeforeValidator(_iso_date)]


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
    elif field.endswith("_cv") and value > _MOST_CV:
        return f"{format_number(value)} looks like a percentage, where a CV (0.25 for 25%) is wanted"
    return None


def slips(values: Mapping[str, Any], prefix: str = "") -> Iterator[Fault]:
    """The likely slips of units among named values, which may be nested."""
    for name, value in values.items():
        if name in ("parameters", "other_inputs"):
            continue  # A user chose their names, so only the procedure knows their units.
        if isinstance(value, Mapping):
            yield from slips(value, f"{prefix}{name}.")
        elif isinstance(value, int | float) and (suspicion := slip(name, value)):
            yield Fault(prefix + name, suspicion)


def other_slips(others: Mapping[str, float], inputs: Mapping[str, Input]) -> Iterator[Fault]:
    """The likely slips among `other_inputs`. An earlier value is judged like the input that it is one of."""
    for each in inputs.values() if others else ():
        section, _, name = each.field.partition(".")
        if section == "other_inputs" and name in others and (each.earlier or each.unit in ("kt", "billion")):
            like = INPUTS[each.earlier].field if each.earlier else name if each.unit == "kt" else "_billions"
            if suspicion := slip(like, others[name]):
                yield Fault(each.field, suspicion)


def refuse_slips(values: Mapping[str, Any]) -> None:
    """Refuse likely slips of units, unless the values hold a true `confirm_unusual`."""
    if not values.get("confirm_unusual"):
        refuse_unconfirmed(list(slips(values)))


def refuse_unconfirmed(found: list[Fault]) -> None:
    if found:
        raise InputError.of(Fault(field, f"{message}; if it is right, set confirm_unusual") for field, message in found)


class November(Strict):
    """The November biomass survey of the year before the season. A procedure needs only the results that it uses."""

    sardine_biomass_t: Amount | None = None
    anchovy_biomass_t: Amount | None = None
    sardine_west_biomass_t: Amount | None = None
    sardine_south_biomass_t: Amount | None = None
    sardine_biomass_cv: Amount | None = None
    anchovy_biomass_cv: Amount | None = None
    sardine_west_biomass_cv: Amount | None = None
    sardine_south_biomass_cv: Amount | None = None

    @model_validator(mode="after")
    def _coasts_add_up(self) -> Self:
        whole = self.sardine_biomass_t
        coasts = [each for each in (self.sardine_west_biomass_t, self.sardine_south_biomass_t) if each is not None]
        # Each of the three may have been rounded to the tonne.
        if whole is not None and (sum(coasts) > whole + 1 or (len(coasts) == 2 and sum(coasts) < whole - 1)):
            given, added = (format_number(each, 12) for each in (whole, sum(coasts)))
            problem = f"is {given} t, but sardine_west_biomass_t and sardine_south_biomass_t add up to {added} t"
            raise InputError(problem, "sardine_biomass_t")
        return self


def check_november_dates(year: int, start: date | None, end: date | None, *, fields: tuple[str, str]) -> None:
    """`year` is the survey's own. A late one runs into the next calendar year."""
    for field, day in zip(fields, (start, end), strict=True):
        if day and not date(year, _SEPTEMBER, 1) <= day <= date(year + 1, _APRIL, 30):
            within = f"from 1 September {year} to 30 April {year + 1}"
            raise InputError(f"{day} is no date for the November {year} survey: it must be {within}", field)
    if start and end and end < start:
        raise InputError(f"{end} is before the survey's start, {start}", fields[1])


class Previous(Strict):
    """Last season's TACs: sardine with any top-up, and anchovy for the normal season only."""

    sardine_tac_t: Amount | None = None
    anchovy_tac_t: Amount | None = None


class Announced(Strict):
    """Initial TACs as actually set. They replace the computed ones in the later stages only.

    A procedure with its own formulae also takes any other limit that it starts from, by name; a revised one has
    `revised_` before its name.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Amount]

    sardine_tac_t: Amount | None = None
    anchovy_tac_t: Amount | None = None

    @model_validator(mode="before")
    @classmethod
    def _only_limits(cls, data: Any) -> Any:
        for at, name in enumerate(data if isinstance(data, dict) else ()):
            if at == _MOST_OTHERS or not re.fullmatch(r"[a-z]\w{,70}_t", str(name), re.ASCII):
                raise InputError("is not a known field", name if str(name).isidentifier() else quoted(name))
        return data


class May(Strict):
    """The recruit survey, and the anchovy landed before it. Give `survey_start` or `survey_start_months`."""

    sardine_recruits_billions: Amount | None = None
    anchovy_recruits_billions: Amount | None = None
    survey_start: IsoDate | None = None
    survey_start_months: Annotated[Amount, Field(lt=6, description="Months after 1 May")] | None = None
    anchovy_recruit_catch_billions: Amount | None = None
    anchovy_adult_catch_billions: Amount | None = None
    survey_ratio: Amount | None = None
    commercial_ratio: Amount | None = None
    sardine_recruits_cv: Amount | None = None
    anchovy_recruits_cv: Amount | None = None

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if self.survey_start is not None and self.survey_start_months is not None:
            raise InputError("give it or survey_start_months, not both", "survey_start")
        return self

    @property
    def months_after_1_may(self) -> float | None:
        if self.survey_start is None:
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
    november: November = November()
    previous: Previous = Previous()
    may: May | None = None
    announced: Announced | None = None
    parameters: dict[str, Number] | None = Field(None, description="What-if values, each in its parameter's unit")
    readings: dict[str, Name] | None = Field(None, description="What-if readings")
    confirm_unusual: Flag = Field(False, description="Accept values that look like a slip of units")
    other_inputs: OtherInputs | None = None

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if self.may:
            self.may.check_season(self.year, "may.survey_start")
        refuse_slips(self.as_given())
        return self

    @classmethod
    def of_accepted(cls, inputs: Mapping[str, Input], /, **fields: Any) -> Self:
        """A calculation from surveys that were checked for slips when typed, and TACs that were never typed."""
        plain = {name: each.model_dump() if isinstance(each, Strict) else each for name, each in fields.items()}
        others = fields.get("other_inputs") or {}
        return cls.parse({**fields, "confirm_unusual": any(slips(plain)) or any(other_slips(others, inputs))})

    def as_given(self) -> dict[str, Any]:
        """The calculation as plain data, without the fields that were left out."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def input_values(self, inputs: Mapping[str, Input] = INPUTS) -> dict[str, float]:
        """Those of `inputs` that are given, by symbol, in the equations' units."""
        values = {}
        for symbol, quantity in inputs.items():
            section_name, field = quantity.field.split(".")
            section = getattr(self, section_name)
            if isinstance(section, dict):
                value = section.get(field)
            else:
                value = section and getattr(section, "months_after_1_may" if symbol == "survey_start" else field, None)
            if value is not None:
                values[symbol] = value / TONNES_PER_KT if field.endswith("_t") else value
        return values
