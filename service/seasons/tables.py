from sqlalchemy import Column, ForeignKey, Index, Integer, Text, UniqueConstraint

from service.storage.chain import chained_table

recommendations = chained_table(
    "recommendations",
    Column("year", Integer, nullable=False),
    Column("stage", Text, nullable=False),
    Column("revision", Integer, nullable=False, index=True),
    Column("procedure_id", Text, nullable=False, index=True),
    # For mid-year advice, the initial recommendation whose survey and procedure it used.
    Column("rests_on", Integer, ForeignKey("recommendations.id")),
    Column("reason", Text),
    # JSON: the survey as posted; the origin of each previous TAC; the calculation; and its result, in three parts.
    Column("submitted", Text, nullable=False),
    Column("previous_from", Text, nullable=False),
    Column("inputs", Text, nullable=False),
    Column("limits", Text, nullable=False),
    Column("findings", Text, nullable=False),
    Column("audit", Text, nullable=False),
    UniqueConstraint("year", "stage", "revision"),
)
approvals = chained_table(
    "approvals",
    Column("recommendation_id", Integer, ForeignKey("recommendations.id"), nullable=False, unique=True),
    Column("year", Integer, nullable=False),
    Column("stage", Text, nullable=False),
    Column("accepted_assumptions", Text, nullable=False),
    Index(None, "year", "stage", "id"),
)
announcements = chained_table(
    "announcements",
    Column("year", Integer, nullable=False, index=True),
    Column("stage", Text, nullable=False),
    Column("limits", Text, nullable=False),
    Column("reason", Text, nullable=False),
)
stale_marks = chained_table(
    "stale_marks",
    Column("recommendation_id", Integer, ForeignKey("recommendations.id"), nullable=False, index=True),
    # A recommendation's last mark is the one that holds. One with an empty cause lifts those before it.
    Column("cause", Text, nullable=False),
    # JSON: each thing that has moved, with its cause. Null in the marks of the first release.
    Column("grounds", Text),
)
series_entries = chained_table(
    "series_entries",
    Column("year", Integer, nullable=False, index=True),
    # JSON, by column: the values given for a calendar year, and any posted values that they were put in place of.
    Column("cells", Text, nullable=False),
    Column("overruled", Text, nullable=False),
    Column("reason", Text),
)
withdrawals = chained_table(
    "withdrawals",
    # A recommendation or an announcement. Each has the id of its event, so no two share one.
    Column("withdrawn_id", Integer, ForeignKey("events.id"), nullable=False, unique=True),
    Column("reason", Text, nullable=False),
)
review_notes = chained_table(
    "review_notes",
    Column("recommendation_id", Integer, ForeignKey("recommendations.id"), nullable=False, index=True),
    Column("kind", Text, nullable=False),
    Column("text", Text, nullable=False),
)
document_details = chained_table(
    "document_details",
    Column("recommendation_id", Integer, ForeignKey("recommendations.id"), nullable=False, index=True),
    Column("details", Text, nullable=False),
)
