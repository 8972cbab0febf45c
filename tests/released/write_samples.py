"""Adds this version's samples, in a folder of its name: a record with every kind of row, and each kind of file.

    python -m tests.released.write_samples

The series is the simulated example, and the fits are the tests' quick ones, so no figure here describes a stock.
"""

import json
import sqlite3
import tempfile
from contextlib import closing
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import omp_rules
import omp_sim
from service.alerts.queue import set_destination_count
from service.nightly.schedule import start_if_due
from service.record.transfer import export_record
from service.storage.migrate import opened
from service.tokens.people import Vouched, note_person
from tests.omp_sim.fitting.support import SERIES
from tests.released.interface import interface
from tests.released.replies import replies
from tests.service.fits.support import QUICK, fitted, upload, work
from tests.service.nightly.nights import configure
from tests.service.procedures.own_rules import COASTS
from tests.service.seasons.reviewing import CORRECTION, act, withdraw
from tests.service.support import PREVIOUS, ROOT, Api, answered, new_token, wait_for

RULE = (ROOT / "examples/mean-of-two.toml").read_text(encoding="utf-8")
SMALL = {"replicates": 100, "years": 2}


def store_people(api):
    with api.database.write() as connection:
        set_destination_count(connection, 1)
        person = note_person(connection, Vouched("https://login.example.org", "u-1", "Zoë Smit", ["reviewer"]))
    answered(api.admin.put("/v1/tokens/2/person", json={"person": person.id}))
    new_token(api.database, "an auditor", "viewer", expires_in="1s")
    left = answered(api.admin.post("/v1/tokens", json={"name": "a visitor", "roles": ["viewer"]}), 201)
    answered(api.admin.delete(f"/v1/tokens/{left['id']}"))


def store_seasons(api):
    """Gives the advice under a procedure of formulae."""
    upload(api)
    upload(api, {2004: {"sardine_catch_t": 123_400, "announced_initial_sardine_tac_t": 150_000}}, reason="Recounted")
    answered(api.scientist.post("/v1/seasons/2018/no-may-survey", json={"reason": "No vessel"}), 201)
    for text in (RULE, COASTS):
        answered(api.admin.post("/v1/procedures", content=text), 201)
    # de Moor (2013)
    survey = {"sardine_biomass_t": 851_554, "anchovy_biomass_t": 5_153_479}
    previous = {"sardine_tac_t": 90_000, "anchovy_tac_t": 450_000}
    api.approve(api.november(2014, procedure="omp-13-interim-v3", previous=previous, **survey))

    api.approved_season(2011, previous=PREVIOUS)
    api.november(2012)
    correction = api.november(2011, **CORRECTION)
    act(api.reviewer, correction, "comments", text="Which calibration?")
    act(api.reviewer, correction, "return", reason="The first leg only")
    withdraw(api.scientist, api.november(2032, previous=PREVIOUS))

    survey = {name: SERIES[2015][name] for name in survey}
    own = api.november(2016, procedure="mean-of-two", previous=PREVIOUS, **survey)
    act(api.scientist, own, "details", number="SAMPLE/2016/01", authors=["Survey team"], comments=["Made up."])
    api.approve(own)
    slip = api.announce(2016, "initial", sardine_tac_t=15_000)
    answered(api.scientist.post(f"/v1/announcements/{slip['id']}/withdrawal", json={"reason": "A slip"}))
    api.announce(2016, "initial", anchovy_tac_t=200_000)
    return own


def store_jobs(api):
    """Gives the tuning, and a job that is left in the queue."""
    projection = api.submit(**SMALL)
    api.work()
    answered(api.admin.put("/v1/pinned-projection", json={"job": projection["id"], "reason": "Adopted"}))
    fitted(api, name="ours", stand_in=True)
    candidates = [{"procedure": "omp-08-proposed"}, {"procedure": "mean-of-two"}]
    api.submit("robustness-runs", **SMALL, candidates=candidates, scenarios=["base"], two_component=False)
    api.work()
    tuning = api.submit("tunings", **SMALL, procedure="mean-of-two", controls={"beta": [0.05, 0.2]}, points=3)
    api.work()
    start_if_due(api.database, "0 2 * * *", datetime.now(UTC))
    configure(api, **SMALL, refit=True, refit_settings=QUICK | {"stand_in": True})
    answered(api.admin.post("/v1/nightly/runs"), 202)
    work(api)
    api.work()
    return tuning, api.submit(**SMALL, model="ours")


def write_samples(folder, api):
    def save(name, content):
        text = content if isinstance(content, str) else json.dumps(content, separators=(",", ":")) + "\n"
        (folder / name).write_text(text, encoding="utf-8", newline="")

    def download(name, path):
        reply = api.admin.get(path)
        assert reply.status_code == 200, reply.text
        (folder / name).write_bytes(reply.content)

    store_people(api)
    own = store_seasons(api)
    tuning, queued = store_jobs(api)
    wait_for(lambda: any(each["expired"] for each in answered(api.admin.get("/v1/tokens"))["items"]))
    head = api.get("/v1/record/head")["hash"]

    folder.mkdir()
    save("procedure.toml", RULE)
    download("tuned.toml", f"/v1/tunings/{tuning['id']}/procedure.toml")
    download("exported.toml", "/v1/procedures/omp-13-interim-v3/export.toml")
    download("audit.json", f"/v1/recommendations/{own['id']}/audit")
    download("derived-audit.json", "/v1/seasons/2016/derived/initial/audit")
    download("draws.csv", "/v1/operating-models/ours/draws.csv")
    download("series.csv", "/v1/series.csv")
    download("openapi.json", "/openapi.json")
    save("interface.json", interface())
    save("replies.json", replies(api.admin))
    with api.database.read() as connection, (folder / "record.jsonl").open("wb") as export:
        export_record(connection, export, head)
    with closing(sqlite3.connect(api.database.engine.url.database)) as connection:
        save("record.sql", "\n".join(connection.iterdump()) + "\n")
    procedures = [*omp_rules.list_procedures(), *map(omp_rules.load_procedure, sorted(folder.glob("*.toml")))]
    facts = {
        "head": head,
        "queued_job": queued["id"],
        "procedures": {each.id: each.version for each in procedures},
        "omp_rules": omp_rules.__all__,
        "omp_sim": omp_sim.__all__,
    }
    save("release.json", json.dumps(facts, indent=2) + "\n")
    save("models.json", {each.name: each.version for each in omp_sim.list_models()})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, opened(f"sqlite:///{scratch}/omp.sqlite3") as database:
        write_samples(Path(__file__).parent / version("omp"), Api(database))
