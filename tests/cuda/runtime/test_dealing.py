"""The queue that a device shares with the cores, on simulated sides and a simulated clock."""

import heapq
import math
from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpunets.cuda.runtime.dealing import HEAD_START, Dealer, Side

pytestmark = pytest.mark.cpu_only


def simulate(graphs, cores, core_rate, device_seconds, least=16, device=None):
    """The time of the last delivery, the tasks delivered, and each time that a core was refused."""
    device, host = device or Side(least, 10**6), Side(1, 16, cores)
    dealer = Dealer(graphs, device, host, 0)
    running, delivered, refusals = [], [], []
    now, idle_cores, on_device, order = 0, cores, None, count()
    for _ in range(10**6):
        if on_device and (on_device.done or on_device.cancelled.is_set()):
            on_device = None
        if not on_device:
            delivered += iter(dealer.deliver, None)
            if dealer.finished:
                return now, delivered, refusals
            if on_device := dealer.for_device(now):
                end = now + device_seconds(on_device.stop - on_device.start)
                heapq.heappush(running, (end, next(order), on_device))
        while idle_cores and (task := dealer.for_host(now)):
            idle_cores -= 1
            heapq.heappush(running, (now + (task.stop - task.start) / core_rate, next(order), task))
        refusals += [now] * idle_cores
        if running and running[0][0] <= now + HEAD_START:
            now, _, task = heapq.heappop(running)
            idle_cores += task.side is host
            if task.side is host or not task.cancelled.is_set():
                dealer.finish(task, None, now)
        else:
            now += HEAD_START
    raise AssertionError("the queue never ends")


@pytest.mark.parametrize("cores", [2, 16])
@pytest.mark.parametrize("speed", [0.1, 1, 10])
def test_a_job_takes_as_long_as_both_rates_together_allow(cores, speed):
    rate = 10 * cores
    seconds, tasks, refusals = simulate(4000, cores, 10, lambda size: size / (speed * rate))
    ideal = 4000 / (rate * (1 + speed))
    assert seconds <= 1.03 * ideal + 0.1
    on_device = sum(task.stop - task.start for task in tasks if task.side.least == 16)
    assert on_device / 4000 == pytest.approx(speed / (1 + speed), abs=0.02)
    # No core rests until the end is near.
    assert min(refusals, default=seconds) >= 0.97 * seconds - 0.1


def test_a_device_that_is_no_quicker_with_few_graphs_gets_many():
    seconds, _, _ = simulate(20_000, 4, 100, lambda size: 0.1 + size / 4000)
    assert seconds < 1.2 * 20_000 / 4400


@pytest.mark.parametrize(
    ("dtype", "card_seconds"),
    [
        ("float64", lambda size: 1.7 / 200 * max(size, 76)),
        ("float64", lambda size: 1.7 / 200 * max(size, 128)),
        ("float64", lambda size: 1.7 / 3 * math.ceil(size / 76)),
        ("float32", lambda size: 0.6 / 200 * max(size, 152)),
    ],
    ids=["an SM each", "128 at once", "in waves", "three times as fast"],
)
def test_200_large_graphs_come_within_a_fifth_of_ideal_sharing(device, dtype, card_seconds):
    from gpunets.cuda.linalg.eigen import device_side

    cores, core_rate = 16, 4
    ideal = min(
        max(card_seconds(size), math.ceil((200 - size) / cores) / core_rate)
        for size in range(1, 201)
    )
    card = device_side(200, 1024, np.dtype(dtype), 10**6, cores)
    seconds, tasks, _ = simulate(200, cores, core_rate, card_seconds, device=card)
    assert seconds <= 1.2 * ideal
    assert min(task.stop - task.start for task in tasks if task.side is card) >= 76


@pytest.mark.parametrize("graphs", [20, 100, 1000])
@pytest.mark.parametrize("device_rate", [4, 0.01])
def test_a_slow_device_does_not_hold_up_the_end(graphs, device_rate):
    assert simulate(graphs, 4, 10, lambda size: size / device_rate)[0] <= graphs / 40 + 0.1 + 1e-9


def test_a_device_that_turns_slow_is_overtaken():
    delays = iter([0.01, 1000])
    assert simulate(1000, 4, 10, lambda size: next(delays, 1000))[0] <= 1000 / 40 + 0.1


def test_a_fast_device_overtakes_slow_cores():
    assert simulate(3, 2, 0.1, lambda size: size / 10, least=1)[0] < 0.5


def test_a_short_job_does_not_start_the_device():
    simulate(100, 4, 10_000, lambda size: pytest.fail("the device was started"))


rates = st.floats(-1, 4).map(lambda exponent: 10**exponent)


@given(st.integers(1, 300), st.integers(1, 9), rates, rates, st.sampled_from([1, 16]))
def test_each_graph_is_delivered_once_and_in_order(graphs, cores, core_rate, device_rate, least):
    seconds, tasks, _ = simulate(graphs, cores, core_rate, lambda size: size / device_rate, least)
    assert [i for task in tasks for i in range(task.start, task.stop)] == list(range(graphs))
    assert seconds <= (graphs / cores + 2) / core_rate + 3 * HEAD_START
