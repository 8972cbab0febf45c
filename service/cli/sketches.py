"""Rule curves for a terminal, and as plain data."""

from collections.abc import Iterator
from typing import Any

from omp_rules.units import format_number
from service.reports.drawing import Plot

_COLUMNS, _ROWS = 61, 7
_MARKS = "*+"


def curve_data(title: str, note: str, plot: Plot) -> dict[str, Any]:
    """Tonnages are in kt, and a gap is null."""
    *lines, _ = plot.series
    return {
        "title": title,
        "note": note,
        "x_label": plot.x_label,
        "y_label": plot.y_label,
        "x": lines[0].x,
        "y": {line.label.lower(): line.y for line in lines},
        "exceptional": plot.exceptional,
    }


def sketch(plot: Plot) -> Iterator[str]:
    """The lines of a picture in ASCII, which any terminal or file can hold."""
    *lines, point = plot.series
    xs = lines[0].x
    top = max((y for line in lines for y in line.y if y), default=1)

    def column(x: float) -> int:
        return round((x - xs[0]) / (xs[-1] - xs[0]) * (_COLUMNS - 1))

    cells, axis = [[" "] * _COLUMNS for _ in range(_ROWS)], ["-"] * _COLUMNS
    for first, last in plot.exceptional:
        for at in range(column(first), column(last) + 1):
            axis[at] = "E"
    for line, mark in (*reversed(list(zip(lines, _MARKS, strict=False))), (point, "O")):
        for x, y in zip(line.x, line.y, strict=True):
            if y is None:
                axis[column(x)] = "?"
            else:
                cells[round(min(y / top, 1) * (_ROWS - 1))][column(x)] = mark
    key = [f"{mark} {line.label.lower()}" for line, mark in zip(lines, _MARKS, strict=False)]
    key += [said for said in ("E Exceptional Circumstances", "? no limit") if said[0] in axis]
    yield f"{plot.y_label}:  {',  '.join([*key, f'O {point.label.lower()}'])}"
    for row in reversed(range(_ROWS)):
        tick = "" if row % 3 else format_number(top * row / (_ROWS - 1), 3)
        yield f"{tick:>8} |{''.join(cells[row])}".rstrip()
    yield f"{'':8} +{''.join(axis)}"
    ticks = (format_number(xs[0] + (xs[-1] - xs[0]) * quarter / 4, 3) for quarter in range(5))
    yield f"{'':10}{''.join(tick.ljust(_COLUMNS // 4) for tick in ticks)}".rstrip()
    yield f"{'':10}{plot.x_label}"
