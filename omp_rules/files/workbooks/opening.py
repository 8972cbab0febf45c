"""A workbook's sheets, whichever format it is in."""

from omp_rules.files.grid import Grid, Line
from omp_rules.files.sheets import is_workbook, workbook_sheets


def workbook_grids(content: bytes) -> list[Grid] | None:
    """Every sheet in order, or None if the file is no workbook."""
    if not is_workbook(content):
        return None
    return [Grid(name, [Line(*row) for row in sheet]) for name, sheet in workbook_sheets(content).items()]
