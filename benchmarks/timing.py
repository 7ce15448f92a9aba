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


def against_fastest(
    work: str,
    ours: Callable[[], Any],
    peers: dict[str, Callable[[], Any]],
    check: Callable[[Any, Any], None],
    target: float | None = 1,
    **options: Any,
) -> Race:
    """The race with the peer that is quickest in a trial, in which all must agree with gpunets."""
    expected, seconds = ours(), {}
    for name, peer in peers.items():
        result, seconds[name] = timed(peer)
        check(expected, result)
        if seconds[name] < 0.5:  # A first call may be slow.
            seconds[name] = min(timed(peer)[1] for _ in range(3))
    best = min(peers, key=seconds.__getitem__)
    others = sorted({name.split()[0] for name in peers} - {best.split()[0]}, key=str.lower)
    name = best + f", ahead of {', '.join(others)}" * bool(others)
    return Race(work, name, ours, peers[best], check, target, **options)
