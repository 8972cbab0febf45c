"""Every page that the application has, in a real browser at a desktop's width and a phone's."""

import re
from itertools import product
from typing import get_args

import pytest

from omp_rules.engine.graph import STAGES
from service.jobs.schemas import Kind
from service.pages.site import ROUTERS
from tests.service.nightly.nights import configure, run_night
from tests.service.pages.browsing import FAULTS, browser_page
from tests.service.procedures.own_rules import TWO_SURVEYS, registered
from tests.service.support import PREVIOUS, answered, new_token

WIDTHS = (1280, 390, 360)
PARAMETER = re.compile(r"{(\w+)}")


def full_record(api):
    """Fills a record, and gives the values that a route's parameters take: by name, or by first word and name."""
    registered(api, TWO_SURVEYS)
    series = "year,sardine_biomass_t,anchovy_biomass_t,sardine_recruits_billions,anchovy_recruits_billions\n"
    series += "".join(f"{year},1200000,2500000,12.5,310.5\n" for year in range(1985, 2005))
    assert api.scientist.post("/v1/series", content=series).is_success
    _, mid_year = api.approved_season(2007, previous=PREVIOUS, procedure="omp-04")
    announcement = api.announce(2007, "initial", anchovy_tac_t=186_942)
    configure(api, replicates=20, years=2)
    run_night(api)
    api.november(2008, previous=PREVIOUS)
    draft = api.november(2008, previous=PREVIOUS, sardine_biomass_t=100_000, reason="The survey was worked up again")
    answered(api.reviewer.post(f"/v1/recommendations/{draft['id']}/comments", json={"text": "Is this the report's?"}))
    jobs = [answered(api.reviewer.get("/v1/nightly"))["latest"]]
    for route, settings in {
        "simulations": {},
        "tunings": {"points": 2, "risk_limits": {"sardine": 1, "anchovy": 1}},
    }.items():
        jobs.append(api.submit(route, replicates=20, years=2, **settings))
        api.work()
    return {
        "year": [2007, 2008, 2009],
        "id": [mid_year["id"], draft["id"]],
        "month": ["november", "may"],
        "stage": STAGES,
        "kind": get_args(Kind),
        "form": ["html"],
        "file": ["report.html"],
        ("operating-models", "name"): ["reference-2007"],
        ("announcements", "id"): [announcement["id"]],
        ("jobs", "id"): [job["id"] for job in jobs],
        ("procedures", "id"): ["omp-04", "anchovy-two-surveys"],
    }


def page_addresses(examples):
    """For each route that a browser can open, its addresses. Downloads and a provider's steps are left out."""
    for path in (route.path for router in ROUTERS for route in router.routes if "GET" in route.methods):
        if path.startswith("/sign-in/"):  # tokens/test_browser.py opens these.
            continue
        names = PARAMETER.findall(path)
        values = [examples.get((path.split("/")[1], name)) or examples.get(name) for name in names]
        assert all(values), f"{path} has a parameter with no example in full_record"
        addresses = [path.format(**dict(zip(names, each, strict=True))) for each in product(*values)]
        if "." not in addresses[0] or addresses[0].endswith(".html"):
            yield path, addresses


@pytest.fixture(scope="module")
def page():
    with browser_page() as page:
        yield page


def test_every_page_fits_a_phone_and_scrolls_by_keyboard(page, sqlite_api, processes):
    routes = dict(page_addresses(full_record(sqlite_api)))
    assert {"/", "/series", "/recommendations/{id}/report.{form}", "/jobs/{id}/{file}"} <= routes.keys()
    token = new_token(sqlite_api.database, "Nomvula van der Westhuizen-Dlamini", "scientist", "reviewer", "admin")
    server = processes.serve("--no-worker", database_url=sqlite_api.url).address
    page.goto(server)
    faults = {"signed out": page.evaluate(FAULTS)}
    page.get_by_label("Token").fill(token)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    for path, addresses in routes.items():
        statuses = set()
        for address in addresses:
            statuses.add(page.goto(server + address).status)
            assert "/sign-in?" not in page.url
            for width in WIDTHS:
                page.set_viewport_size({"width": width, "height": 800})
                faults[f"{address} at {width} px"] = page.evaluate(FAULTS)
        # A page may be refused for the state of some examples, but one that is never seen is not tested.
        assert 200 in statuses, path
        assert max(statuses) < 500, path
    assert {where: found for where, found in faults.items() if found} == {}

    page.goto(f"{server}/nightly")
    page.get_by_label("Enlarge the chart").first.focus()
    for key in ("Space", "Tab", "ArrowRight"):
        page.keyboard.press(key)
    page.wait_for_function("() => document.activeElement.scrollLeft > 0")


WIDE = '<p style="width: 900px">Wide</p>'


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        (WIDE, "the page scrolls sideways"),
        (f"<details><summary>Folded</summary>{WIDE}</details>", "off the screen"),
        (f'<div style="overflow: hidden">{WIDE}</div>', "clipped"),
        (f'<div style="overflow: auto" role="group" aria-label="Wide">{WIDE}</div>', "takes no focus"),
        (f'<div style="overflow: auto" tabindex="0">{WIDE}</div>', "has no name"),
        ('<div style="overflow: auto"><img width="900" height="9"></div>', "a chart is cut off"),
        (f'<div style="overflow: auto"><table><tr><td>{WIDE}</td></tr></table></div>', "a table is cut off"),
        ("<table><tr><th> </th><th>Value</th></tr></table>", "empty header"),
        ("<table><tr><th><math><mi>B</mi></math></th></tr></table>", "empty header"),
    ],
)
def test_the_check_finds_each_fault(page, html, fault):
    page.goto("about:blank")
    page.set_content(f"<!doctype html>{html}")
    assert fault in "\n".join(page.evaluate(FAULTS))
