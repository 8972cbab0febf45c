from fastapi import APIRouter

from service.http.bodies import JsonRoute
from service.http.dependencies import Db, Id
from service.http.paging import Page, Paged
from service.tokens import store
from service.tokens.access import Admin
from service.tokens.schemas import NewToken, Token, TokenRequest

router = APIRouter(prefix="/v1/tokens", tags=["Tokens"], route_class=JsonRoute)


@router.post("", status_code=201)
def create_token(request: TokenRequest, database: Db, admin: Admin) -> NewToken:
    """Create a token. Admins only."""
    with database.write() as connection:
        return store.create_token(connection, admin.name, request)


@router.get("")
def list_tokens(database: Db, _: Admin, window: Paged) -> Page[Token]:
    """Every token, without its secret. Admins only."""
    with database.read() as connection:
        return window.cut(store.list_tokens(connection))


@router.delete("/{id}")
def revoke_token(id: Id, database: Db, admin: Admin) -> Token:
    """Revoke a token, at once and for good. Admins only."""
    with database.write() as connection:
        return store.revoke_token(connection, admin.name, id)
