"""The workbook's four sheets: the inputs with the limits that they give, the parameters, the steps, and the notes."""

import io
from collections.abc import Iterator, Mapping

import xlsxwriter

from omp_rules.audit.shape import Audit
from omp_rules.engine.graph import SPECIES, Stage
from omp_rules.engine.parsing import LARGEST_NUMBER
from omp_rules.quantities import limit_label, species_tac
from omp_rules.units import TONNES_PER_KT, format_quantity, whole_tonnes
from service.reports.document import Document
from service.reports.wording import BASES, STAGE_NAMES, Table, capital, field_label, listed, own_fields
from service.reports.workbook.checks import NOT_USED, Checks, Typed
from service.reports.workbook.sheet import Cell, Live, Sheet
from service.reports.workbook.steps import NO_VALUE, Steps
from service.seasons.authorship import Details

_NO_LIMIT = "no result"
_UNCHANGED = "The inputs and parameters are the original ones."
_CHANGED = "What-if: these are not the original limits. Steps gives the basis of each equation now in use."
_FAULTY = (
    "No limits: an input or a parameter is missing or out of range, a step cannot be computed, or a limit is negative."
)
_RECOMPUTED = (
    "These formulae are today's, and do not give the limits that were stored. Those are under Original limit, and the "
    "document shows their working."
)
_STEPS_NOTE = (
    "Every equation, as a formula. A grey row is on a branch that does not apply to these inputs. Adding 0 keeps a "
    "dash from being passed over. GESTEP(a,b) is 1 if a ≥ b, and DELTA(a,b) if a = b: unlike those signs, they do not "
    "take nearly equal numbers for equal."
)
_RENAMED = " A name that a spreadsheet would misread, or that another cell has, starts with an underscore here."
_BLOCKS = ("inputs", "parameters")


def workbook(document: Document, audit: Audit) -> bytes:
    output, steps = io.BytesIO(), Steps(audit, _own_names(audit))
    blocks = {"inputs": list(_inputs(audit, steps)), "parameters": list(_parameters(audit, steps))}
    blocks = {block: cells for block, cells in blocks.items() if cells}
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": document.title})
        front = Sheet(book, "Limits", [50, 20, 20, 26, 27])
        parameters = Sheet(book, "Parameters", [62, 12, 14, 12, 35, 62], landscape=True)
        working = Sheet(book, "Steps", [66, 15, 9, 20, 46, 60], landscape=True)
        _front(front, document, audit, steps, blocks)
        _parameter_sheet(parameters, document, blocks.get("parameters", []))
        _steps(working, audit, steps, blocks)
        _notes(Sheet(book, "Notes", [62, 18, 18, 18]), document)
    return output.getvalue()


def _own_names(audit: Audit) -> Iterator[str]:
    """The names that mean the same in every workbook, whatever a procedure calls its own quantities."""
    yield from (*_BLOCKS, *(f"{block}_original" for block in _BLOCKS), "uses", "all_computed", "workbook_state")
    for stage, limits in audit["limits"].items():
        yield from (f"limit_{stage}_{name}" for name in limits)
        yield from (f"exceptional_{stage}_{species}" for species in SPECIES)


def _inputs(audit: Audit, steps: Steps) -> Iterator[Typed]:
    own = own_fields(audit)
    for symbol, given in audit["inputs"].items():
        label, unit = field_label(given["field"], own), given["unit"]
        section, field = given["field"].split(".")
        if unit == "kt":
            yield Typed(label, steps.in_tonnes[symbol], audit["request"][section][field], "tonnes", 0, LARGEST_NUMBER)
            continue
        free = section == "other_inputs" and not steps.procedure.known_inputs[symbol].earlier
        least = -LARGEST_NUMBER if free and unit not in ("billion", "share") else 0
        most = 1 if unit == "share" else 6 if symbol == "survey_start" else LARGEST_NUMBER
        yield Typed(label, steps.cells[symbol], given["value"], unit, least, most)


def _parameters(audit: Audit, steps: Steps) -> Iterator[Typed]:
    for name in steps.parameters:
        each, meaning = audit["procedure"]["parameters"][name], steps.procedure.meanings[name]
        is_share = meaning.unit == "share"
        least = -LARGEST_NUMBER if meaning.own and not is_share else 0
        most = min(1 if is_share else LARGEST_NUMBER, meaning.most)
        source = f"{BASES[each['basis']]}: {each['source']}"
        yield Typed(
            capital(each["description"]), steps.cells[name], each["value"], each["unit"], least, most, (source,)
        )


