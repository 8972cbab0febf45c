"""The workbook's four sheets: the inputs with the limits that they give, the parameters, the steps, and the notes."""

import io
from collections.abc import Mapping
from typing import Any

import xlsxwriter

from omp_rules.audit.shape import Audit
from omp_rules.engine.graph import SPECIES
from omp_rules.quantities import LIMITS, PARAMETERS
from omp_rules.units import TONNES_PER_KT, format_quantity, whole_tonnes
from service.reports.document import Document
from service.reports.wording import BASES, STAGE_NAMES, Table, capital, field_label
from service.reports.workbook.sheet import Cell, Live, Sheet
from service.reports.workbook.steps import NO_VALUE, StepRow, Steps

_USED, _NOT_USED, _FAILED = "used", "not used", "cannot be computed"
_NO_LIMIT = "no result"
_UNCHANGED = "The inputs and parameters are the original ones."
_CHANGED = "What-if: these are not the original limits. Steps gives the basis of each equation now in use."
_FAULTY = "No limits: an input or a parameter is missing or out of range, or a step cannot be computed."
_RECOMPUTED = (
    "These formulae are today's, and do not give the limits that were stored. Those are under Original limit, and the "
    "document shows their working."
)
_MOST = {"share": 1, "months": 6}
_LARGEST = 1e15


def workbook(document: Document, audit: Audit) -> bytes:
    output, steps = io.BytesIO(), Steps(audit)
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": document.title})
        front = Sheet(book, "Limits", [50, 20, 20, 26, 27])
        parameters = Sheet(book, "Parameters", [62, 12, 14, 12, 35, 62], landscape=True)
        working = Sheet(book, "Steps", [66, 15, 9, 20, 46, 60], landscape=True)
        _front(front, document, audit, steps)
        _parameters(parameters, document, audit, steps)
        _steps(working, audit, steps)
        _notes(Sheet(book, "Notes", [62, 18, 18, 18]), document)
    return output.getvalue()


def _front(sheet: Sheet, document: Document, audit: Audit, steps: Steps) -> None:
    sheet.say(document.title, "title")
    sheet.say(f"Calculated by {document.procedure}. Change a yellow cell, and the limits follow.", "note")
    for notice in filter(None, (*document.standing.notices, document.caution, _RECOMPUTED * _differs(audit, steps))):
        sheet.say(notice, "alarm")
    sheet.heading("Input", "Value", "Original", "Unit", "Name in formulae", numbers=(1, 2))
    first = sheet.row
    for symbol, given in audit["inputs"].items():
        label = field_label(given["field"])
        if given["unit"] == "kt":
            section, name = given["field"].split(".")
            _editable(sheet, label, f"{symbol}_t", audit["request"][section][name], "tonnes")
        else:
            _editable(sheet, label, symbol, given["value"], given["unit"])
    _name_block(sheet, "inputs", first)

    stages = list(audit["limits"])
    columns = tuple(range(1, len(stages) + 1))
    sheet.heading("Limit", *(STAGE_NAMES[stage] for stage in stages), numbers=columns)
    for name in audit["limits"]["initial"]:
        cells = []
        for stage in stages:
            row = steps.rows[steps.graph.limits[stage][name].symbol]
            rounded = f"ROUND(ROUND({row.name}*{TONNES_PER_KT},6),0)"
            limit = _guarded(rounded, whole_tonnes(float(row.value)))
            cells.append(Cell(limit, "number tonnes strong", f"limit_{stage}_{name}"))
        sheet.add(LIMITS[name], *cells)
    for species in SPECIES:
        cells = []
        for stage in stages:
            test = steps.graph.declarations[stage][species]
            declared = format_quantity(audit["exceptional_circumstances"][stage][species], "test")
            answer = _guarded(f'IF({test.symbol},"yes","no")', declared) if test else declared
            cells.append(Cell(answer, "number", f"exceptional_{stage}_{species}"))
        sheet.add(f"Exceptional Circumstances for {species}", *cells)
    changed = "+".join(f"SUMPRODUCT(--({block}<>{block}_original))" for block in ("inputs", "parameters"))
    state = f'IF(NOT(all_computed),"{_FAULTY}",IF({changed}>0,"{_CHANGED}","{_UNCHANGED}"))'
    sheet.say(Live(state, _UNCHANGED), "strong", "workbook_state")
    sheet.highlight(sheet.row - 1, f'workbook_state<>"{_UNCHANGED}"', "alarm")

    sheet.heading("Original limit", *(STAGE_NAMES[stage] for stage in stages), numbers=columns)
    for name in audit["limits"]["initial"]:
        sheet.add(LIMITS[name], *(Cell(audit["limits"][stage][name], "number tonnes") for stage in stages))
    sheet.heading("Record")
    record_hash = [("Record hash", document.standing.record_hash)] if document.standing.record_hash else []
    for label, fact in (*document.facts, *record_hash):
        sheet.add(label, fact, spread=True)


def _differs(audit: Audit, steps: Steps) -> bool:
    return any(
        whole_tonnes(float(steps.rows[steps.graph.limits[stage][name].symbol].value)) != tonnes
        for stage, limits in audit["limits"].items()
        for name, tonnes in limits.items()
    )


def _guarded(formula: str, value: float | str) -> Live:
    return Live(f'IF(all_computed,{formula},"{_NO_LIMIT}")', value)


