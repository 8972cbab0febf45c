"""A job's form: every setting that the API has, and what the chosen procedures need."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from omp_rules import InputError, Procedure
from omp_rules.errors import Fault
from omp_sim.cases.scenarios import SCENARIOS
from service.jobs.requests import DEFAULT_MODEL, REQUESTS
from service.jobs.schemas import Kind
from service.models.store import model_summaries
from service.pages.fields import CONFIRM_UNUSUAL, chosen_procedure, procedure_field
from service.pages.forms import Field, Form, as_typed
from service.pages.runs import run_fields
from service.pages.runs.candidate_fields import (
    FILE,
    USUAL_CONTROLS,
    candidate_count,
    candidate_fields,
    procedure_box,
    variant_fields,
)
from service.registration.checks import read_unregistered
from service.storage.database import Database

# A browser sends nothing for a box that is not ticked, so this one says that the scenarios' ticks were on the page.
SCENARIOS_SHOWN = "scenarios"


class JobForm(Form):
    """`procedures` has each candidate's, or None where there is none yet. Other kinds of job have one."""

    def __init__(
        self, kind: Kind, procedures: Sequence[Procedure | None], fields: Sequence[Field], typed: Mapping[str, str]
    ) -> None:
        super().__init__(fields, typed, ("other_inputs.", "fixed_tac_t.", "start."))
        self.kind, self.procedures = kind, procedures


def job_form(database: Database, kind: Kind, typed: Mapping[str, str]) -> JobForm:
    """A setting that `typed` has no box for starts at its default."""
    typed = _defaults(kind, typed) | {**typed}
    own, mistakes = None, list[Fault]()
    try:
        own = read_unregistered(database, typed[FILE].encode()) if FILE in typed else None
    except InputError as error:
        mistakes += error.faults
    with database.read() as connection:
        source, models = procedure_field(connection), model_summaries(connection)
        own = own if FILE in typed else chosen_procedure(connection, typed.get("procedure", ""))
        boxes = [procedure_box(at, typed) for at in range(candidate_count(typed) * (kind == "robustness"))]
        procedures = [chosen_procedure(connection, typed[box]) if typed.get(box) else own for box in boxes] or [own]
    fields = [Field(FILE, "The file's text", "text", hint=f"{own.title} ({own.id})" if own else "")] * (FILE in typed)
    if kind == "robustness":
        fields += (box for at, each in enumerate(procedures) for box in candidate_fields(at, source, each, typed))
    else:
        fields += [source] * (FILE not in typed) + _one_rule(kind, own, typed)
    fields += run_fields.model_fields(models, several=kind != "simulation")
    fields += _settings(kind, list({each.id: each for each in procedures if each}.values()), typed)
    form = JobForm(kind, procedures, [*fields, CONFIRM_UNUSUAL], typed)
    for fault in mistakes:
        form.refuse(Fault("", f"in the file, {fault}"))
    return form


def _defaults(kind: Kind, typed: Mapping[str, str]) -> dict[str, str]:
    known = REQUESTS[kind].model_fields
    sizes = {each.name: known[each.name].default for each in run_fields.SIZE if each.name in known}
    ticks = ["two_component", *(f"scenarios.{name}" for name in SCENARIOS)] * (SCENARIOS_SHOWN not in typed)
    return as_typed({"model": DEFAULT_MODEL, "scenario": "base", **sizes, **dict.fromkeys(ticks, "on")})


def _one_rule(kind: Kind, procedure: Procedure | None, typed: Mapping[str, str]) -> list[Field]:
    fields = variant_fields(procedure, typed)
    if kind != "tuning":
        return fields
    # A tuning sets the usual controls itself, unless it is given others, so they are not the ones to put in view.
    searched = {f"parameters.{name}" for name in USUAL_CONTROLS if not (procedure or typed.get(f"parameters.{name}"))}
    fields = [each for each in fields if each.name not in searched]
    return [replace(each, group="parameters") if each.group == "main" else each for each in fields]


def _settings(kind: Kind, procedures: Sequence[Procedure], typed: Mapping[str, str]) -> Iterator[Field]:
    known = REQUESTS[kind].model_fields
    yield from run_fields.scenario_fields(several=kind == "robustness")
    yield from (each for each in run_fields.SIZE if each.name in known)
    yield from run_fields.supplied_fields(procedures)
    if kind == "tuning":
        yield from run_fields.tuning_fields(next(iter(procedures), None), typed)
    if "risk_limits" in known:
        yield from run_fields.risk_fields(procedures)
    yield from run_fields.coast_fields()
    yield from run_fields.start_fields(procedures, typed)
    yield from run_fields.low_catch_fields()
    if "utility" in known:
        yield from run_fields.utility_fields(typed)
