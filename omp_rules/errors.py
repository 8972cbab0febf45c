"""The one error that bad input raises, with the field that caused it."""

import difflib
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple, Self

_LONGEST_QUOTE = 60


class Fault(NamedTuple):
    """One thing wrong with an input. `field` is a dotted path or a table cell, or empty for the whole input."""

    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class InputError(ValueError):
    """Input that cannot be used. `faults` lists everything found wrong with it."""

    def __init__(self, message: str, field: str = "", *, more: Iterable[Fault] = ()) -> None:
        self.faults = (Fault(field, message), *more)
        super().__init__("; ".join(map(str, self.faults)))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).of, (self.faults,)

    @classmethod
    def of(cls, faults: Iterable[Fault]) -> Self:
        """An error for one or more faults."""
        first, *more = faults
        return cls(first.message, first.field, more=more)

    @classmethod
    def from_pydantic(cls, errors: Iterable[Mapping[str, Any]]) -> Self:
        """An error for what pydantic's `ValidationError.errors()` lists."""
        return cls.of(fault for error in errors for fault in _faults(error))


def quoted(value: object) -> str:
    """A user's value as a message shows it: short, and with control characters escaped."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."


def not_among(name: str, known: Collection[str], what: str) -> str:
    """The message for a name that is not known, with the nearest known one or else all of them."""
    nearest = difflib.get_close_matches(name[:100], known, n=1)
    hint = f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(known)}"
    return f"{quoted(name)} is not {what}; {hint}"


def _faults(error: Mapping[str, Any]) -> list[Fault]:
    path = [str(part) if str(part).isprintable() else quoted(part) for part in error["loc"]]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return [Fault(".".join(filter(None, [*path, fault.field])), fault.message) for fault in cause.faults]
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if error["type"] == "missing":
        message = "is missing"
    elif error["type"] == "extra_forbidden":
        message = "is not a known field"
    elif error["type"] in ("model_type", "model_attributes_type", "dict_type"):
        message = "must be an object of named fields"
    elif error["type"] != "value_error" and isinstance(error.get("input"), bool | str | float | None):
        message += f", not {quoted(error['input'])}"
    return [Fault(".".join(path), message)]
