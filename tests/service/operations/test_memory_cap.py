"""Files that would exhaust a machine are refused by a process that may use only a little memory."""

import subprocess
import sys
import zipfile

import pytest

from tests.omp_rules.files.workbooks.hostile import HOSTILE
from tests.service.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
SEASON = ROOT / "examples" / "2014-november.json"
REPLAY = ("--procedure", "omp-04", "--previous-sardine-tac", "0", "--previous-anchovy-tac", "0")


def gigabyte_workbook(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(1024):
            part.write(bytes(2**20))


CASES = {
    "unpacks to more than": ("big.xlsx", gigabyte_workbook, ("replay", "{}", *REPLAY)),
    "more than 1000000 cells": ("wide.csv", "year," + "," * 19_000_000, ("replay", "{}", *REPLAY)),
    "larger than 20 MiB": ("big.json", " " * 21 * 2**20, ("calculate", "{}")),
    "nested more than": ("deep.json", "[" * 10**7, ("verify", "{}")),
    "cannot extend itself": (
        "loop.toml",
        'id = "a"\ntitle = "A"\nextends = "a"',
        ("calculate", SEASON, "--procedure", "{}"),
    ),
}


def capped(*arguments):
    """A shell sets the cap. `preexec_fn` would run Python in a fork of this process, where JAX may have threads."""
    return subprocess.run(
        ["/bin/sh", "-c", f'ulimit -v {400 * 1024} && exec "$@"', "sh", sys.executable, "-m", "service", *arguments],
        cwd=ROOT,
        env={"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("message", CASES)
def test_a_hostile_file_is_refused_within_400_mib(tmp_path, message):
    name, content, arguments = CASES[message]
    content(tmp_path / name) if callable(content) else (tmp_path / name).write_text(content)
    done = capped(*(str(each).format(tmp_path / name) for each in arguments))
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize("name", HOSTILE)
def test_a_hostile_workbook_is_refused_within_400_mib(tmp_path, name):
    message, make = HOSTILE[name]
    (tmp_path / name).write_bytes(make())
    done = capped("replay", tmp_path / name, *REPLAY)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
