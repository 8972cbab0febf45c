"""The fields that several forms have, and those that a procedure asks for."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from sqlalchemy import Connection

from omp_rules import InputError, Procedure
from omp_rules.errors import Fault
from omp_rules.needs import missing
from omp_rules.quantities import INPUTS, PARAMETERS, USUAL_INPUTS, Input
from service.pages.forms import CONFIRM, Field, Form
from service.procedures.registry import find_procedure, procedure_ids
from service.reports.wording import capital, field_label, field_unit, typed_number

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


def inputs_of(procedure: Procedure | None) -> list[Input]:
    """Until a procedure is chosen, those that the built-in ones use."""
    return list(procedure.used_inputs.values()) if procedure else [INPUTS[symbol] for symbol in USUAL_INPUTS]


def input_fields(given: Input, group: str, *, nested: bool = True) -> Iterator[Field]:
    """An input's boxes. A survey's own request has the survey's results at the top, not `nested`."""
    if given.field.startswith("other_inputs."):
        # Its name is the user's, and says nothing of its unit.
        hint = "Only the final stage needs it. Leave it blank until it is known." * (given.stage == "final")
        unit = "t" if given.unit == "kt" else given.unit
        yield Field(given.field, capital(given.label), unit=unit, hint=hint, group=group)
        return
    for path in ("may.survey_start", given.field) if given.symbol == "survey_start" else (given.field,):
        is_date = path == "may.survey_start"
        yield Field(
            name=path if nested else _at_top(path),
            label=field_label(path) if is_date else capital(given.label),
            kind="date" if is_date else "number",
            unit=field_unit(path),
            hint=_HINTS.get(path, "As 0.25 or 25%." * path.endswith("_cv")),
            group=group,
        )


def _at_top(path: str) -> str:
    return path.removeprefix("november.").removeprefix("may.")


def report_missing(form: Form, needed: Iterable[Input]) -> None:
    """A request is checked against its procedure only once it is well formed, but a form shows every fault at once."""
    for each in needed:
        name = each.field if each.field in form.fields else _at_top(each.field)
        if each.symbol == "survey_start":
            date = name.removesuffix("_months")
            if not (form.is_given(name) or form.is_given(date)):
                form.refuse(Fault(date, next(missing([each], ())).message))
        elif not form.is_given(name):
            form.refuse(Fault(name, "is missing"))


def parameter_field(procedure: Procedure, name: str) -> Field:
    meaning, hint = procedure.meanings[name], f"The procedure has {typed_number(procedure.values[name])}."
    return Field(f"parameters.{name}", capital(meaning.label), unit=meaning.unit, hint=hint, group="parameters")


def unused_parameters(typed: Mapping[str, str], asked: Iterable[Field]) -> list[Field]:
    """A value that was typed for another procedure stays in view, lest it be thought to apply, or not to."""
    fields, names = [], {field.name for field in asked}
    for path, text in typed.items():
        section, _, name = path.partition(".")
        if text and section == "parameters" and name.isidentifier() and path not in names:
            label, unit = (capital(PARAMETERS[name].label), PARAMETERS[name].unit) if name in PARAMETERS else (name, "")
            fields.append(Field(path, label, unit=unit, hint="Typed for another procedure.", group=section))
    return fields


def procedure_field(connection: Connection) -> Field:
    """Nothing is chosen beforehand: which procedure applies is the user's decision."""
    titles = ((each, find_procedure(connection, each).title) for each in procedure_ids(connection))
    return Field("procedure", "Procedure", "choice", options=(("", "Choose a procedure"), *titles))


def chosen_procedure(connection: Connection, procedure_id: str) -> Procedure | None:
    with suppress(InputError):  # It is reported when the form is sent.
        return find_procedure(connection, procedure_id)
    return None
