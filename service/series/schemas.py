"""The series as the API shows it."""

from pydantic import BaseModel, Field

from omp_rules.engine.graph import Stage
from omp_rules.files.tables import TableReport
from omp_rules.series_table import Value


class Source(BaseModel):
    """Who gave a value, when and why. `id` is that of the event, and so of any recommendation or announcement."""

    value: int | Value | None
    id: int
    by: str
    at: str
    reason: str | None


class Disagreement(BaseModel):
    """A value that was both uploaded and posted, differently. The series has the later, and advice the posted one."""

    year: int
    column: str
    uploaded: Source
    posted: Source
    message: str


class Series(BaseModel):
    years: list[dict[str, int | Value]] = Field(description="`year`, and each column that the year has a value in")
    disagreements: list[Disagreement]


class Entry(Source):
    column: str
    posted: bool = Field(description="It came with a survey or an announcement, and not with an upload")
    stands: bool


class SeriesYear(BaseModel):
    year: int
    entries: list[Entry] = Field(description="Every value ever uploaded, and those posted as they stand, oldest first")


class CellChange(BaseModel):
    year: int
    column: str
    before: int | Value | None
    after: int | Value | None
    posted: bool = Field(False, description="`before` was posted, so the two will be shown as a disagreement")


class SeriesUpload(BaseModel):
    """What an upload did or, in a dry run, would do."""

    stored: bool
    added: list[CellChange]
    changed: list[CellChange] = Field(description="These need a `reason`")
    unchanged: int = Field(description="How many of its values the series has already")
    warnings: list[str]
    table: TableReport | None = None


class Wanting(BaseModel):
    stage: Stage
    limit: str
    wants: list[str]


class IncompleteSurvey(SeriesUpload):
    """A May survey that is kept in the series, but gives no advice."""

    message: str
    missing: list[str]
    not_computed: list[Wanting] = Field(description="Each limit that cannot be computed, and for want of what")