def _editable(sheet: Sheet, label: str, name: str, value: float, unit: str, *more: str) -> None:
    most = min(_MOST.get(unit, _LARGEST), PARAMETERS[name].most if name in PARAMETERS else _LARGEST)
    wanted = "Enter a number, zero or more." if most == _LARGEST else f"Enter a number from 0 to {most:g}."
    rule = {"validate": "decimal", "criteria": "between", "minimum": 0, "maximum": most, "error_message": wanted}
    sheet.cells.data_validation(sheet.row, 1, sheet.row, 1, rule)
    style = "number tonnes" if unit == "tonnes" else "number"
    sheet.add(label, Cell(value, f"{style} editable", name), Cell(value, f"{style} note"), unit, name, *more)


def _name_block(sheet: Sheet, name: str, first_row: int) -> None:
    sheet.name_column(name, 1, first_row)
    sheet.name_column(f"{name}_original", 2, first_row)


def _parameters(sheet: Sheet, document: Document, audit: Audit, steps: Steps) -> None:
    sheet.say("Parameters", "title")
    sheet.say(f"Those of {document.procedure} that these stages can use. A kt is a thousand tonnes.", "note")
    sheet.heading("Parameter", "Value", "Original", "Unit", "Name in formulae", "Basis and source", numbers=(1, 2))
    first = sheet.row
    sheet.freeze()
    described: Mapping[str, Any] = audit["procedure"]["parameters"]
    for name, each in described.items():
        if name in steps.operands:
            source = f"{BASES[each['basis']]}: {each['source']}"
            _editable(sheet, capital(each["description"]), name, each["value"], each["unit"], source)
    _name_block(sheet, "parameters", first)


def _steps(sheet: Sheet, audit: Audit, steps: Steps) -> None:
    sheet.say("Steps", "title")
    sheet.say("Every equation, as a formula. A grey row is on a branch that does not apply to these inputs.", "note")
    sheet.heading("Step", "Value", "Unit", "Use", "Name in formulae", "Basis and source", numbers=(1,))
    sheet.freeze()
    for symbol, given in audit["inputs"].items():
        if given["unit"] == "kt":
            in_kt = Live(f'IF(ISNUMBER({symbol}_t),{symbol}_t/{TONNES_PER_KT},"{NO_VALUE}")', given["value"])
            sheet.add(capital(given["description"]), Cell(in_kt, "number working", symbol), "kt", "", symbol, "Input")
    first = sheet.row
    for stage in audit["limits"]:
        sheet.heading(STAGE_NAMES[stage])
        for row in (row for row in steps.rows.values() if row.step.stage == stage):
            is_test = row.step.unit == "test"
            value = Live(f'IFERROR({row.formula},"{NO_VALUE}")', row.value)
            sheet.add(
                row.label,
                Cell(value, "number test" if is_test else "number working", row.name),
                row.step.unit,
                Cell(_use(row), name=f"{row.name}_use"),
                row.name,
                row.source,
            )
    sheet.name_column("uses", 3, first)
    sheet.highlight(first, f'$D{first + 1}="{_NOT_USED}"', "faded")
    sheet.heading("Check")
    # Not ROWS(block), since a parameter with a long source takes several.
    blocks = {"inputs": audit["inputs"], "parameters": audit["procedure"]["parameters"].keys() & steps.operands}
    sound = [f"COUNT({block})={len(names)},MIN({block})>=0" for block, names in blocks.items()]
    check = Live(f'IFERROR(AND({",".join(sound)},COUNTIF(uses,"{_FAILED}")=0),FALSE)', True)
    label = "Every input and parameter is a number, none is negative, and every step in use has a value"
    sheet.add(label, Cell(check, "number test", "all_computed"), "test", "", "all_computed", "")


def _use(row: StepRow) -> Live:
    """Whether the limits need a row: they do if a row that they need does, under the tests that lead to it."""
    state = f'IF(ISTEXT({row.name}),"{_FAILED}","{_USED}")'
    if not row.is_result:
        ways = dict.fromkeys(
            ",".join([f'{user}_use<>"{_NOT_USED}"', *(f"{test.symbol}={str(holds).upper()}" for test, holds in tests)])
            for user, tests in row.uses
        )
        state = f'IF(OR({",".join(f"AND({way})" for way in ways)}),{state},"{_NOT_USED}")'
    return Live(state, _USED if row.used else _NOT_USED)


def _notes(sheet: Sheet, document: Document) -> None:
    sheet.say("Notes", "title")
    sheet.say("These describe the original limits. They do not follow changes to the inputs.", "note")
    lists = {
        "Comments": [*document.exceptional, *document.comments],
        **{f"Assumptions: {group.basis}": list(map(" ".join, group.entries)) for group in document.assumptions},
        "Readings in use, which the formulae follow": list(map(" ".join, document.chosen_readings)),
        "Sources": document.sources,
    }
    for reading in document.open_readings:
        sheet.heading("Another reading gives other limits")
        sheet.say(reading.description)
        _table(sheet, reading.limits)
    for title, lines in lists.items():
        sheet.heading(title)
        for line in lines:
            sheet.say(line, "ruled")


def _table(sheet: Sheet, table: Table) -> None:
    for row in (table.header, *table.rows):
        sheet.add(*(Cell(cell, "number" if at in table.numbers else "ruled") for at, cell in enumerate(row)))
