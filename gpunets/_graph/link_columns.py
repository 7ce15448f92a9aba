"""The names of link columns, and what ``Ensemble.with_links`` makes of its arguments."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from gpunets._core.labels import checked_labels, indices_of, labels_or_indices
from gpunets._core.protocol import Array
from gpunets._core.streams import Rng, Streams, as_seed
from gpunets._graph.arrays import is_sparse, real_array
from gpunets._graph.cell_types import cell_types
from gpunets._graph.csr import Csr
from gpunets._graph.editing import differ
from gpunets._graph.link_rules import Law, Steps, checked_rule, is_rule, link_values
from gpunets._graph.type_rules import ARROW, by_pair

# The columns of ``to_edges`` and of a written edge list, and the option of ``with_links``.
RESERVED = ("graph", "source", "target", "weight", "length", "type", "rng")


def check_column_name(name: Any, remedy: str = "") -> str:
    if not (isinstance(name, str) and name[:1].isalpha() and name.isprintable()):
        problem = "must be text that starts with a letter"
    elif name != name.strip():
        problem = "cannot end in a blank"
    elif name.lower() in RESERVED:
        problem = f"cannot be one of the reserved {', '.join(RESERVED)}"
    else:
        return name
    raise ValueError(
        f"The name of a link column {problem}, got {name!r}." + (remedy and " " + remedy)
    )


def link_name(source: int, target: int, labels: Any) -> str:
    return " - ".join(str(labels[node] if labels else node) for node in (source, target))


@dataclass
class Assignment:
    """``links`` are as ``to_edges`` lists them. ``attrs`` gets the seed, if one is used."""

    links: Csr
    directed: bool
    labels: tuple[str, ...] | None
    nodes: pd.DataFrame | None
    steps: Steps
    rng: Rng
    attrs: dict[str, int] = field(default_factory=dict)
    _made: dict[str, Array] = field(default_factory=dict)

    def applied(self, given: Mapping[str, Any]) -> Csr:
        for name, value in given.items():
            if name != "weight":
                check_column_name(name)
            if value is not None:
                self._made[name] = self._values(name, value)
            elif name != "weight" and name not in self.links.columns:
                raise ValueError(f"{name}=None drops a link column, but {self._known()}.")
        columns = {"weight": self.links.weights, **self.links.columns, **self._made}
        kept = {name: values for name, values in columns.items() if given.get(name, 0) is not None}
        weights = kept.pop("weight", None)
        return replace(self.links, weights=weights, columns=kept).without_zeros()

    def _values(self, name: str, given: Any) -> Array:
        links = self.links
        if isinstance(given, Mapping) and not is_sparse(given):
            rules, types, choices = self._by_type(name, given)
        else:
            rules = [self._rule(name, given)]
            types, choices = np.zeros(links.n, int), np.zeros((1, 1), int)
        if any(isinstance(rule, Law) for rule in rules) and not self.attrs:
            self.attrs["link_seed"] = as_seed(self.rng)
        streams = Streams.of_graphs(links.backend, self.attrs.get("link_seed", 0), 0, links.size)
        streams = replace(streams, turn=zlib.crc32(name.encode()))
        values = link_values(name, links, self.steps, streams, rules, types, choices)
        if len(bad := links.xp.flatnonzero(~links.xp.isfinite(values))):
            raise ValueError(
                f"{name} must be finite, but is NaN or infinite for {self._link(int(bad[0]))}."
            )
        return values

    def _by_type(self, name: str, given: Any) -> tuple[list[Any], np.ndarray, np.ndarray]:
        """The rules, each node's type, and the rule of each pair of types."""
        types = cell_types(self.nodes)
        if types is None:
            raise ValueError(
                f'{name} is a dict by cell type, which needs the column "type" in graphs.nodes.'
            )
        names = [str(each) for each in types.names]
        entries = {_as_text(key): value for key, value in given.items()}
        found = by_pair(name, entries, names, self._rule, "graphs.nodes")
        rules = list({id(rule): rule for rule in found.values()}.values())
        numbers = {id(rule): i for i, rule in enumerate(rules)}
        links = self.links
        codes = links.backend.asarray(types.codes)
        pairs = links.at_sources(codes) * len(names) + codes[links.indices]
        choices = np.zeros((len(names), len(names)), int)
        for pair in np.unique(links.backend.to_host(pairs)).tolist():
            a, b = divmod(pair, len(names))
            ways = [(names[a], names[b])] + ([] if self.directed else [(names[b], names[a])])
            own = [found[way] for way in ways if way in found]
            if not own:
                raise ValueError(f"{name} leaves out {ARROW.join(ways[0])}, which has links.")
            if not (own[0] is own[-1] or (all(map(is_rule, own)) and own[0] == own[-1])):
                raise ValueError(
                    f"{name} gives two values to the undirected links between {names[a]} and "
                    f"{names[b]}. Give one for each pair of types."
                )
            choices[a, b] = numbers[id(own[0])]
        return rules, types.codes, choices

    def _rule(self, name: str, given: Any) -> Any:
        """One for ``link_values``."""
        if isinstance(given, str):
            return self._column(name, given)
        if is_rule(given):
            return checked_rule(name, given)
        links = self.links
        if isinstance(given, pd.DataFrame):
            given = self._in_node_order(name, given)
        array = given if is_sparse(given) else real_array(links.backend, _unlabelled(given), name)
        n = links.n
        if array.shape == ():
            return checked_rule(name, float(array))
        if array.shape == (links.total,):
            return array.astype(np.float64)
        if array.shape not in ((n, n), (links.size, n, n)):
            raise ValueError(
                f"{name} must have a value for each of the {links.total} rows of to_edges(), or be "
                f"a matrix of shape ({n}, {n}) or ({links.size}, {n}, {n}), got {array.shape}."
            )
        rows = links.rows()
        forth = self._entries(name, array, rows // n, rows % n, links.indices)
        if self.directed:
            return forth
        back = self._entries(name, array, rows // n, links.indices, rows % n)
        with np.errstate(invalid="ignore"):
            odd = links.xp.flatnonzero(differ(links.xp, forth, back) | (back != back))
        if len(odd := odd[links.xp.isfinite(forth[odd])]):
            raise ValueError(
                f"{name} has two values, {float(forth[odd[0]]):g} and {float(back[odd[0]]):g}, for "
                f"{self._link(int(odd[0]))}, which is undirected. Give a symmetric matrix."
            )
        return forth

    def _entries(self, name: str, matrix: Any, graph: Array, rows: Array, columns: Array) -> Array:
        backend = self.links.backend
        if not self.links.total:
            return backend.xp.zeros(0)
        if is_sparse(matrix):
            on_host = (
                matrix.get() if type(matrix).__module__.startswith("cupyx") else matrix
            ).tocsr()
            found = on_host[backend.to_host(rows), backend.to_host(columns)]
            return real_array(backend, np.asarray(found).ravel(), name).astype(np.float64)
        found = matrix[rows, columns] if matrix.ndim == 2 else matrix[graph, rows, columns]
        return found.astype(np.float64)

    def _in_node_order(self, name: str, frame: pd.DataFrame) -> np.ndarray:
        """By its labels, unless it has none."""
        n = self.links.n
        if frame.shape == (n, n) and self.labels:
            order = []
            for axis in frame.axes:
                own = checked_labels(axis, n)
                counted = own == labels_or_indices(None, n) and set(own) != set(self.labels)
                try:
                    order.append(list(range(n)) if counted else indices_of(self.labels, own))
                except KeyError as error:
                    raise ValueError(f"The DataFrame {name} lacks the node {error}.") from None
            frame = frame.iloc[order[0], order[1]]
        return frame.to_numpy()

    def _column(self, name: str, title: str) -> Any:
        """As it was before the call, or else as an earlier argument has made it."""
        if title == "length":
            return lambda length: length
        known = {**self._made, **self.links.columns, "weight": self.links.values()}
        if title not in known:
            raise ValueError(
                f"{name}={title!r} is text, so it must name a link column, but {self._known()}."
            )
        return known[title]

    def _known(self) -> str:
        return f"these graphs have {', '.join(map(repr, self.links.columns)) or 'none'}"

    def _link(self, slot: int) -> str:
        graph, source = divmod(int(self.links.rows()[slot]), self.links.n)
        ends = link_name(source, int(self.links.indices[slot]), self.labels)
        return f"the link {ends}" + (f" of graph {graph}" if self.links.size > 1 else "")


def _unlabelled(values: Any) -> Any:
    return values.to_numpy() if hasattr(values, "to_numpy") else values


def _as_text(key: Any) -> Any:
    """Types may be numbers, such as those of layers."""
    return tuple(map(str, key)) if isinstance(key, tuple) else str(key)
