"""Matrix Market, through SciPy."""

import io
import json
import re
from inspect import signature
from typing import IO

import numpy as np

from gpunets._convert.links import Links
from gpunets.ensemble import Ensemble
from gpunets.io.contents import Contents
from gpunets.io.limits import check_size
from gpunets.io.registry import Evidence, reader, writer
from gpunets.io.source import Request, Source
from gpunets.io.storage.companions import extras_as_json
from gpunets.io.storage.node_columns import from_json
from gpunets.io.unpacking import parsing

# The format has no place for names or direction, so ``write`` puts them in a comment.
_NOTE = "gpunets 1 "


def _is_market(source: Source) -> bool:
    return source.head[:14].lower() == b"%%matrixmarket"


@reader("a Matrix Market file", Evidence.START_OF_TEXT, _is_market, aliases=["mtx"])
def read_market(source: Source, request: Request) -> Contents:
    from scipy.io import mminfo, mmread

    # SciPy warns from 1.18 on unless it is told, and has the option only from 1.15 on.
    sparse_array = {"spmatrix": False} if "spmatrix" in signature(mmread).parameters else {}

    # SciPy reads as much of a last line as there is.
    data = b"%%MatrixMarket" + source.text.lstrip()[14:].rstrip() + b"\n"
    with parsing("Matrix Market file"):
        rows, columns, entries, form, field, symmetry = mminfo(io.BytesIO(data))
    check_size(nodes=max(rows, columns), links=entries)
    if rows != columns or field == "complex" or not rows:
        raise ValueError(f"expected a real square matrix, got a {field} one of {rows} x {columns}.")
    lines = data.count(b"\n")
    if lines < (entries if form == "coordinate" else rows * (rows - 1) // 2):
        raise ValueError(f"the file claims {entries} entries, but is cut short at line {lines}.")
    with parsing(f"Matrix Market file of {lines} lines"):
        matrix = mmread(io.BytesIO(data), **sparse_array)
        note = re.search(b"^%" + _NOTE.encode() + b"(.*)", data, re.M)
        facts = json.loads(note[1]) if note else {}
        labels, directed = facts.get("labels"), facts.get("directed")
        known = Contents(None, labels, names=facts.get("names"))
        if "nodes" in facts:
            known = known._replace(nodes=from_json(facts["nodes"]))
    if form == "coordinate":
        weights = None if field == "pattern" else matrix.data.astype(np.float64)
        if symmetry == "symmetric":  # The entries of the file come first, and then their mirrors.
            listed = None if weights is None else weights[:entries]
            links = Links(rows, matrix.row[:entries], matrix.col[:entries], listed, mutual=True)
            return known._replace(matrix=links)
        matrix = Links(rows, matrix.row, matrix.col, weights)
    return known._replace(matrix=matrix, directed=directed)


@writer(".mtx", any_label=True, holds_nodes=True)
def write_market(graph: Ensemble, file: IO[bytes]) -> None:
    from scipy.io import mmwrite

    facts = {"directed": graph.directed, "labels": graph.labels}
    note = _NOTE + json.dumps(facts | extras_as_json(graph))
    whole = io.BytesIO()  # SciPy seeks, which a compressed file cannot.
    mmwrite(whole, graph.to_sparse(), note, symmetry="general" if graph.directed else "symmetric")
    file.write(whole.getbuffer())
