"""Which file a path names, however it is spelled, and whether or not it exists yet."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# A path, or a descriptor that the shell opened.
Place = Path | int
_MOST_LINKS = 40


def real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def place_of(path: Path) -> Place:
    """The descriptor behind a path such as /dev/stdout. Opening that again would empty a file that it is sent to."""
    step = path
    with suppress(OSError):
        for _ in range(_MOST_LINKS):
            if step.name.isdecimal() and real(step.parent) == real(Path("/dev/fd")):
                return int(step.name)
            step = step.parent / step.readlink()
    return path


def status(place: Place) -> os.stat_result | None:
    try:
        return os.fstat(place) if isinstance(place, int) else place.stat()
    except (OSError, OverflowError):
        return None


def same_file(one: Place, other: Place) -> bool:
    """Devices and pipes keep nothing that could be replaced, so they are the same as nothing."""
    first, second = status(one), status(other)
    if first and not stat.S_ISREG(first.st_mode):
        return False
    if first and second and first.st_ino:  # Some network drives number every file 0.
        return os.path.samestat(first, second)
    if isinstance(one, int) or isinstance(other, int) or bool(first) != bool(second):
        return False
    one, other = real(one), real(other)
    if one == other:
        return True
    # Only the file system knows whether it tells names apart by case or by the form of an accent, so it is asked.
    with suppress(OSError):
        if not first and one.parent.samefile(other.parent):
            with scratch_in(one.parent) as folder:
                (folder / one.name).touch()
                return (folder / other.name).exists()
    return False


@contextmanager
def scratch_in(parent: Path) -> Iterator[Path]:
    """A folder for a moment. One from `tempfile` would pass its private rights on to its files, on Windows."""
    folder = parent / f".omp-{secrets.token_hex(6)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
