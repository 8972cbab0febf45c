"""The content of the recommendation document, which the HTML, the PDF, the workbook and the pages all show."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

from omp_rules import Result
from omp_rules.audit.shape import Audit
from omp_rules.engine.graph import SPECIES, Limits
from omp_rules.quantities import LIMITS, PARAMETERS
from omp_rules.result import limit_rows
from service.reports import caveats
from service.reports.comments import merged
from service.reports.departures import Departures, departures
from service.reports.drawing import Chart
from service.reports.history import Years, survey_against_series
from service.reports.standing import UNRECORDED, Standing, details_given, revisions_compared, standing_of
from service.reports.wording import (
    NO_FIELDS,
    STAGE_NAMES,
    OwnFields,
    Table,
    capital,
    field_label,
    field_value,
    listed,
    own_fields,
)
from service.reports.working import Symbol, WorkedStage, used_symbols, worked_stages
from service.seasons.authorship import Details, StoredDetails
from service.seasons.schemas import Recommendation
from service.seasons.season_schemas import Announcement

_WORKING_NOTE = (
    "Each step gives its formula, and then the same formula with this season's numbers. Masses are in thousands of "
    "tonnes (kt), numbers of fish in billions, and weights of single fish in grams. Numbers are shown to seven "
    "figures, but nothing is rounded until a limit is given in whole tonnes. Rules that did not apply are left out."
)
_SURVEY_NOTE = "The earlier years are as the series has them now, which may differ from what was known at the time."
_SIZED = {name for name in LIMITS if name.startswith(("small_sardine_", "large_sardine_"))}


class Surroundings(NamedTuple):
    """What a document tells of besides its own result. `announcements` are those of its season that stand."""

    authorship: StoredDetails = StoredDetails()
    announcements: Sequence[Announcement] = ()
    series: Years | None = None


@dataclass(frozen=True)
class Document:
    title: str
    details: Details
    procedure: str
    standing: Standing
    facts: list[tuple[str, str]]
    data: Table
    limits: Table
    limits_note: str
    exceptional: list[str]
    caution: str
    departures: Departures | None
    comments: list[str]
    authors_heading: str
    survey: list[Chart]
    survey_note: str
    changes: Table | None
    assumptions: list[caveats.Assumed]
    open_readings: list[caveats.OpenReading]
    chosen_readings: list[tuple[str, str]]
    working_note: str
    stages: list[WorkedStage]
    symbols: list[Symbol]
    sources: list[str]

    @classmethod
    def of(cls, result: Result, stored: Recommendation | None = None, around: Surroundings | None = None) -> Self:
        """The document of a result. Without `stored`, it says that it is no part of the record."""
        audit, procedure = result.audit, result.audit["procedure"]
        authorship, announcements, series = around or Surroundings()
        standing = standing_of(stored) if stored else UNRECORDED
        if departed := departures(stored, announcements) if stored else None:
            standing = standing._replace(notices=[*standing.notices, departed.notice])
        symbols = used_symbols(audit)
        sources = [*(step["source"] for step in audit["steps"]), *(symbol.source for symbol in symbols)]
        advice = "recommended " * bool(stored) + ("mid-year" if "revised" in result.limits else "initial")
        own = own_fields(audit)
        return cls(
            title=f"{capital(advice)} {_stocks(result.limits)}catch limits for {result.year}",
            details=authorship.details,
            procedure=procedure["title"],
            standing=standing,
            facts=[
                *standing.facts,
                *details_given(authorship),
                ("Procedure", f"{procedure['id']}, version {procedure['version']}"),
            ],
            data=data_table(audit["request"], own),
            limits=limits_table(result.limits),
            limits_note=_limits_note(audit),
            exceptional=list(_exceptional(result)),
            caution=caveats.caution(result),
            departures=departed,
            comments=merged(result.comments),
            authors_heading=f"Comments by the author{'' if len(authorship.details.authors) == 1 else 's'}",
            survey=_survey(result, series or {}),
            survey_note=_SURVEY_NOTE,
            changes=revisions_compared(stored.changes, stored.revision, own) if stored and stored.changes else None,
            assumptions=list(caveats.grouped_assumptions(result)),
            open_readings=[caveats.open_reading(each, result.limits) for each in result.alternatives],
            chosen_readings=caveats.chosen_readings(procedure),
            working_note=_WORKING_NOTE,
            stages=worked_stages(audit),
            symbols=symbols,
            sources=list(caveats.references(sources)),
        )


def result_of(stored: Recommendation) -> Result:
    """A recommendation's result as it was stored; nothing is computed again."""
    return Result(**{field.name: getattr(stored, field.name) for field in fields(Result)})


