from fastapi import APIRouter
from pydantic import BaseModel

from service.http.bodies import JsonRoute
from service.http.dependencies import Db
from service.storage.chain import head
from service.tokens.access import Reader

router = APIRouter(prefix="/v1/record", tags=["Record"], route_class=JsonRoute)


class RecordHead(BaseModel):
    events: int
    hash: str


@router.get("/head")
def get_record_head(database: Db, _: Reader) -> RecordHead:
    """The hash of the newest event. Note it elsewhere, and check against it later with `omp verify --head`."""
    with database.read() as connection:
        return RecordHead(**head(connection)._asdict())
