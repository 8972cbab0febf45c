import re

import pytest
from fastapi import Response

from omp_rules import InputError
from tests.service.http.proxy import proxy_to
from tests.service.pages.browsing import browser_page
from tests.service.pages.test_every_page import full_record, page_addresses
from tests.service.pages.visitors import Visitor
from tests.service.support import PREVIOUS, Api, answered, new_token, november

ROOT = "/fisheries/omp"
# Each attribute that looks like an address from the root, whatever its name, and each address that is not under ours.
STRAYS = """base => [...document.querySelectorAll('*')].flatMap(each => [...each.attributes]).filter(({name, value}) =>
  (['href', 'src', 'action', 'formaction'].includes(name) || (name !== 'value' && /(^|url=)\\//.test(value)))
  && !value.startsWith('data:') && !new URL(value.replace(/.*url=/, ''), location).href.startsWith(base + '/')
).map(each => each.value)"""


@pytest.fixture
def placed(sqlite_api):
    return Api(sqlite_api.database, root_path=f"{ROOT}/")


def test_every_page_and_the_docs_work_in_a_browser_behind_a_proxy(sqlite_api, processes):
    routes = dict(page_addresses(full_record(sqlite_api)))
    token = new_token(sqlite_api.database, "Thandi", "scientist", "reviewer", "admin")
    server = processes.serve("--no-worker", database_url=sqlite_api.url, OMP_ROOT_PATH=ROOT, OMP_REQUIRE_TOKEN="true")
    assert f"{server.address}{ROOT}/docs" in server.output.read_text()
    with browser_page() as page:
        for strips in (True, False):
            with proxy_to(server.address, ROOT, strips=strips) as proxy:
                base = proxy.address
                page.goto(f"{base}/seasons/?year=2007")
                assert page.evaluate(STRAYS, base) == []
                page.get_by_label("Token").fill(token)
                page.keyboard.press("Enter")
                page.wait_for_url(f"{base}/seasons/2007")
                assert {cookie["path"] for cookie in page.context.cookies()} == {ROOT}
                assert page.locator("nav [aria-current]").inner_text() == "Seasons"

                for path, addresses in routes.items():
                    if path.startswith("/sign-in/"):  # These lead to another site.
                        continue
                    for address in addresses if strips else reversed(addresses):
                        status = page.goto(base + address).status
                        assert page.url.startswith(f"{base}/")
                        assert "/sign-in?" not in page.url
                        assert page.evaluate(STRAYS, base) == [], address
                        assert page.evaluate("[...document.styleSheets].every(sheet => sheet.cssRules.length)")
                        if status == 200:
                            break
                    assert status == 200, path

                page.goto(f"{base}/series")
                with page.expect_download() as download:
                    page.locator("a[href$='series.csv']").click()
                assert "1985" in download.value.path().read_text()

                page.goto(f"{base}/docs")
                page.locator("[data-path='/v1/calculations']").click()
                page.get_by_role("button", name="Try it out").click()
                with page.expect_response(f"{base}/v1/calculations") as tried:
                    page.get_by_role("button", name="Execute").click()
                assert tried.value.status == 200

                page.goto(f"{base}/")
                page.get_by_role("button", name="Sign out").click()
                page.wait_for_url(f"{base}/sign-in")
                assert set(proxy.strays) <= {"/favicon.ico"}  # The browser's own guess, where a page names no icon.


@pytest.mark.parametrize("sent", ["", ROOT])
def test_addresses_in_headers_and_json_are_under_the_sub_path(placed, sent):
    stored = placed.scientist.post(f"{sent}/v1/seasons/2007/november-survey", json=november(previous=PREVIOUS))
    assert stored.headers["location"] == f"{ROOT}/v1/recommendations/{stored.json()['id']}"
    job = placed.scientist.post(f"{sent}/v1/simulations", json={"procedure": "omp-04"})
    assert job.headers["location"] == f"{ROOT}/v1/simulations/{job.json()['id']}"
    placed.approve(stored.json())
    placed.announce(2007, "initial", anchovy_tac_t=186_942)
    audit = placed.get(f"{sent}/v1/seasons/2007")["derived"]["initial"]["audit"]
    assert audit == f"{ROOT}/v1/seasons/2007/derived/initial/audit"
    assert placed.get(audit)
    slashed = placed.anyone.get(f"{sent}/v1/seasons/", follow_redirects=False)
    assert slashed.headers["location"] == f"{ROOT}/v1/seasons"
    assert answered(placed.anyone.get(f"{sent}/v1/nothing", headers={"Accept": "text/html"}), 404)
    assert placed.anyone.get(sent or "/", follow_redirects=False).status_code == 200
    report = placed.reviewer.get(f"{stored.headers['location']}/report.html")
    assert set(re.findall(r'(?:href|src)="(#|data:|.)', report.text)) <= {"#", "data:"}


@pytest.mark.parametrize(
    ("header", "written", "sent"),
    [
        ("Location", "/", f"{ROOT}/"),
        ("Location", f"{ROOT}/jobs", f"{ROOT}/jobs"),
        ("Location", "https://id.example/authorize", "https://id.example/authorize"),
        ("Link", '</v1/jobs>; rel="next", <//id.example/>', f'<{ROOT}/v1/jobs>; rel="next", <//id.example/>'),
        ("Set-Cookie", "state=1; Path=/sign-in; Secure", f"state=1; Path={ROOT}/sign-in; Secure"),
    ],
)
def test_a_new_route_gets_the_sub_path_once(placed, header, written, sent):
    placed.app.get("/new")(lambda: Response(headers={header: written}))
    assert placed.anyone.get("/new").headers[header] == sent


def test_what_a_user_typed_is_not_taken_for_a_link(placed):
    typed = '<a href="/x">'
    visitor = Visitor(placed.app).open(f"{ROOT}/what-if").send(year=typed, status=422)
    assert visitor.boxes["year"] == typed


def test_the_cookie_of_another_omp_at_the_root_does_not_hide_ours(placed):
    ours = Visitor(placed.app).open(f"{ROOT}/sign-in").send(token=placed.tokens["reviewer"]).client.cookies
    cookies = f"omp_session={ours['omp_session']}; omp_session={'a' * 43}"
    assert "Sign out" in placed.anyone.get(f"{ROOT}/", headers={"Cookie": cookies}).text


@pytest.mark.parametrize("root", ["/series", "/v1/omp", "/docs", "/static"])
def test_a_sub_path_that_looks_like_a_route_is_refused(sqlite_api, root):
    with pytest.raises(InputError, match="OMP_ROOT_PATH: cannot start with"):
        Api(sqlite_api.database, root_path=root)
