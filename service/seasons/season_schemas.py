"""A season and its announcements as the API shows them."""

from typing import Literal, TypeAlias

from pydantic import BaseModel, Field

from omp_rules.engine.graph import Limits, Stage
from service.http.links import Link
from service.seasons.schemas import Act, AdviceStage, Revision

Origin: TypeAlias = Literal["advised", "announced", "derived"]
Origins: TypeAlias = dict[Stage, dict[str, Origin]]


class Announcement(BaseModel):
    id: int
    year: int
    stage: Stage
    limits: dict[str, int]
    reason: str
    announced_by: str
    announced_at: str
    withdrawn: Act | None = Field(None, description="If it is set, the announcement counts for nothing")


class DerivedLimits(BaseModel):
    """The limits that a stage's equations give from the limits as set, where they are not those advised."""

    limits: dict[str, int]
    recommendation: int = Field(description="The approved one whose procedure and inputs were used")
    audit: Link = Field(description="The path of their audit")


class StoredSeason(BaseModel):
    year: int
    initial: Revision | None = Field(description="The newest revision that is not withdrawn")
    mid_year: Revision | None = Field(description="The newest revision that is not withdrawn")
    approved: dict[AdviceStage, Revision] = Field(description="The revisions in force")
    limits_in_force: Limits = Field(description="The approved limits, with those announced or derived in their place")
    limit_origins: Origins = Field(description="For each limit in force, where it comes from")
    derived: dict[Stage, DerivedLimits]
    limit_notes: list[str] = Field(description="What could not be derived, and Exceptional Circumstances that follow")
    revisions: list[Revision] = Field(description="Newest first, at most 20; /v1/recommendations pages through all")
    announcements: list[Announcement] = Field(description="Oldest first, with those that were withdrawn")
    no_may_survey: bool = Field(description="Whether the season is marked as having had none")
    series_disagreements: list[str] = Field(description="Where the uploaded series and this season's record differ")
