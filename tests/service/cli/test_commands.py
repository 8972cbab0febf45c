import json
import re
import signal
import subprocess
import sys

import httpx
import pytest

from tests.service.support import ROOT, bearer, wait_for

SEASON = ROOT / "examples" / "2014-november.json"
REPLAY = ("replay", ROOT / "examples" / "surveys.csv", "--procedure", "omp-08-proposed")
PREVIOUS = ("--previous-sardine-tac", 100_000, "--previous-anchovy-tac", 200_000)


def test_calculate_prints_a_table_and_needs_no_database(processes, tmp_path):
    printed = processes.run("calculate", "-", "--explain", stdin=SEASON.read_text()).stdout
    assert re.search(r"Directed sardine TAC +90 000 t", printed)
    assert "9% of the November sardine biomass of 851 554 t is 76 640 t." in printed
    assert list(tmp_path.iterdir()) == []


def test_calculate_takes_a_procedure_file(processes):
    result = processes.run("calculate", SEASON, "--json", "--procedure", ROOT / "examples" / "cautious.toml").stdout
    assert json.loads(result)["audit"]["procedure"]["parameters"]["beta"]["value"] == 0.08


def test_verify_exits_with_1_on_a_mismatch(processes, tmp_path):
    result = processes.run("calculate", SEASON, "--json", "--audit", "audit.json").stdout
    assert "0 mismatches" in processes.run("verify", "audit.json").stdout
    altered = (tmp_path / "audit.json").read_text().replace("90000,", "95000,")
    assert "FAILED" in processes.run("verify", "-", stdin=altered, code=1).stdout
    assert "result's limits" in processes.run("verify", "-", stdin=result.replace("90000,", "95000,", 1), code=1).stdout


def test_verify_says_when_an_audit_is_a_what_if(processes):
    what_if = json.dumps(json.loads(SEASON.read_text()) | {"parameters": {"beta": 0.3}})
    result = processes.run("calculate", "-", "--json", stdin=what_if).stdout
    assert "a what-if, which overrides beta" in processes.run("verify", "-", stdin=result).stdout


def test_replay_prints_a_table_csv_or_json(processes):
    assert re.search(r"2031 +initial +141 000 t", processes.run(*REPLAY, *PREVIOUS).stdout)
    assert "\n2033,initial,sardine and anchovy," in processes.run(*REPLAY, *PREVIOUS, "--format", "csv").stdout
    assert json.loads(processes.run(*REPLAY, *PREVIOUS, "--json").stdout)["seasons"][-1]["year"] == 2034


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        (("calculate", "absent.json"), {}, "cannot read absent.json"),
        (("calculate", SEASON, "--audit", "no/such/folder"), {}, "cannot write"),
        (("verify", SEASON), {}, "not an audit"),
        (("verify",), {}, "There is no record"),
        (("token", "create", "Someone", "--role", "boss"), {}, "'reviewer', 'admin' or 'viewer'"),
        (("serve",), {"OMP_NIGHTLY": "nightly"}, "OMP_NIGHTLY: is not a cron schedule"),
        ((*REPLAY, "--previous-sardine-tac", 90, "--previous-anchovy-tac", 200_000), {}, "thousands of tonnes"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(processes, arguments, settings, message):
    assert message in processes.run(*arguments, code=2, **settings).stderr


@pytest.mark.parametrize("arguments", [["--help"], ["calculate", str(SEASON)]])
def test_quick_commands_load_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "service", *arguments]
    imported = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stderr
    packages = set(re.findall(r"\| +(\w+)", imported))
    assert "typer" in packages
    assert not packages & {"fastapi", "starlette", "uvicorn", "sqlalchemy", "jinja2", "matplotlib", "scipy", "numpy"}


def test_the_printed_request_works_and_its_audit_survives_a_restart(processes):
    server = processes.serve("--first-tokens", "--no-worker")
    pasted = wait_for(lambda: re.search("curl .*", server.output.read_text())).group()
    tokens = dict(re.findall(r"(\w+) +(omp_\S+)\n", server.output.read_text()))
    stored = json.loads(subprocess.run(pasted, shell=True, capture_output=True, check=True).stdout)
    assert (list(tokens), stored["limits"]["initial"]["sardine_tac_t"]) == (["scientist", "reviewer", "admin"], 90_000)
    server.send_signal(signal.SIGTERM)
    assert server.wait() == 0
    assert "omp_" not in server.log.read_text()

    server = processes.serve("--first-tokens", "--no-worker")
    audit = httpx.get(f"{server.address}/v1/recommendations/{stored['id']}/audit", headers=bearer(tokens["reviewer"]))
    assert audit.json() == stored["audit"]
    assert "omp_" not in server.output.read_text()


def test_tokens_and_the_record_from_the_command_line(processes, tmp_path):
    assert re.fullmatch(r"omp_\S+\n", processes.run("token", "create", "[b]Lab", "--role", "admin").stdout)
    processes.run("token", "revoke", "[b]lab")
    assert re.search(r"\[b\]Lab +admin .* revoked", processes.run("token", "list").stdout)
    head = processes.run("export", "record.jsonl").stdout.split()[-1]
    assert "left alone" in processes.run("export", "omp.sqlite3", code=2).stderr
    processes.run("import", "record.jsonl", database_url="sqlite:///copy.sqlite3")
    assert head in processes.run("verify", "--head", head, database_url="sqlite:///copy.sqlite3").stdout
    assert "cut off" in processes.run("verify", "--head", "a" * 64, code=1).stdout
