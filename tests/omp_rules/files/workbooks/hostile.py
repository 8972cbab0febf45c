"""Small workbooks that ask for great time or memory, each with the words that refuse it.

Those that are harmless once read have no header, and are refused for that.
"""

import struct

from tests.omp_rules.files.workbooks.building import (
    ods,
    ods_number,
    ods_row,
    record,
    xls,
    xls_number,
    xlsx,
    zipped,
)

CELLS, TEXT, TOO_MUCH, HARMLESS = "more than 1000000 cells", "32 MiB of text", "holds too much", "header"
ONE = "<row><c><v>1</v></c></row>"
ENTITIES = (
    '<!DOCTYPE a [<!ENTITY e0 "lol">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9)) + "]>"
)
EVERYTHING = 'table:number-rows-spanned="1048576" table:number-columns-spanned="16384"'


def long_xls_string():
    first = record(0xFC, "IIHB8000s", 1, 1, 64_000, 0, b"a" * 8000)
    return first + record(0x3C, "B8000s", 0, b"a" * 8000) * 7


def looping_xls():
    content = bytearray(xls(xls_number(0, 0)))
    (table,) = struct.unpack_from("<I", content, 76)
    struct.pack_into("<I", content, 512 * (table + 1) + 4, 0)  # The second sector leads back to the first.
    return bytes(content)


def packed_rows(rows):
    return b"".join(record(0xBD, "HH1536sH", row, 0, struct.pack("<Hi", 0, 6) * 256, 255) for row in range(rows))


HOSTILE = {
    "one 10 MB string in every cell.xlsx": (
        TEXT,
        lambda: xlsx(
            ("<row>" + '<c t="s"><v>0</v></c>' * 10 + "</row>") * 500, strings=f"<si><t>{'a' * 10**7}</t></si>"
        ),
    ),
    "many sheets under the limit.xlsx": (CELLS, lambda: xlsx(*[("<row>" + "<c/>" * 100 + "</row>") * 3000] * 4)),
    "many full sheets.xlsx": (TOO_MUCH, lambda: xlsx(*[("<row>" + "<c><v>1</v></c>" * 100 + "</row>") * 3000] * 4)),
    "many sparse sheets.xlsx": (CELLS, lambda: xlsx(*['<row><c r="XFD1"><v>1</v></c></row>'] * 100)),
    "many entries for one sheet.xlsx": ("point at the same", lambda: xlsx(ONE * 100_000, entries=[0] * 900)),
    "endless sheets.xlsx": ("more than 1000 sheets", lambda: xlsx(ONE, entries=[0] * 200_000)),
    "endless parts.xlsx": (TOO_MUCH, lambda: zipped(dict.fromkeys(map(str, range(20_000)), ""))),
    "the last cell.xlsx": (HARMLESS, lambda: xlsx('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>')),
    "huge ranges.xlsx": (
        HARMLESS,
        lambda: xlsx(
            ONE, before='<col min="1" max="999999999" hidden="1"/>' * 1000, after='<mergeCell ref="A1:XFD1048576"/>'
        ),
    ),
    "endless merges.xlsx": (TOO_MUCH, lambda: xlsx(ONE, after='<mergeCell ref="A1:XFD1048576"/>' * 10**6)),
    "a huge array.xlsx": (CELLS, lambda: xlsx('<row><c><f t="array" ref="A1:XFD1048576">1</f></c></row>')),
    "sums of everything.xlsx": (HARMLESS, lambda: xlsx("<row><c><f>SUM(B1:Z7000)</f><v>0</v></c></row>" * 5000)),
    "many styles.xlsx": (
        HARMLESS,
        lambda: xlsx(ONE, styles="<cellXfs>" + '<xf numFmtId="2"/>' * 290_000 + "</cellXfs>"),
    ),
    "entities.xlsx": ("XML entities", lambda: xlsx('<row><c t="str"><v>&e9;</v></c></row>', prolog=ENTITIES)),
    "deep nesting.xlsx": (TOO_MUCH, lambda: xlsx("<a>" * 2_900_000)),
    "endless attributes.xlsx": (TOO_MUCH, lambda: xlsx("<a " + " ".join(f'a{n}=""' for n in range(10**6)) + "/>")),
    "endless names.xlsx": (TOO_MUCH, lambda: xlsx("".join(f"<a{n}/>" for n in range(10**6)))),
    "repeated cells.ods": (CELLS, lambda: ods(ods_row(ods_number(times=16_384), 1_048_576))),
    "repeated columns.ods": (CELLS, lambda: ods(ods_row(ods_number(times=10**12)))),
    "repeated rows.ods": ("repeats rows", lambda: ods(ods_row(ods_number(), 999_999))),
    "repeated formulae.ods": ("repeats rows", lambda: ods(ods_row(ods_number(0, 999, 'table:formula="of:=1"'), 999))),
    "repeated spaces.ods": (
        TEXT,
        lambda: ods(ods_row('<table:table-cell><text:p><text:s text:c="9999999999"/></text:p></table:table-cell>')),
    ),
    "repeated text.ods": (
        TEXT,
        lambda: ods(ods_row(f"<table:table-cell><text:p>{'a' * 10**7}</text:p></table:table-cell>", 5000)),
    ),
    "huge ranges.ods": (
        HARMLESS,
        lambda: ods(
            '<table:table-column table:visibility="collapse" table:number-columns-repeated="999999999"/>'
            + ods_row(ods_number(more=EVERYTHING))
            + ods_row('<table:table-cell table:number-columns-repeated="16384"/>', 10**9, 'table:visibility="filter"')
        ),
    ),
    "entities.ods": ("XML entities", lambda: ods("&e9;", prolog=ENTITIES)),
    "one long string in every cell.xls": (
        TEXT,
        lambda: xls(b"".join(record(0xFD, "3HI", row, 0, 0, 0) for row in range(60_000)), records=long_xls_string()),
    ),
    "many sheets under the limit.xls": (CELLS, lambda: xls(*[packed_rows(1000)] * 4)),
    "the last column.xls": (CELLS, lambda: xls(b"".join(xls_number(row, 255) for row in range(65_536)))),
    "many entries for one sheet.xls": ("point at the same", lambda: xls(packed_rows(1000), entries=[0] * 900)),
    "huge ranges.xls": (
        HARMLESS,
        lambda: xls(
            xls_number(0, 0) + record(0xE5, "5H", 1, 0, 65_535, 0, 255) + record(0x7D, "6H", 0, 65_535, 0, 0, 1, 0)
        ),
    ),
    "many styles.xls": (TOO_MUCH, lambda: xls(xls_number(0, 0), records=record(0xE0, "20x") * 500_000)),
    "endless strings.xls": (TOO_MUCH, lambda: xls(b"", records=record(0xFC, "II", 1, 2**31))),
    "endless records.xls": (TOO_MUCH, lambda: xls(record(0x99) * 4_000_000)),
    "a loop of sectors.xls": ("damaged", looping_xls),
}
