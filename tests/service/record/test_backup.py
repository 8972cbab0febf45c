"""`omp export` and `omp verify` on a record that was edited or damaged."""

import json
from pathlib import Path

import pytest

from service.record.backup import write_backup
from service.storage.migrate import opened
from tests.service.support import PREVIOUS, Api

HARM = {
    "was altered": ["UPDATE announcements SET reason = 'Another'"],
    "The table stale_marks is missing": ["DROP TABLE stale_marks"],
    "The table nightly_results is missing": ["DROP TABLE nightly_results"],
    "has lost its column reason": ["ALTER TABLE announcements DROP COLUMN reason"],
    "holds an event": [
        "DELETE FROM revocations",
        "DELETE FROM events WHERE id = (SELECT max(id) FROM events)",
    ],
}


def harm(api, statements):
    with api.database.write() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)


def backup(api, file, **options):
    with api.database.read() as connection:
        return write_backup(connection, file, **options).verdict


def rows(file, table):
    entries = map(json.loads, file.read_text().splitlines())
    return [entry["row"] for entry in entries if entry.get("table") == table]


@pytest.mark.parametrize("message", HARM)
def test_a_harmed_record_leaves_the_last_backup_alone_and_can_be_salvaged(filled, tmp_path, message):
    good, salvaged = tmp_path / "good.jsonl", tmp_path / "salvaged.jsonl"
    assert backup(filled, good).mismatches == []
    before = good.read_bytes()
    harm(filled, HARM[message])
    assert message in " ".join(backup(filled, good).edits)
    assert good.read_bytes() == before
    backup(filled, salvaged, salvage=True)
    assert len(rows(salvaged, "recommendations")) == 4
    assert rows(salvaged, "recommendations") == rows(good, "recommendations")


def test_a_backup_is_replaced_as_the_record_grows_but_another_records_is_kept(filled, tmp_path, new_database_url):
    file = tmp_path / "record.jsonl"
    backup(filled, file)
    filled.november(2040, previous=PREVIOUS)
    backup(filled, file)
    assert len(rows(file, "recommendations")) == 5
    with opened(new_database_url("sqlite")) as database:
        with database.read() as connection:
            assert "holds an event 1" in write_backup(connection, file).verdict.edits[0]  # An empty one is a slip.
        assert backup(Api(database), file).edits == []
    assert rows(file, "recommendations") == []
    assert [len(rows(kept, "recommendations")) for kept in tmp_path.glob("record.jsonl.replaced-*")] == [5]


def zero_the_page_of_jobs(api):
    with api.database.read() as connection:
        page = connection.exec_driver_sql("SELECT rootpage FROM sqlite_master WHERE name = 'jobs'").scalar()
        size = connection.exec_driver_sql("PRAGMA page_size").scalar()
    api.database.close()
    with Path(api.database.engine.url.database).open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(bytes(size))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (zero_the_page_of_jobs, "The table jobs is damaged"),
        (lambda api: harm(api, ["DROP TABLE alembic_version"]), "schema revision is missing"),
        (lambda api: harm(api, ["UPDATE jobs SET error = CAST(x'41ff' AS TEXT)"]), "its error is not UTF-8"),
    ],
)
def test_a_salvage_is_restored_if_the_damage_is_outside_the_chain(sqlite_api, processes, damage, message):
    sqlite_api.submit()
    head = sqlite_api.get("/v1/record/head")["hash"]
    damage(sqlite_api)
    assert message in processes.run("verify", database_url=sqlite_api.url, code=1).stdout
    processes.run("export", "backup.jsonl", database_url=sqlite_api.url, code=1)
    assert message in processes.run("export", "--salvage", "salvaged.jsonl", database_url=sqlite_api.url).stderr
    assert head in processes.run("import", "salvaged.jsonl").stdout


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("UPDATE announcements SET reason = CAST(x'41ff' AS TEXT)", "its reason is not UTF-8 text"),
        ("UPDATE events SET actor = x'41ff' WHERE id = 2", "its actor is not UTF-8 text"),
        ("DROP TABLE announcements", "The table announcements is missing"),
    ],
)
def test_the_commands_call_damage_damage(sqlite_api, processes, tmp_path, statement, message):
    def omp(*arguments, code=0, database_url=sqlite_api.url):
        done = processes.run(*arguments, database_url=database_url, code=code)
        return done.stdout + done.stderr

    sqlite_api.announce(2030, "initial", anchovy_tac_t=160_000)
    omp("export", "good.jsonl")
    before = (tmp_path / "good.jsonl").read_bytes()
    harm(sqlite_api, [statement])
    said = omp("verify", code=1)
    assert message in said
    assert "Edited or damaged" in said
    assert "computes this differently" not in said
    assert "--salvage" in omp("export", "good.jsonl", code=1)
    assert "replaces nothing" in omp("export", "--salvage", "good.jsonl", code=2)
    assert (tmp_path / "good.jsonl").read_bytes() == before
    assert "no backup" in omp("export", "--salvage", "salvaged.jsonl")
    assert len(rows(tmp_path / "salvaged.jsonl", "tokens")) == 3
    assert "Error" in omp("import", "salvaged.jsonl", code=2, database_url="sqlite:///copy.sqlite3")


def test_verify_exits_with_1_on_a_file_that_is_no_longer_a_database(processes, tmp_path):
    processes.run("migrate")
    (tmp_path / "omp.sqlite3").write_bytes(b"overwritten " * 1000)
    assert "damaged" in json.loads(processes.run("verify", "--json", code=1).stdout)["edits"][0]
