"""The content of the recommendation document, which the HTML, the PDF, the workbook and the pages all show."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from omp_rules import Result
from omp_rules.audit.shape import Audit
from omp_rules.engine.graph import SPECIES, Limits
from omp_rules.quantities import LIMITS, PARAMETERS
from omp_rules.units import format_tonnes
from service.reports import caveats
from service.reports.standing import UNRECORDED, Standing, revisions_compared, standing_of
from service.reports.wording import STAGE_NAMES, Table, field_label, field_value
from service.reports.working import Symbol, WorkedStage, used_symbols, worked_stages
from service.seasons.schemas import Recommendation

_WORKING_NOTE = (
    "Each step gives its formula, and then the same formula with this season's numbers. Masses are in thousands of "
    "tonnes (kt), numbers of fish in billions, and weights of single fish in grams. Numbers are shown to seven "
    "figures, but nothing is rounded until a limit is given in whole tonnes. Rules that did not apply are left out."
)


@dataclass(frozen=True)
class Document:
    title: str
    procedure: str
    standing: Standing
    facts: list[tuple[str, str]]
    data: Table
    limits: Table
    limits_note: str
    exceptional: list[str]
    caution: str
    comments: list[str]
    changes: Table | None
    assumptions: list[caveats.Assumed]
    open_readings: list[caveats.OpenReading]
    chosen_readings: list[tuple[str, str]]
    working_note: str
    stages: list[WorkedStage]
    symbols: list[Symbol]
    sources: list[str]

    @classmethod
    def of(cls, result: Result, stored: Recommendation | None = None) -> Self:
        """The document of a result. Without `stored`, it says that it is no part of the record."""
        audit, procedure = result.audit, result.audit["procedure"]
        standing = standing_of(stored) if stored else UNRECORDED
        symbols = used_symbols(audit)
        sources = [*(step["source"] for step in audit["steps"]), *(symbol.source for symbol in symbols)]
        advice = "Mid-year" if "revised" in result.limits else "Initial"
        return cls(
            title=f"{advice} sardine and anchovy catch limits for {result.year}",
            procedure=procedure["title"],
            standing=standing,
            facts=[*standing.facts, ("Procedure", f"{procedure['id']}, version {procedure['version']}")],
            data=data_table(audit["request"]),
            limits=limits_table(result.limits),
            limits_note=_limits_note(audit),
            exceptional=list(_exceptional(result)),
            caution=caveats.caution(result),
            comments=result.comments,
            changes=revisions_compared(stored.changes, stored.revision) if stored and stored.changes else None,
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
    names = dict.fromkeys(name for at_stage in limits.values() for name in at_stage)
    rows = [
        [LIMITS[name], *(format_tonnes(at_stage[name]) if name in at_stage else "–" for at_stage in limits.values())]
        for name in names
    ]
    return Table(["Limit", *(STAGE_NAMES[stage] for stage in limits)], rows, tuple(range(1, len(limits) + 1)))


def data_table(request: Mapping[str, Any]) -> Table:
    """A calculation's inputs as they were given."""
    return Table(["Input", "Value"], list(_data(request)), (1,))


def _data(request: Mapping[str, Any]) -> Iterator[list[str]]:
    surveyed = {"November": f"November {request['year'] - 1}", "May": f"May {request['year']}"}
    for section in ("november", "previous", "may", "announced"):
        for name, value in request.get(section, {}).items():
            path = f"{section}.{name}"
            first, _, rest = field_label(path).partition(" ")
            yield [f"{surveyed.get(first, first)} {rest}", field_value(path, value)]
    for name, value in request.get("parameters", {}).items():
        yield [f"What-if: {PARAMETERS[name].label} ({PARAMETERS[name].unit})", field_value("", value)]
    for name, option in request.get("readings", {}).items():
        yield [f"What-if reading: {name.replace('_', ' ')}", option.replace("_", " ")]


def _limits_note(audit: Audit) -> str:
    said = ["A TAC is a total allowable catch, and a TAB a total allowable bycatch."]
    if len(audit["limits"]) > 1:
        said.append("Each stage's limit is the total for the season so far.")
        if audit["request"].get("announced"):
            said.append("The initial limits are the rule's; later stages start from the TACs that were announced.")
    return " ".join(said)


def _exceptional(result: Result) -> Iterator[str]:
    for species in SPECIES:
        if stages := [stage for stage, declared in result.exceptional_circumstances.items() if declared[species]]:
            listed = f"{', '.join(stages[:-1])} and {stages[-1]} stages" if stages[1:] else f"{stages[0]} stage"
            yield f"Exceptional Circumstances apply to {species} at the {listed}."
