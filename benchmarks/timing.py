"""Timing gpunets beside a peer."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Race:
    """``check(ours, theirs)`` raises unless the results agree.

    A peer that does only a part of the work is scaled up by ``peer_scale``.
    """

    work: str
    peer: str
    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    check: Callable[[Any, Any], None]
    target: float | None
    rounds: int = 5
    peer_scale: float = 1

    def run(self) -> tuple[float, float]:
        """The best time of each side; they take turns, so that both meet the same machine."""
        self.ours()  # Compiles, or loads the cache.
        ours, theirs = [], []
        for _ in range(self.rounds):
            our_result, seconds = timed(self.ours)
            ours.append(seconds)
            their_result, seconds = timed(self.theirs)
            theirs.append(seconds * self.peer_scale)
        self.check(our_result, their_result)
        return min(ours), min(theirs)


def timed(function: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    result = function()
    return result, time.perf_counter() - start