def _front(sheet: Sheet, document: Document, audit: Audit, steps: Steps, blocks: Mapping[str, list[Typed]]) -> None:
    sheet.say(document.title, "title")
    sheet.say(f"Calculated by {document.procedure}. Change a yellow cell, and the limits follow.", "note")
    for notice in filter(None, (*document.standing.notices, document.caution, _RECOMPUTED * _differs(audit, steps))):
        sheet.say(notice, "alarm")
    if "inputs" in blocks:
        sheet.heading("Input", "Value", "Original", "Unit", "Name in formulae", numbers=(1, 2))
        _editable(sheet, "inputs", blocks["inputs"])

    limits = audit["limits"]
    names = dict.fromkeys(name for at_stage in limits.values() for name in at_stage)
    columns, absent = tuple(range(1, len(limits) + 1)), Cell(NO_VALUE, "number")
    sheet.heading("Limit", *(STAGE_NAMES[stage] for stage in limits), numbers=columns)
    for name in names:
        sheet.add(
            limit_label(name), *(_limit(steps, stage, name) if name in limits[stage] else absent for stage in limits)
        )
    for species in SPECIES:
        tests = {stage: steps.graph.declarations[stage][species] for stage in limits}
        if not any(tests.values()) and species_tac(dict.fromkeys(names, 0), species) is None:
            continue
        cells = []
        for stage, test in tests.items():
            declared = format_quantity(audit["exceptional_circumstances"][stage][species], "test")
            answer = _guarded(f'IF({steps.cells[test.symbol]},"yes","no")', declared) if test else declared
            cells.append(Cell(answer, "number", f"exceptional_{stage}_{species}"))
        sheet.add(f"Exceptional Circumstances for {species}", *cells)
    changed = "+".join(f"SUMPRODUCT(--({block}<>{block}_original))" for block in blocks) or "0"
    state = f'IF(NOT(all_computed),"{_FAULTY}",IF({changed}>0,"{_CHANGED}","{_UNCHANGED}"))'
    sheet.say(Live(state, _UNCHANGED), "strong", "workbook_state")
    sheet.highlight(sheet.row - 1, f'workbook_state<>"{_UNCHANGED}"', "alarm")

    sheet.heading("Original limit", *(STAGE_NAMES[stage] for stage in limits), numbers=columns)
    for name in names:
        original = (Cell(each[name], "number tonnes") if name in each else absent for each in limits.values())
        sheet.add(limit_label(name), *original)
    sheet.say(document.limits_note, "note")
    sheet.heading("Record")
    record_hash = [("Record hash", document.standing.record_hash)] if document.standing.record_hash else []
    for label, fact in (*_byline(document.details), *document.facts, *record_hash):
        sheet.add(label, fact, spread=True)


def _byline(details: Details) -> list[tuple[str, str]]:
    given = {
        "Document number": details.number,
        "Authors": listed(details.authors) if details.authors else None,
        "Affiliation": details.affiliation,
        "Correspondence": details.correspondence,
    }
    return [(label, text) for label, text in given.items() if text]


def _limit(steps: Steps, stage: Stage, name: str) -> Cell:
    row = steps.by_symbol[steps.graph.limits[stage][name].symbol]
    limit = _guarded(f"ROUND(ROUND({row.name}*{TONNES_PER_KT},6),0)", whole_tonnes(float(row.value)))
    return Cell(limit, "number tonnes strong", f"limit_{stage}_{name}")


def _differs(audit: Audit, steps: Steps) -> bool:
    return any(
        whole_tonnes(float(steps.by_symbol[steps.graph.limits[stage][name].symbol].value)) != tonnes
        for stage, limits in audit["limits"].items()
        for name, tonnes in limits.items()
    )


def _guarded(formula: str, value: float | str) -> Live:
    return Live(f'IF(all_computed,{formula},"{_NO_LIMIT}")', value)


