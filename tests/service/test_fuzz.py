"""Schemathesis against our own OpenAPI description: no 500, and no reply outside its schema."""

import os
import subprocess
import sys
from pathlib import Path

from service.record.verification import verify_record
from service.storage.migrate import opened
from tests.service.support import PREVIOUS, Api, new_token

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_no_request_breaks_the_service_or_its_description(new_database_url, processes):
    kind = "postgres" if os.environ.get("OMP_TEST_POSTGRES_URL") else "sqlite"
    with opened(new_database_url(kind)) as database:
        api = Api(database)
        api.approved_season(2030, previous=PREVIOUS)
        api.submit()
        api.work()
        api.november(2031)
        token = new_token(database, "the fuzzer", "scientist", "reviewer", "admin")
        server = processes.serve("--no-worker", database_url=api.url)
        options = {
            "--checks": CHECKS,
            "--header": f"Authorization: Bearer {token}",
            "--max-examples": os.environ.get("OMP_FUZZ_EXAMPLES", "8"),
            "--seed": os.environ.get("OMP_FUZZ_SEED", "1"),
            "--phases": "examples,coverage,fuzzing",
            "--exclude-operation-id": "revoke_token",  # It would lock itself out.
            "--generation-database": "none",
            "--suppress-health-check": "all",
            "--request-timeout": "120",
        }
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.address}/openapi.json"]
        command += [part for option in options.items() for part in option]
        done = subprocess.run(command, cwd=processes.folder, capture_output=True, text=True)
        print(done.stdout[-20_000:])
        assert done.returncode == 0
        assert '"status": 201' in server.log.read_text()
        with database.read() as connection:
            assert verify_record(connection).mismatches == []
