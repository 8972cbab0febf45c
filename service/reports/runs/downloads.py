"""A finished job's result as a file."""

from typing import Literal, TypeAlias

from fastapi import Response

from omp_rules.files.writing import csv_text
from omp_sim import tidy_csv
from omp_sim.findings.flags import flag_names, flags_by_model
from omp_sim.findings.verdicts import NO_CATCH
from service.errors import Conflict, NotFound
from service.jobs.queue import get_job, result_of
from service.jobs.schemas import JobSummary, Kind
from service.jobs.unreadable import reading
from service.reports.downloads import download
from service.reports.html import html_report
from service.reports.runs.cells import Data
from service.reports.runs.findings import KIND_NAMES, findings_of
from service.storage.database import Database

RunFile: TypeAlias = Literal["report.html", "report.csv", "trajectories.csv", "comparison.csv"]
_COMPARED = (
    "candidate", "model", "stock", "statistic", "value", "standard_error", "difference", "difference_standard_error",
    "beyond_monte_carlo_error",
)  # fmt: skip


def job_title(job: JobSummary) -> str:
    title, about = f"{'Nightly run' if job.night else KIND_NAMES[job.kind]} {job.id}", job.request.get("about")
    file = isinstance(about, dict) and about.get("procedure_file")
    return f"{title} of {file}, an unregistered file" if file else title


def job_report(database: Database, job_id: int, file: RunFile, kind: Kind | None = None) -> Response:
    with database.read() as connection:
        job = get_job(connection, job_id, kind)
    with reading(job_id):
        return _report(job, result_of(job), file)


def _report(job: JobSummary, result: Data, file: RunFile) -> Response:
    name = f"{job.kind}-{job.id}{'-stand-in' * result['stand_in']}"
    if file == "report.html":
        html = html_report("run-report.html", job=job, title=job_title(job), found=findings_of(result))
        return download(html, name, "html")
    if file == "comparison.csv":
        return download(_comparison_csv(result).encode(), f"{name}-comparison", "csv")
    if job.kind != "simulation" and file == "trajectories.csv":
        raise NotFound("Only a simulation has a table of trajectories.")
    if job.kind == "simulation" and file == "report.csv":
        return download(tidy_csv(_as_one_run(result)).encode(), name, "csv")
    return download(tidy_csv(result).encode(), name + "-trajectories" * (job.kind == "simulation"), "csv")


def _comparison_csv(result: Data) -> str:
    """`model` is empty for the weighted mean."""
    if result["kind"] != "robustness":
        raise NotFound("Only a robustness run compares candidates.")
    if "comparison" not in result:
        raise Conflict("This result is from an earlier release, which stored no paired differences. Run it again.")
    flags = flags_by_model(result)
    verdicts = {each["candidate"]: each["verdict"] for each in result["verdicts"]}
    rows = (
        [*map(row.get, _COMPARED), verdicts[row["candidate"]], *flags[row["model"]]] for row in result["comparison"]
    )
    return csv_text([*_COMPARED, "candidate_verdict", *flag_names(result["models"])], rows)


def _as_one_run(simulation: Data) -> Data:
    """A simulation as a robustness run of one, so that both give their statistics in the same columns."""
    settings = simulation["settings"]
    rule = NO_CATCH if settings["no_catch"] else simulation["procedures"][0]["id"]
    labels = {"candidate": rule, "model": simulation["models"][0]["name"], "scenario": settings["scenario"]}
    checks = [{**labels, "stock": stock, **check} for stock, check in simulation["risks"].items()]
    return {**simulation, "kind": "robustness", "runs": [{**simulation, **labels}], "checks": checks}
