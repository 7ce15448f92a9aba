"""Which column of an edge list is which."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from gpunets._convert.guessed_columns import check_ends, check_weight
from gpunets._core.errors import warn
from gpunets._core.messages import hint, option_with
from gpunets._core.titles import ID_WORDS, ROLES, SEGMENT_WORDS, chosen_column, is_position, words
from gpunets._core.values import is_missing, is_value, plain_id
from gpunets._graph.link_columns import check_column_name

LinkColumns: TypeAlias = str | Iterable[str] | Mapping[str, str | int]

# Numbers that are no strength.
_COSTS = frozenset({"length", "distance", "delay", "time", "cost"})
_OTHER = _COSTS | {"id", "index", "type", "graph"}
_UNASKED = "delay"


class Choices(NamedTuple):
    """What the caller has said: titles or positions, and ``weight=False`` for none."""

    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | bool | None = None
    where: Mapping[str | int, Any] | None = None
    # The title or position of each link column, by the name that it gets.
    link_columns: Mapping[str, str | int] | None = None

    @property
    def given(self) -> list[str]:
        return [name for name, value in self._asdict().items() if value not in (None, {})]

    def optional(self, titles: Iterable[Any]) -> dict[str, Any]:
        """The link column that is kept unasked, with its title among these, if there is one."""
        asked = self.link_columns
        found = [title for title in titles if str(title).strip().lower() == _UNASKED]
        return (
            {_UNASKED: found[0]} if found and asked != {} and _UNASKED not in (asked or ()) else {}
        )

    def or_described(self, names: Iterable[str]) -> "Choices":
        """Unless the caller has chosen any, with the link columns that the data say they have."""
        described = checked_link_columns(list(names)) or None
        return self if self.link_columns is not None else self._replace(link_columns=described)

    @property
    def titles(self) -> set[str]:
        named = (*self[:3], *(self.where or ()), *(self.link_columns or {}).values())
        return {name.strip().lower() for name in named if isinstance(name, str)}


class Columns(NamedTuple):
    source: int
    target: int
    weight: int | None
    # For a column, its title and the values that a row may have there.
    where: dict[int, tuple[str, set[str]]]
    # The link columns by name, and those among them that were not asked for.
    further: dict[str, int]
    optional: tuple[str, ...]


def checked_link_columns(given: Any) -> dict[str, str | int] | None:
    """``link_columns=`` as a dict of name -> title or position."""
    if given is None:
        return None
    given = [given] if isinstance(given, str) else given
    if not isinstance(given, Iterable):
        raise TypeError(f"link_columns must be a list of titles, got {given!r}.")
    named = dict(given) if isinstance(given, Mapping) else {title: title for title in given}
    for name, title in named.items():
        check_column_name(name, option_with("link_columns", {"own": title}) + " gives it another.")
    return named


def pick_columns(
    titles: Sequence[str] | None,
    body: Sequence[Sequence[str]],
    used: list[int],
    choices: Choices,
    index: int | None = None,
    own_weight: str | None = None,
) -> Columns:
    """``body`` holds some of the rows, and ``used`` the columns that have more than stray notes.

    The column ``index`` numbers the rows, and is taken only if the caller chooses it.
    ``own_weight`` is the title that the format itself gives to the weight.
    """
    asked = choices.link_columns or {}
    named_columns = (*choices[:3], *(choices.where or ()), *asked.values())
    positions = [each for each in named_columns if is_position(each)]
    # Positions leave out the empty columns, unless that leaves too few.
    counted: Sequence[int] = used
    if any(int(position) >= len(used) for position in positions):  # type: ignore[arg-type]
        counted = range(max(map(len, body), default=0))

    def name(column: int) -> str:
        return repr(titles[column]) if titles and titles[column] else str(counted.index(column))

    def listing(columns: Iterable[int]) -> str:
        return ", ".join(map(name, columns))

    def find(option: str, wanted: Any) -> int:
        wanted = wanted.strip() if isinstance(wanted, str) else wanted
        titled = {i: titles[i] for i in used} if titles else {}
        return chosen_column(option, wanted, titled, counted, listing(used))

    def only(role: str, candidates: list[int]) -> int:
        if len(candidates) != 1:
            raise ValueError(
                f"the {role} could be in any of the columns {listing(candidates or used)}; "
                + hint(f"pick one with `{role}=`")
                + hint(", or none with `weight=False`." if role == "weight" else ".")
            )
        return candidates[0]

    given = {role: getattr(choices, role) for role in ROLES}
    chosen = {r: find(r, v) for r, v in given.items() if v is not None and v is not False}
    if len(set(chosen.values())) < len(chosen):
        raise ValueError("source, target and weight must be different columns.")
    where = {find("where", key): value for key, value in (choices.where or {}).items()}
    further = {key: find("link_columns", title) for key, title in asked.items()}
    meaning = {i: words(titles[i]) if titles else set() for i in used}

    def free() -> list[int]:
        # An untitled column under a header is a table's index.
        taken = {*chosen.values(), *further.values(), index}
        return [i for i in used if i not in taken and (not titles or titles[i])]

    def titled(role: str) -> list[int]:
        found = [i for i in free() if meaning[i] & ROLES[role]]
        for better in (
            ROLES[role],
            ROLES[role] | ID_WORDS,
            ROLES[role] | ID_WORDS | SEGMENT_WORDS,
        ):
            if narrowed := [i for i in found if meaning[i] <= better]:
                return narrowed
        return found

    for role in ("source", "target"):
        if role not in chosen and titled(role):
            chosen[role] = only(role, titled(role))
    guessed = [role for role in ("source", "target") if role not in chosen]
    for role in guessed:
        plain = [i for i in free() if not meaning[i] & ROLES["weight"] and i not in where]
        plain = [i for i in plain if not (meaning[i] and meaning[i] <= _OTHER)] or plain
        chosen[role] = only(role, plain[:1])
    filled = {
        i: [row[i] for row in body if i < len(row) and not is_missing(row[i])]
        for i in used
        if i != index
    }
    filled |= {i: [] for i in chosen.values() if i not in filled}
    ends = chosen["source"], chosen["target"]
    if guessed and choices.source is None and choices.target is None:
        check_ends(ends, guessed, filled, name)
    spare = {titles[i]: i for i in free()} if titles else {}
    optional = {key: spare[title] for key, title in choices.optional(spare).items()}
    further |= optional
    if choices.weight is None:
        numeric = [i for i in free() if 2 * sum(map(is_value, filled[i])) > len(filled[i])]
        named = [i for i in titled("weight") if filled[i]]
        named = [i for i in free() if titles and titles[i] == own_weight] or named
        others = [i for i in numeric if not meaning[i] & _OTHER and i not in where]
        if named or others:
            chosen["weight"] = only("weight", named or others)
            check_weight(chosen["weight"], others, filled, name)
        elif costs := [i for i in numeric if meaning[i] & _COSTS and i not in where]:
            warn(
                f"The column {name(costs[0])} is not read, since a weight is a strength. "
                + hint(
                    "`weight=` reads it all the same, `link_columns=` keeps it beside the "
                    "weights, and `weight=False` hides this warning."
                )
            )
    filters = {i: (name(i), _as_texts(values)) for i, values in where.items()}
    return Columns(*ends, chosen.get("weight"), filters, further, tuple(optional))


def _as_texts(values: Any) -> set[str]:
    listed = (
        [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
    )
    texts = {plain_id(str(value).strip()) for value in listed}
    return texts | {str(int(value)) for value in listed if isinstance(value, bool)}


def check_filter(title: str, wanted: set[str], seen: set[str]) -> None:
    """A value of ``where=`` that never occurs is probably mistyped."""
    if missing := wanted - seen:
        message = f"where: column {title} never holds {min(missing)!r}, only {sorted(seen)!r:.300}."
        if not wanted & seen:
            raise ValueError(message)
        warn(message)
