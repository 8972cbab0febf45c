"""A fit as a job. Its series is fixed when it is submitted, and its draws become a model. Nothing here loads JAX."""

import json
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Self

from sqlalchemy import Connection

import omp_sim
from omp_rules import InputError
from omp_sim.fitting.evidence import last_november
from omp_sim.fitting.plan import EXTRA, Plan, check_installed, plan
from omp_sim.fitting.series import checked, version
from omp_sim.model_fit import Fit
from omp_sim.running.runners import Progress, Runner
from service.errors import Conflict, Unavailable
from service.jobs.leases import OPEN, Lease
from service.jobs.previous_tacs import previous_tacs
from service.jobs.queue import check_room, enqueue, get_job, result_of, summaries
from service.jobs.requests import FitRequest
from service.jobs.tables import jobs
from service.jobs.unreadable import reading
from service.models.origins import Series, StoredOrigin
from service.models.store import LONGEST_NAME, find_model, model_summaries, store_model
from service.seasons.schemas import PreviousTac
from service.seasons.series import series_values
from service.storage.columns import to_json
from service.storage.database import Database

_IN_AN_IMAGE = "With Docker Compose, put OMP_EXTRAS=postgres,cluster,fit in .env, and build again"
NOT_CONVERGED = "The fit has not converged, so its draws are no basis for advice."


@dataclass(frozen=True)
class FitWork:
    """`other` gives the bycatch columns, and the draws of a species that is not fitted.

    `tacs` are the last season's, by species, where the seasons' record has one and the settings do not.
    """

    series: Series
    settings: omp_sim.FitSettings
    other: omp_sim.OperatingModel | None
    tacs: dict[str, PreviousTac] = field(default_factory=dict)

    @classmethod
    def requested(cls, connection: Connection, settings: omp_sim.FitSettings, model: str | None) -> Self:
        """On the series as it stands. `planned` checks it."""
        own = omp_sim.FitSettings.parse(settings.model_dump(include=set(omp_sim.FitSettings.model_fields)))
        series, other = series_values(connection), find_model(connection, model) if model else None
        return cls(series, own, other, _last_tacs(connection, series, own))

    @classmethod
    def stored(cls, connection: Connection, text: str) -> Self:
        data = json.loads(text)
        series = {int(year): values for year, values in data["series"].items()}
        other = find_model(connection, data["model"]) if data["model"] else None
        tacs = {species: PreviousTac(**each) for species, each in data.get("tacs", {}).items()}
        return cls(series, omp_sim.FitSettings.parse(data["settings"]), other, tacs)

    def to_dict(self) -> dict[str, Any]:
        model = self.other.name if self.other else None
        tacs = {species: each.model_dump() for species, each in self.tacs.items()}
        return {"series": self.series, "settings": self.settings.model_dump(mode="json"), "model": model, "tacs": tacs}

    def planned(self) -> Plan:
        """What would be fitted, or the `InputError` that running it would raise."""
        made = plan(self.series, self._with_tacs(), self.other)
        made.notes.extend(self._of_tacs())
        return made

    @property
    def chains(self) -> int:
        """So many run at once, and no more processes than that are of use."""
        return self.settings.chains * len(self.settings.fitted)

    def run(self, runner: Runner, progress: Progress) -> Fit:
        check_extra("The worker that took this job")
        try:
            fit = omp_sim.fit(self.series, self._with_tacs(), model=self.other, runner=runner, progress=progress)
        except ModuleNotFoundError as error:
            if error.name not in EXTRA:
                raise
            raise Unavailable(
                f"A process that was to sample has no {error.name}. Install the extra `fit` on every Dask worker too."
            ) from None
        return Fit(fit.to_dict() | {"assumptions": [*fit["assumptions"], *self._of_tacs()]}, fit.model)

    def _with_tacs(self) -> omp_sim.FitSettings:
        """The series holds no approved advice, so these go as settings. The result's then suffice to repeat the fit."""
        own = {
            species: getattr(self.settings, species).model_copy(update={"previous_tac_t": each.tac_t})
            for species, each in self.tacs.items()
        }
        return self.settings.model_copy(update=own)

    def _of_tacs(self) -> Iterator[str]:
        for species, tac in self.tacs.items():
            which = f"{tac.origin} {tac.stage} one" if tac.stage else "one given with the next season's survey"
            yield f"The last {species} TAC is set from the stored seasons: it is the {which}."

    def landed_until(self) -> int | None:
        """The last year with landings of every species that is fitted, if a later November has been surveyed.

        That is how a series stands for some months after each November survey.
        """
        names = [each.name for each in self.settings.fitted]
        landed = [year for year, row in self.series.items() if all(_has_landings(row, each) for each in names)]
        surveyed = [year for year, row in self.series.items() if _has_november(row, names)]
        return max(landed) if landed and max(landed) < max(surveyed, default=0) else None


