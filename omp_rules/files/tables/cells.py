"""What kind of thing one cell holds, whatever its column."""

import re
from collections.abc import Sequence
from typing import Any

_NO_VALUE = frozenset(
    {"", "-", "–", "—", "na", "n/a", "n.a.", "null", "#n/a", "<na>", "no survey", "no may survey", "no data"}
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_ERROR = re.compile(r"#(N/[A-Z]|[A-Z/0_]{3,20}[!?])|Err:\d{3}")
_FIGURE = re.compile(r"[-+−]?(?:[.,]?\d[\d.,'’\s:/-]*+(?:e[-+]?\d++)?\s?%?|nan|inf|infinity)", re.IGNORECASE)
_YEAR = re.compile(r"(19|20)\d\d(\.0)?")


def cleaned(cell: Any) -> Any:
    """The cell without padding, or None if it says that there is no value."""
    if not isinstance(cell, str):
        return cell
    text = (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip().removeprefix("'")
    return None if len(text) < 20 and text.lower() in _NO_VALUE else text


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_error(text: str) -> bool:
    """Whether it is what a spreadsheet shows for a formula that failed."""
    return bool(_ERROR.fullmatch(text))


def is_figure(cell: Any) -> bool:
    """Whether a cleaned cell is a number or a date, or stands where one was meant to."""
    return bool(_FIGURE.fullmatch(cell)) or is_error(cell) if isinstance(cell, str) else cell is not None


def is_year(cell: Any) -> bool:
    return bool(_YEAR.fullmatch(str(cell)))


def is_comment(cells: Sequence[Any]) -> bool:
    first = next((cell for cell in cells if not is_blank(cell)), None)
    return isinstance(first, str) and first.lstrip().startswith("#") and not is_error(first.strip())


def column_letter(position: int) -> str:
    """A column as a spreadsheet names it: A for 0."""
    return (column_letter(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)
