"""What was stored or written against a release must keep working. The samples are never edited."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

import omp_rules
import omp_sim
from omp_rules import list_procedures, load_procedure, verify_audit
from service.app import create_app
from service.record.transfer import import_record
from service.record.verification import verify_record
from service.settings import Settings
from service.storage.database import Database
from service.storage.migrate import migrate, opened
from tests.released.growth import losses
from tests.service.support import Api

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/record.jsonl"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def facts(release):
    return json.loads((release / "release.json").read_text())


def check_whole(database, release):
    with database.read() as connection:
        verdict = verify_record(connection)
    assert (verdict.mismatches, verdict.head) == ([], facts(release)["head"])
    api = Api(database)
    # de Moor (2013), within 2 t.
    assert api.get("/v1/seasons/2014")["limits_in_force"]["initial"]["anchovy_tac_t"] == pytest.approx(404_251, abs=2)
    for revision in api.get("/v1/recommendations")["items"]:
        assert api.reviewer.get(f"/v1/recommendations/{revision['id']}/report.html").status_code == 200
    assert api.reviewer.get("/v1/simulations/1/report.html").status_code == 200
    api.work()
    assert api.get("/v1/simulations/2")["status"] == "succeeded"
    assert api.may(2014)["procedure"] == "omp-13-interim-v3"


def test_a_released_database_opens_migrates_and_verifies(release, tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.sqlite3")) as connection:
        connection.executescript((release / "record.sql").read_text())
    with opened(f"sqlite:///{tmp_path}/old.sqlite3", create=False) as database:
        check_whole(database, release)


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_a_released_export_imports_and_verifies(release, kind, new_database_url):
    with closing(Database(new_database_url(kind))) as database, (release / "record.jsonl").open("rb") as export:
        import_record(database, export)
        migrate(database)
        check_whole(database, release)


def test_a_released_audit_verifies(release):
    assert verify_audit(json.loads((release / "audit.json").read_text())) == []


def test_released_procedures_have_not_changed_in_a_word(release):
    versions = {each.id: each.version for each in (*list_procedures(), load_procedure(release / "procedure.toml"))}
    assert facts(release)["procedures"].items() <= versions.items()


def test_released_names_are_still_there(release):
    assert set(facts(release)["omp_rules"]) <= set(omp_rules.__all__)
    assert set(facts(release)["omp_sim"]) <= set(omp_sim.__all__)


@pytest.fixture(scope="module")
def description():
    return TestClient(create_app(Database("sqlite:///unused"), Settings())).get("/openapi.json").text


def test_the_api_has_only_grown(release, description):
    assert losses(json.loads((release / "openapi.json").read_text()), json.loads(description)) == []


def changed(schema, **changes):
    return lambda api: api["components"]["schemas"][schema].update(changes)


def changed_field(schema, field, **changes):
    return lambda api: api["components"]["schemas"][schema]["properties"][field].update(changes)


CHANGES = {
    "a route is removed": (lambda api: api["paths"].pop("/v1/seasons"), True),
    "a route needs a token": (lambda api: api["paths"]["/v1/calculations"]["post"].update(security=[{}]), True),
    "a parameter is removed": (lambda api: api["paths"]["/v1/seasons"]["get"]["parameters"].pop(), True),
    "a reply loses a field": (lambda api: api["components"]["schemas"]["Season"]["properties"].pop("year"), True),
    "a reply's field may be absent": (changed("Season", required=[]), True),
    "a reply's field changes type": (changed_field("Season", "year", type="string"), True),
    "a request needs more": (changed("ApprovalRequest", required=["accept_assumptions"]), True),
    "a request's range narrows": (changed_field("Calculation", "year", minimum=2000), True),
    "a request's default changes": (changed_field("SimulationRequest", "seed", default=2), True),
    "a default scenario is lost": (changed_field("RobustnessRequest", "scenarios", default=["base"]), True),
    "a request loses a choice": (changed_field("AnnouncementRequest", "stage", enum=["initial"]), True),
    "a request's range widens": (changed_field("Calculation", "year", minimum=1800), False),
    "a route is added": (lambda api: api["paths"].update({"/v1/new": {"get": {}}}), False),
    "a field is added": (lambda api: api["components"]["schemas"]["Calculation"]["properties"].update(new={}), False),
}


@pytest.mark.parametrize(("change", "breaks"), CHANGES.values(), ids=CHANGES)
def test_the_check_tells_a_break_from_an_addition(description, change, breaks):
    later = json.loads(description)
    change(later)
    assert bool(losses(json.loads(description), later)) == breaks
