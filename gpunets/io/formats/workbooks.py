"""Excel workbooks, whose sheets are read as tables."""

from gpunets.io.contents import Contents
from gpunets.io.registry import Evidence, reader
from gpunets.io.source import TABLE_OPTIONS, Request, Source
from gpunets.io.tables.layouts import read_table
from gpunets.io.tables.spreadsheets import is_workbook, sheet_as_text


@reader("a workbook", Evidence.ZIP_MEMBERS, is_workbook, [*TABLE_OPTIONS, "sheet"], ["excel"])
def read_xlsx(source: Source, request: Request) -> Contents:
    table = sheet_as_text(source.raw, request.sheet)
    return read_table(
        table, source.name, request._replace(text=request.text._replace(separator="\t"))
    )
