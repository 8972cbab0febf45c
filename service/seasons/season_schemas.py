"""A season and its announcements as the API shows them."""

from pydantic import BaseModel, Field

from omp_rules.engine.graph import Limits, Stage
from service.seasons.schemas import AdviceStage, Revision


class Announcement(BaseModel):
    id: int
    year: int
    stage: Stage
    limits: dict[str, int]
    reason: str
    announced_by: str
    announced_at: str
    withdrawn_by: str | None = Field(None, description="If it is set, the announcement counts for nothing")
    withdrawn_at: str | None = None
    withdrawal_reason: str | None = None


class StoredSeason(BaseModel):
    year: int
    initial: Revision | None = Field(description="The newest revision")
    mid_year: Revision | None = Field(description="The newest revision")
    approved: dict[AdviceStage, Revision] = Field(description="The revisions in force")
    limits_in_force: Limits = Field(description="The approved limits, with those announced in their place")
    revisions: list[Revision] = Field(description="Newest first, at most 20; /v1/recommendations pages through all")
    announcements: list[Announcement]
