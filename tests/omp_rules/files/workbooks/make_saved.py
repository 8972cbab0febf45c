"""Makes the files in `saved` with LibreOffice, so that the tests do not need it. Run it as a script."""

import subprocess
import tempfile
from datetime import datetime
from pathlib import Path

import xlsxwriter

FILTERS = {"xlsx": "Calc MS Excel 2007 XML", "xls": "MS Excel 97", "ods": "calc8"}
MACRO = """<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Module1"
 script:language="StarBasic">
Sub Save(source, target, filter, how)
  Dim none(), options(1) As New com.sun.star.beans.PropertyValue
  book = StarDesktop.loadComponentFromURL(source, "_blank", 0, none())
  If how = "recalculated" Then
    dispatcher = createUnoService("com.sun.star.frame.DispatchHelper")
    dispatcher.executeDispatch(book.CurrentController.Frame, ".uno:CalculateHard", "", 0, none())
  End If
  options(0).Name = "FilterName" : options(0).Value = filter
  If how = "password" Then options(1).Name = "Password" : options(1).Value = "sardine"
  book.storeToURL(target, options())
  book.close(True)
End Sub
</script:module>"""


def layout(path):
    with xlsxwriter.Workbook(path, {"date_1904": True}) as book:
        sheet = book.add_worksheet("Surveys")
        sheet.merge_range("A1:C2", "Title")
        sheet.write_row("A3", [2007, 0.1 + 0.125, -851554, 12.34, True, "two  spaces\nand a line"])
        sheet.write("A4", 0.031, book.add_format({"num_format": "0.0%"}))
        sheet.write("B4", datetime(2007, 5, 18), book.add_format({"num_format": "d mmm yyyy"}))
        sheet.write_rich_string("C4", "bio", book.add_format({"bold": True}), "mass")
        sheet.write_row("D4", ["=NA()", "=1/0", '="a"&"b"'])
        sheet.write_comment("A3", "A comment")
        for row in (5, 6, 7):
            sheet.write_row(row, 1, [7, 7, 7])
        sheet.write("A10", "é" * 9000 + "ŉ" * 9000)  # Longer than a record of xls.
        sheet.set_row(6, options={"hidden": True})
        sheet.set_column("B:C", options={"hidden": True})
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Surveys!$B$6:$B$8"})
        sheet.insert_chart("H1", chart)
        old = book.add_worksheet("Old")
        old.write("A1", 1)
        old.hide()


def formulae(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Sums")
        book.add_worksheet("Raw data").write_column("A1", [4, 0])
        for row, first in enumerate((5, 2, 9), start=1):
            sheet.write_row(row - 1, 0, [first, f"=A{row}-$A$2"])
        sheet.write_row("A4", ["='Raw data'!A1*1000", "='Raw data'!A2*1000", "=SUM(A1:A3)", "=COUNTIF(A1:A3,1)"])
        sheet.write_row("A5", ['="a"&"b"', '=""', "=0.3-0.1-0.2", "=IF(A1>2,ROUND(-A2/10,0),1)"])
        sheet.write("A6", "=DATE(2007,5,18)", book.add_format({"num_format": "yyyy-mm-dd"}))
        sheet.write_array_formula("E1:E3", "{=A1:A3*2}")


if __name__ == "__main__":
    saved = Path(__file__).resolve().with_name("saved")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        office = ["soffice", f"-env:UserInstallation={folder.as_uri()}", "--headless"]
        subprocess.run([*office, "--terminate_after_init"], check=True)
        (folder / "user/basic/Standard/Module1.xba").write_text(MACRO)
        calls = []
        for write, how, stem in (
            (layout, "recalculated", "layout"),
            (formulae, "recalculated", "recalculated"),
            (formulae, "", "resaved"),
            (formulae, "password", "password"),
        ):
            write(source := folder / f"{stem}.xlsx")
            for suffix, kind in FILTERS.items():
                target = (saved / f"{stem}.{suffix}").as_uri()
                if (how, suffix) != ("password", "xlsx"):  # LibreOffice leaves this one unencrypted.
                    calls.append(f'macro:///Standard.Module1.Save("{source.as_uri()}","{target}","{kind}","{how}")')
        subprocess.run([*office, *calls], check=True)
