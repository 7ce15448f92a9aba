"""The state of the stand-in device, which tests read and set."""

import threading
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple


class OutOfMemoryError(MemoryError):
    pass


class Launch(NamedTuple):
    """The barriers of the busiest block; the global loads of the busiest thread, and of all."""

    kernel: str
    threads: int
    barriers: int
    thread_loads: int
    loads: int


@dataclass
class State:
    capacity: int = 8 << 30
    # Counts the arrays of the current generation only. A test that reads it starts a new one.
    used: int = 0
    generation: int = 0
    # Memory that counts as free but cannot be had, as when it is fragmented.
    unusable: int = 0
    # Memory that the pool keeps for reuse.
    cached: int = 0
    # Whether cuBLAS and cuSOLVER are installed.
    has_libraries: bool = True
    # The attributes of a workstation card.
    multiprocessors: int = 76
    fp64_ratio: int = 64
    most_shared: int = 99 << 10
    downwards: bool = False
    # How kernels are compiled: "plain", "sanitized", or "counting" their loads.
    mode: str = "plain"
    # A list here receives each launch.
    log: list[Launch] | None = None
    # How the next eigensolves go wrong: "status", "values" or "vectors".
    faults: list[str] = field(default_factory=list)
    launches: Counter = field(default_factory=Counter)
    solves: int = 0
    waits: int = 0
    uploaded: int = 0
    downloaded: int = 0
    exported: int = 0


state = State()


class Stream:
    def __init__(self, *, non_blocking=False):
        # Each wait ends an epoch. What an earlier epoch wrote is safe for other streams to read.
        self.epoch = 0

    def synchronize(self):
        state.waits += 1
        self.epoch += 1

    def __enter__(self):
        local.streams = (*local.streams, self)
        return self

    def __exit__(self, *error):
        local.streams = local.streams[:-1]


class Local(threading.local):
    streams = (Stream(),)
    linalg = "ignore"


local = Local()


def get_current_stream():
    return local.streams[-1]
