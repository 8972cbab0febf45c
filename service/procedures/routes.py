from fastapi import APIRouter, Response

from omp_rules.authoring.exporting import export_procedure
from service.http.dependencies import Db
from service.http.paging import Page, Paged
from service.procedures import registry
from service.procedures.schemas import ProcedureDetail, ProcedureSummary

router = APIRouter(prefix="/v1/procedures", tags=["Procedures"])
_TOML = "application/toml"


@router.get("")
def list_procedures(database: Db, window: Paged) -> Page[ProcedureSummary]:
    """The built-in procedures, then the registered ones. No token."""
    with database.read() as connection:
        ids = window.cut(registry.procedure_ids(connection))
        return window.page(
            [ProcedureSummary.of(registry.find_procedure(connection, each)) for each in ids.items], ids.total
        )


@router.get("/{id}")
def get_procedure(id: str, database: Db) -> ProcedureDetail:
    """A procedure's parameters, equations and readings, each with its source and basis. No token."""
    return ProcedureDetail.of(registry.procedure_at(database, id))


@router.get(
    "/{id}/export.toml",
    response_class=Response,
    responses={200: {"content": {_TOML: {"schema": {"type": "string"}}}}},
)
def export_procedure_file(id: str, database: Db) -> Response:
    """The procedure as one complete file of formulae, under a new id, as `omp procedure export` gives it. No token."""
    procedure = registry.procedure_at(database, id)
    headers = {"Content-Disposition": f'attachment; filename="{procedure.id}-copy.toml"'}
    return Response(export_procedure(procedure), headers=headers, media_type=_TOML)
