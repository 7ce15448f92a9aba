"""Names of nodes: checking them, and putting what has names in the order of a graph's nodes."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from gpunets._core.errors import plural, warn
from gpunets._core.messages import hint
from gpunets._core.values import ROUNDED_IDS, is_missing, plain_id, plain_ids, rounded_id


def checked_labels(labels: Iterable[Any], n: int) -> tuple[str, ...]:
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise TypeError(f"labels must be a list of {n} names, got {labels!r}.")
    names = tuple(map(str, labels))
    if len(names) != n:
        raise ValueError(f"labels must have one name for each of {n} nodes, got {len(names)}.")
    if len(set(names)) < n:
        name, count = Counter(names).most_common(1)[0]
        raise ValueError(
            f"labels must be distinct, but {name!r} appears {count} times; "
            + hint("give other names with `labels=`.")
        )
    return names


def checked_names(names: Iterable[Any], size: int) -> tuple[str, ...]:
    """Names of graphs, which may repeat."""
    if not isinstance(names, Iterable):
        raise TypeError(f"names must be a list with a name for each graph, got {names!r}.")
    texts = (names,) if isinstance(names, str) else tuple(map(str, names))
    if len(texts) != size:
        raise ValueError(
            f"names must have one for each of {plural(size, 'graph')}, got {len(texts)}."
        )
    return texts


def composed(name: str) -> str:
    """In the Unicode form that keyboards give. macOS stores an accent apart from its letter."""
    return unicodedata.normalize("NFC", name)


def as_label(value: Any) -> str:
    """The name in a typed cell. A column of ids turns into floats when one of them is missing."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return composed(str(value)).strip()


def as_ids(names: Sequence[str]) -> list[str]:
    """The ends of listed links, as integers if all are whole numbers."""
    if rounded := rounded_id(names):
        raise ValueError(f"ids such as {rounded!r} {ROUNDED_IDS}")
    if all(re.fullmatch(r"-?\d+(,00?)?", name) for name in names):  # With a decimal comma.
        return [name.partition(",")[0] for name in names]
    # A missing id is what turns a column of integers into floats.
    known = [name for name in names if not is_missing(name)]
    if len(known) < len(names) and plain_ids(known) != known:
        raise ValueError(f"a link has {next(filter(is_missing, names))!r} in place of an id.")
    return plain_ids(names)


def counts_up(names: Sequence[str]) -> bool:
    """From 0 or from 1, as the row numbers of pandas and of R do."""
    return any(all(name == str(i) for i, name in enumerate(names, first)) for first in (0, 1))


def sorted_labels(names: Iterable[str]) -> list[str]:
    """Each name once; by value if all are whole numbers."""
    distinct = set(names)
    if all(name.isdecimal() and len(name) < 100 for name in distinct):
        return sorted(distinct, key=lambda name: (int(name), name))
    return sorted(distinct)


def made_distinct(names: Sequence[str], origin: str) -> list[str]:
    """With ``_2``, ``_3`` and so on after a name that comes again, and a warning."""
    taken = set(names)
    if len(taken) == len(names):
        return list(names)
    counts: Counter[str] = Counter()
    found = []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name}_{counts[name]}" in taken:
            counts[name] += 1
        found.append(name if counts[name] == 1 else f"{name}_{counts[name]}")
        taken.add(found[-1])
    changed = [(old, new) for old, new in zip(names, found, strict=True) if old != new]
    warn(
        f"{origin}: made {plural(len(changed), 'repeated name')} distinct; "
        f"the second {changed[0][0]!r} is now {changed[0][1]!r}."
    )
    return found


def warn_of_similar(labels: Sequence[str], origin: str) -> None:
    """Of names that are probably one node, typed in two ways."""
    if "".join(labels).isdecimal():
        return
    groups = defaultdict(list)
    for label in labels:
        groups[unicodedata.normalize("NFKC", plain_id(label)).casefold()].append(label)
    if similar := [group for group in groups.values() if len(set(group)) > 1]:
        first, second = sorted(set(similar[0]))[:2]
        warn(
            f"{origin}: {plural(len(similar), 'name')} spelled in more than one way, such as "
            f"{first!r} and {second!r}. Each spelling is a node of its own."
        )


def labels_or_indices(labels: Sequence[str] | None, n: int) -> tuple[str, ...]:
    """Nodes without labels go by their index."""
    return tuple(labels or map(str, range(n)))


def indices_of(wanted: Iterable[str], labels: Iterable[str]) -> list[int]:
    """Where each wanted name stands among ``labels``. A missing one raises ``KeyError``."""
    index = label_index(labels)
    return [index[name if name in index else composed(name)] for name in wanted]


def label_index(labels: Iterable[str]) -> dict[str, int]:
    """The place of each label, under its own spelling and in the usual Unicode form."""
    index = {label: i for i, label in enumerate(labels)}
    return {composed(label): i for label, i in index.items() if not label.isascii()} | index


def in_node_order(array: Any, labels: Sequence[str] | None) -> Any:
    """A DataArray in the order of ``labels``, if these are the names along its ``node``."""
    own = array.indexes.get("node", ())
    if labels and set(own) == set(labels) and tuple(own) != tuple(labels):
        return array.isel(node=indices_of(labels, own))
    return array
