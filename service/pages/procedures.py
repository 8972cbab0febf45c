"""The procedures, which anyone may read. A stored season is marked on their curves only for a signed-in user."""

from collections.abc import Iterator
from typing import NamedTuple

from fastapi import Request, Response
from sqlalchemy import Connection

from omp_rules import InputError, Procedure
from omp_rules.engine.graph import cases
from omp_rules.inputs import Calculation
from service.calculations.examples import CALCULATIONS
from service.errors import NotFound
from service.http.dependencies import Db
from service.pages.rendering import page, page_router
from service.pages.sessions import Anyone
from service.procedures.registry import find_procedure, procedure_ids
from service.reports import caveats, notation
from service.reports.curves import rule_curves
from service.reports.document import data_table
from service.reports.wording import BASES, STAGE_NAMES, capital, conditions_in_words
from service.reports.working import citation, defined
from service.seasons.in_force import season_years
from service.seasons.revisions import newest_revision
from service.seasons.schemas import Revision

router = page_router()
_EXAMPLE = dict(CALCULATIONS["2007"]["value"] or {}, announced=None)


class _Case(NamedTuple):
    when: str
    description: str
    citation: str
    basis: str
    line: notation.Line


class _Rule(NamedTuple):
    title: str
    name: notation.Line
    cases: list[_Case]


def _rules(procedure: Procedure, stage: str) -> Iterator[_Rule]:
    """Each step of a stage, with every equation that it may use."""
    for step in (step for step in procedure.graph().steps if step.stage == stage):
        is_test, written = step.unit == "test", []
        for conditions, applied in cases(step.formula):
            cited = procedure.citation(applied.equation)
            row = notation.formula(applied.tree, {each.symbol: notation.name(each.latex) for each in applied.operands})
            written.append(
                _Case(
                    when=capital(conditions_in_words(conditions)),
                    description=applied.equation.description,
                    citation=citation(cited.number, cited.source),
                    basis="" if cited.basis == "published" else BASES[cited.basis],
                    line=notation.wrappable(row if is_test else [notation.EQUALS, *row]),
                )
            )
        yield _Rule(capital(step.label), [] if is_test else [notation.name(step.latex)], written)


def _surveyed(connection: Connection) -> dict[str, Revision]:
    """By year, the newest revision that holds all of a season's current surveys."""
    found = {}
    for year in season_years(connection):
        if initial := newest_revision(connection, year, "initial"):
            mid_year = newest_revision(connection, year, "mid_year")
            found[str(year)] = mid_year if mid_year and mid_year.rests_on == initial.id else initial
    return found


@router.get("/procedures")
def procedures_page(request: Request, _: Anyone, database: Db) -> Response:
    with database.read() as connection:
        procedures = [find_procedure(connection, each) for each in procedure_ids(connection)]
    return page(request, "procedures.html", procedures=procedures)


@router.get("/procedures/{id}")
def procedure_page(request: Request, visit: Anyone, id: str, database: Db, season: str | None = None) -> Response:
    with database.read() as connection:
        try:
            procedure = find_procedure(connection, id)
        except InputError as error:
            raise NotFound(error.faults[0].message) from None
        seasons = _surveyed(connection) if visit.user else {}
    if season is None:
        season = next((year for year, each in seasons.items() if each.procedure == id), "")
    marked = seasons.get(season)
    held = Calculation.parse(marked.inputs if marked else _EXAMPLE)
    return page(
        request,
        "procedure.html",
        procedure=procedure,
        seasons=seasons,
        marked=marked,
        held=data_table(held.as_given()),
        charts=rule_curves(procedure, held.input_values(), f"{season} season" if marked else "Example"),
        parameters=[defined(each) for each in procedure.described["parameters"].values()],
        readings=caveats.chosen_readings(procedure.described),
        stages={STAGE_NAMES[stage]: list(_rules(procedure, stage)) for stage in procedure.stages},
    )
