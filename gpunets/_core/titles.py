"""What the titles of columns say."""

import re
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

from gpunets._core.messages import option_with

_WORDS = {
    "source": "source src from pre presynaptic origin sender sending",
    "target": "target tgt trg dst dest destination to post postsynaptic receiver receiving",
    "weight": "weight weights w value strength count nbr n synapses syn size",
}
ROLES = {role: frozenset(words.split()) for role, words in _WORDS.items()}
ID_WORDS = frozenset({"id", "name", "neuron", "node", "cell"})
# As in the "pre_pt_root_id" of FlyWire and the "bodyId_pre" of neuPrint.
SEGMENT_WORDS = frozenset({"root", "pt", "body"})
COORDINATE_TITLE = re.compile("coor|pos|xyz|loc|cent|mni", re.I)


def words(title: str) -> set[str]:
    return set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", title).lower()))


def names_both_ends(cells: Sequence[str], exactly: bool = False) -> bool:
    """Whether one title speaks of sources, and another of targets.

    With ``exactly``, they say no more than that, so they cannot be names such as "pre_SMA" or
    "post1".
    """
    each = [words(cell) for cell in cells if not (exactly and re.search(r"\d", cell))]

    def speaking_of(role: str) -> set[int]:
        allowed = ROLES[role] | ID_WORDS | SEGMENT_WORDS
        return {
            i for i, own in enumerate(each) if own & ROLES[role] and (own <= allowed or not exactly)
        }

    sources = speaking_of("source")
    targets = speaking_of("target")
    return bool(sources - targets and targets - sources)


def speaks_of_links(cells: Sequence[str]) -> bool:
    """Whether these are PyNN's titles of the ends, or a later one is that of a link's value."""
    titles = [cell.lower() for cell in cells]
    ends = titles[:2] == ["i", "j"] and "k" not in titles
    return ends or any(title in ("weight", "weights", "delay", "delays") for title in titles[1:])


def is_position(choice: Any) -> bool:
    return isinstance(choice, Integral) and not isinstance(choice, bool)


def chosen_column(
    option: str, wanted: Any, titles: Mapping[int, str], counted: Sequence[int], listing: str
) -> int:
    """The column with this title, in any case if none has it exactly, or at this position."""
    found = []
    if isinstance(wanted, str):
        found = [i for i, title in titles.items() if title == wanted]
        found = found or [i for i, title in titles.items() if title.lower() == wanted.lower()]
    elif is_position(wanted) and -len(counted) <= int(wanted) < len(counted):
        found = [counted[int(wanted)]]
    if len(found) != 1:
        raise ValueError(
            option_with(option, wanted)
            + f" must pick one of the columns {listing}, by its title or by its position from 0."
        )
    return found[0]
