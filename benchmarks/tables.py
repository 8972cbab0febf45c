"""How reading a table grows with its size, and how soon a hostile file is refused. Exits 1 if a target is missed.

    python benchmarks/tables.py

Needs the `dev` extra, and Linux for the memory cap. Times are CPU time.
"""

import io
import os
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import xlsxwriter
import xlwt
from simulation import report, seconds

from omp_rules.files.documents import MIB
from omp_rules.files.workbooks.opening import workbook_grids
from omp_sim import OperatingModel

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))  # The hostile files are the tests' own.

from tests.omp_rules.files.workbooks.building import ods, ods_number, ods_row  # noqa: E402
from tests.omp_rules.files.workbooks.hostile import HOSTILE  # noqa: E402

Rows = list[list[float]]
DRAWS, COLUMNS, GROWTH = 1000, 60, 12
SECONDS, CAP = 2, 400 * MIB
# Each piece is repeated to fill an upload.
TEXTS = {
    "one row of commas": (b"1,", "cells"),
    "one row of spaces": (b"a ", "cells"),
    "one cell": (b"x", "cannot be split"),
    "short rows": (b"2030,1000000,1000000\n", "cells"),
    "comments": (b"# a comment on the surveys\n", "more than"),
}
REPLAY = ("--procedure", "omp-04", "--previous-sardine-tac", "0", "--previous-anchovy-tac", "0")


def as_xlsx(rows: Rows) -> bytes:
    with xlsxwriter.Workbook(output := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
    return output.getvalue()


def as_xls(rows: Rows) -> bytes:
    book = xlwt.Workbook()
    sheet = book.add_sheet("Draws")
    for at, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(at, column, value)
    book.save(output := io.BytesIO())
    return output.getvalue()


def as_ods(rows: Rows) -> bytes:
    return ods("".join(ods_row("".join(map(ods_number, row))) for row in rows))


def as_csv(count: int) -> bytes:
    """Whole draws, each a little unlike the others."""
    header, first = (ROOT / "tests" / "cases" / "clean-draws.csv").read_text().splitlines()[:2]
    *values, year, stand_in = first.split(",")
    generator = random.Random(1)
    rows = (
        [*(f"{float(each) * generator.uniform(0.9, 1):.7g}" for each in values), year, stand_in] for _ in range(count)
    )
    return "\n".join([header, *map(",".join, rows)]).encode()


def peak(read: Callable[[], object]) -> int:
    tracemalloc.start()
    read()
    found = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return found


def workbook_growth(name: str, write: Callable[[Rows], bytes]) -> list[bool]:
    generator = random.Random(1)
    rows = [[round(generator.uniform(0, 100), 5) for _ in range(COLUMNS)] for _ in range(10 * DRAWS)]
    return growth(name, *(partial(workbook_grids, write(each)) for each in (rows[:DRAWS], rows)))


def growth(name: str, small: Callable[[], object], large: Callable[[], object]) -> list[bool]:
    turns = [[seconds(small), seconds(large)] for _ in range(3)]
    time, memory = statistics.median(slow / fast for fast, slow in turns), peak(large) / peak(small)
    return [
        report(f"{name}: seconds for 10 000 draws", statistics.median(slow for _, slow in turns), "", True),
        report(f"{name}: time, over that for 1 000", time, f"at most {GROWTH}", time <= GROWTH),
        report(f"{name}: peak memory, over that for 1 000", memory, f"at most {GROWTH}", memory <= GROWTH),
    ]


def replay(name: str, content: bytes, words: str) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, name)).write_bytes(content)
        before = os.times()
        done = subprocess.run(
            [sys.executable, "-m", "service", "replay", str(path), *REPLAY],
            cwd=ROOT,
            env={"OPENBLAS_NUM_THREADS": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
            capture_output=True,
            text=True,
        )
    after = os.times()
    taken = after.children_user + after.children_system - before.children_user - before.children_system
    refused = done.returncode == 2 and words in done.stderr
    return report(f"seconds to refuse {name}", taken, f"at most {SECONDS}", refused and taken <= SECONDS)


if __name__ == "__main__":
    met = [replay("an empty file", b"", "empty")]
    met += [replay(name, make(), words) for name, (words, make) in HOSTILE.items()]
    met += [replay(name, piece * (19 * MIB // len(piece)), words) for name, (piece, words) in TEXTS.items()]
    for name, write in (("xlsx", as_xlsx), ("xls", as_xls), ("ods", as_ods)):
        met += workbook_growth(name, write)
    met += growth("CSV", *(partial(OperatingModel.read, as_csv(count), "draws") for count in (DRAWS, 10 * DRAWS)))
    sys.exit(0 if all(met) else 1)
