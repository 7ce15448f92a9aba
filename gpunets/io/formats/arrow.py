"""Parquet and Feather."""

from gpunets.io.formats.frames import from_frame
from gpunets.io.registry import Evidence, Found, reader
from gpunets.io.source import TABLE_OPTIONS, Request, Source
from gpunets.io.tables.arrow import feather_frame, is_feather, is_parquet, parquet_frame


@reader("a Parquet file", Evidence.FIRST_BYTES, is_parquet, TABLE_OPTIONS)
def read_parquet(source: Source, request: Request) -> Found:
    return from_frame(parquet_frame(source), request)


@reader("a Feather file", Evidence.FIRST_BYTES, is_feather, TABLE_OPTIONS, ["arrow"])
def read_feather(source: Source, request: Request) -> Found:
    return from_frame(feather_frame(source), request)
