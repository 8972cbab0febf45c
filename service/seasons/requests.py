"""What scientists and reviewers post."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from omp_rules import InputError, May, November
from omp_rules.engine.graph import Stage
from omp_rules.fields import Amount, Flag, Name, Strict, Text
from omp_rules.inputs import OtherInputs, refuse_slips


class _Typed(Strict):
    confirm_unusual: Flag = Field(False, description="Accept values that look like a slip of units")

    @model_validator(mode="after")
    def _no_slips(self) -> Self:
        refuse_slips(self.model_dump())
        return self


class _Survey(_Typed):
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


class MaySurvey(_Survey, May):
    """The season's recruit survey, and the anchovy landed before it. Give `survey_start` or `survey_start_months`."""


class AnnouncementRequest(_Typed):
    """The limits actually set, in whole tonnes. Only those that are given depart from the advice."""

    stage: Stage
    limits: Annotated[dict[str, Amount], Field(min_length=1)]
    reason: Text

    @model_validator(mode="after")
    def _whole_tonnes(self) -> Self:
        for name, tonnes in self.limits.items():
            if not tonnes.is_integer():
                raise InputError(f"must be in whole tonnes, not {tonnes}", f"limits.{name}")
        return self


class ApprovalRequest(Strict):
    accept_assumptions: Flag = Field(False, description="Needed when the recommendation lists any")
