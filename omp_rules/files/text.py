"""Bytes to text, in the encodings that Windows and Excel save."""

import codecs
from contextlib import suppress

from omp_rules.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are Windows-1252. Deciding byte by byte also reads a file pasted together from both."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error("omp-windows-1252", _as_windows_1252)


def decode(content: bytes) -> str:
    """The text of a file in UTF-8, UTF-16 (marked or not), UTF-32 or Windows-1252."""
    encoding = _encoding(content)
    with suppress(UnicodeDecodeError):
        text = content.decode(encoding, "omp-windows-1252" if encoding == "utf-8" else "strict")
        if "\0" not in text:
            return text.lstrip("\ufeff")
    raise InputError("the file is not text in UTF-8, UTF-16 or Windows-1252")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if b"\0" in content[:64]:
        # Latin letters and digits in UTF-16 have a zero byte, on the side that tells the byte order.
        return "utf-16-be" if content[0:64:2].count(0) > content[1:64:2].count(0) else "utf-16-le"
    return "utf-8"
