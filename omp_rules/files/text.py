"""Bytes to text, in the encodings that Windows and Excel save."""

import codecs

from omp_rules.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes) -> str:
    """The text of a file in UTF-8, UTF-16 (marked or not), UTF-32 or Windows-1252."""
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff")
    raise InputError("the file is not text in UTF-8, UTF-16 or Windows-1252")


def _encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    if b"\0" in content[:64]:
        # Latin letters and digits in UTF-16 have a zero byte, on the side that tells the byte order.
        return ("utf-16-be" if content[0:64:2].count(0) > content[1:64:2].count(0) else "utf-16-le",)
    return "utf-8", "cp1252"
