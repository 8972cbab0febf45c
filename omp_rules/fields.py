"""Field types shared by everything that users send: strict numbers, and text that can be stored and shown."""

import unicodedata
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from omp_rules.errors import InputError


def _plain_text(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be blank")
    for character in text:
        if character in "\ufffe\uffff" or (
            unicodedata.category(character) in ("Cc", "Cs") and character not in "\t\r\n"
        ):
            raise ValueError(f"must not hold the control character U+{ord(character):04X}")
    return text.strip()


Text = Annotated[str, Field(strict=True, min_length=1, max_length=2000), AfterValidator(_plain_text)]
Name = Annotated[str, Field(strict=True, min_length=1, max_length=200), AfterValidator(_plain_text)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
# Adding zero turns -0.0 into 0.0, so that the two make the same audit.
Amount = Annotated[Number, Field(ge=0, le=1e15), AfterValidator(lambda value: value + 0.0)]
Flag = Annotated[bool, Field(strict=True)]
FIRST_YEAR, LAST_YEAR = 1900, 2999
Year = Annotated[int, Field(strict=True, ge=FIRST_YEAR, le=LAST_YEAR)]


class Strict(BaseModel):
    """A frozen model that refuses unknown fields."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @classmethod
    def parse(cls, data: Any) -> Self:
        """The model for plain data, or an `InputError` that names each faulty field."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError.from_pydantic(error.errors()) from None
