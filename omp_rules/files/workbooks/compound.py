"""The compound file, a small file system that holds an xls workbook or any Office file with a password."""

import struct
from collections.abc import Sequence

SIGNATURE = b"\xd0\xcf\x11\xe0"
_NO_SECTOR = 0xFFFFFFFA  # This and above are markers.
_SMALL_SECTOR = 64
_SMALL_STREAM = 4096
_ENTRY = struct.Struct("<64sHBx3I36xII4x")
_MOST_ENTRIES = 10_000


class Compound:
    """The streams at the top level, by their names in lower case. Damage raises whatever it meets first."""

    def __init__(self, content: bytes) -> None:
        self._size = {9: 512, 12: 4096}[content[30]]
        self._body = memoryview(content)[self._size :]
        tables, directory, self._small_table, more = struct.unpack_from("<II8xI4xI", content, 44)
        if tables * self._size > len(content):
            raise ValueError
        places = list(_words(content[76:512]))
        while len(places) < tables:
            *listed, more = _words(self._sector(more))
            places += listed
        needed = len(content) // (self._size**2 // 4) + 1
        self._table = _words(b"".join(self._sector(at) for at in places[: min(tables, needed)]))
        entries = list(_ENTRY.iter_unpack(self._large(directory)[: _MOST_ENTRIES * _ENTRY.size]))
        *_, child, self._small_body, _ = entries[0]
        self.streams: dict[str, tuple[int, int]] = {}
        # The tree is followed, since an embedded workbook has a stream of the same name further down.
        waiting, seen = [child], set()
        while waiting:
            if (at := waiting.pop()) < _NO_SECTOR and at not in seen:
                seen.add(at)
                name, length, _, left, right, _, first, size = entries[at]
                self.streams[name[: length - 2].decode("utf-16-le", "replace").lower()] = first, size
                waiting += left, right

    def read(self, name: str) -> bytes:
        first, size = self.streams[name]
        if size >= _SMALL_STREAM:
            return self._large(first)[:size]
        body = memoryview(self._large(self._small_body))
        return _chain(body, _SMALL_SECTOR, _words(self._large(self._small_table)), first)[:size]

    def _sector(self, at: int) -> memoryview:
        return self._body[at * self._size : (at + 1) * self._size]

    def _large(self, first: int) -> bytes:
        return _chain(self._body, self._size, self._table, first)


def _words(content: bytes | memoryview) -> tuple[int, ...]:
    return struct.unpack(f"<{len(content) // 4}I", content)


def _chain(body: memoryview, size: int, table: Sequence[int], at: int) -> bytes:
    found, seen = bytearray(), set()
    while at < _NO_SECTOR:
        if at in seen or at * size >= len(body):
            raise ValueError
        seen.add(at)
        found += body[at * size : (at + 1) * size]
        at = table[at]
    return bytes(found)
