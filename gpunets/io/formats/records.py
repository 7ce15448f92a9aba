"""Nodes and links that come with attributes, as in GraphML, GEXF and GML."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from gpunets._convert.edge_columns import Choices, pick_columns
from gpunets._convert.links import Links
from gpunets._convert.listed_columns import as_numbers
from gpunets._core.errors import warn
from gpunets._core.labels import as_label
from gpunets._core.messages import hint
from gpunets._graph.node_tables import table_of_records
from gpunets.io.contents import Contents
from gpunets.io.limits import check_size

Attributes = Mapping[str, Any]
_NAMES = ("label", "name", "dn_name")
_AXES = (("x", "y", "z"), ("dn_position_x", "dn_position_y", "dn_position_z"))


def from_records(
    nodes: Mapping[Any, Attributes],
    links: Sequence[tuple[Any, Any, bool, Attributes]],
    directed: bool,
    name: str,
    choices: Choices,
) -> Contents:
    """A link is (source, target, is undirected, attributes)."""
    if ends := {"source", "target"} & set(choices.given):
        raise ValueError(
            hint(f"`{min(ends)}=` applies to edge lists; this format marks the ends of links.")
        )
    if not nodes:
        raise ValueError("the graph has no nodes.")
    check_size(nodes=len(nodes), links=len(links))
    place = {node: i for i, node in enumerate(nodes)}
    if strangers := [end for link in links for end in link[:2] if end not in place]:
        raise ValueError(f"a link leads to the node {strangers[0]!r}, which is not declared.")

    keys = list(dict.fromkeys(key for *_, attributes in links for key in attributes))
    keys = keys if links else list(map(str, (choices.link_columns or {}).values()))
    sample = [["", "", *(str(link[3].get(key, "")) for key in keys)] for link in links[:200]]
    titles = ["source", "target", *keys]
    columns = pick_columns(
        titles, sample, list(range(len(titles))), choices._replace(source=0, target=1)
    )
    for column, (title, wanted) in columns.where.items():
        links = [link for link in links if str(link[3].get(titles[column], "")).strip() in wanted]
        if not links:
            raise ValueError(f"where: no link has any of {sorted(wanted)} as its {title}.")
    weights = None
    if columns.weight is not None:
        key = titles[columns.weight]
        weights = _numbers((link[3].get(key, 1) for link in links), key)
        if lacking := sum(key not in link[3] for link in links):
            warn(f"{name}: {lacking} of the links have no {key}, and got the weight 1.")
    pairs = np.array([(place[link[0]], place[link[1]]) for link in links], np.int64).reshape(-1, 2)
    mutual = np.array([link[2] for link in links], bool)
    further = {
        key: as_numbers(link[3].get(titles[column]) for link in links)
        for key, column in columns.further.items()
    }
    found = Links(len(nodes), pairs[:, 0], pairs[:, 1], weights, mutual, further, columns.optional)
    directed = not mutual.all() if links else directed
    labels = _labels(nodes, name)
    positions = _positions(nodes)
    return Contents(found, labels, positions, directed, nodes=_table(nodes, labels, positions))


def _table(nodes: Mapping[Any, Attributes], labels: list[str] | None, positions: Any) -> Any:
    """The attributes that have not become labels or positions."""
    table = table_of_records(list(nodes.values()))
    if table is None:
        return None
    axes = () if positions is None else (*_AXES[0], *_AXES[1])
    names = [title for title in table if title.lower() in _NAMES]
    own = labels or [str(node) for node in nodes]
    used = [title for title in names if [as_label(name) for name in table[title].tolist()] == own]
    return table.drop(columns=[t for t in table if t in used or t.lower() in axes])


def typed(text: str, kind: str | None) -> Any:
    """The value of an attribute whose type GraphML or GEXF declares."""
    if kind == "boolean":
        return text.lower() in ("true", "1")
    number = {"int": int, "integer": int, "long": int, "float": float, "double": float}.get(
        kind or ""
    )
    try:
        return text if number is None else number(text)
    except ValueError:
        return text or None


def _numbers(values: Iterable[Any], key: str) -> np.ndarray:
    try:
        return np.array([float(np.nan if value == "" else value) for value in values])
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"each {key} must be a number ({error}).") from None


def _labels(nodes: Mapping[Any, Attributes], name: str) -> list[str] | None:
    ids = [str(node).strip() for node in nodes]
    for key in _NAMES:
        names = [as_label(_get(own, key, "")) for own in nodes.values()]
        if any(names):
            names = [label or node for label, node in zip(names, ids, strict=True)]
            if len(set(names)) == len(names):
                return names
            warn(f"{name}: several nodes share a {key}, so they are named by their ids.")
    counted_up = [str(i) for i in range(len(ids))]
    return None if ids in (counted_up, [f"n{i}" for i in counted_up]) else ids


def _positions(nodes: Mapping[Any, Attributes]) -> np.ndarray | None:
    for axes in _AXES:
        present = [a for a in axes if all(_get(own, a, "") != "" for own in nodes.values())]
        if present:
            columns = [_numbers((_get(own, a, "") for own in nodes.values()), a) for a in present]
            points = np.stack(columns, axis=1)
            return points if np.isfinite(points).all() else None
    return None


def _get(attributes: Attributes, key: str, default: Any) -> Any:
    found = (value for own, value in attributes.items() if own.lower() == key)
    return next((value for value in found if value is not None), default)
