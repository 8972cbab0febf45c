"""Recommendations as the API shows them."""

from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, Field

from omp_rules.audit.shape import Alternative, Assumption, Audit
from omp_rules.engine.graph import Declarations, Limits, Species, Stage

# A mid-year recommendation holds the revised stage, and the final one where the procedure has it.
AdviceStage: TypeAlias = Literal["initial", "mid_year"]
Status: TypeAlias = Literal["draft", "approved", "superseded", "withdrawn"]
NoteKind: TypeAlias = Literal["comment", "return"]
ADVICE_STAGES: tuple[AdviceStage, ...] = ("initial", "mid_year")
ADVICE_NAMES: dict[AdviceStage, str] = {"initial": "initial", "mid_year": "mid-year"}


class PreviousTac(BaseModel):
    """Where a previous TAC came from. `recommendation` is the approved one that gave it, if any.

    A derived one is in force in place of that advice, because a limit that the advice started from has changed.
    """

    tac_t: float
    origin: Literal["typed", "announced", "approved", "derived"]
    stage: Stage | None = None
    recommendation: int | None = None


class Act(BaseModel):
    """Who did something, when and why."""

    by: str
    at: str
    reason: str


class ReviewNote(BaseModel):
    """A reviewer's comment on a draft, or the reason for returning it."""

    id: int
    kind: NoteKind
    text: str
    by: str
    at: str


class Revision(BaseModel):
    """A recommendation without its explanations."""

    id: int
    year: int
    stage: AdviceStage
    revision: int
    status: Status
    stale: bool = Field(description="Something that it was computed from has changed; post its survey again")
    stale_cause: str | None
    procedure: str
    reason: str | None
    submitted_by: str
    submitted_at: str
    approved_by: str | None
    approved_at: str | None
    returned: Act | None = Field(None, description="Set while it is a draft that waits for its author")
    withdrawn: Act | None = None
    record_hash: str = Field(description="The hash of the event that stored it")
    rests_on: int | None = Field(description="For mid-year advice, the initial recommendation that it used")
    previous_from: dict[Species, PreviousTac]
    inputs: dict[str, Any] = Field(description="The whole calculation, as /v1/calculations takes it")
    limits: Limits

    @property
    def named(self) -> str:
        """To start a sentence with."""
        return f"Revision {self.revision} of the {ADVICE_NAMES[self.stage]} advice for {self.year}"


class Change(BaseModel):
    field: str
    before: bool | int | float | str | None
    after: bool | int | float | str | None


class Changes(BaseModel):
    """How a recommendation differs from an earlier revision."""

    since_id: int
    since_revision: int
    inputs: list[Change]
    limits: list[Change]


class Recommendation(Revision):
    exceptional_circumstances: Declarations
    comments: list[str]
    warnings: list[str] = Field(
        default_factory=list,
        description="Those of the comments that say that the survey disagreed with the series, or was far outside it",
    )
    assumptions: list[Assumption]
    assumptions_accepted: bool = Field(description="Whether an approver accepted the assumptions listed")
    alternatives: list[Alternative]
    changes: Changes | None
    review_notes: list[ReviewNote] = Field(default_factory=list, description="Oldest first")
    audit: Audit


class Recomputation(BaseModel):
    """What posting a stale recommendation's survey again would change. Nothing is listed for one that is not stale."""

    id: int
    stale: bool
    stale_cause: str | None
    inputs: list[Change] = Field(default_factory=list)
    limits: list[Change] = Field(default_factory=list)
    waits_for: list[Revision] = Field(
        default_factory=list, description="To be recomputed or approved first, in order. The changes suppose they are"
    )
    obstacle: str | None = Field(None, description="Why it cannot be recomputed from the record, if it cannot")
