"""The records of an xls stream, and the strings that run on from one into the next."""

import struct
from collections.abc import Iterator

from omp_rules.errors import InputError
from omp_rules.files.workbooks.markup import TOO_MUCH

BEGIN, _END, _CONTINUE = 0x809, 0x0A, 0x3C
_HEADER = struct.Struct("<HH")
# A cell each, and the rows that hold them.
_MOST_RECORDS = 1_200_000


class Records:
    """Reads parts of one stream, with a limit on the records of them all."""

    def __init__(self, stream: bytes) -> None:
        self.stream = stream
        self._left = _MOST_RECORDS

    def part(self, at: int, most: int = _MOST_RECORDS) -> Iterator[tuple[int, int, int]]:
        """Each record's kind, start and end, without those of a chart that lies within."""
        stream, header, depth = self.stream, _HEADER.unpack_from, 0
        if header(stream, at)[0] != BEGIN:
            raise ValueError
        for count in range(min(most, self._left)):
            kind, size = header(stream, at)
            at += 4 + size
            if kind == BEGIN:
                depth += 1
            elif kind == _END:
                depth -= 1
                if not depth:
                    self._left -= count
                    return
            elif depth == 1:
                yield kind, at - size, at
        raise InputError(TOO_MUCH)


class Strings:
    """Reads strings from within a record, and on into the records that continue it."""

    def __init__(self, stream: bytes, at: int, end: int) -> None:
        self._stream, self._at, self._end = stream, at, end

    def read(self, length_bytes: int = 2) -> str:
        left, flags = self._whole(length_bytes), self._whole(1)
        extras = 4 * self._whole(2 if flags & 8 else 0) + self._whole(4 if flags & 4 else 0)
        pieces = []
        while left:
            if self._at == self._end:  # Each record says anew how wide its characters are.
                flags = self._whole(1)
            width = 2 if flags & 1 else 1
            count = min(left, -(-(self._end - self._at) // width))
            piece = self._take(count * width)
            pieces.append(piece if flags & 1 else piece.decode("latin-1").encode("utf-16-le"))
            left -= count
        self._take(extras)
        return b"".join(pieces).decode("utf-16-le", "replace")

    def _whole(self, size: int) -> int:
        return int.from_bytes(self._take(size), "little") if size else 0

    def _take(self, size: int) -> bytes:
        pieces = []
        while size > self._end - self._at:
            pieces.append(self._stream[self._at : self._end])
            size -= self._end - self._at
            kind, length = _HEADER.unpack_from(self._stream, self._end)
            if kind != _CONTINUE:
                raise ValueError
            self._at, self._end = self._end + 4, self._end + 4 + length
        self._at += size
        return b"".join([*pieces, self._stream[self._at - size : self._at]])