def limits_table(limits: Limits) -> Table:
    """A row for each limit and a column for each stage. A limit that a stage lacks is shown as a dash."""
    header = ["Limit", *(STAGE_NAMES[stage] for stage in limits)]
    return Table(header, limit_rows(limits), tuple(range(1, len(limits) + 1)))


def data_table(request: Mapping[str, Any], own: OwnFields = NO_FIELDS) -> Table:
    """A calculation's inputs as they were given."""
    return Table(["Input", "Value"], list(_data(request, own)), (1,))


def _data(request: Mapping[str, Any], own: OwnFields) -> Iterator[list[str]]:
    surveyed = {"November": f"November {request['year'] - 1}", "May": f"May {request['year']}"}
    for section in ("november", "previous", "may", "other_inputs", "announced"):
        for name, value in request.get(section, {}).items():
            path = f"{section}.{name}"
            first, space, rest = field_label(path, own).partition(" ")
            dated = surveyed.get(first, first) if section in ("november", "may") else first
            yield [f"{dated}{space}{rest}", field_value(path, value, own)]
    for name, value in request.get("parameters", {}).items():
        path = f"parameters.{name}"
        ours = PARAMETERS.get(name)
        label, unit = own.get(path) or ((ours.label, ours.unit) if ours else (name.replace("_", " "), ""))
        yield [f"What-if: {label}" + f" ({unit})" * bool(unit), field_value("", value)]
    for name, option in request.get("readings", {}).items():
        yield [f"What-if reading: {name.replace('_', ' ')}", option.replace("_", " ")]


def _survey(result: Result, series: Years) -> list[Chart]:
    """The survey that led to this advice, against the years up to its own."""
    section, year = ("may", result.year) if "revised" in result.limits else ("november", result.year - 1)
    until_then = {each: values for each, values in series.items() if each <= year}
    return survey_against_series(until_then, year, result.audit["request"].get(section, {}))


def _stocks(limits: Limits) -> str:
    """The species that the limits are for, with a space after them. A limit for any other leaves them all unnamed."""
    names = {name for at_stage in limits.values() for name in at_stage}
    # A bycatch limit is of the first species in its name.
    named = {next((word for word in name.split("_") if word in SPECIES), None) for name in names}
    return "" if None in named else f"{listed(species for species in SPECIES if species in named)} "


def _limits_note(audit: Audit) -> str:
    said = ["A TAC is a total allowable catch, and a TAB a total allowable bycatch."]
    # The size classes of de Moor (2013). The earlier procedures have none.
    names = {name for at_stage in audit["limits"].values() for name in at_stage}
    if names & _SIZED:
        said.append("Small sardine are up to and including 14 cm long, and large sardine are over 14 cm.")
    if {"sardine_tac_t", "small_sardine_tab_with_sardine_t"} <= names:
        said.append("The directed sardine TAC is for large sardine.")
    if len(audit["limits"]) > 1:
        said.append("Each stage's limit is the total for the season so far.")
        announced = audit["request"].get("announced", {})
        if announced.keys() - {"sardine_tac_t", "anchovy_tac_t"}:
            said.append("The limits shown are the rule's; later stages start from those that were announced.")
        elif announced:
            said.append("The initial limits are the rule's; later stages start from the TACs that were announced.")
    return " ".join(said)


def _exceptional(result: Result) -> Iterator[str]:
    for species in SPECIES:
        if stages := [stage for stage, declared in result.exceptional_circumstances.items() if declared[species]]:
            at = f"{listed(stages)} {'stages' if stages[1:] else 'stage'}"
            yield f"Exceptional Circumstances apply to {species} at the {at}."
