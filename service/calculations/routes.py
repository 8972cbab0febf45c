from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import APIRouter, Body, Query, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from omp_rules import InputError, Result, get_procedure, replay
from omp_rules.advice import advise
from omp_rules.fields import Strict
from omp_rules.files.tables import TableReport, sentences
from omp_rules.files.writing import csv_text
from omp_rules.inputs import Calculation
from omp_rules.procedures.files import RESERVED
from service.calculations.examples import CALCULATIONS
from service.calculations.replays import replay_json, replay_rows
from service.http.bodies import UPLOAD_BODY, ColumnQuery, JsonRoute, SheetQuery, TableUpload, json_response
from service.http.dependencies import Db
from service.procedures.registry import procedure_in

router = APIRouter(prefix="/v1", tags=["Calculations"], route_class=JsonRoute)
_LONGEST_HEADER = 3000
_Tonnes = Annotated[float, Field(ge=0, allow_inf_nan=False, description="Of the season before the table's first")]


class ReplayOptions(Strict):
    procedure: str
    previous_sardine_tac_t: _Tonnes | None = None
    previous_anchovy_tac_t: _Tonnes | None = None
    confirm_unusual: bool = False
    format: Literal["json", "csv"] = "json"
    column: ColumnQuery = Field([])
    sheet: SheetQuery = None


class Replay(BaseModel):
    seasons: list[Result]
    table: TableReport


@router.post("/calculations", response_model=Result)
async def calculate(calculation: Annotated[Calculation, Body(openapi_examples=CALCULATIONS)], database: Db) -> Response:
    """A season's limits, with the audit. Stores nothing. No token."""
    # A calculation takes about a millisecond, less than a hand-over to a thread costs under load.
    if calculation.procedure in RESERVED:
        procedure = get_procedure(calculation.procedure)
    else:
        procedure = await run_in_threadpool(procedure_in, database, calculation.procedure)
    return json_response(advise(procedure, calculation).to_dict())


@router.post(
    "/replays", response_model=Replay, openapi_extra=UPLOAD_BODY, responses={200: {"content": {"text/csv": {}}}}
)
def replay_surveys(table: TableUpload, database: Db, options: Annotated[ReplayOptions, Query()]) -> Response:
    """Every season of a survey table (text or a workbook), each feeding the next. Stores nothing. No token."""
    previous = {"sardine_tac_t": options.previous_sardine_tac_t, "anchovy_tac_t": options.previous_anchovy_tac_t}
    procedure = procedure_in(database, options.procedure)
    for name, tonnes in previous.items():
        if tonnes is None and f"previous_{name.removesuffix('_t')}" in procedure.used_inputs:
            raise InputError("is missing", f"previous_{name}")
    content, columns, sheet = table
    confirmed = options.confirm_unusual
    seasons = replay(content, procedure, previous=previous, confirm_unusual=confirmed, columns=columns, sheet=sheet)
    if options.format == "csv":
        said = quote(" ".join(sentences(seasons.table)), safe=" ',:;()?")
        header = said if len(said) <= _LONGEST_HEADER else said[:_LONGEST_HEADER].rpartition(" ")[0] + " ..."
        return Response(csv_text(*replay_rows(seasons)), headers={"OMP-Table": header}, media_type="text/csv")
    return json_response(replay_json(seasons))
