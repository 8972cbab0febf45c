"""A model as a table that a user can edit and read back."""

import io
import re

import numpy as np

from omp_rules import get_procedure
from omp_rules.files.writing import csv_text
from omp_sim.cases.case import Case
from omp_sim.cases.settings import Projection
from omp_sim.loop.projection import Loop
from omp_sim.models.model import OperatingModel, Provenance
from omp_sim.numerics.arrays import Array

_DIGITS = 7


def export_model(model: OperatingModel, *, workbook: bool = False) -> bytes:
    """The draws as CSV, or as xlsx, to seven digits. A table has no observed season, so a model's own is run first.

    A model's `provenance` is on a workbook's second sheet. In CSV, its credits head a last column of ones.
    """
    columns = as_exported(model).columns
    header, rows = list(columns), np.column_stack(list(columns.values())).tolist()
    return (_as_xlsx if workbook else _as_csv)(header, rows, model.provenance)


def _as_csv(header: list[str], rows: list[list[float]], provenance: Provenance | None) -> bytes:
    if provenance:
        # R's `read.csv` would take a comment for a row, and a column of text would keep the draws from being a matrix.
        header, rows = [*header, _as_heading(provenance.credits)], [[*row, 1] for row in rows]
    return csv_text(header, ([f"{v:.{_DIGITS}g}" if v >= 0 else v for v in row] for row in rows)).encode()


def _as_heading(text: str) -> str:
    """Without what a reader may take for a separator, a quote or a comment."""
    return re.sub(r"[,;]", " -", re.sub(r"""'s\b|['"#]""", "", " ".join(text.split())))


def _as_xlsx(header: list[str], rows: list[list[float]], provenance: Provenance | None) -> bytes:
    import xlsxwriter

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        sheet = book.add_worksheet("draws")
        for at, row in enumerate([header, *rows]):
            sheet.write_row(at, 0, row)
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(header) - 1, 22)
        if provenance:
            sheet = book.add_worksheet("credits and limits")
            sheet.set_column(0, 0, 100, book.add_format({"text_wrap": True}))
            for at, text in enumerate((provenance.credits, provenance.limits)):
                sheet.write_string(at, 0, text)
    return output.getvalue()


def as_exported(model: OperatingModel) -> OperatingModel:
    """The model that its exported table would give."""
    columns = dict(model.columns) | (_after_observed_season(model) if model.start and model.start.may else {})
    rounded = {name: np.array([float(f"{value:.{_DIGITS}g}") for value in own]) for name, own in columns.items()}
    return OperatingModel(model.name, rounded)


def _after_observed_season(model: OperatingModel) -> dict[str, Array]:
    # The 2007 limits were set under OMP-04. They are all given, so the procedure makes no difference to them.
    case = Case(get_procedure("omp-04"), model, Projection())
    loop = Loop(case, 0, model.draws, rows_in_order=True)
    loop.season()
    columns = {f"{species}_previous_tac": tac for species, tac in loop.previous_tac.items()}
    for stock in loop.world.stocks:
        columns[f"{stock.name}_residual"] = stock.residual
        columns |= {f"{stock.name}_n{age}": numbers for age, numbers in enumerate(stock.numbers, 1)}
    columns["november_year"] = np.asarray(case.first_year - 1)
    return {name: np.resize(values, model.draws) for name, values in columns.items()}
