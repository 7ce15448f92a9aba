"""``read``: from other people's files to an ensemble."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from gpunets._convert.edge_columns import Choices, LinkColumns, checked_link_columns
from gpunets._convert.ensembles import SelfLinks, as_ensemble, concat, with_table
from gpunets._convert.links import Links, Repeats, links_to_graph, warn_if_one_way
from gpunets._convert.listed_columns import with_columns
from gpunets._core.checks import check_bool, check_choice
from gpunets._core.errors import plural, warn
from gpunets._core.labels import composed, warn_of_similar
from gpunets._core.messages import remedy
from gpunets._core.types import Columns, File, Labels, Positions
from gpunets._graph.arrays import is_sparse
from gpunets._graph.chunks import with_progress
from gpunets.backend import current_backend
from gpunets.ensemble import Ensemble
from gpunets.io.contents import Contents
from gpunets.io.decoding import TextOptions
from gpunets.io.formats.variables import pick_contents
from gpunets.io.nodes.sources import NodeColumns, NodeSources, naming
from gpunets.io.registry import read_file, readers_named
from gpunets.io.sonata_files import circuit_of, node_files
from gpunets.io.source import Request
from gpunets.io.storage.companions import Companion
from gpunets.space import Space, SpaceName

Orientation: TypeAlias = Literal["rows", "columns"]
DecimalMark: TypeAlias = Literal[".", ","]
TableLayout: TypeAlias = Literal["matrix", "edges", "square", "triangle", "strict_triangle"]
PathLike: TypeAlias = str | os.PathLike[str]

_PACKED = (".gz", ".bz2", ".xz", ".nii")


def read(
    path: PathLike | Iterable[PathLike],
    *,
    format: str | None = None,
    variable: str | None = None,
    directed: bool | None = None,
    orientation: Orientation | None = None,
    labels: Labels | File | None = None,
    positions: Positions | File | None = None,
    nodes: Columns | File | Sequence[File] | None = None,
    names: Iterable[Any] | None = None,
    id_column: str | int | None = None,
    label_column: str | int | None = None,
    position_columns: Sequence[str | int] | None = None,
    node_columns: Sequence[str | int] | None = None,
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
    repeats: Repeats | None = None,
    sheet: str | int | None = None,
    self_links: SelfLinks = "drop",
    link_columns: LinkColumns | None = None,
    node_types: File | None = None,
    edge_types: File | None = None,
    progress: bool | None = None,
) -> Ensemble:
    r"""Read connectomes from files, in a format that is told from the content.

    It takes matrices and edge lists as text, xlsx, Parquet or Feather; MATLAB, NumPy and Matrix
    Market files; GraphML, GEXF, GML and Pajek; CIFTI ``pconn``; SONATA; and connectivities of
    The Virtual Brain. Text may be compressed.

    Whatever is changed on the way gets a warning with a count. Whatever is ambiguous gets an error
    that names the option which settles it.

    Parameters
    ----------
    path
        A file, or several that become one ensemble, with nodes matched by name. For SONATA, a file
        of edges, or a ``circuit_config.json`` or its folder.
    format
        In place of what the content suggests: ``"text"``, ``"xlsx"``, ``"parquet"``, ``"feather"``,
        ``"matlab"``, ``"numpy"``, ``"market"``, ``"graphml"``, ``"gexf"``, ``"gml"``, ``"pajek"``,
        ``"cifti"``, ``"sonata"`` or ``"tvb"``, or a usual suffix such as ``"csv"``.
    variable
        The matrix, in a MATLAB, NumPy or TVB file that holds several; or SONATA's population.
    directed
        By default, what the file says. If it does not, symmetric graphs and triangular matrices are
        undirected. With False, an edge list may give each link once or both ways.
    orientation
        Whether the sources of links are the ``"rows"`` or, as by default in TVB archives, the
        ``"columns"``.
    labels, positions
        Names and coordinates in place of the file's own: the values, a file with a table of nodes,
        or the name of a MATLAB variable.
    nodes
        Facts about the nodes, for ``graphs.nodes``: a file with a table, a DataFrame, or a dict of
        columns. It also gives names and coordinates to a graph that has none. Rows are matched by
        name or id, and the table may have more of them than the graph has nodes. For SONATA, the
        files of nodes, which also add those without links.
    names
        A name for each graph. By default, several files give their stems.
    id_column, label_column, position_columns, node_columns
        In those tables, by title or by position from 0: the column to match rows by, that of the
        names, those of the coordinates, and those to keep in ``graphs.nodes``.
    space
        The geometry of the positions, as in ``as_ensemble``.
    header, row_labels
        Whether the first row and the first column of a text file hold names.
    separator, decimal, encoding
        Of a text file. By default they are told from its content.
    layout
        Whether a table is a ``"matrix"`` or lists ``"edges"``. In a ``"square"``, rows and columns
        are the same nodes in the same order, however their names are spelled. Lines of rising or
        falling length without names are a ``"triangle"`` with its diagonal, or a
        ``"strict_triangle"`` without.
    source, target, weight
        Columns of an edge list, by title or by position from 0. ``weight`` may also name an
        attribute in GraphML, GEXF, GML or SONATA, and ``weight=False`` reads none.
    where
        Keep only the links with these values, as in ``{"Type": ["S", "Sp"]}``.
    repeats
        What a link weighs if it is listed more than once: the ``"sum"``, ``"mean"`` or ``"max"``.
        By default the sum, with a warning.
    sheet
        The name or position of a sheet, in a workbook with several.
    self_links
        ``"keep"`` holds the diagonal in ``graphs.diagonal``. By default it is dropped with a
        warning, since that changes the eigenvalues.
    link_columns
        Further numbers to keep with the links: columns of an edge list, attributes of links, or
        other matrices of a MATLAB, NumPy or TVB file. A dict of name -> title or position renames
        them. One titled ``delay`` is kept unasked, or left out with a warning if it is unfit;
        ``[]`` keeps none. By default, a file from ``write`` gives all that it has.
    node_types, edge_types
        SONATA's CSV files. By default those of the configuration, or those beside the HDF5 files
        that are named alike, as ``v1_edge_types.csv`` is for ``v1_edges.h5``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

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
        ("repeats", repeats, Repeats),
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
    for name, chosen in (("position_columns", position_columns), ("node_columns", node_columns)):
        if isinstance(chosen, str) or not isinstance(chosen, Iterable | None):
            raise TypeError(f"{name} must be a list of titles or positions, got {chosen!r}.")
    if format is not None:
        readers_named(format)
    if isinstance(labels, Iterator):
        labels = list(labels)
    options = TextOptions(encoding, separator, decimal)
    choices = Choices(source, target, weight, where or None, checked_link_columns(link_columns))
    request = Request(options, choices, layout, header, row_labels, variable, sheet, format)
    request = request._replace(relabelled=labels is not None)

    found: list[Contents] = []
    files: list[Path] = []
    variables: list[dict[str, Any]] = []
    numbered = ((done, file) for done, file in enumerate(paths))
    for file in with_progress(numbered, len(paths), "read", progress):
        with naming(file):
            companion = Companion.of(file)
            own = choices.or_described(companion.link_columns)
            inner, circuit = circuit_of(file, nodes, node_types, edge_types, variable)
            content = read_file(inner, request._replace(choices=own, circuit=circuit))
            named = content if isinstance(content, dict) else {}
            if isinstance(content, dict):
                wanted = labels is None, positions is None
                content = pick_contents(content, request, file, *wanted)
            for each in content if isinstance(content, list) else [companion.applied(content)]:
                found.append(each._replace(labels=each.labels and _composed(each.labels)))
                files.append(file)
                variables.append(named)
    sources = NodeSources(
        {"labels": labels, "positions": positions, "nodes": None if node_files(nodes) else nodes},
        NodeColumns(id_column, label_column, position_columns, node_columns),
        options,
        {name for named in variables for name in named},
    )
    if not sources.lists_nodes:
        found = _on_all_nodes(found, files)
    parts = []
    for file, each, named in zip(files, found, variables, strict=True):
        each = sources.applied(each, named)
        with naming(file):
            graphs = _as_graphs(each, file, directed, space, self_links, repeats)
            graphs = as_ensemble(_with_columns(graphs, each, file, directed), names=each.names)
        if each.nodes is not None:
            graphs = with_table(graphs, each.nodes)
        if len(paths) > 1 and (graphs.names is None or len(graphs) == files.count(file) == 1):
            graphs = graphs._with(names=names_from(file, len(graphs)))
        parts.append(graphs.reverse() if (orientation or each.orientation) == "columns" else graphs)

    any_directed = any(part.directed for part in parts)
    whole = concat([as_ensemble(part, directed=any_directed) for part in parts])
    origin = {"file": ", ".join(file.name for file in paths)}
    if labels is None:
        warn_of_similar(whole.labels or (), paths[0].name)
    whole = whole._with(attrs=origin | ({"variable": variable} if variable else {}))
    return as_ensemble(whole, names=names)


