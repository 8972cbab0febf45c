"""A form: what was typed in it, what that means, and what is wrong with it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal, TypeVar

from omp_rules.errors import Fault, InputError
from omp_rules.files.dates import DateStyle
from omp_rules.files.numbers import NumberStyle
from service.errors import Conflict, QueueFull
from service.reports.wording import capital

Parsed = TypeVar("Parsed")
CONFIRM = "confirm_unusual"
# The API's messages name its fields; a form has labels and boxes.
_REWORDED = {
    f"set {CONFIRM}": "tick the box below",
    "survey_start_months": "the months after 1 May",
}


@dataclass(frozen=True)
class Field:
    """`name` is the dotted path of the value in the matching API request, which is how errors name it too."""

    name: str
    label: str
    kind: Literal["number", "whole", "date", "word", "text", "secret", "choice", "tick", "file"] = "number"
    unit: str = ""
    hint: str = ""
    options: tuple[tuple[str, str], ...] = ()
    group: str = ""
    signed: bool = False  # A phone's keypad for decimals may have no minus sign.


class Form:
    """What was typed under one of the prefixes in `keep`, and now has no box, stays in the page unseen and unused."""

    def __init__(self, fields: Iterable[Field], typed: Mapping[str, str], keep: tuple[str, ...] = ()) -> None:
        self.fields = {field.name: field for field in fields}
        self.typed = {name: typed.get(name, "") for name in self.fields}
        self.kept = {
            name: text for name, text in typed.items() if text and name.startswith(keep) and name not in self.fields
        }
        self.errors: dict[str, str] = {}
        self.other_errors: list[str] = []
        self.status = 200

    def section(self, *prefixes: str) -> list[Field]:
        return [field for name, field in self.fields.items() if name.startswith(prefixes)]

    def group(self, name: str) -> list[Field]:
        return [field for field in self.fields.values() if field.group == name]

    def is_given(self, name: str) -> bool:
        return bool(self.typed.get(name, "").strip())

    def is_used(self, fields: Iterable[Field]) -> bool:
        return any(self.is_given(field.name) or field.name in self.errors for field in fields)

    def is_changed(self, *groups: str) -> bool:
        """Whether any box of the groups that begin so has an error, or a value other than its first choice."""
        boxes = (box for box in self.fields.values() if box.group.startswith(groups))
        return any(
            box.name in self.errors or self.typed[box.name].strip() not in ("", box.options and box.options[0][0])
            for box in boxes
        )

    def require(self, *names: str) -> bool:
        """Whether these boxes all hold a value that can be used. Each blank one is refused."""
        for name in (name for name in names if not self.is_given(name)):
            self.refuse(Fault(name, "is missing"))
        return self.errors.keys().isdisjoint(names)

    @property
    def asks_to_confirm(self) -> bool:
        errors = [*self.errors.values(), *self.other_errors]
        return bool(self.typed.get(CONFIRM)) or any("tick the box" in error for error in errors)

    def values(self) -> dict[str, Any]:
        """What was typed, nested as the API takes it. A blank is left out, and an unreadable value is a fault."""
        data: dict[str, Any] = {}
        for name, field in self.fields.items():
            if text := self.typed[name].strip():
                section, _, key = name.rpartition(".")
                try:
                    value = self._read(field, text)
                except ValueError as error:
                    self.refuse(Fault(name, str(error)))
                else:
                    (data.setdefault(section, {}) if section else data)[key] = value
        return data

    def refuse(self, fault: Fault, status: int = 422) -> None:
        """Put a message beside its field, unless that has one already; with no such field, above the form.

        A fault of a whole section adds nothing to one of a field in it.
        """
        self.status, message = status, fault.message
        for wording, plainer in _REWORDED.items():
            message = message.replace(wording, plainer)
        name = fault.field
        while name and name not in self.fields:
            name = name.rpartition(".")[0]
        if name:
            subject = "this " if message.startswith(("is ", "must ", "cannot ", "would ")) else ""
            is_named = message.startswith(f"{self.typed[name]} ") or "_" in message.partition(" ")[0]
            self.errors.setdefault(name, f"{(message if is_named else capital(subject + message)).rstrip('.')}.")
        elif not any(name.startswith(f"{fault.field}.") for name in self.errors):
            self.other_errors.append(capital(str(Fault(fault.field, message))))

    @contextmanager
    def checked(self) -> Iterator[None]:
        """Turns what the block refuses into messages on the form."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self.refuse(fault)
        except (Conflict, QueueFull) as error:
            self.refuse(Fault("", str(error)), error.status)

    def parsed(self, parse: Callable[[dict[str, Any]], Parsed]) -> Parsed:
        """The request that the form holds. Call it inside `checked`, which then shows all the faults at once."""
        request = parse(self.values())
        if self.errors:
            raise InputError.of(Fault(*each) for each in self.errors.items())
        return request

    @cached_property
    def _comma_style(self) -> NumberStyle:
        """We fill boxes in with decimal points, so only another comma is evidence of what a typed comma means."""
        numbers = (self.typed[each.name].strip() for each in self.fields.values() if each.kind == "number")
        return NumberStyle(each for each in numbers if "," in each)

    def _read(self, field: Field, text: str) -> Any:
        if field.kind == "tick":
            return True
        if field.kind == "date":
            return DateStyle(()).read(text).isoformat()
        if field.kind not in ("number", "whole"):
            return text.replace("\r\n", "\n")
        style = self._comma_style if "," in text else NumberStyle()
        number = style.read(text.removesuffix(field.unit).strip() or text, percent=field.unit in ("", "share", "ratio"))
        return int(number) if field.kind == "whole" and number == number.to_integral_value() else float(number)


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """A form nests only the last part of each name."""
    data: dict[str, Any] = {}
    for path, value in values.items():
        *sections, last = path.split(".")
        into = data
        for section in sections:
            into = into.setdefault(section, {})
        into[last] = into.get(last, {}) | value if isinstance(value, dict) else value
    return data


def as_typed(data: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """An API request as a form's boxes would hold it. Each number reads back as exactly the same number."""
    typed: dict[str, str] = {}
    for name, value in data.items():
        if isinstance(value, Mapping):
            typed |= as_typed(value, f"{prefix}{name}.")
        elif isinstance(value, int | float) and not isinstance(value, bool) and prefix + name != "year":
            typed[prefix + name] = f"{Decimal(repr(value)).normalize():,f}".replace(",", " ")
        else:
            typed[prefix + name] = str(value or "")
    return typed
