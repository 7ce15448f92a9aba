"""Matrix Market, through SciPy."""

import io
import json
import re

import numpy as np

from gpunets.io.contents import Contents, Links
from gpunets.io.limits import check_size
from gpunets.io.unpacking import parsing

# The format has no place for names or direction, so ``write`` puts them in a comment.
NOTE = "gpunets 1 "


def read_market(data: bytes) -> Contents:
    from scipy.io import mminfo, mmread

    # SciPy reads as much of a last line as there is.
    data = b"%%MatrixMarket" + data.lstrip()[14:].rstrip() + b"\n"
    with parsing("Matrix Market file"):
        rows, columns, entries, form, field, symmetry = mminfo(io.BytesIO(data))
    check_size(nodes=max(rows, columns), links=entries)
    if rows != columns or field == "complex" or not rows:
        raise ValueError(f"expected a real square matrix, got a {field} one of {rows} x {columns}.")
    lines = data.count(b"\n")
    if lines < (entries if form == "coordinate" else rows * (rows - 1) // 2):
        raise ValueError(f"the file claims {entries} entries, but is cut short at line {lines}.")
    with parsing(f"Matrix Market file of {lines} lines"):
        matrix = mmread(io.BytesIO(data))
        note = re.search(b"^%" + NOTE.encode() + b"(.*)", data, re.M)
        facts = json.loads(note[1]) if note else {}
        labels, directed = facts.get("labels"), facts.get("directed")
    if form == "coordinate":
        weights = None if field == "pattern" else matrix.data.astype(np.float64)
        pairs = matrix.row, matrix.col
        if symmetry == "symmetric":  # The entries of the file come first, and then their mirrors.
            listed = (None if each is None else each[:entries] for each in (*pairs, weights))
            return Contents(Links(rows, *listed, True), labels)  # type: ignore[call-arg,arg-type]
        matrix = Links(rows, *pairs, weights)
    return Contents(matrix, labels, directed=directed)
