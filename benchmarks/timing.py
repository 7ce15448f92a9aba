"""Timing gpunets beside a peer."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import psutil

# A peer that keeps fewer cores than this busy counts as serial.
_SERIAL = 1.5


class Timing(NamedTuple):
    """``cores`` is processor time over wall time."""

    seconds: float
    cores: float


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

    def run(self) -> tuple[Timing, Timing, float | None]:
        """The best round of each side; they take turns, so that both meet the same machine.

        Against a serial peer, this also gives the seconds that gpunets takes on one core.
        """
        self.ours()  # Compiles, or loads the cache.
        ours, theirs, alone = [], [], []
        for _ in range(self.rounds):
            our_result, timing = _with_cores(self.ours)
            ours.append(timing)
            their_result, timing = _with_cores(self.theirs)
            theirs.append(timing._replace(seconds=timing.seconds * self.peer_scale))
            if timing.cores < _SERIAL and hasattr(os, "sched_setaffinity"):
                with _on_one_core():
                    alone.append(timed(self.ours)[1])
        self.check(our_result, their_result)
        serial = min(theirs).cores < _SERIAL
        return min(ours), min(theirs), min(alone) if serial and alone else None


def _with_cores(function: Callable[[], Any]) -> tuple[Any, Timing]:
    time.sleep(0.15)  # The other side's threads spin for a while before they sleep.
    for _ in range(2):
        start = _processor_seconds()
        result, seconds = timed(function)
        if seconds > 0.05:  # A shorter job mostly shows how slowly the cores wake up.
            break
    return result, Timing(seconds, (_processor_seconds() - start) / seconds)


def _processor_seconds() -> float:
    """With those of a peer's worker processes."""
    workers = psutil.Process().children()
    return time.process_time() + sum(sum(worker.cpu_times()[:2]) for worker in workers)


@contextmanager
def _on_one_core() -> Iterator[None]:
    def allow(cores: set[int]) -> None:
        for thread in psutil.Process().threads():
            with suppress(ProcessLookupError):
                os.sched_setaffinity(thread.id, cores)

    before = os.sched_getaffinity(0)
    allow({min(before)})
    try:
        yield
    finally:
        allow(before)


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
