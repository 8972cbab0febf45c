"""Schemathesis against our own OpenAPI description: it gets inside every route, and meets no 500 and no reply outside
its schema. With `-s`, this prints how each operation answered."""

import os
import subprocess
import sys
from collections import Counter
from pathlib import Path
from random import Random

from service.record.verification import verify_record
from service.storage.migrate import opened
from tests.service.fits.support import needs_the_extra
from tests.service.fuzz.jobs import run_small_jobs
from tests.service.fuzz.record import seed
from tests.service.support import ROOT, Api

CONFIGURATION = Path(__file__).with_name("fuzz") / "schemathesis.toml"
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
EXAMPLES = int(os.environ.get("OMP_FUZZ_EXAMPLES", "4"))
SEED = os.environ.get("OMP_FUZZ_SEED", "1")


def fuzz(server, seeded, folder):
    """Whether Schemathesis found nothing."""
    (folder / "seeded.json").write_text(seeded.model_dump_json())
    command = [Path(sys.executable).with_name("schemathesis"), "--config-file", CONFIGURATION]
    command += ["run", f"{server.address}/openapi.json", "--checks", CHECKS, "--phases", "examples,coverage,fuzzing"]
    command += ["--header", f"Authorization: Bearer {seeded.fuzzer}", "--max-examples", str(EXAMPLES), "--seed", SEED]
    for_hooks = {"OMP_FUZZ_SEED": SEED, "OMP_FUZZ_SERVER": server.address, "PYTHONPATH": str(ROOT)}
    return subprocess.run(command, cwd=folder, env=os.environ | for_hooks).returncode == 0


def answers(api, folder):
    """For each operation in the description, how often it gave each status. The hooks' own requests do not count."""
    found = {each["operationId"]: Counter() for path in api.app.openapi()["paths"].values() for each in path.values()}
    for name, status in map(str.split, (folder / "answers.txt").read_text().splitlines()):
        found[name][int(status)] += 1
    return found


def successes(statuses):
    return sum(statuses[status] for status in range(200, 300))


@needs_the_extra
def test_no_request_breaks_the_service_or_its_description(new_database_url, processes):
    kind = "postgres" if os.environ.get("OMP_TEST_POSTGRES_URL") else "sqlite"
    with opened(new_database_url(kind)) as database:
        api = Api(database)
        seeded = seed(api)
        sound = fuzz(processes.serve("--no-worker", database_url=api.url), seeded, processes.folder)
        answered = answers(api, processes.folder)
        for name, statuses in sorted(answered.items(), key=lambda each: successes(each[1])):
            print(f"{name:32} {successes(statuses):5} of {statuses.total():5}", dict(sorted(statuses.items())))
        ran = run_small_jobs(api, max(EXAMPLES, 5), Random(SEED))
        print(Counter((job["kind"], job["status"]) for job in ran))

        assert sound
        never_inside = [name for name, statuses in answered.items() if not successes(statuses)]
        assert never_inside == [], "Give each a valid request, in tests/service/fuzz/valid.py"
        assert {job["kind"] for job in ran} == set(seeded.jobs)
        assert [job for job in ran if "log has more" in (job["error"] or "")] == []
        with database.read() as connection:
            assert verify_record(connection).mismatches == []
