"""The cores and memory that this process may use."""

import math
import os
from functools import cache
from pathlib import Path

import psutil

_CGROUP = Path("/sys/fs/cgroup")
# Asking the system for its free memory costs more than a small call does.
ALWAYS_FITS = 32 << 20


def thread_count() -> int:
    """Usable cores, capped by GPUNETS_THREADS."""
    cap = os.environ.get("GPUNETS_THREADS", "").strip()
    if cap and not (cap.isdecimal() and int(cap) > 0):
        raise ValueError(f"GPUNETS_THREADS must be a positive whole number, got {cap!r}.")
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return int(min(cores, _core_quota(), int(cap) if cap else cores))


def free_memory() -> int:
    """Bytes that can be allocated without swapping or breaking a container's or job's limit."""
    free = psutil.virtual_memory().available
    if (limit := _memory_limit()) < math.inf:
        free = min(free, limit - psutil.Process().memory_info().rss)
    return max(int(free), 0)


@cache
def _core_quota() -> float:
    quotas = [fields for fields in _limits("cpu.max") if fields[0].isdecimal()]
    return min((math.ceil(int(quota) / int(period)) for quota, period in quotas), default=math.inf)


@cache
def _memory_limit() -> float:
    limits = _limits("memory.max") + _limits("memory/memory.limit_in_bytes")
    return min((int(fields[0]) for fields in limits if fields[0].isdecimal()), default=math.inf)


def _limits(name: str) -> list[list[str]]:
    """The fields of a control-group file, for this process's group and those above it."""
    own = [line[4:] for line in _words(Path("/proc/self/cgroup")) if line.startswith("0::/")]
    group = Path(own[0] if own else "")
    found = (_words(_CGROUP / folder / name) for folder in (group, *group.parents))
    return [fields for fields in found if fields]


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []
