"""Picking the graph from named arrays, as MATLAB and NumPy files hold them."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from gpunets._core.errors import warn
from gpunets.io.contents import Contents

_COORDINATES = re.compile("coor|pos|xyz|loc|cent|mni", re.I)


def pick_contents(
    variables: dict[str, Any], variable: str | None, path: Path, labels: bool, positions: bool
) -> Contents:
    """The matrix, and if ``labels`` and ``positions`` are wanted, the ones that fit it."""
    matrices = [name for name, value in variables.items() if _is_matrix(value)]
    if "adjacency" in matrices and "directed" in variables:  # As ``write`` leaves them.
        matrices = [name for name in matrices if name != "positions"]
    if variable is None and len(matrices) != 1:
        problem = (
            "several square matrices; pick one with variable=" if matrices else "no square matrix"
        )
        raise ValueError(f"the file holds {problem}. It has: {_listing(variables)}.")
    variable = variable or matrices[0]
    matrix = variables.get(variable)
    if variable not in matrices and getattr(matrix, "shape", None) != (1, 1):
        raise ValueError(
            f"variable={variable!r} is not a square matrix of the file. "
            f"It has: {_listing(variables)}."
        )
    matrix = variables[variable]
    n = matrix.shape[0]
    others = {name: value for name, value in variables.items() if name != variable}
    names = {k: v for k, v in others.items() if isinstance(v, list) and len(v) == n}
    places = {
        name: value if len(value) == n else value.T
        for name, value in others.items()
        if isinstance(value, np.ndarray)
        and value.shape in ((n, 1), (n, 2), (n, 3), (2, n), (3, n))[name != "positions" :]
        and _COORDINATES.search(name)
    }
    if matrix.ndim == 3 and np.shape(others.get("positions", ()))[::2] == (n, matrix.shape[2]):
        places["positions"] = np.moveaxis(others["positions"], 2, 0)
    directed = others.get("directed")
    return Contents(
        np.moveaxis(matrix, 2, 0) if matrix.ndim == 3 else matrix,
        _only(names, "labels", path) if labels else None,
        _only(places, "positions", path) if positions else None,
        bool(directed.item()) if isinstance(directed, np.ndarray) and directed.size == 1 else None,
    )


def _only(found: dict[str, Any], option: str, path: Path) -> Any:
    if len(found) > 1:
        warn(f"{path.name}: {' and '.join(found)} could be the {option}; pick one with {option}=.")
    return next(iter(found.values())) if len(found) == 1 else None


def _is_matrix(value: Any) -> bool:
    shape: tuple[int, ...] = getattr(value, "shape", ())
    return len(shape) in (2, 3) and shape[0] == shape[1] > 1


def _listing(variables: dict[str, Any]) -> str:
    def size(value: Any) -> str:
        return "text" if isinstance(value, list) else " x ".join(map(str, value.shape))

    return ", ".join(f"{name} ({size(value)})" for name, value in variables.items()) or "nothing"
