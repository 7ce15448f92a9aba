"""Excel workbooks, whose sheets are read as tables."""

from gpunets.io.contents import Contents
from gpunets.io.registry import Evidence, reader
from gpunets.io.source import TABLE_OPTIONS, Request, Source
from gpunets.io.tables.layouts import read_table
from gpunets.io.tables.spreadsheets import sheet_as_text


def _is_workbook(source: Source) -> bool:
    return source.is_zip and "xl/workbook.xml" in source.archive.names


@reader("a workbook", Evidence.ZIP_MEMBERS, _is_workbook, [*TABLE_OPTIONS, "sheet"])
def read_workbook(source: Source, request: Request) -> Contents:
    table = sheet_as_text(source.raw, request.sheet)
    options = request.text._replace(separator="\t")
    return read_table(
        table,
        source.name,
        options,
        request.layout,
        request.choices,
        request.header,
        request.row_labels,
    )
