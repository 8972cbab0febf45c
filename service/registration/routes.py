from fastapi import APIRouter, Response

from service.http.bodies import UPLOAD_BODY, Upload
from service.http.dependencies import Db
from service.procedures.schemas import ProcedureDetail
from service.registration import store
from service.tokens.access import Admin

router = APIRouter(prefix="/v1/procedures", tags=["Procedures"])


@router.post(
    "",
    status_code=201,
    openapi_extra=UPLOAD_BODY,
    responses={200: {"model": ProcedureDetail, "description": "This very procedure was registered already"}},
)
def register_procedure(admin: Admin, file: Upload, database: Db, response: Response) -> ProcedureDetail:
    """Register a procedure from its TOML file. Admins only. Once a recommendation has used it, it never changes."""
    with database.write() as connection:
        procedure, created = store.register_procedure(connection, admin.name, file)
    response.status_code = 201 if created else 200
    return ProcedureDetail.of(procedure)
