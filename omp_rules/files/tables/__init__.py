"""The one reader for the tables that users bring, however a spreadsheet, R, Stan or ADMB wrote them.

Its stages, in order: `splitting` (or `workbooks`) gives cells, `layout` finds the header with the help of `headings`
and `units`, `rows` tells data from the lines around it, `table` reads values, and `report` says what was done.
"""

from omp_rules.files.tables.reading import read_table
from omp_rules.files.tables.report import TableReport, sentences
from omp_rules.files.tables.table import Row, Table

__all__ = ["Row", "Table", "TableReport", "read_table", "sentences"]
