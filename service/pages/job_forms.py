"""What a job's form asks for: the usual settings, and what its procedure needs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from omp_rules import InputError, Procedure
from omp_rules.errors import Fault
from omp_rules.quantities import PARAMETERS, limit_label
from omp_sim.cases.outline import without_tac
from omp_sim.cases.scenarios import SCENARIOS
from omp_sim.cases.supplies import fixable_inputs
from service.jobs.requests import DEFAULT_MODEL, JobRequest, RobustnessRequest, SimulationRequest, TuningRequest
from service.jobs.schemas import Kind
from service.jobs.work import submit_job
from service.models.store import model_summaries
from service.pages.fields import (
    CONFIRM_UNUSUAL,
    chosen_procedure,
    input_fields,
    parameter_field,
    procedure_field,
    unused_parameters,
)
from service.pages.forms import Field, Form, as_typed
from service.registration.checks import read_unregistered
from service.reports.wording import capital, typed_number
from service.storage.database import Database

_REQUESTS: dict[Kind, type[JobRequest]] = {
    "simulation": SimulationRequest,
    "robustness": RobustnessRequest,
    "tuning": TuningRequest,
}
_SCENARIOS = tuple((name, f"{name}: {each.description}") for name, each in SCENARIOS.items())
_EXCEPTIONAL = (("apply", "Apply the procedure's rules"), ("off", "Ignore them"), ("close", "Close the fishery"))
_SETTINGS = (
    Field("scenario", "Scenario", "choice", options=_SCENARIOS),
    Field("exceptional_circumstances", "Exceptional Circumstances", "choice", options=_EXCEPTIONAL),
    Field("replicates", "Replicates", "whole"),
    Field("years", "Years to project", "whole"),
    Field("seed", "Seed", "whole", hint="The same seed gives the same draws, so runs can be compared."),
    Field("points", "Points on the curve", "whole"),
    Field("no_catch", "Take no catch, as a baseline", "tick"),
)
_USUAL_CONTROLS = [
    Field(f"parameters.{name}", f"{capital(PARAMETERS[name].label)} ({name})", hint="Blank for the procedure's own.")
    for name in ("beta", "alpha_ns", "alpha_ads")
]
_FILE = Field("procedure_file", "The file's text", "text")
_CONTROLS = {"first": "First parameter", "second": "Second parameter, if any"}


def job_form(database: Database, kind: Kind, typed: Mapping[str, str]) -> Form:
    """A setting that `typed` has no box for starts at its default."""
    known = _REQUESTS[kind].model_fields
    settings = [field for field in _SETTINGS if field.name in known]
    typed = as_typed({"model": DEFAULT_MODEL, **{each.name: known[each.name].default for each in settings}}) | {**typed}
    with database.read() as connection:
        source = _FILE if _FILE.name in typed else procedure_field(connection)
        procedure = None if source is _FILE else chosen_procedure(connection, typed.get("procedure", ""))
        usual = [_model_field(connection), *settings]
    mistakes: tuple[Fault, ...] = ()
    try:
        procedure = read_unregistered(database, typed[_FILE.name].encode()) if source is _FILE else procedure
    except InputError as error:
        mistakes = error.faults
    if procedure and source is _FILE:
        source = replace(_FILE, hint=f"{procedure.title} ({procedure.id})")
    own: list[Field] = []
    if procedure and procedure.rule:
        own += _supplied(procedure)
        own += _controls(procedure) if kind == "tuning" else []
        own += (parameter_field(procedure, name) for name in procedure.values if kind == "simulation")
    elif kind == "simulation":
        usual += _USUAL_CONTROLS
    fields = [source, *(replace(each, group="settings") for each in usual), *own]
    fields += unused_parameters(typed, fields) if kind == "simulation" else []
    form = Form([*fields, CONFIRM_UNUSUAL], typed, ("other_inputs.", "fixed_tac_t."))
    for fault in mistakes:
        form.refuse(Fault("", f"in the file, {fault}"))
    return form


def _model_field(connection: Connection) -> Field:
    models = tuple(
        (name, f"{name} (a stand-in: no basis for advice)" if model.stand_in else name)
        for name, model in model_summaries(connection).items()
    )
    return Field("model", "Operating model", "choice", options=models)


def _supplied(procedure: Procedure) -> Iterator[Field]:
    for name, each in fixable_inputs(procedure).items():
        if each.field.startswith("other_inputs."):
            yield from (replace(box, hint="") for box in input_fields(each, "supplied"))
        else:
            yield Field(f"other_inputs.{name}", capital(each.label), hint="Blank to have it simulated.", group="cvs")
    for stock in without_tac(procedure):
        hint = "The procedure sets none. It may be 0."
        yield Field(f"fixed_tac_t.{stock}", limit_label(f"{stock}_tac_t"), unit="t", hint=hint, group="supplied")


def _controls(procedure: Procedure) -> Iterator[Field]:
    choices = [
        (name, f"{capital(each.label)} ({name}, now {typed_number(procedure.values[name])} {each.unit})")
        for name, each in procedure.meanings.items()
    ]
    for control, label in _CONTROLS.items():
        yield Field(f"{control}.name", label, "choice", options=(("", "None"), *choices), group=control)
        yield Field(f"{control}.low", "Its lowest value", group=control)
        yield Field(f"{control}.high", "Its highest value", group=control)


def submit_form(database: Database, actor: str, form: Form, kind: Kind) -> int:
    """The new job's id. Call it inside the form's `checked`."""
    request = _request(form, kind)
    try:
        return submit_job(database, actor, request)
    except InputError as error:
        raise InputError.of(_beside_its_box(form, fault) for fault in error.faults) from None


def _beside_its_box(form: Form, fault: Fault) -> Fault:
    boxes = [f"{control}.name" for control in _CONTROLS if form.group(control)]
    places = {f"controls.{form.typed[box]}": box for box in boxes} | dict(zip(["controls"], boxes, strict=False))
    return Fault(places.get(fault.field, fault.field), fault.message.partition(" (on the command line")[0])


def _request(form: Form, kind: Kind) -> JobRequest:
    needed = [*form.section("procedure"), *form.group("supplied")]
    needed += (box for control in _CONTROLS if form.is_used(form.group(control)) for box in form.group(control))
    for box in (box for box in needed if not form.is_given(box.name)):
        form.refuse(Fault(box.name, "is missing"))
    return form.parsed(lambda data: _REQUESTS[kind].parse(_with_controls(form, data)))


def _with_controls(form: Form, data: dict[str, Any]) -> dict[str, Any]:
    """The API has each parameter's range under its name."""
    for control in _CONTROLS:
        if len(given := data.pop(control, {})) < 3:
            continue
        if given["name"] in data.get("controls", {}):
            form.refuse(Fault(f"{control}.name", "is the first parameter too"))
        elif given["low"] >= given["high"]:
            form.refuse(Fault(f"{control}.high", "must be above the lowest value"))
        else:
            data.setdefault("controls", {})[given["name"]] = given["low"], given["high"]
    return data
