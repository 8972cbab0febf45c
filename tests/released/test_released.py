"""What was stored or written against a release must keep working. The samples are never edited."""

import json
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import inspect

import omp_rules
import omp_sim
from omp_rules import list_procedures, load_procedure, verify_audit
from service.app import create_app
from service.jobs.schemas import ROUTES
from service.record.schema import full_metadata
from service.record.transfer import import_record
from service.record.verification import verify_record
from service.settings import Settings
from service.storage.database import Database
from service.storage.migrate import migrate, opened, upgrade
from tests.released.growth import losses
from tests.released.interface import breaks, interface
from tests.released.replies import changes, replies
from tests.service.support import ROOT, Api, answered

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/record.jsonl"))
WITH_TABLES = [each for each in RELEASES if (each / "draws.csv").exists()]


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def facts(release):
    return json.loads((release / "release.json").read_text())


def check_whole(database, release, report="csv"):
    with database.read() as connection:
        verdict = verify_record(connection)
    assert (verdict.mismatches, verdict.head) == ([], facts(release)["head"])
    api = Api(database)
    assert list(changes(json.loads((release / "replies.json").read_text()), replies(api.admin))) == []
    # de Moor (2013), within 2 t.
    assert api.get("/v1/seasons/2014")["limits_in_force"]["initial"]["anchovy_tac_t"] == pytest.approx(404_251, abs=2)
    for revision in api.get("/v1/recommendations")["items"]:
        assert api.reviewer.get(f"/v1/recommendations/{revision['id']}/report.html").status_code == 200
    finished = [
        f"/v1/{route}/{job['id']}"
        for route in ROUTES.values()
        for job in api.get(f"/v1/{route}")["items"]
        if job["status"] == "succeeded"
    ]
    assert "/v1/simulations/1" in finished
    for path in finished:
        assert api.get(path)["error"] is None
        assert api.reviewer.get(f"{path}/report.{report}").status_code == 200
    assert api.get("/v1/nightly")["warnings"] == []
    api.work()
    assert api.get(f"/v1/simulations/{facts(release).get('queued_job', 2)}")["status"] == "succeeded"
    assert api.may(2014)["procedure"] == "omp-13-interim-v3"


def test_a_released_database_opens_migrates_and_verifies(release, tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.sqlite3")) as connection:
        connection.executescript((release / "record.sql").read_text())
    with opened(f"sqlite:///{tmp_path}/old.sqlite3", create=False) as database:
        check_whole(database, release, "html")


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_a_released_export_imports_and_verifies(release, kind, new_database_url):
    with closing(Database(new_database_url(kind))) as database, (release / "record.jsonl").open("rb") as export:
        import_record(database, export)
        migrate(database)
        check_whole(database, release)


def test_a_released_audit_verifies(release):
    for audit in (release / "audit.json", *release.glob("*-audit.json")):
        assert verify_audit(json.loads(audit.read_text(encoding="utf-8"))) == []


def test_released_procedures_have_not_changed_in_a_word(release):
    versions = {each.id: each.version for each in (*list_procedures(), *map(load_procedure, release.glob("*.toml")))}
    assert facts(release)["procedures"].items() <= versions.items()


def test_released_models_keep_their_versions(release):
    versions = json.loads((release / "models.json").read_text())
    assert {name: omp_sim.get_model(name).version for name in versions} == versions


@pytest.mark.parametrize("folder", WITH_TABLES, ids=lambda each: each.name)
def test_released_tables_are_read_as_they_were_written(folder, new_database_url):
    said = json.loads((folder / "replies.json").read_text())
    model = omp_sim.OperatingModel.read((folder / "draws.csv").read_bytes(), "ours")
    assert model.version == said["operating-models"]["ours"]["version"]
    with opened(new_database_url("sqlite")) as database:
        api = Api(database)
        answered(
            api.scientist.post("/v1/series?confirm_unusual=true", content=(folder / "series.csv").read_bytes()), 201
        )
        assert list(changes(said["series"]["years"], api.get("/v1/series")["years"])) == []


def test_the_newest_samples_are_of_this_version_and_have_every_kind_of_row(new_database_url):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    header, *rows, _ = map(json.loads, (Path(__file__).parent / declared / "record.jsonl").read_bytes().splitlines())
    with closing(Database(new_database_url("sqlite"))) as database, database.write() as connection:
        upgrade(connection, header["schema"])
        tables = set(inspect(connection).get_table_names())
    never_exported = {name for name, table in full_metadata().tables.items() if table.info.get("passing")}
    assert tables - never_exported - {each["table"] for each in rows} == {"alembic_version"}


def test_released_commands_and_functions_take_what_they_took(release):
    assert list(breaks(json.loads((release / "interface.json").read_text()), interface())) == []


@pytest.mark.parametrize(
    ("later", "found"),
    [
        ({"positions": ["a", "b", "c"], "names": ["a", "b", "c"], "needed": []}, []),
        ({"positions": ["b", "a"]}, ["f takes other arguments by position"]),
        ({"names": ["a"]}, ["f has lost b"]),
        ({"needed": ["a", "b"]}, ["f now needs b"]),
    ],
)
def test_the_check_of_arguments_tells_a_break_from_an_addition(later, found):
    was = {"positions": ["a", "b"], "names": ["a", "b"], "needed": ["a"]}
    assert list(breaks({"f": was}, {"f": was | later})) == found


def test_the_check_of_replies_tells_a_change_from_an_addition():
    was = {"limits": [{"tac_t": 90_000, "risk": 0.3}]}
    assert list(changes(was, {"limits": [{"tac_t": 90_000, "risk": 0.1 + 0.2, "new": 1}, {}]})) == []
    assert list(changes(was, {"limits": [{"tac_t": 90_001}]})) == [
        " limits 0 tac_t was 90000, and is 90001",
        " limits 0 risk is gone",
    ]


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
