"""Which column of an edge list is which."""

import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

from gpunets._core.errors import warn
from gpunets.io.tables.cells import is_missing, is_value

_WORDS = {
    "source": "source src from pre presynaptic origin sender sending",
    "target": "target tgt trg dst dest destination to post postsynaptic receiver receiving",
    "weight": "weight weights w value strength count nbr n synapses syn size",
}
ROLES = {role: frozenset(words.split()) for role, words in _WORDS.items()}
_IDS = frozenset({"id", "name", "neuron", "node", "cell"})
# Numbers that are no strength.
_COSTS = frozenset({"length", "distance", "delay", "time", "cost"})
_OTHER = _COSTS | {"id", "index", "type", "graph"}


class Choices(NamedTuple):
    """What the caller has said: titles or positions, and ``weight=False`` for none."""

    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | bool | None = None
    where: Mapping[str | int, Any] | None = None

    @property
    def given(self) -> list[str]:
        return [name for name, value in self._asdict().items() if value is not None]

    @property
    def titles(self) -> set[str]:
        named = (*self[:3], *(self.where or ()))
        return {name.strip().lower() for name in named if isinstance(name, str)}


class Columns(NamedTuple):
    source: int
    target: int
    weight: int | None
    # For a column, its title and the values that a row may have there.
    where: dict[int, tuple[str, set[str]]]


def words(title: str) -> set[str]:
    return set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", title).lower()))


def names_both_ends(cells: Sequence[str], exactly: bool = False) -> bool:
    each = [{cell.lower()} if exactly else words(cell) for cell in cells]
    sources, targets = (
        {i for i, own in enumerate(each) if own & ROLES[r]} for r in ROLES if r != "weight"
    )
    return bool(sources - targets and targets - sources)


def pick_columns(
    titles: Sequence[str] | None, body: Sequence[Sequence[str]], used: list[int], choices: Choices
) -> Columns:
    """``body`` holds the first rows, and ``used`` the columns that are not empty."""

    def name(column: int) -> str:
        return repr(titles[column]) if titles and titles[column] else str(used.index(column))

    def listing(columns: Iterable[int]) -> str:
        return ", ".join(map(name, columns))

    def find(option: str, wanted: Any) -> int:
        found = []
        if isinstance(wanted, str) and titles:
            found = [i for i in used if titles[i] == wanted.strip()]
            found = found or [i for i in used if titles[i].lower() == wanted.strip().lower()]
        elif isinstance(wanted, Integral) and not isinstance(wanted, bool):
            found = [used[int(wanted)]] if -len(used) <= int(wanted) < len(used) else []
        if len(found) != 1:
            raise ValueError(
                f"{option}={wanted!r} must pick one of the columns {listing(used)}, by its title "
                "or by its position from 0."
            )
        return found[0]

    def only(role: str, candidates: list[int]) -> int:
        if len(candidates) != 1:
            raise ValueError(
                f"the {role} could be in any of the columns {listing(candidates or used)}; pick "
                f"one with {role}=" + (", or none with weight=False." if role == "weight" else ".")
            )
        return candidates[0]

    given = {role: getattr(choices, role) for role in ROLES}
    chosen = {r: find(r, v) for r, v in given.items() if v is not None and v is not False}
    if len(set(chosen.values())) < len(chosen):
        raise ValueError("source, target and weight must be different columns.")
    where = {find("where", key): value for key, value in (choices.where or {}).items()}
    meaning = {i: words(titles[i]) if titles else set() for i in used}

    def free() -> list[int]:
        # An untitled column under a header is a table's index.
        return [i for i in used if i not in chosen.values() and (not titles or titles[i])]

    def titled(role: str) -> list[int]:
        found = [i for i in free() if meaning[i] & ROLES[role]]
        for better in (
            ROLES[role],
            ROLES[role] | _IDS,
            ROLES[role] | _IDS | {"root", "pt", "body"},
        ):
            if narrowed := [i for i in found if meaning[i] <= better]:
                return narrowed
        return found

    for role in ("source", "target"):
        if role not in chosen and titled(role):
            chosen[role] = only(role, titled(role))
    for role in ("source", "target"):
        if role not in chosen:
            plain = [i for i in free() if not meaning[i] & ROLES["weight"] and i not in where]
            plain = [i for i in plain if not (meaning[i] and meaning[i] <= _OTHER)] or plain
            chosen[role] = only(role, plain[:1])
    if choices.weight is None:
        filled = {
            i: [row[i] for row in body if i < len(row) and not is_missing(row[i])] for i in free()
        }
        numeric = [i for i, cells in filled.items() if 2 * sum(map(is_value, cells)) > len(cells)]
        named = [i for i in titled("weight") if filled[i]]
        others = [i for i in numeric if not meaning[i] & _OTHER and i not in where]
        if named or others:
            chosen["weight"] = only("weight", named or others)
        elif costs := [i for i in numeric if meaning[i] & _COSTS and i not in where]:
            warn(
                f"The column {name(costs[0])} is not read, since a weight is a strength. "
                "weight= reads it all the same, and weight=False hides this warning."
            )
    filters = {i: (name(i), _as_texts(values)) for i, values in where.items()}
    return Columns(chosen["source"], chosen["target"], chosen.get("weight"), filters)


def _as_texts(values: Any) -> set[str]:
    listed = (
        [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
    )
    texts = {str(value).strip() for value in listed}
    # A number may be written as 2 or as 2.0.
    whole = [int(v) for v in listed if isinstance(v, int | float) and float(v).is_integer()]
    return texts | {form for value in whole for form in (f"{value}", f"{value}.0")}
