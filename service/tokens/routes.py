from fastapi import APIRouter

from service.http.bodies import JsonRoute
from service.http.dependencies import Db, Id
from service.http.paging import Page, Paged
from service.tokens import people, store, ties
from service.tokens.access import Admin
from service.tokens.schemas import NewToken, Person, Tie, TieRequest, Token, TokenRequest

router = APIRouter(prefix="/v1", tags=["Tokens"], route_class=JsonRoute)


@router.post("/tokens", status_code=201)
def create_token(request: TokenRequest, database: Db, admin: Admin) -> NewToken:
    """Create a token. Admins only."""
    with database.write() as connection:
        return store.create_token(connection, admin.name, request)


@router.get("/tokens")
def list_tokens(database: Db, _: Admin, window: Paged) -> Page[Token]:
    """Every token, without its secret. Admins only."""
    with database.read() as connection:
        return window.cut(store.list_tokens(connection))


@router.delete("/tokens/{id}")
def revoke_token(id: Id, database: Db, admin: Admin) -> Token:
    """Revoke a token, at once and for good. Admins only."""
    with database.write() as connection:
        return store.revoke_token(connection, admin.name, id)


@router.put("/tokens/{id}/person")
def tie_token(id: Id, request: TieRequest, database: Db, admin: Admin) -> Tie:
    """Say which person holds this token, and every other of its name. Admins only."""
    with database.write() as connection:
        return ties.tie(connection, admin.name, store.get_token(connection, id).name, request.person)


@router.get("/people")
def list_people(database: Db, _: Admin, window: Paged) -> Page[Person]:
    """Everyone who has used single sign-on. Admins only."""
    with database.read() as connection:
        return window.cut(people.list_people(connection))
