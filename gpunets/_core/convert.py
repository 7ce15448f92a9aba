"""Ensembles from other libraries' graphs, and from other ensembles."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from gpunets._core.checks import check_bool, check_choice
from gpunets._core.csr import Csr
from gpunets._core.errors import plural, warn
from gpunets._core.labels import checked_labels, indices_of, labels_or_indices
from gpunets._core.matrices import is_sparse, matrix_links, placements
from gpunets._core.protocol import Array
from gpunets._core.symmetry import without_rounding
from gpunets.backend import load_backend
from gpunets.ensemble import PER_GRAPH_ATTRS, Ensemble
from gpunets.space import Space, SpaceName, as_space

SelfLinks: TypeAlias = Literal["drop", "keep"]
GraphsLike: TypeAlias = Any
"""An ensemble, or anything that ``as_ensemble`` takes."""

SELF_LINK_ADVICE = (
    'This changes the eigenvalues; self_links="keep" in as_ensemble, read or spectrum keeps them.'
)


def as_ensemble(
    data: GraphsLike,
    *,
    directed: bool | None = None,
    labels: Iterable[Any] | None = None,
    positions: Any = None,
    space: Space | SpaceName | None = None,
    self_links: SelfLinks | None = None,
) -> Ensemble:
    """Turn your own matrices or graphs into an ensemble.

    Entries other than 0 and 1 become weights.

    Parameters
    ----------
    data
        An (N, N) or (B, N, N) array of NumPy, CuPy or JAX, a SciPy or cupyx sparse matrix, a
        DataFrame, a NetworkX graph, an ensemble, or a list of these. Rows are sources.
    directed
        By default, matrices are undirected if all of them are symmetric up to rounding, which is
        then averaged away. NetworkX graphs and ensembles stay what they are.
    labels
        N distinct names, which are kept as text.
    positions
        Coordinates: (N, d) for all graphs, or (B, N, d).
    space
        A ``Space``, ``"open"`` (the default), ``"ring"`` or ``"torus"``.
    self_links
        ``"keep"`` holds the diagonal in ``graphs.diagonal``, and ``"drop"`` leaves it out, which
        changes the eigenvalues. By default it is dropped with a warning, while an ensemble stays
        what it is.

    Returns
    -------
    Ensemble
        On the current backend. An ensemble stays where it is.

    See Also
    --------
    read : From files.

    Examples
    --------
    >>> graph = gn.as_ensemble([[0, 2], [0, 0]], labels=["V1", "V2"])
    >>> graph.directed, graph.weighted, graph.n_edges.tolist()
    (True, True, [1])
    """
    if self_links is not None:
        check_choice("self_links", self_links, SelfLinks)
    if directed is not None:
        directed = check_bool("directed", directed)
    if isinstance(data, Ensemble):
        graphs = data
    else:
        items = data if _is_list_of_graphs(data) else [data]
        converted = [_convert(item, directed, self_links == "keep") for item in items]
        if loops := sum(count for _, count in converted):
            warn(f"Dropped {plural(loops, 'self-link')}. {SELF_LINK_ADVICE}")
        any_directed = any(part.directed for part, _ in converted)
        graphs = concat([part._with(directed=any_directed) for part, _ in converted])
    if self_links == "drop" and graphs._diagonal is not None:
        graphs = graphs._with(diagonal=None)

    if directed and not graphs.directed:
        graphs = graphs._with(directed=True)
    elif directed is False and graphs.directed:
        links, symmetric = without_rounding(graphs._links, hint=False)
        if not symmetric:
            raise ValueError(
                "directed=False needs a symmetric matrix, and this one is not. "
                "Leave directed out, and call symmetrize() on the result."
            )
        graphs = graphs._with(links=links, directed=False)
    if labels is not None:
        graphs = graphs._with(labels=checked_labels(labels, graphs.n_nodes))
    if positions is not None:
        points = _checked_positions(positions, graphs)
        return graphs._with(points=points, space=as_space(space or graphs.space, points))
    if space is not None:
        return graphs._with(space=as_space(space, graphs._geometry("space=")[0]))
    return graphs


def concat(ensembles: Iterable[GraphsLike]) -> Ensemble:
    """Join ensembles on the same nodes into one, such as the subjects of a study.

    Parameters
    ----------
    ensembles
        Ensembles, or anything that ``as_ensemble`` takes. Labelled nodes are matched by name.

    Returns
    -------
    Ensemble
        All graphs in order, on the backend of the first. ``attrs`` keeps what all parts agree on.

    Examples
    --------
    >>> len(gn.concat([gn.models.random(8, 2, size=3), gn.models.random(8, 4)]))
    4
    """
    parts = [as_ensemble(part) for part in ensembles]
    if not parts:
        raise ValueError("concat needs at least one ensemble, got none.")
    first = parts[0]
    if len(parts) == 1:
        return first
    for fact in ("n_nodes", "directed", "space"):
        for i, part in enumerate(parts):
            if getattr(part, fact) != getattr(first, fact):
                raise ValueError(
                    f"Graphs of one ensemble must agree in {fact}, but part 0 has "
                    f"{getattr(first, fact)} and part {i} has {getattr(part, fact)}."
                )
    parts = [_aligned(part.to(first.backend), first) for part in parts]
    points = None
    if first.space is not None:
        each: list[Array] = [part.positions for part in parts]
        if len({positions.shape[-1] for positions in each}) > 1:
            raise ValueError("Graphs of one ensemble must have positions of the same dimension.")
        points = first._links.xp.concatenate(each)
    attrs = {
        key: [x for part in parts for x in part._attrs[key]] if key in PER_GRAPH_ATTRS else value
        for key, value in first._attrs.items()
        if all(key in part._attrs for part in parts)
        and (key in PER_GRAPH_ATTRS or all(part._attrs[key] == value for part in parts))
    }
    links = Csr.concatenate([part._links for part in parts])
    diagonal = None
    if any(part._diagonal is not None for part in parts):
        diagonal = links.xp.concatenate([part._diagonal_or_zeros() for part in parts])
    return first._with(links=links, diagonal=diagonal, points=points, attrs=attrs)


def _aligned(part: Ensemble, first: Ensemble) -> Ensemble:
    """``part`` with its nodes in the order of ``first``. Unlabelled nodes go by their index."""
    if part.labels == first.labels:
        return part
    wanted = labels_or_indices(first.labels, first.n_nodes)
    own = labels_or_indices(part.labels, part.n_nodes)
    if missing := set(wanted).symmetric_difference(own):
        raise ValueError(
            f"Graphs of one ensemble must have the same labels, but not all have {min(missing)!r}."
        )
    return part._with(labels=own).subgraph(wanted)


def _is_list_of_graphs(data: Any) -> bool:
    if not isinstance(data, list | tuple) or not data:
        return False
    head = data[0]
    if isinstance(head, list | tuple):
        return bool(head) and isinstance(head[0], list | tuple | np.ndarray)
    return isinstance(head, Ensemble) or _is_networkx(head) or getattr(head, "ndim", 0) >= 2


def _is_networkx(data: Any) -> bool:
    return hasattr(data, "is_multigraph")


def _convert(data: Any, directed: bool | None, keep_diagonal: bool) -> tuple[Ensemble, int]:
    """One item as an ensemble, and the number of self-links that were dropped."""
    if isinstance(data, Ensemble):
        return data, 0
    if isinstance(data, str | os.PathLike):
        raise TypeError(f"Expected graphs, got the path {str(data)!r}; open it with gn.read.")
    names = None
    positions = None
    hint = directed is None
    if _is_networkx(data):
        directed = directed or data.is_directed()
        data, names, positions = _from_networkx(data)
    elif hasattr(data, "columns"):
        data, names = _from_frame(data)
    elif not (is_sparse(data) or hasattr(data, "dtype") or isinstance(data, Sequence)):
        raise TypeError(
            "data must be an array, a sparse matrix, a DataFrame, a NetworkX graph or an "
            f"Ensemble, or a list of these, got {type(data).__name__}."
        )
    links, diagonal = matrix_links(load_backend(), data, keep_diagonal)
    if not directed:
        links, symmetric = without_rounding(links, hint)
        directed = not symmetric
    graphs = Ensemble(links, directed=directed, diagonal=diagonal if keep_diagonal else None)
    dropped = 0 if keep_diagonal else int((diagonal != 0).sum())
    return as_ensemble(graphs, labels=names, positions=positions), dropped


def _from_networkx(graph: Any) -> tuple[Any, list[Any] | None, list[Any] | None]:
    import networkx as nx

    nodes = list(graph)
    if not nodes:
        raise ValueError("data must have at least one node, got an empty NetworkX graph.")
    if graph.is_multigraph() and (repeats := len(graph.edges) - len(set(graph.edges()))):
        warn(f"Summed {plural(repeats, 'repeated link')}.")
    places = [place for _, place in graph.nodes(data="pos")]
    placed = all(isinstance(place, Sequence | np.ndarray) for place in places)
    placed = placed and not any(isinstance(place, str) for place in places)
    return (
        nx.to_scipy_sparse_array(graph, dtype=np.float64),
        None if nodes == list(range(len(nodes))) else nodes,
        places if placed else None,
    )


def _from_frame(frame: Any) -> tuple[np.ndarray, list[str] | None]:
    if frame.shape[0] != frame.shape[1]:
        raise ValueError(f"data must be a square matrix, got a DataFrame of shape {frame.shape}.")
    numbers = labels_or_indices(None, len(frame))
    rows, columns = (checked_labels(names, len(frame)) for names in (frame.index, frame.columns))
    if set(rows) == set(columns):
        frame = frame.iloc[:, indices_of(rows, columns)]
    elif rows == numbers:
        rows = columns
    elif columns != numbers:
        raise ValueError(
            "A DataFrame must have the same labels on its rows and columns, "
            f"but {min(set(rows) ^ set(columns))!r} is on only one of them."
        )
    if bad := [dtype for dtype in frame.dtypes if dtype.kind not in "biuf"]:
        raise TypeError(f"data must hold real numbers, got a DataFrame column of type {bad[0]}.")
    return frame.to_numpy(np.float64, na_value=np.nan), None if rows == numbers else list(rows)


def _checked_positions(positions: Any, graphs: Ensemble) -> Array:
    points = placements(graphs._links.backend, positions)
    n = graphs.n_nodes
    if points.shape[:2] not in ((1, n), (len(graphs), n)):
        raise ValueError(
            f"positions must have shape ({n}, d) or ({len(graphs)}, {n}, d), "
            f"got {points.shape[1:] if len(points) == 1 else points.shape}."
        )
    return points


def with_strengths(graphs: GraphsLike, caller: str, weighted: bool) -> Ensemble:
    """With positive weights if ``weighted``, and otherwise with none."""
    graphs = as_ensemble(graphs)
    return graphs._with(links=graphs._positive_links(caller, weighted))