def _composed(labels: list[str]) -> list[str]:
    return labels if "".join(labels).isascii() else [composed(label) for label in labels]


def names_from(file: Path, size: int) -> tuple[str, ...]:
    """The stem, also of ``a.csv.gz`` and ``a.pconn.nii``. The graphs of a stack are numbered."""
    stem = Path(file.stem).stem if file.suffix.lower() in _PACKED else file.stem
    return (stem,) if size == 1 else tuple(f"{stem}[{i}]" for i in range(size))


def _on_all_nodes(found: list[Contents], paths: list[Path]) -> list[Contents]:
    """Edge lists with the nodes that only the other files have."""
    if len(found) == 1:
        return found
    nodes = list(dict.fromkeys(label for each in found for label in each.labels or ()))
    whole = []
    for each, file in zip(found, paths, strict=True):
        if each.only_linked and (absent := len(nodes) - len(each.labels or ())):
            warn(f"{file.name}: added {plural(absent, 'node')} of the other files, without links.")
            each = each.on_nodes(nodes)
        whole.append(each)
    return whole


def _with_columns(graphs: Ensemble, found: Contents, file: Path, directed: bool | None) -> Ensemble:
    lists = [found.matrix] if isinstance(found.matrix, Links) else found.listed
    if not any(listed.columns for listed in lists):
        return graphs
    stated = found.directed if directed is None else directed
    parts = [
        with_columns(graph, listed, file.name, stated, graph.labels)
        for graph, listed in zip(graphs, lists, strict=True)
    ]
    any_directed = any(part.directed for part in parts)
    return concat([as_ensemble(part, directed=any_directed) for part in parts])


