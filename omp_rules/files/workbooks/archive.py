"""The zip that holds an xlsx or ods workbook, measured before any of it is parsed."""

import io
import zipfile

from omp_rules.errors import InputError
from omp_rules.files.documents import MIB
from omp_rules.files.workbooks.markup import TOO_MUCH, Listener, parse

_LARGEST_UNPACKED = 64 * MIB
_MOST_PARTS = 10_000
# Time goes by tags, not by bytes, so they are counted too.
_MOST_SHEET_TAGS = 3_000_000
_MOST_OTHER_TAGS = 300_000


class Archive:
    """Parts are named in any case, as Excel allows."""

    def __init__(self, content: bytes) -> None:
        if content.count(b"PK\x01\x02") > _MOST_PARTS:
            raise InputError(TOO_MUCH)
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        parts = self._zip.infolist()
        if sum(part.file_size for part in parts) > _LARGEST_UNPACKED:
            raise InputError(f"the workbook unpacks to more than {_LARGEST_UNPACKED // MIB} MiB")
        if any(part.flag_bits & 1 for part in parts):
            raise InputError("this is a zip archive with a password; unpack it, and give the table itself")
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            raise zipfile.BadZipFile  # Other methods unpack without regard to the stated size.
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in parts}
        self._tags = {name: self.count(name, b"<") for name in self._parts}
        in_sheets = sum(n for name, n in self._tags.items() if name.startswith(("xl/worksheets/", "content.xml")))
        if in_sheets > _MOST_SHEET_TAGS or sum(self._tags.values()) - in_sheets > _MOST_OTHER_TAGS:
            raise InputError(TOO_MUCH)

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._parts

    def beginning(self, name: str) -> bytes:
        with self._zip.open(self._parts[name.lower()]) as stream:
            return stream.read(4096)

    def count(self, name: str, *marks: bytes) -> int:
        """A mark that lies across two blocks is missed, so this is a lower bound."""
        found = 0
        with self._zip.open(self._parts[name.lower()]) as stream:
            while block := stream.read(MIB):
                found += sum(map(block.count, marks))
        return found

    def parse(self, name: str, listener: Listener, *, has_cells: bool = False) -> None:
        """A part can be parsed only once, since it was measured once."""
        if self._tags.pop(name.lower()) > _MOST_OTHER_TAGS and not has_cells:
            raise InputError(TOO_MUCH)
        with self._zip.open(self._parts[name.lower()]) as stream:
            parse(stream, listener)
