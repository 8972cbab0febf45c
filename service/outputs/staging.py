"""Files are written beside their places, and moved there together once nothing else can fail."""

import errno
import io
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

from omp_rules import InputError
from service.outputs.places import place_of, real, scratch_in, status


class _Staged(NamedTuple):
    """`new` is a file to move to `path`, or the content of one that must be rewritten where it is."""

    path: Path
    new: Path | bytes


_current: ContextVar[tuple[list[_Staged], ExitStack] | None] = ContextVar("staged", default=None)


@contextmanager
def refused_as(name: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {name}: {error.strerror or error}") from None


def check_writable(path: Path, *, backup: bool = False) -> None:
    """Refuse a file that cannot be written, before the work and not after it."""
    with refused_as(path):
        if path.is_dir():
            raise OSError("it is a folder")
        if not (path.parent.is_dir() and real(path).parent.is_dir()):
            raise OSError("its folder does not exist")
        try:
            path.stat()
        except FileNotFoundError:
            with scratch_in(real(path).parent):
                return
        if not (backup or isinstance(place_of(path), int) or os.access(path, os.W_OK)):
            raise OSError(os.strerror(errno.EACCES))


@contextmanager
def all_or_none() -> Iterator[tuple[list[_Staged], ExitStack]]:
    """What is written in the block takes its place as the outermost such block ends, unless that fails."""
    if outer := _current.get():
        yield outer
        return
    staged: list[_Staged] = []
    with ExitStack() as cleanup:
        cleanup.callback(_current.reset, _current.set((staged, cleanup)))
        yield staged, cleanup
        with ExitStack() as undo:
            for path, new in staged:
                with refused_as(path):
                    _put(real(path), new, undo)
            undo.pop_all()


@contextmanager
def open_output(path: Path, *, backup: bool = False) -> Iterator[BinaryIO]:
    """A file to fill. A `backup` is private when new, and is never rewritten in place, where a crash would spoil it."""
    place, old = place_of(path), status(path)
    with all_or_none() as (staged, cleanup), refused_as(path):
        if isinstance(place, int) or (old and not stat.S_ISREG(old.st_mode)):
            with open(place, "wb", closefd=place is path) as stream:
                yield stream
            return
        target = real(path)
        # A move would part a file from its other names, and needs the right to change the folder.
        if old and not backup and (old.st_nlink > 1 or not _can_move_to(target, old)):
            yield (content := io.BytesIO())
            staged.append(_Staged(path, content.getvalue()))
            return
        new = cleanup.enter_context(scratch_in(target.parent)) / "new"
        with open(new, "xb", opener=partial(os.open, mode=0o600 if old or backup else 0o666)) as file:
            if old and (old.st_size or not backup):
                _inherit(target, old, new)
            yield file
            file.flush()
            os.fsync(file.fileno())
        staged.append(_Staged(path, new))


def write_output(path: Path, content: bytes) -> None:
    with open_output(path) as file:
        file.write(content)


def _can_move_to(target: Path, old: os.stat_result) -> bool:
    """Not if the new file could not be given the old one's owner and group."""
    user = os.geteuid() if hasattr(os, "geteuid") else 0
    if user and (old.st_uid != user or old.st_gid not in (os.getegid(), *os.getgroups())):
        return False
    return os.access(target.parent, os.W_OK)


def _inherit(target: Path, old: os.stat_result, new: Path) -> None:
    # Not every system or drive has owners and permissions.
    with suppress(AttributeError, OSError):
        os.chown(new, old.st_uid, old.st_gid)
    with suppress(OSError):
        shutil.copystat(target, new)
        os.utime(new)


def _put(target: Path, new: Path | bytes, undo: ExitStack) -> None:
    if isinstance(new, bytes):
        undo.callback(_restore, target, target.read_bytes())
        _rewrite(target, new)
    elif not target.exists():
        undo.callback(target.unlink, missing_ok=True)
        new.replace(target)
    else:
        old = new.with_name("old")
        try:
            old.hardlink_to(target)
        except OSError:
            shutil.copy2(target, old)
        undo.callback(lambda: new.exists() or old.replace(target))
        try:
            new.replace(target)
        except OSError as error:
            if error.errno != errno.EBUSY:  # As for a single file that is mounted in a container.
                raise
            _put(target, new.read_bytes(), undo)


def _restore(target: Path, content: bytes) -> None:
    if target.read_bytes() != content:
        _rewrite(target, content)


def _rewrite(target: Path, content: bytes) -> None:
    # Cut to length last, so that a full disk still has room for the old content.
    with target.open("r+b") as file:
        file.write(content)
        file.truncate()
        os.fsync(file.fileno())
