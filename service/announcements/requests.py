from typing import Annotated, Self

from pydantic import Field, model_validator

from omp_rules import InputError
from omp_rules.engine.graph import Stage
from omp_rules.fields import Amount, Text
from service.seasons.requests import Typed


class AnnouncementRequest(Typed):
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
