"""Runs the manual's `sh` and `python` blocks as they are written, each course in a new folder beside its own server.

    python -m tests.manual.run_commands [PAGE ...]

With pages named, only their courses are run. Blocks of any other language are for reading.
"""

import os
import shlex
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.manual.pages import PAGES, blocks
from tests.service.support import ROOT, Processes, wait_for

# Pages that go on from each other's tokens, files and jobs. Any other page stands alone.
COURSES = [
    ["season", "announcements", "recommendation", "adding-a-procedure", "audit", "backup"],
    ["walk-through", "jobs", "job-results", "projections", "nightly"],
    ["operating-models", "simulation"],
    ["fit", "fit-results"],
]
# These name a department's own provider, mail server and proxy. Their tests set up ones on loopback.
NOT_RUN = ("sign-in", "alerts", "network")
LANGUAGES = ("sh", "python")


def run_course(pages, folder):
    """The first block that fails, or None."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("OMP_")}
    environment = inherited | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    (folder / "variables").touch()
    with closing(Processes(folder)) as processes:
        address = processes.serve().address
        for page in pages:
            for language, text in blocks(page, *LANGUAGES):
                print(f"{page.name}: {text.splitlines()[0][:100]}", flush=True)
                code = text.replace("http://127.0.0.1:8000", address)
                if language == "python":
                    (folder / "block.py").write_text(code, encoding="utf-8")
                    code = f"{shlex.quote(sys.executable)} block.py"
                script = f"set -aeo pipefail\n. ./variables\n{code}\nexport -p > variables"
                done = subprocess.run(["bash", "-c", script], cwd=folder, env=environment, capture_output=True)
                if done.returncode:
                    return f"{page.name}:\n{text}\n{(done.stdout[-2000:] + done.stderr).decode(errors='replace')}"
                wait_for(lambda: not jobs(folder, "queued", "running"), seconds=1800)
                if failed := jobs(folder, "failed"):
                    return f"{page.name}:\n{text}\n{failed}"
    return None


def jobs(folder, *statuses):
    with closing(sqlite3.connect(folder / "omp.sqlite3")) as record:
        return [each for each in record.execute("SELECT status, error FROM jobs") if each[0] in statuses]


def main(wanted):
    pages = {page.stem: page for page in PAGES if page.stem not in NOT_RUN}
    alone = [[name] for name, page in pages.items() if blocks(page, *LANGUAGES) and not any(name in c for c in COURSES)]
    if unknown := wanted - pages.keys():
        sys.exit(f"There is nothing to run in {', '.join(unknown)}.")
    failures = []
    for course in (each for each in [*COURSES, *alone] if not wanted or wanted.intersection(each)):
        with tempfile.TemporaryDirectory() as folder:
            failures += filter(None, [run_course([pages[name] for name in course], Path(folder))])
    sys.exit("\n\n".join(["FAILED", *failures]) if failures else 0)


if __name__ == "__main__":
    main({Path(each).stem for each in sys.argv[1:]})
