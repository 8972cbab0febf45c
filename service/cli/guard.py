"""Keeps a command's outputs off its inputs and off each other, and off the disk until the command has succeeded."""

import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from contextvars import ContextVar
from functools import wraps
from itertools import combinations
from pathlib import Path
from typing import IO, Any, NamedTuple

import typer

from omp_rules import InputError
from service.outputs.places import Place, place_of, real, same_file
from service.outputs.staging import all_or_none, check_writable, refused_as

_Command = Callable[..., None]


class _Output(NamedTuple):
    name: str
    place: Place


_outputs: ContextVar[tuple[_Output, ...]] = ContextVar("outputs", default=())


def writes(*parameters: str, backup: bool = False) -> Callable[[_Command], _Command]:
    """Marks a command, and names its parameters that are files to write. An exit code is a verdict, not a failure."""

    def guarded(command: _Command) -> _Command:
        @wraps(command)
        def run(**given: Any) -> None:
            paths = {"" if backup else f"--{name}": given[name] for name in parameters if given[name]}
            if not paths:
                command(**given)
                return
            verdict = None
            with kept_apart(paths, backup=backup), _stopping_tidily(), all_or_none(), _printing_last():
                try:
                    command(**given)
                except typer.Exit as ended:
                    verdict = ended
            if verdict:
                raise verdict

        return run

    return guarded


@contextmanager
def kept_apart(paths: Mapping[str, Path], *, backup: bool = False) -> Iterator[None]:
    """Refuse outputs, given by option, that are each other, the database, or a file that is read in the block."""
    outputs = [_Output(f"{option} {path}".lstrip(), place_of(path)) for option, path in paths.items()]
    for path in paths.values():
        check_writable(path, backup=backup)
    for name, stream in (("standard output", sys.stdout), ("standard error", sys.stderr)):
        if (number := descriptor(stream)) is not None:
            outputs.append(_Output(name, number))
    for one, other in combinations(outputs, 2):
        # What is sent to descriptors follows on, and replaces nothing.
        if any(isinstance(each.place, Path) for each in (one, other)) and same_file(one.place, other.place):
            raise InputError(f"{one.name} and {other.name} are the same file; give each its own")
    token = _outputs.set(tuple(outputs))
    try:
        for file in _database_files():
            protect(file, f"the database's file {file}")
        yield
    finally:
        _outputs.reset(token)


def protect(source: Place, name: str) -> None:
    """Refuse the running command if it would write to this input."""
    for output in _outputs.get():
        if same_file(output.place, source):
            raise InputError(f"{output.name} is the same file as {name}, which was left alone; choose another name")


def descriptor(stream: IO[Any] | None) -> int | None:
    with suppress(OSError, ValueError):
        return stream.fileno() if stream else None
    return None


def _database_files() -> list[Path]:
    """Whether or not this command opens it: the record is the one file that cannot be made again."""
    from sqlalchemy import exc, make_url

    from service.settings import DatabaseSettings

    with suppress(exc.ArgumentError, ValueError):
        url = make_url(DatabaseSettings().database_url)
        if url.get_backend_name() == "sqlite" and url.database:
            names = dict.fromkeys([Path(url.database), real(Path(url.database))])
            return [Path(f"{name}{side}") for name in names for side in ("", "-wal", "-shm", "-journal")]
    return []


@contextmanager
def _printing_last() -> Iterator[None]:
    """Print at one stroke, so that a reader that stops early, as `head` does, seldom makes the command fail."""
    out = sys.stdout
    if out is None or out.isatty():
        yield
        return
    with redirect_stdout(io.TextIOWrapper(held := io.BytesIO(), out.encoding, out.errors, write_through=True)) as text:
        yield
    with text, refused_as("standard output, so no file was changed"):
        try:
            out.buffer.write(held.getvalue())
            out.flush()
        except OSError:
            # Or Python would try again as it exits, and complain.
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), out.fileno())
            raise


@contextmanager
def _stopping_tidily() -> Iterator[None]:
    """By default these signals end Python at once, and would leave temporary files."""
    with ExitStack() as restore:
        for stop in (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)):
            if threading.current_thread() is threading.main_thread() and signal.getsignal(stop) is signal.SIG_DFL:
                restore.callback(signal.signal, stop, signal.signal(stop, lambda number, _: sys.exit(128 + number)))
        yield