def _last_tacs(connection: Connection, series: Series, settings: omp_sim.FitSettings) -> dict[str, PreviousTac]:
    with suppress(InputError):  # The plan says why the series has no last November.
        found = previous_tacs(connection, last_november(checked(series), settings) + 1)
        unset = [own.name for own in settings.fitted if own.previous_tac_t is None]
        return {species: tac for species, tac in found.items() if species in unset}
    return {}


def _has_november(row: Container[str], species: Iterable[str]) -> bool:
    return any(f"{each}{coast}_biomass_t" in row for each in species for coast in ("", "_west", "_south"))


def _has_landings(row: Container[str], species: str) -> bool:
    return f"{species}_catch_t" in row or all(f"{species}_catch_age{age}_billions" in row for age in (0, 1))


def check_extra(who: str = "This server") -> None:
    try:
        check_installed()
    except InputError as error:
        raise InputError(f"{who} cannot fit: {str(error).rstrip('.')}. {_IN_AN_IMAGE}") from None


def check_name(connection: Connection, name: str | None) -> None:
    if name in model_summaries(connection):
        raise Conflict(f"A model is already named {name}, and a name always means the same draws. Choose another.")
    for job in summaries(connection, jobs.c.kind == "fit", jobs.c.status.in_(OPEN)):
        if name and job.request.get("name") == name:
            raise Conflict(f"Fit {job.id} is {job.status}, and will take the name {name}. Choose another.")


def submit_fit(database: Database, actor: str, request: FitRequest) -> int:
    """Check a request, without holding up other writers, and queue it."""
    check_extra()
    with database.read() as connection:
        work = FitWork.requested(connection, request, request.model)
    made = work.planned()
    with database.write() as connection:
        check_name(connection, request.name)
        check_room(connection)
        return enqueue_fit(connection, actor, request.model_dump(mode="json", exclude_unset=True), work, made)


def enqueue_fit(connection: Connection, actor: str, asked: dict[str, Any], work: FitWork, made: Plan) -> int:
    about = asked.get("about", {}) | {"series_version": version(made.series), "years": fitted_years(made)}
    return enqueue(connection, actor, "fit", asked | {"about": about}, work.to_dict())


def fitted_years(made: Plan) -> dict[str, tuple[int, int]]:
    return {species: (int(own.years[0]), int(own.years[-1])) for species, own in made.evidence.items()}


def finish_fit(connection: Connection, lease: Lease, work: FitWork, fit: Fit) -> bool:
    """Store the result and the model together. False, with neither, if the job is no longer the lease's."""
    if not lease.renew(connection, 1.0):
        return False
    job, taken = get_job(connection, lease.job_id), model_summaries(connection)
    asked = job.request.get("name")
    wanted = asked or f"{'nightly-' * is_refit(job.request)}fit-{job.id}"
    model = replace(fit.model, name=next(name for name in _names(wanted) if name not in taken))
    result = fit.to_dict() | {"model": model.describe()}
    series = result["series"]
    origin = StoredOrigin(job=job.id, series_version=series["version"], years=series["years"], series=work.series)
    store_model(connection, job.submitted_by, model, origin)
    amiss = [NOT_CONVERGED] * (not model.converged)
    if asked and model.name != asked:
        amiss.append(f"The name {asked} was taken meanwhile, so the draws are stored as {model.name}.")
    return lease.succeed(connection, to_json(result), " ".join(amiss) or None)


def is_refit(request: dict[str, Any]) -> bool:
    """Whether the nightly run asked for this fit."""
    about = request.get("about")
    return isinstance(about, dict) and bool(about.get("nightly"))


def _names(wanted: str) -> Iterator[str]:
    yield wanted
    for number in count(2):
        yield f"{wanted[: LONGEST_NAME - len(str(number)) - 1]}-{number}"


def model_name(connection: Connection, job_id: int) -> str:
    """Of a fit's draws."""
    job = get_job(connection, job_id, "fit")
    with reading(job_id):
        return str(result_of(job)["model"]["name"])
