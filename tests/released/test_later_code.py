"""What a release stored, opened by a copy of today's code with the changes that later releases are likely to make."""

import json
import shutil
from pathlib import Path

import httpx
import pytest

from tests.service.support import PREVIOUS, ROOT, Processes, answered, bearer, may, november, wait_for

FORMAT_1 = Path(__file__).parent / "format-1"
MODEL, FILES = "omp_rules/procedures/model.py", "omp_rules/procedures/files.py"
SHARE_OF_BIOMASS = ("omp_rules/equations/sardine.py", "return beta * sardine_biomass")
HARMLESS = {
    "a user's id is built in": [(FILES, '"omp-13-interim-v3")', '"omp-13-interim-v3", "omp-14")')],
    "optional fields are added": [
        (MODEL, "    title: Name\n", "    title: Name\n    remark: Name | None = None\n"),
        ("omp_rules/citations.py", "    basis: Basis\n", "    basis: Basis\n    page: int = 0\n"),
        (
            "omp_rules/inputs.py",
            "    survey_start: Iso",
            "    vessel: Name | None = None\n    survey_start: Iso",
        ),
    ],
    "words change": [
        (MODEL, "Overridden for this calculation", "A what-if"),
        ("omp_rules/citations.py", '"convention", source="This project\'s rule;', '"own rule", source="Our way;'),
        ("omp_rules/quantities.py", "minimum sardine TAC", "least sardine TAC"),
        ("omp_rules/procedures/data/omp-04.toml", "OMP-04, re-revised", "OMP-04 (re-revised)"),
    ],
    "factors are swapped": [
        (*SHARE_OF_BIOMASS, "return sardine_biomass * beta"),
        ("omp_rules/equations/anchovy.py", "return alpha_ns * delta * q *", "return q * delta * alpha_ns *"),
    ],
}
RECHECK_RESULTS = """
import json, pathlib, sys
import omp_sim
from omp_rules.verification.verdict import recheck
for path in pathlib.Path(sys.argv[1]).glob("results/*.json"):
    result = json.loads(path.read_text())
    assert recheck(result["audit"], result) == ([], []), path
print(omp_sim.__file__, omp_sim.get_model("reference-2007").version)
"""


@pytest.fixture
def later(tmp_path):
    """Gives the processes of a copy of the code, with some of its text replaced."""
    code = tmp_path / "code"
    processes = Processes(tmp_path, code)

    def changed(*changes):
        for package in ("omp_rules", "omp_sim", "service", "migrations"):
            shutil.copytree(ROOT / package, code / package, ignore=shutil.ignore_patterns("__pycache__"))
        data = code / "omp_rules" / "procedures" / "data"
        (data / "omp-14.toml").write_text((data / "omp-04.toml").read_text().replace('"omp-04"', '"omp-14"'))
        for name, old, new in changes:
            text = (code / name).read_text(encoding="utf-8")
            assert text.count(old) == 1, old
            (code / name).write_text(text.replace(old, new), encoding="utf-8")
        return processes

    yield changed
    processes.close()


def exported(path):
    """An export's head, and its rows. A migration changes its schema and digest, and may add a null column."""
    header, *entries, _ = map(json.loads, path.read_bytes().splitlines())
    rows = [(each["table"], {k: v for k, v in each["row"].items() if v is not None}) for each in entries]
    return header["head"], rows


@pytest.mark.parametrize("changes", HARMLESS.values(), ids=HARMLESS)
def test_an_untouched_record_imports_verifies_and_exports(later, changes, tmp_path):
    omp = later(*changes)
    for name in ("record", "own-id"):
        record = {"database_url": f"sqlite:///{name}.sqlite3"}
        assert "Imported and verified" in omp.run("import", FORMAT_1 / f"{name}.jsonl", **record).stdout
    assert "0 mismatches" in omp.run("verify", **record).stdout
    omp.run("export", "again.jsonl", **record)
    assert exported(tmp_path / "again.jsonl") == exported(FORMAT_1 / "own-id.jsonl")
    origin, version = omp.run("-c", RECHECK_RESULTS, FORMAT_1, command=omp.python).stdout.split()
    assert Path(origin).is_relative_to(tmp_path)
    assert version == json.loads((FORMAT_1 / "models.json").read_text())["reference-2007"]


def test_a_users_id_goes_on_meaning_the_users_procedure(later):
    omp = later(*HARMLESS["a user's id is built in"])
    omp.run("import", FORMAT_1 / "own-id.jsonl")
    token = omp.run("token", "create", "Later", "--role", "scientist", "--role", "admin").stdout.strip()
    api = httpx.Client(base_url=f"{omp.serve().address}/v1", headers=bearer(token), timeout=60)
    survey = november(procedure="omp-14", previous=PREVIOUS)
    request = {"procedure": "omp-14", "year": 2040, "previous": PREVIOUS}
    request["november"] = {name: value for name, value in survey.items() if name.endswith("_t")}
    for result in (
        answered(api.post("/calculations", json=request)),
        answered(api.post("/seasons/2040/november-survey", json=survey), 201),
        answered(api.post("/seasons/2040/may-survey", json=may(2040)), 201),
    ):
        assert result["limits"]["initial"]["sardine_tac_t"] == 0.08 * 1_500_000
    listed = [each for each in answered(api.get("/procedures"))["items"] if each["id"] == "omp-14"]
    assert [each["extends"] for each in listed] == ["omp-08-proposed"]
    answered(api.post("/procedures", content=(FORMAT_1 / "own-id.toml").read_bytes()), 200)
    assert wait_for(lambda: api.get("/simulations/1").json()["result"])["procedures"][0]["extends"] == "omp-08-proposed"
    assert "0 mismatches" in omp.run("verify").stdout
    typed = json.dumps(request)
    assert "120 000 t" in omp.run("calculate", "-", stdin=typed).stdout

    # Outside that record, the user's files still open, and nobody can newly take the id.
    assert "a user's own procedure, and not the built-in" in omp.run("verify", FORMAT_1 / "own-id.json").stdout
    assert "120 000 t" in omp.run("calculate", "-", "--procedure", FORMAT_1 / "own-id.toml", stdin=typed).stdout
    new = {"database_url": "sqlite:///new.sqlite3"}
    assert "215 805 t" in omp.run("calculate", "-", stdin=typed, **new).stdout  # OMP-04's 0.14387 x 1 500 000
    admin = bearer(omp.run("token", "create", "Later", "--role", "admin", **new).stdout.strip())
    address = f"{omp.serve('--no-worker', **new).address}/v1/procedures"
    refused = httpx.post(address, content=(FORMAT_1 / "own-id.toml").read_bytes(), headers=admin, timeout=60)
    assert "omp-14 is built in" in answered(refused, 422)["detail"]


def test_other_arithmetic_is_reported_as_a_difference_and_stops_no_backup(later, tmp_path):
    omp = later((*SHARE_OF_BIOMASS, "return 2 * beta * sardine_biomass"))
    imported = omp.run("import", FORMAT_1 / "record.jsonl").stdout
    assert "today's code computes this differently" in imported
    assert "since their chain is intact" in imported
    for subject in ((), (FORMAT_1 / "audit.json",)):
        verdict = json.loads(omp.run("verify", *subject, "--json", code=1).stdout)
        assert verdict["edits"] == []
        assert "'sardine_tac_unconstrained' has the expression" in " ".join(verdict["differences"])
    assert "computes this differently" in omp.run("export", "again.jsonl").stderr
    assert exported(tmp_path / "again.jsonl") == exported(FORMAT_1 / "record.jsonl")
