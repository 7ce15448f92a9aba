"""``read``: from other people's files to an ensemble."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from gpunets._core.checks import check_bool, check_choice
from gpunets._core.convert import SelfLinks, as_ensemble, concat
from gpunets._core.errors import plural, warn
from gpunets._core.labels import indices_of
from gpunets._core.matrices import is_sparse
from gpunets.backend import current_backend
from gpunets.ensemble import Ensemble
from gpunets.io.contents import Contents, Links
from gpunets.io.links import links_to_graph
from gpunets.io.registry import read_file
from gpunets.io.source import Request
from gpunets.io.tables import text
from gpunets.io.tables.cells import TextOptions
from gpunets.io.tables.edge_columns import Choices
from gpunets.io.variables import pick_contents
from gpunets.space import Space, SpaceName

Orientation: TypeAlias = Literal["rows", "columns"]
DecimalMark: TypeAlias = Literal[".", ","]
TableLayout: TypeAlias = Literal["matrix", "edges"]
PathLike: TypeAlias = str | os.PathLike[str]


def read(
    path: PathLike | Iterable[PathLike],
    *,
    variable: str | None = None,
    directed: bool | None = None,
    orientation: Orientation | None = None,
    labels: Any = None,
    positions: Any = None,
    space: Space | SpaceName | None = None,
    header: bool | None = None,
    row_labels: bool | None = None,
    separator: str | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    layout: TableLayout | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | bool | None = None,
    where: Mapping[str | int, Any] | None = None,
    sheet: str | int | None = None,
    self_links: SelfLinks = "drop",
) -> Ensemble:
    r"""Read connectomes from files, in a format that is told from the content.

    It takes matrices and edge lists as text or xlsx; MATLAB, NumPy and Matrix Market files;
    GraphML, GML and Pajek; and archives of The Virtual Brain. Text may be compressed.

    Whatever is changed on the way gets a warning with a count. Whatever is ambiguous gets an error
    that names the option which settles it.

    Parameters
    ----------
    path
        A file, or several that become one ensemble, with nodes matched by name.
    variable
        The matrix, in a MATLAB, NumPy or TVB file that holds several.
    directed
        By default, what the file says. If it does not, symmetric graphs and triangular matrices are
        undirected. With False, an edge list may give each link once or both ways.
    orientation
        Whether the sources of links are the ``"rows"`` or, as by default in TVB archives, the
        ``"columns"``.
    labels, positions
        Names and coordinates in place of the file's own: the values, a text file with one node to a
        line, or the name of a MATLAB variable.
    space
        The geometry of the positions, as in ``as_ensemble``.
    header, row_labels
        Whether the first row and the first column of a text file hold names.
    separator, decimal, encoding
        Of a text file. By default they are told from its content.
    layout
        Whether a table is a ``"matrix"`` or lists ``"edges"``.
    source, target, weight
        Columns of an edge list, by title or by position from 0. ``weight`` may also name an
        attribute in GraphML or GML, and ``weight=False`` reads none.
    where
        Keep only the links with these values, as in ``{"Type": ["S", "Sp"]}``.
    sheet
        The name or position of a sheet, in a workbook with several.
    self_links
        ``"keep"`` holds the diagonal in ``graphs.diagonal``. By default it is dropped with a
        warning, since that changes the eigenvalues.

    Returns
    -------
    Ensemble
        The graphs of all files, in order, on the current backend.

    See Also
    --------
    write : Write graphs for other programs.
    load : Open what ``save`` stored.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("links.csv").write_text("source,target,weight\nV1,V2,3\nV2,V4,1\n")
    >>> graph = gn.read("links.csv")
    >>> graph.labels, graph.n_edges.tolist()
    (('V1', 'V2', 'V4'), [2])
    """
    given = [path] if isinstance(path, str | os.PathLike) else path
    if not isinstance(given, Iterable):
        raise TypeError(f"path must be a file name or a list of them, got {path!r}.")
    paths = [Path(each).expanduser() for each in given]
    if not paths:
        raise ValueError("path must name at least one file, got an empty list.")
    for name, word, words in (
        ("orientation", orientation, Orientation),
        ("self_links", self_links, SelfLinks),
        ("decimal", decimal, DecimalMark),
        ("layout", layout, TableLayout),
    ):
        if word is not None:
            check_choice(name, word, words)
    if not isinstance(where, Mapping | None):
        raise TypeError(f"where must be a dict of column -> values, got {where!r}.")
    if separator is not None and not (isinstance(separator, str) and len(separator) == 1):
        raise ValueError(f"separator must be one character, got {separator!r}.")
    for name, value in {"directed": directed, "header": header, "row_labels": row_labels}.items():
        if value is not None:
            check_bool(name, value)
    options = TextOptions(encoding, separator, decimal)

    choices = Choices(source, target, weight, where or None)
    request = Request(options, choices, layout, header, row_labels, variable, sheet)

    found = []
    variables = []
    for file in paths:
        with _naming(file):
            content = read_file(file, request)
            variables.append(content if isinstance(content, dict) else {})
            if isinstance(content, dict):
                content = pick_contents(content, variable, file, labels is None, positions is None)
        found.append(content)
    if labels is None:
        found = _on_all_nodes(found, paths)
    parts = []
    for file, each, named in zip(paths, found, variables, strict=True):
        each = _with_nodes(each, labels, positions, named, options)
        with _naming(file):
            graphs = _as_graphs(each, file, directed, space, self_links)
        parts.append(graphs.reverse() if (orientation or each.orientation) == "columns" else graphs)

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


def _with_nodes(
    found: Contents, labels: Any, positions: Any, variables: dict[str, Any], options: TextOptions
) -> Contents:
    """``found`` with the names and coordinates that the caller points to."""
    if isinstance(labels, str) and labels in variables:
        labels = np.ravel(variables[labels]).tolist()
    elif isinstance(labels, str | os.PathLike):
        with _naming(Path(labels)):
            labels = text.read_labels(Path(labels).expanduser(), TextOptions(options.encoding))
    if labels is not None and found.only_linked:
        found = _on_nodes(found, list(map(str, labels)))
    unordered = found.only_linked and labels is None and positions is not None
    labels = found.labels if labels is None else list(labels)

    if isinstance(positions, str) and positions in variables:
        positions = np.asarray(variables[positions])
        positions = positions if len(positions) == found.matrix.shape[-1] else positions.T
    elif isinstance(positions, str | os.PathLike):
        with _naming(Path(positions)):
            _, names, positions, *_ = text.read_positions(Path(positions).expanduser(), options)
            if names and labels:
                try:
                    positions = np.asarray(positions)[indices_of(map(str, labels), names)]
                except KeyError as missing:
                    raise ValueError(f"there are no coordinates for the node {missing}.") from None
            labels = labels or names
            unordered = unordered and not names
    if unordered and not all(label.isdecimal() for label in labels):
        raise ValueError(
            "An edge list gives its nodes no order, so positions need names: in their file, or as "
            "labels= in the same order."
        )
    return found._replace(
        labels=labels, positions=found.positions if positions is None else positions
    )


def _on_nodes(found: Contents, labels: list[str]) -> Contents:
    """An edge list on these nodes, which it gives by name, or else by number from 0 or from 1."""
    own = found.labels or []
    place = {label: i for i, label in enumerate(labels)}
    if missing := [name for name in own if name not in place]:
        ids = [int(name) if name.isdecimal() else -1 for name in own]
        firsts = [first for first in (0, 1) if first <= min(ids) <= max(ids) < len(labels) + first]
        if len(firsts) != 1:
            doubt = ", and its ids may count from 0 or from 1" if firsts else ""
            raise ValueError(f"labels lacks the node {missing[0]!r}{doubt}.")
        place = {name: number - firsts[0] for name, number in zip(own, ids, strict=True)}
    nodes = np.array([place[name] for name in own])
    links = found.matrix
    moved = links._replace(
        n=len(labels), sources=nodes[links.sources], targets=nodes[links.targets]
    )
    return found._replace(matrix=moved, labels=labels)


def _on_all_nodes(found: list[Contents], paths: list[Path]) -> list[Contents]:
    """Edge lists with the nodes that only the other files have."""
    if len(found) == 1:
        return found
    nodes = list(dict.fromkeys(label for each in found for label in each.labels or ()))
    whole = []
    for each, file in zip(found, paths, strict=True):
        if each.only_linked and (absent := len(nodes) - len(each.labels or ())):
            warn(f"{file.name}: added {plural(absent, 'node')} of the other files, without links.")
            each = _on_nodes(each, nodes)
        whole.append(each)
    return whole


def _as_graphs(
    found: Contents,
    file: Path,
    directed: bool | None,
    space: Space | SpaceName | None,
    self_links: SelfLinks,
) -> Ensemble:
    matrix, labels = found.matrix, found.labels
    # Only what is known to be directed stays as it is, however nearly symmetric.
    known = (found.directed if directed is None else directed) or None
    if isinstance(matrix, Links):
        stated = known or directed
        matrix = links_to_graph(matrix, file.name, stated, labels, self_links == "keep")
        matrix = matrix.to(current_backend())
    else:
        values = matrix.data if is_sparse(matrix) else matrix
        if values.dtype.kind == "f" and (blank := np.isnan(values)).any():
            values[blank] = 0
            warn(f"{file.name}: read {plural(int(blank.sum()), 'empty or NaN cell')} as no link.")
    graphs = as_ensemble(
        matrix,
        directed=known,
        labels=labels,
        positions=found.positions,
        space=space,
        self_links=self_links,
    )
    if directed is None and (found.directed is not None or found.only_linked):
        return as_ensemble(graphs, directed=found.directed or None)
    links = graphs._links
    if graphs.directed and not directed and links.upper().total in (0, links.total):
        if directed is None:
            warn(
                f"{file.name}: the matrix is triangular, so its {plural(links.total, 'link')} "
                "were read as undirected; directed=True overrides."
            )
        return graphs.symmetrize()
    return as_ensemble(graphs, directed=directed)
