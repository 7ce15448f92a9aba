"""Who takes which graphs, when a device and the CPU's cores work on one queue.

The cores start with their smallest tasks, and the device with one that fills it. From then on,
each takes what it can do in a part of the time that the queue would last at the rates seen so far.
A side with nothing left to take repeats what the other is still working on, and the first result
counts. So a slow side never holds up the end.

There are no threads and no clock here; ``sharing`` has those.
"""

import math
import threading
from dataclasses import dataclass, field
from typing import Any

# Seconds. The device stays out of a job that the cores finish sooner than it can start.
HEAD_START = 0.02
# Of the time that is left, the part that one task is to take. A device needs long tasks to be full.
_DEVICE_PART = 0.9
_HOST_PART = 0.5


@dataclass(eq=False)
class Side:
    """``least`` and ``most`` bound the graphs in a task. Only the cores ever take fewer."""

    least: int
    most: int
    workers: int = 1
    # The graphs in the first task, unless that is below the least.
    first: int = 1
    # A task of fewer graphs takes as long as one of so many.
    full: int = 1
    # Graphs a second of one worker, judged by the last task that ended.
    rate: float | None = None

    def seconds(self, size: int, unknown: float) -> float:
        return max(size, self.full) / self.rate if self.rate else unknown

    def note_time(self, size: int, seconds: float) -> None:
        self.rate = max(size, self.full) / max(seconds, 1e-9)


@dataclass(eq=False)
class Task:
    side: Side
    start: int
    stop: int
    began: float
    cancelled: threading.Event = field(default_factory=threading.Event)
    done: bool = False
    result: Any = None

    def seconds_left(self, now: float) -> float:
        """A task that is overdue is expected to be late by as much again."""
        return abs(self.side.seconds(self.stop - self.start, math.inf) - (now - self.began))


class Dealer:
    def __init__(self, count: int, device: Side, host: Side, now: float) -> None:
        self._count = count
        self._device = device
        self._host = host
        self._began = now
        self._dealt = 0
        self._delivered = 0
        # By their first graph, until they are delivered. A running task of the device is apart.
        self._tasks: dict[int, Task] = {}
        self._running: set[Task] = set()
        self._on_device: Task | None = None
        # The cores are repeating the device's task up to this graph.
        self._repeated = 0
        self._device_declined = False

    @property
    def finished(self) -> bool:
        return self._delivered == self._count

    def for_device(self, now: float) -> Task | None:
        """A task for the idle device, or None for the time being."""
        device, host = self._device, self._host
        waiting = self._count - self._dealt
        self._device_declined = True
        if device.rate is None and now - self._began < HEAD_START:
            return None
        needs = device.seconds(device.least, HEAD_START)
        if waiting >= device.least:
            if host.rate and needs > (waiting / host.workers + host.least) / host.rate:
                return None
            size = self._share(device, waiting)
            # What is left must not be too little for the device.
            size = waiting if waiting - size < device.least and waiting <= device.most else size
            self._repeated = self._dealt
            span = self._dealt, self._dealt + size
            self._dealt += size
        else:
            late = [task for task in self._running if self._is_worth_repeating(task, now)]
            if not late:
                return None
            task = min(late, key=lambda task: task.start)
            self._repeated = task.stop
            span = task.start, task.stop
        self._device_declined = False
        self._on_device = Task(device, *span, now)
        return self._on_device

    def for_host(self, now: float) -> Task | None:
        """A task for an idle core, or None for the time being."""
        device, host, rival = self._device, self._host, self._on_device
        waiting = self._count - self._dealt
        rival_needs = rival.seconds_left(now) if rival else 0.0
        if waiting:
            size = self._share(host, waiting)
            if device.rate and host.rate and waiting >= device.least and not self._device_declined:
                device_needs = rival_needs + device.seconds(waiting, 0)
                if size / host.rate > device_needs:
                    return None
            start = self._dealt
            self._dealt += size
        elif rival and self._repeated < rival.stop:
            size = self._share(host, rival.stop - self._repeated)
            if host.rate and size / host.rate > rival_needs:
                return None
            start = self._repeated
            self._repeated += size
        else:
            return None
        task = self._tasks[start] = Task(host, start, start + size, now)
        self._running.add(task)
        return task

    def finish(self, task: Task, result: Any, now: float) -> None:
        """Note a result, and cancel the tasks that it makes needless."""
        task.side.note_time(task.stop - task.start, now - task.began)
        if task.cancelled.is_set():
            return
        task.done, task.result = True, result
        self._running.discard(task)
        rival = self._on_device
        if rival is None:
            return
        repeats = [each for each in self._tasks.values() if rival.start <= each.start < rival.stop]
        if task is rival:
            for each in repeats:
                each.cancelled.set()
                self._running.discard(self._tasks.pop(each.start))
            self._tasks[task.start] = task
            self._on_device = None
        elif self._repeated == rival.stop and all(each.done for each in repeats):
            rival.cancelled.set()
            self._on_device = None
            # It was no faster than this.
            self._device.note_time(rival.stop - rival.start, now - rival.began)

    def deliver(self) -> Task | None:
        """The next task in the order of the graphs, if it is done. The device must be idle."""
        task = self._tasks.get(self._delivered)
        if task is None or not task.done:
            return None
        self._delivered = task.stop
        return self._tasks.pop(task.start)

    def _share(self, side: Side, waiting: int) -> int:
        total = sum(each.workers * (each.rate or 0) for each in (self._device, self._host))
        part = _DEVICE_PART if side is self._device else _HOST_PART
        size = max(int(part * waiting * side.rate / total), side.full) if side.rate else side.first
        return min(max(size, side.least), side.most, waiting)

    def _is_worth_repeating(self, task: Task, now: float) -> bool:
        """On the device."""
        device = self._device
        size = task.stop - task.start
        needs = device.seconds(size, HEAD_START)
        return device.least <= size <= device.most and needs < task.seconds_left(now)
