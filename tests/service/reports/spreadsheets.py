"""Workbooks read, edited and recomputed by LibreOffice."""

import io
import shutil
import subprocess

import openpyxl
import pytest


def cell(book, name):
    sheet, address = next(book.defined_names[name].destinations)
    return book[sheet][address]


def loaded(content, *, values=True):
    return openpyxl.load_workbook(io.BytesIO(content), data_only=values)


def limits_in(book):
    limits = {}
    for name in book.defined_names:
        if name.startswith("limit_"):
            _, stage, limit = name.split("_", 2)
            limits.setdefault(stage, {})[limit] = cell(book, name).value
    return limits


def every_value(book):
    return {(sheet.title, each.coordinate): each.value for sheet in book for row in sheet.iter_rows() for each in row}


def errors_in(book):
    return {place: value for place, value in every_value(book).items() if str(value).startswith(("#", "Err:"))}


def misstored(content, calculated):
    """The cells whose stored values are not those that a spreadsheet calculated."""
    found = every_value(calculated)
    return {
        place: (value, found.get(place))
        for place, value in every_value(loaded(content)).items()
        if found.get(place) != (pytest.approx(value, rel=1e-9) if isinstance(value, float) else value)
    }


def recompute(folder, edits):
    """Each workbook, with values typed into named cells and its stored values stripped, in one run of LibreOffice."""
    office = shutil.which("soffice") or pytest.skip("LibreOffice is not installed")
    for name, (content, typed) in edits.items():
        book = loaded(content, values=False)
        for cell_name, value in typed.items():
            cell(book, cell_name).value = value
        book.save(folder / f"{name}.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=600)
    return lambda name: loaded((folder / "out" / f"{name}.xlsx").read_bytes())
