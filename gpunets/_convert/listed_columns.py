"""Finding each link's further values in the list that it came from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpunets._convert.edge_columns import Choices
from gpunets._convert.links import Links
from gpunets._core.errors import warn
from gpunets._core.messages import hint, remedy
from gpunets._core.values import EXACT
from gpunets._graph.editing import differ
from gpunets._graph.link_columns import link_name
from gpunets.ensemble import Ensemble

_DIRECTED = hint(" `directed=True` keeps the two ways apart.")


def with_columns(
    graph: Ensemble, listed: Links, origin: str, directed: bool | None, labels: Sequence[str] | None
) -> Ensemble:
    """One graph that was made of ``listed``, with the columns of that list.

    ``directed`` is what the caller or the file has said. If nothing, a graph with symmetric weights
    is directed all the same where a column that was asked for differs between the two ways.
    """
    if not listed.columns:
        return graph
    if listed.weights is not None:
        listed = listed.rows(np.nan_to_num(listed.weights) != 0)
    host = graph.to("cpu")
    undirected = directed is False or not host.directed
    found, problems = _looked_up(host, listed, undirected, labels)
    is_open = directed is None and not np.any(listed.mutual) and not host.directed
    asked = [problem for name, problem in problems.items() if name not in listed.optional]
    if is_open and any(problem.endswith(_DIRECTED) for problem in asked):
        host = host._with(directed=True)
        found, problems = _looked_up(host, listed, False, labels)
    for name, problem in problems.items():
        if name not in listed.optional:
            raise ValueError(f"the link column {name!r} " + problem)
        warn(
            f"{origin}: left out the column {name!r}, which "
            + problem
            + " "
            + remedy("no_link_columns", "link_columns=[]")
            + " hides this warning."
        )
    if not found:
        return graph
    return host._from_matrix(replace(host._matrix(once=True), columns=found)).to(graph.backend)


def _looked_up(
    graph: Ensemble, listed: Links, undirected: bool, labels: Sequence[str] | None
) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    """The fit columns in the order of ``to_edges``, and what is wrong with each of the others."""
    n = graph.n_nodes

    def keys(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        if undirected:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        return sources.astype(np.int64) * n + targets

    matrix = graph._matrix(once=True)
    wanted = keys(matrix.rows(), matrix.indices)
    both = np.flatnonzero(np.broadcast_to(listed.mutual, listed.sources.shape) & (not undirected))
    own = np.append(
        keys(listed.sources, listed.targets), keys(listed.targets[both], listed.sources[both])
    )
    order = np.argsort(own, kind="stable")
    # Links that the graph does not have, such as dropped self-links, may hold anything.
    order = order[np.isin(own[order], wanted)]
    own = own[order]
    rows = np.append(np.arange(len(listed.sources)), both)[order]
    again = own[1:] == own[:-1]
    firsts = rows[np.searchsorted(own, wanted)]

    def link(row: int) -> str:
        return link_name(listed.sources[row], listed.targets[row], labels)

    found = {}
    problems = {}
    for name, column in listed.columns.items():
        values = column[rows]
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            problems[name] = (
                f"needs a finite number for each link, but has text, NaN or nothing for "
                f"{link(rows[bad[0]])}."
            )
        elif len(bad := np.flatnonzero(again & differ(np, values[1:], values[:-1]))):
            first, second = rows[bad[0] : bad[0] + 2]
            both_values = f"two values, {column[first]:.12g} and {column[second]:.12g},"
            repeated = listed.sources[first] == listed.sources[second]
            kind = "repeated" if repeated else "undirected"
            advice = "" if repeated else _DIRECTED
            problems[name] = f"has {both_values} for the {kind} link {link(first)}." + advice
        else:
            found[name] = column[firsts]
    return found, problems


def as_numbers(values: Iterable[Any]) -> np.ndarray:
    """With NaN for what is no number, or a whole number that float64 would round."""

    def number(value: Any) -> float:
        try:
            is_exact = not isinstance(value, int | np.integer) or abs(int(value)) <= EXACT
            return float(value) if is_exact and np.ndim(value) == 0 else np.nan
        except (TypeError, ValueError):
            return np.nan

    return np.array([number(value) for value in values], np.float64)


def chosen_among(titles: Iterable[Any], choices: Choices) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The title of each link column among attributes or variables, and the optional columns."""
    titles = list(titles)
    asked = dict(choices.link_columns or {})
    if missing := [title for title in asked.values() if title not in titles]:
        known = ", ".join(map(repr, titles)) or "none"
        raise ValueError(f"link_columns names {missing[0]!r}, but the links have {known:.300}.")
    optional = choices.optional(titles)
    return asked | optional, tuple(optional)


def listed_matrices(matrix: Any, others: Mapping[str, Any], choices: Choices) -> list[Links]:
    """For each graph of ``matrix``, its entries with those of the link columns among ``others``.

    A matrix is (N, N), dense or sparse, or (B, N, N).
    """
    n = matrix.shape[-1]
    fitting = {
        title: other
        for title, other in others.items()
        if getattr(other, "shape", ()) in (matrix.shape, (n, n)) and other.dtype.kind in "biuf"
    }
    titles, optional = chosen_among(fitting, choices)

    def entries(whole: Any, graph: int, ends: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        own = whole[graph] if whole.ndim == 3 else whole
        own = own.tocsr() if hasattr(own, "tocsr") else own
        return np.asarray(own[ends] if len(ends[0]) else [], np.float64).ravel()

    found = []
    for graph in range(len(matrix) if matrix.ndim == 3 else 1) if titles else ():
        ends = (matrix[graph] if matrix.ndim == 3 else matrix).nonzero()
        columns = {name: entries(fitting[title], graph, ends) for name, title in titles.items()}
        found.append(Links(n, ends[0], ends[1], columns=columns, optional=optional))
    return found
