"""The sections of a procedure file that hold its own rule."""

import keyword
import re
import unicodedata
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from omp_rules.citations import Basis, Citation
from omp_rules.engine.graph import Species, Stage
from omp_rules.engine.parsing import FUNCTIONS
from omp_rules.errors import InputError, not_among, quoted
from omp_rules.fields import Amount, Flag, Name, Strict, Text
from omp_rules.quantities import INPUTS, LIMITS, RESERVED_INPUTS

UNNUMBERED = "unnumbered"
MOST_STEPS = 500
MOST_CASES = 30
_MOST_LIMITS = 30
_NAME = re.compile(r"[A-Za-z](?:_?[A-Za-z0-9])*", re.ASCII)
_LONGEST_NAME = 60
_SPELLINGS = {
    **{unit: unit for unit in ("kt", "t", "billion", "g", "months", "per year", "per kt", "share", "ratio", "test")},
    **dict.fromkeys(("thousand t", "thousand tonnes", "thousands of tonnes", "kilotonnes"), "kt"),
    **dict.fromkeys(("tonne", "tonnes"), "t"),
    "billions": "billion",
}


def name_problem(name: str) -> str | None:
    """Why a file cannot give this name to an input, a parameter or a step."""
    if len(name) > _LONGEST_NAME or not _NAME.fullmatch(name):
        return f"a name has at most {_LONGEST_NAME} letters, digits and single underscores, and starts with a letter"
    if keyword.iskeyword(name) or name in (*FUNCTIONS, "value"):
        return f"{name} is a reserved word; choose another name"
    if name in RESERVED_INPUTS:
        return f"{name} is a built-in input, which any formula may use; choose another name"
    if name.startswith(("set_initial_", "set_revised_", "set_final_", "announced_")):
        return "a name that starts so is kept for limits as they were set; choose another"
    return None


def _limit_name(name: str) -> str:
    if len(name) > _LONGEST_NAME or not re.fullmatch(r"[a-z](?:_?[a-z0-9])*_t", name) or name.startswith("revised_"):
        own = "a limit, nor a name of your own in lower case that ends in _t"
        raise ValueError(not_among(name, LIMITS, own))
    return name


def _unit(typed: str) -> str:
    """One of ours however it is spelt, since a `Kt` that was kept as text would escape every check."""
    return _SPELLINGS.get(" ".join(unicodedata.normalize("NFKC", typed).casefold().split()).rstrip("."), typed)


def _as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value


def _counted_from_1(entries: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(entries)
    except ValidationError as error:
        found = error.errors()
        for each in (each for each in found if each["loc"]):
            each["loc"] = (int(each["loc"][0]) + 1, *each["loc"][1:])
        raise InputError.from_pydantic(found) from None


# Every message counts cases and examples as their author does.
COUNTED_FROM_1 = WrapValidator(_counted_from_1)
Unit = Annotated[Name, Field(max_length=30), AfterValidator(_unit)]
# Sentences put their own article before a label.
Label = Annotated[Name, AfterValidator(lambda label: re.sub(r"^(?:[Tt]he\s+)+", "", label))]
Latex = Annotated[Name, Field(max_length=100)]
LimitName = Annotated[str, AfterValidator(_limit_name)]
# The parser has its own limit, and says where a formula passes it.
FormulaText = Annotated[str, Field(strict=True, min_length=1), BeforeValidator(_as_text)]
_EquationNumber = Annotated[Name, BeforeValidator(_as_text)]
OwnLimits = dict[Stage, Annotated[dict[LimitName, Name], Field(max_length=_MOST_LIMITS)]]
OwnDeclarations = dict[Stage, dict[Species, Name]]


class OwnInput(Strict):
    """An input of the file's own, or the `earlier` value of a built-in one, so many `years` back."""

    unit: Unit | None = None
    label: Label | None = None
    latex: Latex | None = None
    stage: Stage | None = None
    earlier: Name | None = None
    years: Annotated[int, Field(strict=True, ge=1, le=50)] | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.earlier is None) != (self.years is None):
            raise InputError("is missing; `earlier` and `years` go together", "years" if self.earlier else "earlier")
        if self.earlier is None:
            for field in ("unit", "label"):
                if getattr(self, field) is None:
                    raise InputError("is missing", field)
            if self.unit == "test":
                raise InputError("cannot be test; give the input as 0 or 1, and compare it in a step", "unit")
            return self
        known = [symbol for symbol in INPUTS if not symbol.startswith("announced_")]
        if self.earlier not in known:
            raise InputError(not_among(self.earlier, known, "a built-in input"), "earlier")
        if self.unit not in (None, INPUTS[self.earlier].unit):
            raise InputError(f"is {INPUTS[self.earlier].unit}, like that of {self.earlier}", "unit")
        return self


class OwnCase(Strict):
    """One of a step's formulae. What it leaves out is the step's. With `reading`, it counts only under that option."""

    when: FormulaText | None = None
    formula: FormulaText
    says: Text | None = None
    number: _EquationNumber | None = None
    source: Text | None = None
    basis: Basis | None = None
    reading: Annotated[dict[Name, Name], Field(max_length=3)] = {}


class OwnStep(Strict):
    """`otherwise` is what a test says when it fails. A test that is `exceptional` fails where those rules are off."""

    label: Label
    unit: Unit
    latex: Latex | None = None
    stage: Stage | None = None
    number: _EquationNumber | None = None
    formula: FormulaText | None = None
    cases: Annotated[tuple[OwnCase, ...], Field(max_length=MOST_CASES), COUNTED_FROM_1] = ()
    says: Text | None = None
    otherwise: Text | None = None
    exceptional: Flag = False
    source: Text
    basis: Basis = "assumed"

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.formula) == bool(self.cases):
            raise InputError("give it or cases, not both" if self.cases else "is missing; give it or cases", "formula")
        for field in ("otherwise", "exceptional"):
            if getattr(self, field) and self.unit != "test":
                raise InputError(f"is for a test, and this step's unit is {quoted(self.unit)}", field)
        return self

    def all_cases(self) -> Iterator[tuple[str, OwnCase]]:
        """Each case, with its place in the step. Cases are counted from 1, as their author counts them."""
        if self.formula:
            yield "", OwnCase(formula=self.formula)
        yield from ((f".cases.{number}", case) for number, case in enumerate(self.cases, 1))

    def citation(self, case: OwnCase) -> Citation:
        number = case.number or self.number or UNNUMBERED
        return Citation(number=number, source=case.source or self.source, basis=case.basis or self.basis)


class Example(Strict):
    """A paper's worked year: a calculation without its `procedure`, and the limits that it must give."""

    source: Text
    tolerance_t: Amount = 1
    request: dict[str, Any]
    limits: Annotated[dict[Stage, Annotated[dict[LimitName, Amount], Field(min_length=1)]], Field(min_length=1)]
