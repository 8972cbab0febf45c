"""A workbook's sheets, whichever format it is in. The format is told by the content, never by the file's name."""

import re
import struct
import zipfile
import zlib
from xml.parsers.expat import ExpatError

from omp_rules.errors import InputError
from omp_rules.files.grid import Grid
from omp_rules.files.workbooks.archive import Archive
from omp_rules.files.workbooks.book import Book
from omp_rules.files.workbooks.compound import SIGNATURE, Compound
from omp_rules.files.workbooks.ods import read_ods
from omp_rules.files.workbooks.uncalculated import mark_uncalculated
from omp_rules.files.workbooks.xls import TOO_OLD, read_xls
from omp_rules.files.workbooks.xlsx import read_xlsx

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_BARE_XLS = re.compile(rb"\x09(\x00\x04|[\x02\x04]\x06|\x08[\x08\x10])\x00")
_MARKUP = re.compile(
    rb"\s*(<(\?xml|!doctype|!--|(html|head|meta|body|style|div|table|workbook)\b)|mime-version:)", re.I
)
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError),
    *(ExpatError, struct.error, LookupError, ValueError, OverflowError),
)


def workbook_grids(content: bytes) -> list[Grid] | None:
    """Every sheet in order, or None if the file is no workbook."""
    if not content.startswith((*_ZIP, SIGNATURE)):
        _refuse_lookalikes(content)
        return None
    zipped = content.startswith(_ZIP)
    try:
        book = _read_zipped(Archive(content)) if zipped else read_xls(Compound(content))
        mark_uncalculated(book)
    except InputError:
        raise
    except _DAMAGE:
        kind = ".xls" if not zipped else ".ods" if b"opendocument" in content[:100] else ".xlsx"
        cause = f"the file is damaged or cut short, and is not an {kind} workbook that can be read"
        raise InputError(f"{cause}; save it again, or as CSV") from None
    return [sheet.grid() for sheet in book.sheets]


def _read_zipped(archive: Archive) -> Book:
    if "content.xml" in archive or "encrypted-package" in archive:
        return read_ods(archive)
    if "_rels/.rels" in archive or "xl/workbook.xml" in archive:
        return read_xlsx(archive)
    raise InputError("this is a zip archive, not an .xlsx workbook; unpack it, or export the table as .xlsx or CSV")


def _refuse_lookalikes(content: bytes) -> None:
    if _BARE_XLS.match(content):
        raise InputError(TOO_OLD)
    # Without its byte-order mark and zeros, the start of a page is the same in every encoding.
    if _MARKUP.match(content[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\0", b"")):
        raise InputError(
            "this is an HTML or XML file, whatever its name; open it in a spreadsheet, and save it as .xlsx or CSV"
        )
