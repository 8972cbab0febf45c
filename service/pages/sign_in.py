import re

from fastapi import Request, Response

from omp_rules.errors import Fault
from service.errors import Unauthorized
from service.http.dependencies import Db
from service.pages.forms import Field, Form
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import Anyone, Posted, new_visit
from service.tokens.sign_ins import end_sign_in, start_sign_in
from service.tokens.store import authenticate

router = page_router()
_TOKEN = Field("token", "Token", "secret", hint="It starts with omp_. An admin can give you one.")
_OWN_PAGE = re.compile(r"/(?!/)[\w/.?=&%-]*", re.ASCII)


def _own_page(address: str) -> str:
    return address if _OWN_PAGE.fullmatch(address) else "/"


@router.get("/sign-in")
def sign_in_page(request: Request, _: Anyone, next: str = "") -> Response:
    return page(request, "sign-in.html", form=Form([_TOKEN], {}), next=_own_page(next))


@router.post("/sign-in")
def sign_in(request: Request, typed: Posted, before: Anyone, database: Db) -> Response:
    secret, wanted = typed.get("token", "").strip(), _own_page(typed.get("next", ""))
    try:
        with database.read() as connection:
            user = authenticate(connection, secret)
    except Unauthorized as error:
        form = Form([_TOKEN], {})  # Not even a mistyped token is sent back.
        form.refuse(Fault("token", str(error) if secret else "is missing"), error.status)
        return page(request, "sign-in.html", form.status, form=form, next=wanted)
    response, visit = go_to(wanted), new_visit()
    with database.write() as connection:
        end_sign_in(connection, before.cookie)
        start_sign_in(connection, visit.cookie, user)
    visit.keep(request, response)
    return response


@router.post("/sign-out")
def sign_out(request: Request, _: Posted, visit: Anyone, database: Db) -> Response:
    with database.write() as connection:
        end_sign_in(connection, visit.cookie)
    response = go_to("/sign-in")
    new_visit().keep(request, response)
    return response
