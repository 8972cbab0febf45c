from fastapi import APIRouter, Response

from service.http.bodies import UPLOAD_BODY, Upload
from service.http.dependencies import Db
from service.procedures.schemas import ProcedureDetail
from service.registration import store
from service.registration.checks import ProcedureCheck, read_unregistered
from service.tokens.access import Admin, ScientistOrAdmin

router = APIRouter(prefix="/v1", tags=["Procedures"])


@router.post(
    "/procedures",
    status_code=201,
    openapi_extra=UPLOAD_BODY,
    responses={200: {"model": ProcedureDetail, "description": "This very procedure was registered already"}},
)
def register_procedure(admin: Admin, file: Upload, database: Db, response: Response) -> ProcedureDetail:
    """Register a procedure from its TOML file. Admins only. Once a recommendation has used it, it never changes."""
    procedure, created = store.register_procedure(database, admin.name, file)
    response.status_code = 201 if created else 200
    return ProcedureDetail.of(procedure)


@router.post("/procedure-checks", openapi_extra=UPLOAD_BODY)
def check_procedure(_: ScientistOrAdmin, file: Upload, database: Db) -> ProcedureCheck:
    """Run a TOML file's examples and sweep its inputs, as `omp procedure check` does. Scientists and admins.

    Nothing is stored. A file that cannot be read as a procedure is refused, with each of its mistakes.
    """
    return ProcedureCheck.of(read_unregistered(database, file))
