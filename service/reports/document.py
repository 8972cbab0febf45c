"""The content of the recommendation document, which the HTML, the PDF, the workbook and the pages all show."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from omp_rules import Result
from omp_rules.audit.shape import Audit
from omp_rules.engine.graph import SPECIES, Limits
from omp_rules.quantities import PARAMETERS
from omp_rules.result import limit_rows
from service.reports import caveats
from service.reports.standing import UNRECORDED, Standing, revisions_compared, standing_of
from service.reports.wording import (
    NO_FIELDS,
    STAGE_NAMES,
    OwnFields,
    Table,
    field_label,
    field_value,
    listed,
    own_fields,
)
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
        own = own_fields(audit)
        return cls(
            title=f"{advice} {_stocks(result.limits)}catch limits for {result.year}",
            procedure=procedure["title"],
            standing=standing,
            facts=[*standing.facts, ("Procedure", f"{procedure['id']}, version {procedure['version']}")],
            data=data_table(audit["request"], own),
            limits=limits_table(result.limits),
            limits_note=_limits_note(audit),
            exceptional=list(_exceptional(result)),
            caution=caveats.caution(result),
            comments=result.comments,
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


def _stocks(limits: Limits) -> str:
    """The species that the limits are for, with a space after them. A limit for any other leaves them all unnamed."""
    names = {name for at_stage in limits.values() for name in at_stage}
    # A bycatch limit is of the first species in its name.
    named = {next((word for word in name.split("_") if word in SPECIES), None) for name in names}
    return "" if None in named else f"{listed(species for species in SPECIES if species in named)} "


def _limits_note(audit: Audit) -> str:
    said = ["A TAC is a total allowable catch, and a TAB a total allowable bycatch."]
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
