"""`-`, as shells on Windows and elsewhere feed it."""

import codecs
import io
import json
import os
import sys
import threading

import pytest
from typer.testing import CliRunner

from omp_rules import InputError, calculate
from service.calculations.examples import SEASON_2014
from service.cli.main import app
from service.cli.support import read_input
from tests.service.support import ROOT

REPLAY = "replay - --procedure omp-08-proposed --previous-sardine-tac 100000 --previous-anchovy-tac 200000"
# Each command's input, and what it then prints. 141 000 t is 0.094 x 1 500 000.
COMMANDS = {
    "calculate -": (json.dumps(SEASON_2014, indent=1), "404 252 t"),
    "verify -": (json.dumps(calculate(**SEASON_2014).audit, indent=1, ensure_ascii=False), "Verified"),
    REPLAY: ((ROOT / "examples" / "surveys.csv").read_text(), "141 000"),
}


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(b"", "utf-8"), (codecs.BOM_UTF8, "utf-8-sig"), (b"", "utf-16"), (b"", "utf-16-le")],
    ids=["plain", "marked twice", "UTF-16", "UTF-16 unmarked"],
)
def test_every_command_reads_what_a_windows_shell_pipes(command, mark, encoding):
    text, printed = COMMANDS[command]
    piped = mark + f"{text}\n".replace("\n", "\r\n").encode(encoding)
    done = CliRunner(charset="cp1252").invoke(app, command, input=piped)
    assert (done.exit_code, printed in done.output) == (0, True), done.exception


@pytest.mark.parametrize("blocking", [True, False])
def test_every_byte_arrives_from_a_pipe_that_is_filled_in_parts(monkeypatch, blocking):
    content, (out, into) = (b"\r\n\x1a" + bytes(range(256))) * 4000, os.pipe()
    os.set_blocking(out, blocking)

    def fill():
        with os.fdopen(into, "wb", buffering=0) as pipe:
            for at in range(0, len(content), 500):
                pipe.write(content[at : at + 500])

    with os.fdopen(out, encoding="cp1252") as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        threading.Thread(target=fill, daemon=True).start()
        assert read_input("-") == content


def test_an_input_that_is_missing_or_cannot_be_read_is_refused(monkeypatch):
    with io.TextIOWrapper(os.fdopen(os.open(os.devnull, os.O_WRONLY), "rb")) as write_only:
        for stdin in (None, write_only):
            monkeypatch.setattr(sys, "stdin", stdin)
            with pytest.raises(InputError, match="standard input"):
                read_input("-")
