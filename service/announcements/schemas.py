"""The reply to an announcement."""

from pydantic import BaseModel, Field

from omp_rules.engine.graph import Limits, Stage
from service.seasons.season_schemas import Announcement, Origin, Origins


class LimitChange(BaseModel):
    """A limit in force whose tonnes change. It is null where a stage has no such limit."""

    stage: Stage
    limit: str
    before: int | None
    after: int | None
    origin: Origin | None = Field(description="Where it comes from afterwards")


class Effect(BaseModel):
    """The season's limits in force afterwards, and those that would otherwise be different."""

    limits_in_force: Limits
    limit_origins: Origins
    changes: list[LimitChange]


class AnnouncementReply(Announcement):
    id: int = Field(description="In a dry run, 0, unless the same announcement already stands")
    dry_run: bool = Field(description="If true, nothing was stored")
    warnings: list[str] = Field(description="Reasons to check the limits. None stops an announcement")
    effect: Effect
