"""``read``: from other people's files to an ensemble."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from gpunets._arguments import choice, flag
from gpunets._convert import as_ensemble, concat
from gpunets._errors import counted, warn
from gpunets._matrices import is_sparse
from gpunets.ensemble import Ensemble
from gpunets.io import matlab, text
from gpunets.io.cells import TextOptions
from gpunets.io.contents import Contents
from gpunets.io.storage import is_saved
from gpunets.space import Space

PathLike: TypeAlias = str | os.PathLike[str]


def read(
    path: PathLike | Iterable[PathLike],
    *,
    variable: str | None = None,
    directed: bool | None = None,
    orientation: str | None = None,
    labels: Any = None,
    positions: Any = None,
    space: Space | str | None = None,
    header: bool | None = None,
    row_labels: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Ensemble:
    """Read adjacency matrices from plain text or MATLAB files.

    Whatever is changed on the way gets a warning with a count. Whatever is ambiguous gets an error
    that names the option which settles it.

    Parameters
    ----------
    path
        A file, or several that become one ensemble, with nodes matched by name.
    variable
        The matrix, in a MATLAB file that holds several.
    directed
        By default, symmetric and triangular matrices are undirected.
    orientation
        Whether the sources of links are the ``"rows"`` (the default) or the ``"columns"``.
    labels, positions
        Names and coordinates in place of the file's own: the values, a text file with one node to
        a line, or the name of a MATLAB variable.
    space
        The geometry of the positions, as in ``as_ensemble``.
    header, row_labels
        Whether the first row and the first column of a text file hold names.
    separator, decimal, encoding
        Of a text file. By default they are told from its content.
    """
    given = [path] if isinstance(path, str | os.PathLike) else path
    if not isinstance(given, Iterable):
        raise TypeError(f"path must be a file name or a list of them, got {path!r}.")
    paths = [Path(each).expanduser() for each in given]
    if not paths:
        raise ValueError("path must name at least one file, got an empty list.")
    orientation = choice("orientation", orientation or "rows", ("rows", "columns"))
    if decimal is not None:
        choice("decimal", decimal, (".", ","))
    if separator is not None and not (isinstance(separator, str) and len(separator) == 1):
        raise ValueError(f"separator must be one character, got {separator!r}.")
    for name, value in {"directed": directed, "header": header, "row_labels": row_labels}.items():
        if value is not None:
            flag(name, value)
    options = TextOptions(encoding, separator, decimal)

    parts = []
    for file in paths:
        with _naming(file):
            variables: dict[str, Any] = {}
            if matlab.is_matlab(file):
                variables = matlab.read_variables(file)
                found = matlab.pick_contents(
                    variables, variable, file, labels is None, positions is None
                )
            else:
                _refuse_as_text(file, variable)
                found = text.read_matrix(file, options, header, row_labels)
        found = _with_nodes(found, labels, positions, variables, options)
        with _naming(file):
            graphs = _as_graphs(found, file, directed, space)
        parts.append(graphs.reverse() if orientation == "columns" else graphs)

    any_directed = any(part.directed for part in parts)
    whole = concat([as_ensemble(part, directed=any_directed) for part in parts])
    origin = {"file": ", ".join(file.name for file in paths)}
    return whole._with(attrs=origin | ({"variable": variable} if variable else {}))


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from error.__cause__


def _refuse_as_text(file: Path, variable: str | None) -> None:
    if is_saved(file):
        raise ValueError("this is an HDF5 file. If gn.save wrote it, open it with gn.load.")
    if variable is not None:
        raise ValueError(f"variable={variable!r} applies to MATLAB files, and this is not one.")


def _with_nodes(
    found: Contents, labels: Any, positions: Any, variables: dict[str, Any], options: TextOptions
) -> Contents:
    """``found`` with the names and coordinates that the caller points to."""
    if isinstance(labels, str) and labels in variables:
        labels = np.ravel(variables[labels]).tolist()
    elif isinstance(labels, str | os.PathLike):
        with _naming(Path(labels)):
            labels = text.read_labels(Path(labels).expanduser(), TextOptions(options.encoding))
    labels = found.labels if labels is None else list(labels)

    if isinstance(positions, str) and positions in variables:
        positions = np.asarray(variables[positions])
        positions = positions if len(positions) == found.matrix.shape[-1] else positions.T
    elif isinstance(positions, str | os.PathLike):
        with _naming(Path(positions)):
            _, names, positions = text.read_positions(Path(positions).expanduser(), options)
            if names and labels:
                place = dict(zip(names, np.asarray(positions), strict=True))
                if missing := [name for name in map(str, labels) if name not in place]:
                    raise ValueError(f"there are no coordinates for the node {missing[0]!r}.")
                positions = np.array([place[name] for name in map(str, labels)])
            labels = labels or names
    return Contents(found.matrix, labels, found.positions if positions is None else positions)


def _as_graphs(
    found: Contents, file: Path, directed: bool | None, space: Space | str | None
) -> Ensemble:
    values = found.matrix.data if is_sparse(found.matrix) else found.matrix
    if values.dtype.kind == "f" and (blank := np.isnan(values)).any():
        values[blank] = 0
        warn(f"{file.name}: read {counted(int(blank.sum()), 'empty or NaN cell')} as no link.")
    graphs = as_ensemble(found.matrix, labels=found.labels, positions=found.positions, space=space)
    links = graphs._links
    if graphs.directed and not directed and links.upper().total in (0, links.total):
        if directed is None:
            warn(
                f"{file.name}: the matrix is triangular, so its {counted(links.total, 'link')} "
                "were read as undirected; directed=True overrides."
            )
        return graphs.symmetrize()
    return as_ensemble(graphs, directed=directed)
