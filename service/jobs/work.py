"""A job's work: fixed when it is submitted, so that every attempt at it runs the same thing."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Self

from sqlalchemy import Connection

import omp_sim
from omp_rules import InputError, Procedure
from omp_rules.authoring.reading import parse_procedure
from omp_rules.errors import Fault
from omp_rules.fields import Strict
from omp_sim.running.runners import Progress, Runner
from service.jobs.queue import check_room, enqueue
from service.jobs.requests import JobRequest
from service.jobs.schemas import Kind
from service.models.store import find_model
from service.procedures.registry import find_procedure
from service.storage.database import Database


class _Method(NamedTuple):
    settings: type[Strict]
    check: Callable[..., None]
    run: Callable[..., omp_sim.Result]


_METHODS: dict[Kind, _Method] = {
    "simulation": _Method(omp_sim.SimulationSettings, omp_sim.check_simulation, omp_sim.simulate),
    "robustness": _Method(omp_sim.RobustnessSettings, omp_sim.check_robustness, omp_sim.robustness),
    "tuning": _Method(omp_sim.TuningSettings, omp_sim.check_tuning, omp_sim.tune),
}


@dataclass(frozen=True)
class Work:
    kind: Kind
    procedures: list[Procedure]
    models: list[omp_sim.OperatingModel]
    settings: dict[str, Any]

    @classmethod
    def requested(cls, connection: Connection, request: JobRequest) -> Self:
        """The work for a request, or the `InputError` that running it would raise."""
        procedures = _procedure_of(connection, request)
        ids = {each.id for each in procedures}
        procedures += [find_procedure(connection, each) for each in request.other_procedure_ids() if each not in ids]
        models = [find_model(connection, name) for name in request.model_names()]
        work = cls(request.kind, procedures, models, request.settings())
        _METHODS[work.kind].check(*work._arguments())
        return work

    @classmethod
    def stored(cls, connection: Connection, kind: Kind, text: str) -> Self:
        data = json.loads(text)
        procedures = [Procedure.parse(each) for each in data["procedures"]]
        return cls(kind, procedures, [find_model(connection, name) for name in data["models"]], data["settings"])

    def to_dict(self) -> dict[str, Any]:
        """Procedures are held whole, since a registered one can be replaced. A model's name is enough."""
        return {
            "procedures": [procedure.content for procedure in self.procedures],
            "models": [model.name for model in self.models],
            "settings": self.settings,
        }

    def run(self, runner: Runner, progress: Progress) -> dict[str, Any]:
        return _METHODS[self.kind].run(*self._arguments(), runner=runner, progress=progress).to_dict()

    def yearly_csv(self) -> Iterator[str]:
        """Each replicate's yearly values, in pieces to stream. It repeats the run, and needs no connection."""
        procedures, models, settings = self._arguments()
        if not isinstance(settings, omp_sim.SimulationSettings | omp_sim.RobustnessSettings):
            raise InputError(f"only a simulation or a robustness run has yearly values, and this is a {self.kind}")
        return omp_sim.yearly_csv(procedures, models, settings)

    def _arguments(self) -> tuple[Any, Any, Strict]:
        return (
            self.procedures if self.kind == "robustness" else self.procedures[0],
            self.models[0] if self.kind == "simulation" else self.models,
            _METHODS[self.kind].settings.parse(self.settings),
        )


def _procedure_of(connection: Connection, request: JobRequest) -> list[Procedure]:
    """There is none if every candidate names its own."""
    if request.procedure_file is None:
        return [] if request.procedure is None else [find_procedure(connection, request.procedure)]
    try:
        return [parse_procedure(request.procedure_file.encode(errors="replace"), partial(find_procedure, connection))]
    except InputError as error:
        raise InputError.of(Fault("procedure_file", str(fault)) for fault in error.faults) from None


def submit_job(database: Database, actor: str, request: JobRequest) -> int:
    """Check a request, without holding up other writers, and queue it."""
    with database.read() as connection:
        work = Work.requested(connection, request)
    asked = request.model_dump(mode="json", exclude_unset=True)
    if request.procedure_file is not None:
        asked["about"] = {"procedure_file": work.procedures[0].id}
    with database.write() as connection:
        check_room(connection)
        return enqueue(connection, actor, work.kind, asked, work.to_dict())
