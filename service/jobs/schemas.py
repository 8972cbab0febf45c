"""Jobs as the API shows them."""

from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, Field

Kind: TypeAlias = Literal["simulation", "robustness", "tuning", "fit"]
JobStatus: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ROUTES: dict[Kind, str] = {
    "simulation": "simulations",
    "robustness": "robustness-runs",
    "tuning": "tunings",
    "fit": "fits",
}


class JobSummary(BaseModel):
    id: int
    kind: Kind
    status: JobStatus
    progress: float = Field(description="From 0 to 1")
    attempts: int
    error: str | None = Field(description="Why the job failed, or what is amiss with what it stored")
    night: str | None = Field(description="For a nightly run, the scheduled time that it stands for")
    waits_for: int | None = Field(None, description="For a nightly run, the refit that must end before it starts")
    submitted_by: str
    submitted_at: str
    started_at: str | None
    finished_at: str | None
    request: dict[str, Any]


class Job(JobSummary):
    statistics: dict[str, Any] | None = Field(description="A simulation's statistics, once it has succeeded")
    result: dict[str, Any] | None = Field(description="What the matching command prints with --json")
