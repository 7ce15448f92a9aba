"""Parquet and Feather files as DataFrames, through pyarrow."""

import json
from typing import Any

from gpunets.io.limits import check_size
from gpunets.io.source import Source
from gpunets.io.unpacking import library, parsing


def is_parquet(source: Source) -> bool:
    return source.data.startswith(b"PAR1") and b"\0" in source.data[:4096]


def is_feather(source: Source) -> bool:
    return source.data.startswith((b"ARROW1\0", b"FEA1\0"))


def parquet_frame(source: Source) -> Any:
    parquet = library("pyarrow.parquet", "Parquet")
    with parsing("Parquet file"):
        file = parquet.ParquetFile(library("pyarrow", "Parquet").BufferReader(source.data))
        check_size(unpacked=8 * file.metadata.num_rows * file.metadata.num_columns)
        frame = _as_frame(file.read())
        # As pandas stores the attrs of ``to_edges``.
        attrs = json.loads((file.schema_arrow.metadata or {}).get(b"PANDAS_ATTRS", b"{}"))
        if attrs.get("directed") is False:
            frame.attrs["directed"] = False
        frame.attrs["link_columns"] = list(attrs.get("link_columns", ()))
    return frame


def feather_frame(source: Source) -> Any:
    feather = library("pyarrow.feather", "Feather")
    with parsing("Feather file"):
        return _as_frame(
            feather.read_table(library("pyarrow", "Feather").BufferReader(source.data))
        )


def _as_frame(table: Any) -> Any:
    table.validate(full=True)  # Damaged offsets would be followed outside the buffers.
    # Ids of 18 digits must not turn into floats because one is missing.
    return table.to_pandas(integer_object_nulls=True)