def _editable(sheet: Sheet, block: str, cells: list[Typed]) -> None:
    first = sheet.row
    for label, name, value, unit, least, most, notes in cells:
        wanted = f" from 0 to {most:g}" if most < LARGEST_NUMBER else ", zero or more" * (least == 0)
        rule = {"validate": "decimal", "criteria": "between", "minimum": least, "maximum": most}
        sheet.cells.data_validation(sheet.row, 1, sheet.row, 1, rule | {"error_message": f"Enter a number{wanted}."})
        style = "number tonnes" if unit == "tonnes" else "number"
        sheet.add(label, Cell(value, f"{style} editable", name), Cell(value, f"{style} note"), unit, name, *notes)
    sheet.name_column(block, 1, first)
    sheet.name_column(f"{block}_original", 2, first)


def _parameter_sheet(sheet: Sheet, document: Document, cells: list[Typed]) -> None:
    sheet.say("Parameters", "title")
    if not cells:
        sheet.say(f"These stages of {document.procedure} use none.", "note")
        return
    sheet.say(f"Those of {document.procedure} that these stages can use. A kt is a thousand tonnes.", "note")
    sheet.heading("Parameter", "Value", "Original", "Unit", "Name in formulae", "Basis and source", numbers=(1, 2))
    sheet.freeze()
    _editable(sheet, "parameters", cells)


def _steps(sheet: Sheet, audit: Audit, steps: Steps, blocks: Mapping[str, list[Typed]]) -> None:
    checks = Checks(steps)
    sheet.say("Steps", "title")
    sheet.say(_STEPS_NOTE + _RENAMED * steps.names.any_changed, "note")
    sheet.heading("Step", "Value", "Unit", "Use", "Name in formulae", "Basis and source", numbers=(1,))
    sheet.freeze()
    for symbol, typed in steps.in_tonnes.items():
        given, name = audit["inputs"][symbol], steps.cells[symbol]
        in_kt = Live(f'IF(ISNUMBER({typed}),{typed}/{TONNES_PER_KT},"{NO_VALUE}")', given["value"])
        sheet.add(capital(given["description"]), Cell(in_kt, "number working", name), "kt", "", name, "Input")
    first = sheet.row
    for stage in audit["limits"]:
        rows = [row for row in steps.rows if row.stage == stage]
        if rows:
            sheet.heading(STAGE_NAMES[stage])
        for row in rows:
            value = Live(f'IFERROR({row.formula},"{NO_VALUE}")', row.value)
            sheet.add(
                row.label,
                Cell(value, "number test" if row.unit == "test" else "number working", row.name),
                row.unit,
                Cell(checks.use(row), name=row.use_name) if row.use_name else "",
                row.name,
                row.source,
            )
    sheet.name_column("uses", 3, first)
    sheet.highlight(first, f'$D{first + 1}="{NOT_USED}"', "faded")
    sheet.heading("Check")
    label = "Every yellow cell is a number of the right sign, every step in use has a value, and no limit is negative"
    sheet.add(label, Cell(checks.all_computed(blocks), "number test", "all_computed"), "test", "", "all_computed", "")
    for name, piece in checks.pieces.items():
        sheet.add(
            "Piece of a check that is too long for one cell", Cell(piece, "number test", name), "test", "", name, ""
        )


def _notes(sheet: Sheet, document: Document) -> None:
    sheet.say("Notes", "title")
    sheet.say("These describe the original limits. They do not follow changes to the inputs.", "note")
    lists = {
        "Comments": [*document.exceptional, *document.comments],
        document.authors_heading: document.details.comments,
        "The survey against the series": [f"{chart.title}. {chart.note}" for chart in document.survey],
        "Acknowledgements": list(filter(None, [document.details.acknowledgements])),
        **{f"Assumptions: {group.basis}": list(map(" ".join, group.entries)) for group in document.assumptions},
        "Readings in use, which the formulae follow": list(map(" ".join, document.chosen_readings)),
        "Sources": document.sources,
    }
    if document.departures:
        sheet.heading("Announced limits that depart from this advice")
        _table(sheet, document.departures.limits)
        for reason, recorded in document.departures.reasons:
            sheet.say(f"{recorded}: {reason}", "ruled")
    for reading in document.open_readings:
        sheet.heading("Another reading gives other limits")
        sheet.say(reading.description)
        _table(sheet, reading.limits)
    for title, lines in lists.items():
        if lines:
            sheet.heading(title)
        for line in lines:
            sheet.say(line, "ruled")


def _table(sheet: Sheet, table: Table) -> None:
    for row in (table.header, *table.rows):
        sheet.add(*(Cell(cell, "number" if at in table.numbers else "ruled") for at, cell in enumerate(row)))
