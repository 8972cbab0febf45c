"""What the what-if form asks for: a procedure's inputs, parameters and readings."""

from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import Connection

from omp_rules import Procedure
from omp_rules.inputs import Calculation
from omp_rules.quantities import INPUTS, PARAMETERS, READINGS
from omp_rules.units import whole_tonnes
from service.calculations.examples import SEASON_2014
from service.pages.fields import (
    CONFIRM_UNUSUAL,
    SEASON,
    input_fields,
    inputs_of,
    parameter_field,
    procedure_field,
    report_missing,
    unused_parameters,
)
from service.pages.forms import Field, Form, as_typed
from service.reports.wording import capital

# A May survey asks for the later stages, so a procedure that reads nothing from one needs another way to ask.
_MID_YEAR = Field("may", "Give the mid-year limits too", "tick", group="later")
_KEPT = ("november.", "previous.", "may.", "announced.", "other_inputs.")


def typed_request(request: Mapping[str, Any]) -> dict[str, str]:
    return as_typed(request) | ({_MID_YEAR.name: "on"} if "may" in request else {})


def starting_values(procedure: Procedure | None) -> dict[str, str]:
    """The 2014 season or, for a file's own formulae, its first example or else middling values."""
    if procedure is None or procedure.rule is None:
        return as_typed(SEASON_2014)
    if procedure.examples:
        return typed_request(procedure.examples[0].request)
    from omp_rules.authoring.sweeping import middling_inputs

    middling = middling_inputs(procedure)
    values = {
        each.field: whole_tonnes(middling[symbol]) if each.unit == "kt" else middling[symbol]
        for symbol, each in procedure.used_inputs.items()
        if each.stage == "initial"
    }
    return as_typed({"year": SEASON_2014["year"], **values})


def what_if_form(connection: Connection, procedure: Procedure | None, typed: Mapping[str, str]) -> Form:
    inputs = inputs_of(procedure)
    fields = [box for each in inputs for box in input_fields(each, "initial" if each.stage == "initial" else "later")]
    if procedure and "revised" in procedure.stages and all(each.stage != "revised" for each in inputs):
        fields.append(_MID_YEAR)
    usual = [INPUTS["announced_sardine_tac"], INPUTS["announced_anchovy_tac"]]
    for each in procedure.announceable.values() if procedure else usual:
        fields += input_fields(each, "announced")
    choices = [*_parameters(procedure, typed), *_readings(procedure, typed)]
    return Form([procedure_field(connection), SEASON, *fields, *choices, CONFIRM_UNUSUAL], typed, _KEPT)


def _parameters(procedure: Procedure | None, typed: Mapping[str, str]) -> list[Field]:
    if procedure is None:
        return unused_parameters(typed, [])
    names = procedure.values if procedure.rule else [name for name in PARAMETERS if name in procedure.values]
    own = [parameter_field(procedure, name) for name in names]
    return own + unused_parameters(typed, own)


def _readings(procedure: Procedure | None, typed: Mapping[str, str]) -> Iterator[Field]:
    for name, reading in READINGS.items():
        if not (procedure and procedure.rule) or name in procedure.readings or typed.get(f"readings.{name}"):
            options = (("", "As the procedure reads it"), *((k, capital(said)) for k, said in reading.options.items()))
            label = capital(name.replace("_", " "))
            yield Field(f"readings.{name}", label, "choice", hint=reading.question, options=options, group="readings")


def sent_calculation(form: Form, procedure: Procedure | None) -> Calculation:
    """Call it inside the form's `checked`. A later stage needs its inputs only once one of them is typed."""
    if procedure:
        final = [each for each in inputs_of(procedure) if each.stage == "final" and form.is_given(each.field)]
        stage = 2 if final else 1 if form.is_used(form.group("later")) else 0
        needed = list(procedure.needed_inputs.values())
        report_missing(form, needed[min(stage, len(needed) - 1)].values())
    return form.parsed(lambda data: Calculation.parse(data | ({"may": {}} if data.get("may") is True else {})))
