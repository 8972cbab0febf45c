"""Rounding of limits, and numbers written as the papers write them."""

import math

TONNES_PER_KT = 1000


def whole_tonnes(kt: float) -> int:
    """A limit in whole tonnes, halves up. Rounding to a millionth first lets an exact half be seen as one."""
    return math.floor(round(kt * TONNES_PER_KT, 6) + 0.5)


def format_number(value: float, digits: int = 5) -> str:
    """A number to `digits` significant figures, keeping all its whole digits, with spaces in thousands."""
    if abs(value) >= 1000:
        decimals = max(0, digits - len(str(int(abs(value)))))
        whole, _, fraction = f"{value:,.{decimals}f}".partition(".")
        return f"{whole.replace(',', ' ')}.{fraction}".rstrip("0").rstrip(".")
    return f"{value + 0.0:.{digits}g}"


def format_tonnes(tonnes: int) -> str:
    """404252 as `404 252 t`."""
    return f"{tonnes:,} t".replace(",", " ")


def format_quantity(value: float, unit: str) -> str:
    """A value in one of the rules' units, as a sentence says it. Thousands of tonnes are said in tonnes."""
    if unit == "kt":
        return format_tonnes(whole_tonnes(value))
    if unit == "test":
        return "yes" if value else "no"
    if unit == "share":
        return f"{format_number(100 * value)}%"
    return format_number(value) if unit in ("ratio", "") else f"{format_number(value)} {unit}"
