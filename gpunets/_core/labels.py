"""Names of nodes: checking them, and putting what has names in the order of a graph's nodes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any


def checked_labels(labels: Iterable[Any], n: int) -> tuple[str, ...]:
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise TypeError(f"labels must be a list of {n} names, got {labels!r}.")
    names = tuple(map(str, labels))
    if len(names) != n:
        raise ValueError(f"labels must have one name for each of {n} nodes, got {len(names)}.")
    if len(set(names)) < n:
        name, count = Counter(names).most_common(1)[0]
        raise ValueError(f"labels must be distinct, but {name!r} appears {count} times.")
    return names


def labels_or_indices(labels: Sequence[str] | None, n: int) -> tuple[str, ...]:
    """Nodes without labels go by their index."""
    return tuple(labels or map(str, range(n)))


def indices_of(wanted: Iterable[str], labels: Iterable[str]) -> list[int]:
    """Where each wanted name stands among ``labels``. A missing one raises ``KeyError``."""
    index = {label: i for i, label in enumerate(labels)}
    return [index[name] for name in wanted]


def in_node_order(array: Any, labels: Sequence[str] | None) -> Any:
    """A DataArray in the order of ``labels``, if these are the names along its ``node``."""
    own = array.indexes.get("node", ())
    if labels and set(own) == set(labels) and tuple(own) != tuple(labels):
        return array.isel(node=indices_of(labels, own))
    return array
