"""Picking the graph from named arrays, as MATLAB and NumPy files hold them."""

import json
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from gpunets._convert.listed_columns import listed_matrices
from gpunets._core.errors import plural, warn
from gpunets._core.messages import hint, option_with
from gpunets._core.titles import COORDINATE_TITLE
from gpunets.io.contents import Contents
from gpunets.io.formats.matlab_variables import Opaque
from gpunets.io.source import Request
from gpunets.io.storage.node_columns import DESCRIPTION, LINK_DESCRIPTION, join_table
from gpunets.io.unpacking import parsing

# What ``write`` calls the names of the graphs.
GRAPH_NAMES = "graph_names"


def pick_contents(
    variables: dict[str, Any], request: Request, path: Path, labels: bool, positions: bool
) -> Contents:
    """The matrix, and if ``labels`` and ``positions`` are wanted, the ones that fit it."""
    variable, choices = request.variable, request.choices
    columns = {}
    if LINK_DESCRIPTION in variables:
        with parsing("list of link columns"):
            keys = json.loads("".join(variables[LINK_DESCRIPTION]))
            columns = {title: variables[f"links.{key}"] for title, key in keys.items()}
        choices = choices.or_described(columns)
        variables = {k: v for k, v in variables.items() if k != LINK_DESCRIPTION}
        variable = variable or "adjacency"
    table = None
    if DESCRIPTION in variables:
        with parsing("table of nodes"):
            fields = {k.removeprefix("nodes."): v for k, v in variables.items() if "nodes." in k}
            table = join_table(fields, json.loads("".join(variables[DESCRIPTION])))
        variables = {k: v for k, v in variables.items() if "nodes." not in k and k != DESCRIPTION}
    variables = variables | _squares_within(variables, variable, path)
    matrices = [name for name, value in variables.items() if is_matrix(value)]
    if "adjacency" in matrices and "directed" in variables:  # As ``write`` leaves them.
        matrices = [name for name in matrices if name != "positions"]
    if variable is None:
        matrices = [name for name in matrices if name not in (choices.link_columns or {}).values()]
    if variable is None and len(matrices) != 1:
        problem = (
            ("several square matrices; " + hint("pick one with `variable=`"))
            if matrices
            else "no square matrix"
        )
        in_rows = not matrices and path.suffix in (".npy", ".npz")
        advice = (
            hint(" If the rows of an array are links, set `layout='edges'`.") if in_rows else ""
        )
        raise ValueError("the file holds " + problem + f". It has: {_listing(variables)}." + advice)
    variable = variable or matrices[0]
    matrix = variables.get(variable)
    if variable not in matrices and getattr(matrix, "shape", None) != (1, 1):
        raise ValueError(
            option_with("variable", variable) + " is not a square matrix of the file. "
            f"It has: {_listing(variables)}."
        )
    matrix = variables[variable]
    n = matrix.shape[0]
    others = {name: value for name, value in variables.items() if name != variable}
    size = matrix.shape[2] if matrix.ndim == 3 else 1
    graph_names = others.pop(GRAPH_NAMES, None)
    names = _lists_of(n, others)
    if graph_names is None and size not in (1, n) and len(subjects := _lists_of(size, others)) == 1:
        (graph_names,) = subjects.values()
    places = {
        name: value if len(value) == n else value.T
        for name, value in others.items()
        if isinstance(value, np.ndarray)
        and value.shape in ((n, 1), (n, 2), (n, 3), (2, n), (3, n))[name != "positions" :]
        and COORDINATE_TITLE.search(name)
    }
    if matrix.ndim == 3 and np.shape(others.get("positions", ()))[::2] == (n, matrix.shape[2]):
        places["positions"] = np.moveaxis(others["positions"], 2, 0)
    directed = others.get("directed")
    columns = {name: _graphs_first(value) for name, value in (others | columns).items()}
    return Contents(
        _graphs_first(matrix),
        _only(names, "labels", path) if labels else None,
        _only(places, "positions", path) if positions else None,
        bool(directed.item()) if isinstance(directed, np.ndarray) and directed.size == 1 else None,
        nodes=table if table is not None and len(table) == n else None,
        names=graph_names if isinstance(graph_names, list) and len(graph_names) == size else None,
        listed=listed_matrices(_graphs_first(matrix), columns, choices),
    )


def _graphs_first(value: Any) -> Any:
    return np.moveaxis(value, 2, 0) if getattr(value, "ndim", 0) == 3 else value


def _lists_of(length: int, variables: dict[str, Any]) -> dict[str, list[str]]:
    """The lists of names that are so long, each under the first variable that holds it."""
    found: dict[str, list[str]] = {}
    for name, value in variables.items():
        if isinstance(value, list) and len(value) == length and value not in found.values():
            found[name] = value
    return found


def _squares_within(variables: dict[str, Any], variable: str | None, path: Path) -> dict[str, Any]:
    """CONN adds columns for further regions, and has one list of names for each axis."""
    if variable is None and any(map(is_matrix, variables.values())):
        return {}
    found = {}
    for name, value in variables.items():
        if not isinstance(value, np.ndarray) or variable not in (None, name):
            continue
        shape = value.shape
        if len(shape) not in (2, 3) or not 1 < shape[0] < shape[1]:
            continue
        axes = product(
            _lists_of(shape[0], variables).items(), _lists_of(shape[1], variables).values()
        )
        for (listed, rows), columns in axes:
            if len(set(rows)) == len(rows) and set(rows) <= set(columns) and name not in found:
                found[name] = value[:, [columns.index(row) for row in rows]]
                extra = plural(shape[1] - shape[0], "column")
                warn(f"{path.name}: left out {extra} of {name} that {listed} does not list.")
    return found


def _only(found: dict[str, Any], option: str, path: Path) -> Any:
    if len(found) > 1:
        warn(
            f"{path.name}: {' and '.join(found)} could be the {option}; "
            + hint(f"pick one with `{option}=`.")
        )
    return next(iter(found.values())) if len(found) == 1 else None


def is_matrix(value: Any) -> bool:
    shape: tuple[int, ...] = getattr(value, "shape", ())
    return len(shape) in (2, 3) and shape[0] == shape[1] > 1


def _listing(variables: dict[str, Any]) -> str:
    def size(value: Any) -> str:
        if isinstance(value, Opaque):
            return value.description
        return "text" if isinstance(value, list) else " x ".join(map(str, value.shape))

    return (
        ", ".join(f"{name} ({size(value)})" for name, value in variables.items())[:1000]
        or "nothing"
    )