def _as_graphs(
    found: Contents,
    file: Path,
    directed: bool | None,
    space: Space | SpaceName | None,
    self_links: SelfLinks,
    repeats: Repeats | None,
) -> Ensemble:
    matrix, labels = found.matrix, found.labels
    blank = np.zeros(0, bool)
    # Only what is known to be directed stays as it is, however nearly symmetric.
    known = (found.directed if directed is None else directed) or None
    if isinstance(matrix, Links):
        stated = known or directed
        matrix = links_to_graph(matrix, file.name, stated, labels, self_links == "keep", repeats)
        matrix = matrix.to(current_backend())
        if found.only_linked and labels:  # These are distinct, and too many to check again.
            matrix = matrix._with(labels=tuple(labels))
            labels = None
    else:
        values = matrix.data if is_sparse(matrix) else matrix
        if values.dtype.kind == "f" and (blank := np.isnan(values)).any():
            if is_sparse(matrix):
                values[blank] = 0
            warn(f"{file.name}: read {plural(int(blank.sum()), 'empty or NaN cell')} as no link.")
    graphs = as_ensemble(
        matrix,
        directed=known,
        labels=labels,
        positions=found.positions,
        space=space,
        self_links=self_links,
        missing="omit" if blank.any() else "raise",
    )
    if directed is None and (found.directed is not None or found.only_linked):
        graphs = as_ensemble(graphs, directed=found.directed or None)
        if found.directed is None and graphs.directed:
            warn_if_one_way(graphs, file.name)
        return graphs
    links = graphs._links
    undecided = graphs.directed and not directed and found.may_be_triangle
    if undecided and links.upper().total in (0, links.total):
        if directed is None:
            warn(
                f"{file.name}: the matrix is triangular, so its {plural(links.total, 'link')} "
                "were read as undirected"
                + remedy("override_direction", "; directed=True overrides")
                + "."
            )
        return graphs.symmetrize()
    return as_ensemble(graphs, directed=directed)
