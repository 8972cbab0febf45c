"""The surveys that scientists post."""

from typing import Any, Self

from pydantic import Field, model_validator

from omp_rules import InputError, May, November
from omp_rules.fields import Amount, Flag, Name, Strict, Text
from omp_rules.inputs import IsoDate, OtherInputs, refuse_slips


class Typed(Strict):
    confirm_unusual: Flag = Field(False, description="Accept values that look like a slip of units")

    @model_validator(mode="after")
    def _no_slips(self) -> Self:
        # A previous TAC is judged against the record, where it may be just what the rules gave.
        refuse_slips(self.model_dump(exclude={"previous"}))
        return self


class _Survey(Typed):
    reason: Text | None = Field(None, description="Why the values differ from those posted before")
    other_inputs: OtherInputs | None = None

    @model_validator(mode="before")
    @classmethod
    def _no_what_ifs(cls, data: Any) -> Any:
        for field in ("parameters", "readings"):
            if isinstance(data, dict) and field in data:
                raise InputError("cannot be overridden in a stored season; a what-if goes to /v1/calculations", field)
        return data

    def values(self) -> dict[str, Any]:
        """What makes two posts the same survey."""
        given = self.model_dump(mode="json", exclude_none=True, exclude={"reason", "confirm_unusual"})
        return {name: value for name, value in given.items() if value != {}}


class TypedPrevious(Strict):
    """Last season's TACs. One that is left out comes from the stored seasons."""

    sardine_tac_t: Amount | None = None
    anchovy_tac_t: Amount | None = None


class NovemberSurvey(_Survey, November):
    """The November survey of the year before the season."""

    procedure: Name
    previous: TypedPrevious | None = None
    survey_start: IsoDate | None = Field(None, description="The survey's first day. It changes no limit")
    survey_end: IsoDate | None = Field(None, description="Its last day, which may be in the season's own year")


class MaySurvey(_Survey, May):
    """The season's recruit survey, and the anchovy landed before it. Give `survey_start` or `survey_start_months`."""
