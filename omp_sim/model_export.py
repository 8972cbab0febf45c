"""A model as a table that a user can edit and read back."""

import io

import numpy as np

from omp_rules import get_procedure
from omp_rules.files.writing import csv_text
from omp_sim.cases.case import Case
from omp_sim.cases.settings import Projection
from omp_sim.loop.projection import Loop
from omp_sim.models.model import OperatingModel
from omp_sim.numerics.arrays import Array

_DIGITS = 7


def export_model(model: OperatingModel, *, workbook: bool = False) -> bytes:
    """The draws as CSV, or as xlsx, to seven digits. A table has no observed season, so a model's own is run first."""
    columns = as_exported(model).columns
    rows = np.column_stack(list(columns.values())).tolist()
    if not workbook:
        return csv_text(list(columns), ([f"{v:.{_DIGITS}g}" if v >= 0 else v for v in row] for row in rows)).encode()
    import xlsxwriter

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        sheet = book.add_worksheet("draws")
        sheet.write_row(0, 0, list(columns))
        for at, row in enumerate(rows, 1):
            sheet.write_row(at, 0, row)
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(columns) - 1, 22)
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
