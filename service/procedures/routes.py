from fastapi import APIRouter

from omp_rules import InputError
from service.errors import NotFound
from service.http.dependencies import Db
from service.http.paging import Page, Paged
from service.procedures import registry
from service.procedures.schemas import ProcedureDetail, ProcedureSummary

router = APIRouter(prefix="/v1/procedures", tags=["Procedures"])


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
    with database.read() as connection:
        try:
            return ProcedureDetail.of(registry.find_procedure(connection, id))
        except InputError as error:
            raise NotFound(error.faults[0].message) from None
