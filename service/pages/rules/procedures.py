"""The procedures, which anyone may read. A stored season is marked on their curves only for a signed-in user."""

from fastapi import Request, Response
from sqlalchemy import Connection

from omp_rules import Procedure
from omp_rules.authoring.exporting import export_procedure
from omp_rules.engine.graph import STAGES
from omp_rules.inputs import Calculation
from omp_rules.procedures.files import BUILT_IN
from service.calculations.examples import CALCULATIONS
from service.http.dependencies import Db
from service.pages.rendering import page, page_router
from service.pages.rules.procedure_views import held_table, stage_rules, symbol_of, worked_examples
from service.pages.sessions import Anyone
from service.procedures.registry import find_procedure, procedure_at, procedure_ids
from service.reports import caveats
from service.reports.curves import rule_curves
from service.reports.downloads import download
from service.reports.working import defined
from service.seasons.in_force import season_years
from service.seasons.revisions import newest_revision
from service.seasons.schemas import Revision

router = page_router()
_EXAMPLE = dict(CALCULATIONS["2007"]["value"] or {}, announced=None)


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


def _given_by(season: Revision, procedure: Procedure) -> dict[str, float]:
    """A season's inputs for the stages of this procedure that they reach. It may have followed another."""
    calculation = Calculation.parse(season.inputs)
    if season.procedure != procedure.id:  # Another file may mean something else by the same name.
        calculation = calculation.model_copy(update={"other_inputs": None})
    given = calculation.input_values(procedure.known_inputs)
    reached = [needed for needed in procedure.needed_inputs.values() if needed.keys() <= given.keys()]
    wanted = {*reached[-1], *(each.symbol for each in procedure.announceable.values())} if reached else ()
    return {symbol: value for symbol, value in given.items() if symbol in wanted}


def _example(procedure: Procedure) -> dict[str, float]:
    from omp_rules.authoring.sweeping import middling_inputs

    return middling_inputs(procedure) if procedure.rule else Calculation.parse(_EXAMPLE).input_values()


@router.get("/procedures/{id}")
def procedure_page(
    request: Request, visit: Anyone, id: str, database: Db, season: str | None = None, registered: bool = False
) -> Response:
    procedure = procedure_at(database, id)
    with database.read() as connection:
        surveyed = _surveyed(connection) if visit.user else {}
    seasons = {year: given for year, each in surveyed.items() if (given := _given_by(each, procedure))}
    if season is None:
        season = next((year for year in seasons if surveyed[year].procedure == id), "")
    marked = surveyed[season] if season in seasons else None
    held = seasons[season] if marked else _example(procedure)
    inputs = sorted(procedure.used_inputs.values(), key=lambda each: STAGES.index(each.stage))
    return page(
        request,
        "procedure.html",
        procedure=procedure,
        registered=registered and id not in BUILT_IN,
        seasons=seasons,
        marked=marked,
        held=held_table(procedure, held),
        charts=rule_curves(procedure, held, f"{season} season" if marked else "Example"),
        inputs=[(symbol_of(each.latex), each) for each in inputs if procedure.rule],
        parameters=[defined(each) for each in procedure.described["parameters"].values()],
        readings=caveats.chosen_readings(procedure.described),
        stages=stage_rules(procedure),
        examples=list(worked_examples(procedure)),
    )


@router.get("/procedures/{id}/export.toml")
def download_export(id: str, database: Db) -> Response:
    procedure = procedure_at(database, id)
    return download(export_procedure(procedure).encode(), f"{procedure.id}-copy", "toml")
