"""The fields that several forms have."""

from collections.abc import Iterable

from sqlalchemy import Connection

from omp_rules import May, November, Previous
from omp_rules.errors import Fault
from omp_rules.needs import missing
from omp_rules.quantities import INPUTS, USUAL_INPUTS, Input
from service.pages.forms import CONFIRM, Field, Form
from service.procedures.registry import find_procedure, procedure_ids
from service.reports.wording import field_label, field_unit

_SECTIONS = {
    "november": November.model_fields,
    "previous": Previous.model_fields,
    "announced": Previous.model_fields,
    "may": May.model_fields,
}
_HINTS = {
    "previous.sardine_tac_t": "With any mid-year top-up.",
    "previous.anchovy_tac_t": "Without the additional season.",
    "may.survey_start": "Such as 18 May 2007 or 2007-05-18.",
    "may.survey_start_months": "Only if you have no date.",
    "may.anchovy_recruit_catch_billions": "0-year-olds landed since 1 November.",
    "may.anchovy_adult_catch_billions": "1-year-olds landed this season.",
    "may.survey_ratio": "Juveniles, as 0.031 or 3.1%.",
    "may.commercial_ratio": "Juveniles, as 0.04 or 4%.",
}
SEASON = Field("year", "Season", "whole", hint="The year after the November survey.")
CONFIRM_UNUSUAL = Field(CONFIRM, "I have checked the unusual values, and they are right", "tick")


def input_fields(section: str, *, nested: bool = True) -> list[Field]:
    """A section of a calculation. A survey's own request has its fields at the top, not `nested`."""
    paths = {name: f"{section}.{name}" for name in _SECTIONS[section]}
    return [
        Field(
            name=path if nested else name,
            label=field_label(path),
            kind="date" if name == "survey_start" else "number",
            unit=field_unit(path),
            hint=_HINTS.get(path, ""),
        )
        for name, path in paths.items()
    ]


def usual_inputs(section: str) -> list[Input]:
    return [INPUTS[symbol] for symbol in USUAL_INPUTS if INPUTS[symbol].field.startswith(f"{section}.")]


def report_missing(form: Form, needed: Iterable[Input]) -> None:
    """A request is checked against its procedure only once it is well formed, but a form shows every fault at once."""
    for each in needed:
        for path, message in missing([each], ()):
            name = path if path in form.fields else path.partition(".")[2]
            if not any(form.typed.get(box, "").strip() for box in (name, f"{name}_months")):
                form.refuse(Fault(name, message))


def procedure_field(connection: Connection) -> Field:
    """Nothing is chosen beforehand: which procedure applies is the user's decision."""
    titles = ((each, find_procedure(connection, each).title) for each in procedure_ids(connection))
    return Field("procedure", "Procedure", "choice", options=(("", "Choose a procedure"), *titles))
