"""A digest of the code that simulates, since a version number stays the same while the code changes."""

import hashlib
from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable

_SUFFIXES = (".py", ".toml", ".json", ".csv")


def _lines(folder: Traversable, path: str) -> Iterator[str]:
    for each in folder.iterdir():
        if each.name.startswith("."):  # What editors and notebooks leave about.
            continue
        if each.is_dir():
            yield from _lines(each, f"{path}/{each.name}")
        elif each.name.endswith(_SUFFIXES):
            content = each.read_bytes().replace(b"\r\n", b"\n")
            yield f"{path}/{each.name} {hashlib.sha256(content).hexdigest()}\n"


def _digest() -> str:
    lines = sorted(line for package in ("omp_rules", "omp_sim") for line in _lines(files(package), package))
    return hashlib.sha256("".join(lines).encode()).hexdigest()[:16]


# Taken on import: an upgrade may later replace the files under a process that goes on running what it loaded.
CODE = _digest()
