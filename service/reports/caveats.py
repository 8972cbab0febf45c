"""A result's assumptions, open readings and sources, arranged for a reader."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from omp_rules import Result
from omp_rules.audit.shape import Alternative, Audit
from omp_rules.engine.graph import Limits
from omp_rules.quantities import READINGS
from omp_rules.units import format_tonnes
from service.reports.wording import BASES, Table, capital, counted, field_label, signed, stopped

# In the order of how much they should worry a reader.
_MEANINGS = {
    "assumed": "No paper is on record as giving these, so check that the working group accepts them",
    "derived": "Computed from public data, because no paper prints them",
    "carried_over": "Published, but for another procedure",
}
_PAPERS = {
    "Cunningham & Butterworth (2004)": "Exceptional Circumstances in OMP-04. Document WG/PEL/AUG04/03.",
    "Cunningham & Butterworth (2008)": "Proposed Final OMP-08.",
    "de Moor (2013)": "Directed Sardine and Initial Anchovy TACs and TABs for 2014, Using Interim OMP-13 v3.",
}


class Assumed(NamedTuple):
    """The assumptions of one basis, each with its source."""

    basis: str
    meaning: str
    entries: list[tuple[str, str]]


class OpenReading(NamedTuple):
    description: str
    limits: Table


def caution(result: Result) -> str:
    """A sentence or two to put beside the limits; empty if they rest on the papers alone."""
    said = []
    if count := len(result.assumptions):
        said.append(f"These limits rest on {counted(count, 'assumption')} that no paper gives for this procedure.")
    if count := len(result.alternatives):
        said.append(f"The limits would differ under {counted(count, 'other reading')} of the papers.")
    return " ".join(said)


def grouped_assumptions(result: Result) -> Iterator[Assumed]:
    for basis, meaning in _MEANINGS.items():
        group = [each for each in result.assumptions if each["basis"] == basis]
        # There can be dozens of these, and they would bury the few assumptions that are someone's choice.
        borrowed = {each["name"] for each in group if basis == "carried_over" and each["kind"] == "equation"}
        entries = [(stopped(each["description"]), each["source"]) for each in group if each["name"] not in borrowed]
        if group:
            yield Assumed(f"{BASES[basis]} ({len(group)})", meaning, [*entries, *_by_source(borrowed, result.audit)])


def _by_source(equations: set[str], audit: Audit) -> Iterator[tuple[str, str]]:
    numbers: dict[str, dict[str, str]] = {}
    for step in audit["steps"]:
        if step["equation_name"] in equations and step["basis"] == "carried_over":
            numbers.setdefault(step["source"], {})[step["equation_name"]] = step["equation"]
    for source, of_source in numbers.items():
        listed = ", ".join(sorted(set(of_source.values()), key=lambda number: (len(number), number)))
        yield f"{counted(len(of_source), 'equation')}, marked in the working: {listed}.", source


def open_reading(alternative: Alternative, limits: Limits) -> OpenReading:
    rows = [
        [field_label(f"{stage}.{name}"), format_tonnes(used), format_tonnes(other), signed(other - used, "t")]
        for stage, at_stage in limits.items()
        for name, used in at_stage.items()
        if (other := alternative["limits"][stage][name]) != used
    ]
    header = ["Limit", "As read here", "Other reading", "Difference"]
    return OpenReading(alternative["description"], Table(header, rows, (1, 2, 3)))


def chosen_readings(procedure: Mapping[str, Any]) -> list[tuple[str, str]]:
    """How the procedure reads each doubtful passage, with the source of that choice."""
    return [
        (f"{capital(READINGS[name].options[choice['value']])}.", f"{BASES[choice['basis']]}: {choice['source']}")
        for name, choice in procedure["readings"].items()
    ]


def references(sources: list[str]) -> Iterator[str]:
    """The papers that the sources cite, then each source that cites none of them."""
    yield from (f"{paper}. {title}" for paper, title in _PAPERS.items() if any(paper in each for each in sources))
    yield from (each for each in dict.fromkeys(sources) if each and not any(paper in each for paper in _PAPERS))
