"""Workbooks put together part by part, for what no library writes."""

import io
import struct
import zipfile
from pathlib import Path

from xlwt.CompoundDoc import XlsDoc

SAVED = Path(__file__).with_name("saved")
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def zipped(parts):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return output.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def links(*targets):
    each = (f'<Relationship Id="r{at}" Type="{LINKS}/{kind}" Target="{to}"/>' for at, (kind, to) in enumerate(targets))
    return f"<Relationships>{''.join(each)}</Relationships>"


def xlsx(*sheets, before="", after="", strings="", styles="", settings="", entries=None, prolog=""):
    """Each sheet is its rows. `entries` says which of them each sheet's entry points at."""
    entries = range(len(sheets)) if entries is None else entries
    listed = "".join(f'<sheet name="S{at}" r:id="r{to}"/>' for at, to in enumerate(entries))
    return zipped(
        {
            "_rels/.rels": links(("officeDocument", "xl/workbook.xml")),
            "xl/workbook.xml": f'<workbook xmlns:r="{LINKS}"><sheets>{listed}</sheets>{settings}</workbook>',
            "xl/_rels/workbook.xml.rels": links(*(("worksheet", f"worksheets/{at}.xml") for at in range(len(sheets)))),
            "xl/sharedStrings.xml": f"<sst>{strings}</sst>",
            "xl/styles.xml": f"<styleSheet>{styles}</styleSheet>",
        }
        | {
            f"xl/worksheets/{at}.xml": f'{prolog}<worksheet xmlns="{MAIN}">{before}<sheetData>{rows}</sheetData>'
            f"{after}</worksheet>"
            for at, rows in enumerate(sheets)
        }
    )


def ods(*sheets, styles="", prolog=""):
    tables = "".join(f'<table:table table:name="S{at}">{rows}</table:table>' for at, rows in enumerate(sheets))
    content = (
        f"{prolog}<office:document-content><office:automatic-styles>{styles}</office:automatic-styles>"
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def ods_row(cells, times=1, more=""):
    return f'<table:table-row table:number-rows-repeated="{times}" {more}>{cells}</table:table-row>'


def ods_number(value=1, times=1, more=""):
    repeated = f'table:number-columns-repeated="{times}"'
    return f'<table:table-cell office:value-type="float" office:value="{value}" {repeated} {more}/>'


def record(kind, layout="", *values):
    body = struct.pack(f"<{layout}", *values)
    return struct.pack("<HH", kind, len(body)) + body


def xls_number(row, column, value=1.0):
    return record(0x203, "3Hd", row, column, 0, value)


def xls(*sheets, records=b"", entries=None, version=0x600):
    """Each sheet is its records, and `records` are the workbook's own."""
    begin, end = record(0x809, "HH12x", version, 5), record(0x0A)
    entries = range(len(sheets)) if entries is None else entries
    bodies = [record(0x809, "HH12x", version, 16) + sheet + end for sheet in sheets]
    first = len(begin + records + end) + 16 * len(entries)
    listed = b"".join(
        record(0x85, "I2xBx4s", first + sum(map(len, bodies[:to])), 4, b"%04d" % at) for at, to in enumerate(entries)
    )
    output = io.BytesIO()
    XlsDoc().save(output, begin + records + listed + end + b"".join(bodies))
    return output.getvalue()
