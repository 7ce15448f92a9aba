"""Nodes and links that come with attributes, as in GraphML, GEXF and GML."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from gpunets._convert.edge_columns import Choices, pick_columns
from gpunets._convert.links import Links
from gpunets._convert.listed_columns import as_numbers
from gpunets._core.errors import warn
from gpunets._core.labels import as_label
from gpunets._core.messages import hint, option_with
from gpunets._core.values import is_missing, plain_id
from gpunets._graph.node_tables import table_of_records
from gpunets.io.contents import Contents
from gpunets.io.limits import check_size

Attributes = Mapping[str, Any]
Link = tuple[Any, Any, bool, Attributes]
_SAMPLE = 1000
_NAMES = ("label", "name", "dn_name")
_AXES = (("x", "y", "z"), ("dn_position_x", "dn_position_y", "dn_position_z"))


def from_records(
    nodes: Mapping[Any, Attributes],
    links: Sequence[Link],
    directed: bool,
    name: str,
    choices: Choices,
    own_weights: Sequence[str] = ("weight",),
) -> Contents:
    """A link is (source, target, is undirected, attributes).

    ``own_weights`` are the format's names for the weight, the first of which defaults to 1.
    """
    if ends := {"source", "target"} & set(choices.given):
        raise ValueError(
            hint(f"`{min(ends)}=` applies to edge lists; this format marks the ends of links.")
        )
    if not nodes:
        raise ValueError("the graph has no nodes.")
    check_size(nodes=len(nodes), links=len(links))
    place = {node: i for i, node in enumerate(nodes)}
    if strangers := [end for link in links for end in link[:2] if end not in place]:
        plain = {plain_id(str(node)): i for node, i in place.items()}
        for end in strangers:
            if plain_id(str(end)) not in plain:
                raise ValueError(f"a link leads to the node {end!r}, which is not declared.")
            place[end] = plain[plain_id(str(end))]

    keys = list(dict.fromkeys(key for *_, attributes in links for key in attributes))
    keys = keys if links else list(map(str, (choices.link_columns or {}).values()))
    titles = ["source", "target", *keys]
    own_weight = next((key for own in own_weights for key in keys if key.lower() == own), None)
    used = list(range(len(titles)))
    ends_chosen = choices._replace(source=0, target=1)
    columns = pick_columns(titles, _sample(links, keys), used, ends_chosen, None, own_weight)
    for column, (title, wanted) in columns.where.items():
        key = titles[column]
        links = [link for link in links if plain_id(str(link[3].get(key, "")).strip()) in wanted]
        if not links:
            raise ValueError(f"where: no link has any of {sorted(wanted)} as its {title}.")
    weights = None
    if columns.weight is not None:
        key = titles[columns.weight]
        # A link without the attribute that was asked for is of another kind.
        asked = choices.weight is not None and key.lower() != own_weights[0]
        weights = _numbers((link[3].get(key, np.nan if asked else 1) for link in links), key)
        if not asked and (lacking := sum(key not in link[3] for link in links)):
            advice = "; " + option_with("weight", key) + " leaves them out."
            warn(
                f"{name}: {lacking} of the links have no {key}, and got the weight 1"
                + ("." if key.lower() == own_weights[0] else advice)
            )
    pairs = np.array([(place[link[0]], place[link[1]]) for link in links], np.int64).reshape(-1, 2)
    mutual = np.array([link[2] for link in links], bool)
    further = {
        key: as_numbers(link[3].get(titles[column]) for link in links)
        for key, column in columns.further.items()
    }
    found = Links(len(nodes), pairs[:, 0], pairs[:, 1], weights, mutual, further, columns.optional)
    found = found._replace(parallel=True)
    directed = not mutual.all() if links else directed
    labels = _labels(nodes, name)
    positions = _positions(nodes, name)
    return Contents(found, labels, positions, directed, nodes=_table(nodes, labels, positions))


def _sample(links: Sequence[Link], keys: list[str]) -> list[list[str]]:
    """Rows for ``pick_columns``, with the first values of each attribute wherever they are."""
    columns = [
        list(islice((str(own[key]) for *_, own in links if key in own), _SAMPLE)) for key in keys
    ]
    return [["", "", *row] for row in zip_longest(*columns, fillvalue="")]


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
        return None if is_missing(text) else text


def _numbers(values: Iterable[Any], key: str) -> np.ndarray:
    def number(value: Any) -> float:
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            if isinstance(value, str) and is_missing(value):
                return np.nan
            raise ValueError(f"each {key} must be a number, got {value!r:.40}.") from None

    return np.array([number(value) for value in values])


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


def _positions(nodes: Mapping[Any, Attributes], name: str) -> np.ndarray | None:
    for axes in _AXES:
        present = [a for a in axes if all(_get(own, a, "") != "" for own in nodes.values())]
        if present:
            try:
                columns = [
                    _numbers((_get(own, a, "") for own in nodes.values()), a) for a in present
                ]
            except ValueError as error:
                warn(f"{name}: read no positions, since {error}")
                return None
            points = np.stack(columns, axis=1)
            return points if np.isfinite(points).all() else None
    return None


def _get(attributes: Attributes, key: str, default: Any) -> Any:
    found = (value for own, value in attributes.items() if own.lower() == key)
    return next((value for value in found if value is not None), default)
