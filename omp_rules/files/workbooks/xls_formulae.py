"""A formula as xls stores it: tokens in postfix order."""

import struct
from collections.abc import Sequence

from omp_rules.files.workbooks.arithmetic import UNKNOWN, Area, Call, Program

_CALLS = {
    **{
        3 + at: Call(sign, 2) for at, sign in enumerate(("+", "-", "*", "/", "^", "&", "<", "<=", "=", ">=", ">", "<>"))
    },
    0x13: Call("negate", 1),
    0x14: Call("%", 1),
}
_FIXED = {20: Call("SQRT", 1), 21: Call("EXP", 1), 22: Call("LN", 1), 24: Call("ABS", 1), 27: Call("ROUND", 2)}
_VARYING = {1: "IF", 4: "SUM", 5: "AVERAGE", 6: "MIN", 7: "MAX", 183: "PRODUCT"}
_PLUS, _BRACKETS, _TEXT, _HINT = 0x12, 0x15, 0x17, 0x19
_WHOLE, _FLOAT, _FUNCTION, _VARYING_FUNCTION = 0x1E, 0x1F, 0x21, 0x22
_CELLS, _AREAS = (0x24, 0x2C, 0x3A), (0x25, 0x2D, 0x3B)
_RELATIVE, _OF_A_SHEET = (0x2C, 0x2D), (0x3A, 0x3B)
_CHOOSE_HINT, _SUM_HINT = 0x04, 0x10
_LONGEST = 500


class _Tokens:
    def __init__(self, content: bytes) -> None:
        self.content, self.at = content, 0

    def take(self, layout: str) -> tuple[int, ...]:
        found = struct.unpack_from(f"<{layout}", self.content, self.at)
        self.at += struct.calcsize(f"<{layout}")
        return found


def xls_program_of(content: bytes, sheets: Sequence[str | None], origin: tuple[int, int] | None = None) -> Program:
    """Empty if it has a token that is not known. A shared formula's references are relative to the cell at `origin`."""
    if len(content) > _LONGEST:
        return []
    tokens = _Tokens(content)
    program: Program = []
    try:
        while tokens.at < len(content):
            program += _steps(tokens, sheets, origin)
    except (LookupError, struct.error):
        return []
    return program


def _steps(tokens: _Tokens, sheets: Sequence[str | None], origin: tuple[int, int] | None) -> Program:
    (kind,) = tokens.take("B")
    kind = kind if kind < 0x20 else kind & 0x1F | 0x20  # The other bits say how the result is used.
    if kind in (_PLUS, _BRACKETS):
        return []
    if kind in (_WHOLE, _FLOAT):
        return [float(*tokens.take("H" if kind == _WHOLE else "d"))]
    if kind == _TEXT:
        length, wide = tokens.take("BB")
        tokens.at += length << (wide & 1)
        return [UNKNOWN]
    if kind == _HINT:
        hint, _ = tokens.take("BH")
        if hint & _CHOOSE_HINT:
            raise LookupError
        return [Call("SUM", 1)] if hint & _SUM_HINT else []
    if kind == _FUNCTION:
        return [_FIXED[tokens.take("H")[0]]]
    if kind == _VARYING_FUNCTION:
        count, function = tokens.take("BH")
        return [Call(_VARYING.get(function, ""), count & 0x7F)]
    if kind not in _CELLS + _AREAS:
        return [_CALLS[kind]]
    sheet = sheets[tokens.take("H")[0]] if kind in _OF_A_SHEET else None
    if kind in _OF_A_SHEET and sheet is None:
        raise LookupError
    ends = tokens.take("2H" if kind in _CELLS else "4H")
    rows, columns = ends[: len(ends) // 2], ends[len(ends) // 2 :]
    origin = origin if kind in _RELATIVE + _OF_A_SHEET else None
    return [Area.between(sheet, _place(rows[0], columns[0], origin), _place(rows[-1], columns[-1], origin))]


def _place(row: int, column: int, origin: tuple[int, int] | None) -> tuple[int, int]:
    down = origin[0] - 1 if origin and column & 0x8000 else 0
    across = origin[1] if origin and column & 0x4000 else 0
    return (row + down) % 65_536 + 1, (column + across) % 256
