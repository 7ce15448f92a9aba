"""What the titles of columns say."""

import re
from collections.abc import Sequence

_WORDS = {
    "source": "source src from pre presynaptic origin sender sending",
    "target": "target tgt trg dst dest destination to post postsynaptic receiver receiving",
    "weight": "weight weights w value strength count nbr n synapses syn size",
}
ROLES = {role: frozenset(words.split()) for role, words in _WORDS.items()}
ID_WORDS = frozenset({"id", "name", "neuron", "node", "cell"})
# As in the "pre_pt_root_id" of FlyWire and the "bodyId_pre" of neuPrint.
SEGMENT_WORDS = frozenset({"root", "pt", "body"})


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
