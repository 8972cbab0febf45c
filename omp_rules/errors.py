"""The one error that bad input raises, with the field that caused it."""

import difflib
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple, Self

_LONGEST_QUOTE = 60
_OBJECTS = ("model_type", "model_attributes_type", "dict_type")
_LISTS = ("list_type", "tuple_type", "set_type", "frozen_set_type")
_SINGLES = ("float_type", "int_type", "string_type", "bool_type", "date_type", "literal_error", "enum")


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
        faults: list[Fault] = []
        advised = {""}
        for error in errors:
            message, advice = _as_r_writes(error)
            # One setting mends every such field, so it is named once.
            faults += _faults(error, message if advice in advised else f"{message}; with R's jsonlite, {advice}")
            advised.add(advice)
        return cls.of(faults)


def quoted(value: object) -> str:
    """A user's value as a message shows it: short, and with control characters escaped."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."


def not_among(name: str, known: Collection[str], what: str) -> str:
    """The message for a name that is not known, with the nearest known one or else all of them."""
    nearest = difflib.get_close_matches(name[:100], known, n=1)
    hint = f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(known)}"
    return f"{quoted(name)} is not {what}; {hint}"


def _as_r_writes(error: Mapping[str, Any]) -> tuple[str, str]:
    """A message for a shape that jsonlite gives by default, and how to mend it. Both are empty for other errors."""
    kind, given = error["type"], error.get("input")
    # Our own validators of a single value, such as a date, raise a plain ValueError.
    single = kind in _SINGLES or (kind == "value_error" and type(error.get("ctx", {}).get("error")) is ValueError)
    if single and isinstance(given, list) and len(given) == 1:
        wanted = _message(error) if kind in _SINGLES else "must be a single value"
        return f"{wanted}, but a list was given", "use toJSON(x, auto_unbox = TRUE, digits = NA)"
    if kind in _SINGLES and isinstance(given, dict) and not given:
        return "must be a single value, not {}", 'that is NULL: leave it out, or use toJSON(x, null = "null")'
    if (kind in _SINGLES or kind in _OBJECTS) and isinstance(given, str) and given == "NA":
        return "has no value, only the text 'NA'", 'leave out what is NA, or use toJSON(x, na = "null")'
    if kind in _OBJECTS and isinstance(given, list):
        advice = "" if given else "that is an empty list(): leave it out"
        if len(given) == 1 and isinstance(given[0], dict):
            advice = "that is a data frame: use unbox(frame), or as.list(frame) and auto_unbox = TRUE"
        return "must be an object of named fields, but a list was given", advice
    if kind in _LISTS and isinstance(given, str | int | float):
        return f"must be a list, not {quoted(given)}", "I(x) keeps one value a list under auto_unbox"
    return "", ""


def _faults(error: Mapping[str, Any], reworded: str) -> list[Fault]:
    path = [str(part) if str(part).isprintable() else quoted(part) for part in error["loc"]]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return [Fault(".".join(filter(None, [*path, fault.field])), fault.message) for fault in cause.faults]
    return [Fault(".".join(path), reworded or _message(error))]


def _message(error: Mapping[str, Any]) -> str:
    message: str = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if error["type"] == "missing":
        message = "is missing"
    elif error["type"] == "extra_forbidden":
        message = "is not a known field"
    elif error["type"] in _OBJECTS:
        message = "must be an object of named fields"
    elif error["type"] != "value_error" and isinstance(error.get("input"), bool | str | float | None):
        message += f", not {'null' if error['input'] is None else quoted(error['input'])}"
    return message
