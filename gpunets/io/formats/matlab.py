"""MATLAB files, from version 4 to 7.3."""

import json
from dataclasses import replace
from typing import IO, Any

import numpy as np
import pandas as pd

from gpunets.ensemble import Ensemble
from gpunets.io.formats.matlab_variables import (
    all_checksums_hold,
    classic_variables,
    hdf5_variables,
)
from gpunets.io.formats.variables import GRAPH_NAMES
from gpunets.io.isolation import isolated
from gpunets.io.registry import Evidence, reader, writer
from gpunets.io.source import Request, Source
from gpunets.io.storage.node_columns import DESCRIPTION, LINK_DESCRIPTION, split_table
from gpunets.io.unpacking import parsing

# The first such files say "MATLAB 7.0" in words.
_HDF5_VERSION = b"\0\2IM"
# Above this, a single graph is written as a sparse matrix.
_DENSE_NODES = 4096


def _is_matlab(source: Source) -> bool:
    path = source.path
    if not path.is_file():  # A pipe can be read only once.
        return False
    with path.open("rb") as file:
        head = file.read(128)
    marked = head.startswith(b"MATLAB") and head[126:] in (b"IM", b"MI")
    # Version 4 has no signature.
    return marked or (path.suffix.lower() == ".mat" and b"\0\0\0" in head)


@reader("a MATLAB file", Evidence.PATH, _is_matlab, ["variable", "link_columns"], ["mat"])
def read_matlab(source: Source, request: Request) -> dict[str, Any]:
    """Numeric arrays, sparse matrices and lists of names. Fields are named ``struct.field``."""
    path = source.path.absolute()
    size = path.stat().st_size
    with parsing("MATLAB file"):
        with path.open("rb") as file:
            if (head := file.read(128)).startswith(b"MATLAB 7.3") or head[124:] == _HDF5_VERSION:
                return isolated(size, hdf5_variables, path)
        if all_checksums_hold(path):
            return classic_variables(path)
        return isolated(size, classic_variables, path)


@writer(
    ".mat",
    several_graphs=True,
    compressible=False,
    any_label=True,
    holds_nodes=True,
    holds_columns=True,
)
def write_matlab(graphs: Ensemble, file: IO[bytes]) -> None:
    from scipy.io import savemat

    is_sparse = len(graphs) == 1 and graphs.n_nodes > _DENSE_NODES
    if (
        not is_sparse
        and 8 * len(graphs) * graphs.n_nodes**2 * max(1, len(graphs.link_columns)) >= 2**31
    ):
        raise ValueError("A MATLAB variable holds 2 GB at most; write fewer graphs to each file.")
    links = graphs._matrix()

    def matrix(values: np.ndarray) -> Any:
        if is_sparse:
            return links.backend.sparse_matrix(values, links.ends()[1], links.indptr).tocsc()
        stack = replace(links, weights=values).dense(np.float64)
        return stack[0] if len(graphs) == 1 else np.moveaxis(stack, 0, 2)

    variables = {"adjacency": matrix(links.values()), "directed": graphs.directed}
    if links.columns:
        arrays, description = split_table(pd.DataFrame(links.columns))
        variables["links"] = {key: matrix(values) for key, values in arrays.items()}
        variables[LINK_DESCRIPTION] = json.dumps({x["title"]: x["key"] for x in description})
    if graphs.labels:
        variables["labels"] = np.array(graphs.labels, object)[:, None]
    if (points := graphs._points) is not None:
        variables["positions"] = (
            points[0] if (points == points[0]).all() else np.moveaxis(points, 0, 2)
        )
    if graphs.names:
        variables[GRAPH_NAMES] = np.array(graphs.names, object)[:, None]
    if graphs._nodes is not None:
        arrays, description = split_table(graphs._nodes)
        variables["nodes"] = {key: values[:, None] for key, values in arrays.items()}
        variables[DESCRIPTION] = json.dumps(description)
    savemat(file, variables, do_compression=True, long_field_names=True)
