"""The cores and memory that this process may use."""

import math
import os
import platform
import sys
from functools import cache
from pathlib import Path

import psutil

_CGROUP = Path("/sys/fs/cgroup")
_OWN_GROUPS = Path("/proc/self/cgroup")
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
    free = [psutil.virtual_memory().available]
    free += [limit - _in_use(folder) for folder, limit in _memory_limits()]
    if sys.platform == "linux":  # Elsewhere, ulimit does not bind.
        import resource

        for kind, counted in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                free.append(limit - getattr(psutil.Process().memory_info(), counted))
    return max(min(free), 0)


@cache
def _core_quota() -> float:
    quotas = [_words(folder / "cpu.max") for folder in _groups("")]
    quotas = [fields for fields in quotas if fields and fields[0].isdecimal()]
    return min((math.ceil(int(quota) / int(period)) for quota, period in quotas), default=math.inf)


@cache
def _memory_limits() -> list[tuple[Path, int]]:
    """The control groups that limit this process, of version 2 or 1."""
    files = [folder / "memory.max" for folder in _groups("")]
    files += [folder / "memory.limit_in_bytes" for folder in _groups("memory")]
    limits = [(file.parent, "".join(_words(file))) for file in files]
    # Version 1 writes a huge number for no limit.
    return [(folder, int(text)) for folder, text in limits if text.isdecimal() and len(text) < 19]


def _in_use(group: Path) -> int:
    """By all processes of a control group, without the cached files that can be dropped."""
    words = _words(group / "memory.stat")
    counts = dict(zip(words[::2], words[1::2], strict=False))
    held = sum(int(counts.get(name, 0)) for name in ("anon", "total_rss", "shmem", "total_shmem"))
    return held or psutil.Process().memory_info().rss


def _groups(controller: str) -> list[Path]:
    """This process's control group and those above it. Version 2 names no controller."""
    entries = (line.split(":", 2) for line in _words(_OWN_GROUPS) if line.count(":") > 1)
    own = [path.lstrip("/") for _, names, path in entries if controller in names.split(",")]
    group = Path(own[0] if own else "")
    return [_CGROUP / controller / folder for folder in (group, *group.parents)]


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def release_memory() -> None:
    """NumPy keeps no memory for reuse."""


def processor_name() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()
