"""An output replaces no input and no other output, and a failed command changes no file."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from omp_rules import InputError
from service.cli.main import app
from tests.service.support import ROOT, wait_for

BOTH = "calculate in.json --report old.html --audit old.json"
SMALL = "--replicates 10 --years 3"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_DATABASE_URL", "sqlite:///record.db")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for name, example in (("in.json", "2014-november.json"), ("start.json", "start-2014.json")):
        shutil.copy(ROOT / "examples" / example, name)
    for name in ("rule.toml", "rule.svg"):
        shutil.copy(ROOT / "examples" / "cautious.toml", name)
    shutil.copy(ROOT / "tests" / "cases" / "clean-draws.csv", "draws.csv")
    for name in ("old.html", "old.json"):
        Path(name).write_text("earlier work")
    Path("sub").mkdir()
    Path("here").symlink_to(".")
    Path("soft.json").symlink_to("in.json")
    Path("hard.json").hardlink_to("in.json")
    Path("dangling.csv").symlink_to("new.svg")
    Path("side.csv").symlink_to("record.db-wal")


def files():
    return {path: path.is_file() and path.read_bytes() for path in Path().iterdir()}


def omp(command):
    return CliRunner().invoke(app, command)


def refusal(command):
    before, error = files(), omp(command).exception
    assert isinstance(error, InputError)
    assert files() == before
    return str(error)


def shell(command, first=":", **options):
    line = f"{first}; exec {sys.executable} -m service {command}"
    return subprocess.run(line, shell=True, capture_output=True, text=True, check=False, timeout=120, **options)


@pytest.mark.parametrize("name", ["in.json", "{}/in.json", "sub/../in.json", "here/in.json", "soft.json", "hard.json"])
def test_an_input_is_known_under_any_spelling(name):
    assert "same file as the input in.json" in refusal(f"calculate in.json --audit {name.format(Path.cwd())}")


@pytest.mark.parametrize(
    "command",
    [
        "calculate in.json --procedure rule.toml --audit rule.toml",
        "calculate in.json --report new.html --audit here/new.html",
        "calculate in.json --audit record.db",
        "simulate --model draws.csv --csv draws.csv",
        "simulate --start start.json --csv start.json",
        "simulate --csv dangling.csv --plot new.svg",
        "robustness --model reference-2007 --model draws.csv --csv here/draws.csv",
        "robustness --procedure rule.toml --csv rule.toml",
        "tune --procedure rule.toml --output rule.toml",
        "tune --csv new.toml --output sub/../new.toml",
        "model export reference-2007 -o side.csv",
        "procedure export rule.toml -o rule.toml",
        "procedure export omp-04 -o record.db-journal",
        "procedure check rule.svg --plot rule.svg",
        "export record.db-wal",
        "export --salvage here/record.db-shm",
        "worker --alive-file record.db",
    ],
)
def test_every_command_refuses_before_its_work(command, monkeypatch):
    for work in ("omp_sim.simulate", "omp_sim.robustness", "omp_sim.tune", "service.worker.loop.run_worker"):
        monkeypatch.setattr(work, lambda *_, **__: pytest.fail("the work began"))
    assert "same file" in refusal(command)


def test_case_counts_only_where_the_file_system_ignores_it(monkeypatch):
    assert omp("calculate in.json --report a.html --audit A.html").exit_code == 0
    monkeypatch.setattr(
        Path, "exists", lambda path: path.name.lower() in [p.name.lower() for p in path.parent.iterdir()]
    )
    assert "same file" in refusal("calculate in.json --report b.html --audit B.html")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("calculate - --audit hard.json < in.json", "same file as standard input"),
        ("calculate in.json --audit /dev/stdout >> in.json", "same file as the input"),
        ("calculate in.json --audit old.json >> old.json", "and standard output are the same file"),
        (f"{BOTH} > /dev/full", "cannot write standard output"),
        ("calculate in.json --report old.html --audit /dev/full", "cannot write /dev/full: No space"),
    ],
)
def test_redirections_count(command, message):
    before, done = files(), shell(command)
    assert (done.returncode, message in done.stderr, done.stderr.count("\n")) == (2, True, 1), done.stderr
    assert files() == before


@pytest.mark.parametrize("linked", [False, True])
def test_a_disk_that_fills_changes_nothing(linked):
    if linked:
        Path("twin.json").hardlink_to("old.json")
    before = files()
    done = shell("calculate in.json --audit old.json", first="ulimit -f 1")
    assert "cannot write old.json" in done.stderr
    assert files() == before


@pytest.mark.parametrize("first", ["old.html", "new.html", "twin.html"])
def test_a_file_that_cannot_be_replaced_takes_the_others_back(monkeypatch, first):
    """As on Windows, when the second is open in Excel."""
    Path("twin.html").hardlink_to("draws.csv")
    replace = Path.replace

    def locked(source, target):
        if target.name == "old.json":
            raise OSError(errno.EACCES, "In use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    assert refusal(f"calculate in.json --report {first} --audit old.json") == "cannot write old.json: In use"


def test_a_failed_figure_leaves_the_csv(monkeypatch):
    monkeypatch.setattr("omp_sim.plot", lambda _: 1 / 0)
    before = files()
    assert isinstance(omp(f"simulate {SMALL} --csv old.json --plot new.png").exception, ZeroDivisionError)
    assert files() == before


def test_a_command_that_is_stopped_leaves_nothing():
    os.mkfifo("unread")
    before = files()
    command = [sys.executable, "-m", "service", "calculate", "in.json", "--report", "old.html", "--audit", "unread"]
    with subprocess.Popen(command) as process:
        try:
            wait_for(lambda: any(file.stat().st_size for file in Path().glob(".omp-*/new")))
        finally:
            process.terminate()
    assert (process.returncode, files()) == (128 + signal.SIGTERM, before)


def test_links_and_permissions_are_kept():
    Path("link.json").symlink_to("old.json")
    Path("twin.html").hardlink_to("old.html")
    Path("old.json").chmod(0o640)
    names = set(files())
    assert omp("calculate in.json --report old.html --audit link.json").exit_code == 0
    assert json.loads(Path("old.json").read_text())["request"]["year"] == 2014
    assert (Path("link.json").is_symlink(), Path("old.json").stat().st_mode & 0o777) == (True, 0o640)
    assert "<html" in Path("twin.html").read_text()
    assert set(files()) == names


def test_a_new_backup_is_private_and_another_file_is_as_any_program_makes_it():
    for command in ("migrate", "export backup.jsonl", "calculate in.json --audit new.json"):
        assert omp(command).exit_code == 0
    assert Path("backup.jsonl").stat().st_mode & 0o777 == 0o600
    assert Path("new.json").stat().st_mode == Path("old.json").stat().st_mode


def test_devices_and_pipes_are_written_to():
    assert shell("calculate in.json --audit /dev/stdout >> old.json").returncode == 0
    text = Path("old.json").read_text()
    assert 0 == text.index("earlier work") < text.index('"request"') < text.index("Directed sardine TAC  ")
    Path("null.html").symlink_to(os.devnull)
    assert omp("calculate in.json --report null.html --audit /dev/null").exit_code == 0
    os.mkfifo("pipe")
    with subprocess.Popen(["cat", "pipe"], stdout=subprocess.PIPE) as reader:
        assert omp("calculate in.json --audit pipe").exit_code == 0
        assert json.load(reader.stdout)["request"]["year"] == 2014
