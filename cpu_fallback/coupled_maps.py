"""Coupled maps. Orbits on one graph lie side by side in memory, and share a vector register.

``gpunets.dynamics._engines`` says what each task keeps track of.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cpu_fallback.jit import inline, kernel, signed, unsigned
from cpu_fallback.scheduling import own_cores, run_parts, run_split, spans
from cpu_fallback.vectors import (
    add_product,
    add_scaled,
    aligned_zeros,
    fraction,
    full_like,
    load_lanes,
    multiply,
    prefetch,
    size_at_most,
    store,
    subtract,
)

_TASKS = {"orbit": 0, "spread": 1, "gap": 2, "arrival": 3, "tangent": 4}
_ORBIT, _SPREAD, _GAP, _ARRIVAL, _TANGENT = _TASKS.values()
# The stages of a step. Those that go node by node can be shared between threads.
_MAP, _SLOPE, _COUPLE, _NOTE = 1, 2, 4, 8
# From this many nanoseconds a step, sharing each step pays for waking the threads.
_SHARED_STEP = 400_000
# Beyond so many numbers, long links miss the cache, and are fetched some links ahead.
_CACHED_NUMBERS, _AHEAD = 1 << 17, np.uint64(96)


def iterate(
    inputs: tuple[np.ndarray, ...],
    site_map: np.ndarray | tuple[Callable[..., Any], Any],
    couplings: np.ndarray,
    task: str,
    state: tuple[np.ndarray, ...],
    threshold: float,
    since: int,
    frames: int,
    every: int,
) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
    """The state after ``frames`` times ``every`` steps, and the frames (B, orbit, frame, n).

    ``inputs`` are the CSR of the links to each node, their shares of its input (none if equal),
    and the place (B, n) at which that CSR has each node. ``site_map`` holds the coefficients of a
    built-in map, or a function and its derivative.
    """
    (graphs, n, orbits), dtype = state[0].shape, state[0].dtype
    # Each width is compiled on its own, so there are few.
    width = 1 if orbits == 1 else 4 if orbits <= 8 else 16
    tiles, code, steps = -(-orbits // width), _TASKS[task], frames * every
    rows = (inputs[3] + n * np.arange(graphs)[:, None]).ravel()
    places = rows, rows, None, rows
    x, other, *_ = tiled = [_tiled(a, width, at) for a, at in zip(state, places, strict=True)]
    record = np.empty((graphs, orbits, frames * (code in (_ORBIT, _GAP)), n), dtype)
    shared = (*inputs, _tiled(couplings.reshape(1, 1, -1), width), (0,) * width, code, *tiled)
    least = dtype.type(np.finfo(dtype).tiny / np.finfo(dtype).eps)
    shared += (record, dtype.type(threshold), least, since, every)
    cost = (len(inputs[1]) / graphs + 4 * n) * (1 + width / 8) * (1 + (code >= _GAP))

    def run(terms: np.ndarray, mapped: Any, first: int, last: int) -> None:
        def work(start: int, stop: int) -> None:
            images = mapped or [aligned_zeros(2, a.shape[1], dtype) for a in (x, other)]
            call = partial(_iterate, *shared, terms, *images, np.empty((2, width), dtype))
            if cost < _SHARED_STEP or own_cores() == 1:
                call(first, last, start, stop, _MAP | _SLOPE | _COUPLE | _NOTE, 0, n)
                return
            parts = spans(n, -(-n // own_cores()))
            for job in range(start, stop):
                run_parts(partial(call, first, first, job, job + 1, _MAP), parts)
                for step in range(first, last):
                    for stage in (_SLOPE, _COUPLE)[code != _TANGENT :]:
                        run_parts(partial(call, step, step + 1, job, job + 1, stage), parts)
                    call(step, step + 1, job, job + 1, _NOTE, 0, n)

        run_split(work, graphs * tiles, cost * (last - first))

    if isinstance(site_map, np.ndarray):
        run(site_map, None, 0, steps)
    else:
        (function, derivative), mapped = site_map, [np.empty_like(x), np.empty_like(other)]
        for step in range(steps):
            # An orbit that escapes is reported by the caller.
            with np.errstate(all="ignore"):
                mapped[0][...] = function(x.copy())
                if code == _TANGENT:
                    np.multiply(derivative(x), other, out=mapped[1])
                elif code >= _GAP:
                    mapped[1][...] = function(other)
            run(np.empty(0, dtype), mapped, step, step + 1)
    ends = zip(tiled, places, strict=True)
    return tuple(_untiled(array, graphs, orbits, width, at) for array, at in ends), record


def _tiled(array: np.ndarray, width: int, places: np.ndarray | None = None) -> np.ndarray:
    """(B, rows, orbits) as (B tiles, rows width), filled up with copies of the last orbit."""
    graphs, rows, orbits = array.shape
    tiles = -(-orbits // width)
    if places is not None and rows:
        given, array = array, np.empty(array.shape, array.dtype)
        array.reshape(-1, orbits)[places] = given.reshape(-1, orbits)
    if orbits % width:
        array = array.take(np.arange(tiles * width), axis=2, mode="clip")
    tiled = aligned_zeros(graphs * tiles, rows * width, array.dtype)
    tiled.reshape(graphs, tiles, rows, width)[...] = array.reshape(
        graphs, rows, tiles, width
    ).swapaxes(1, 2)
    return tiled


def _untiled(
    tiled: np.ndarray, graphs: int, orbits: int, width: int, places: np.ndarray | None
) -> np.ndarray:
    tiles, rows = len(tiled) // graphs, tiled.shape[1] // width
    by_row = tiled.reshape(graphs, tiles, rows, width).swapaxes(1, 2).reshape(-1, tiles * width)
    if places is not None and rows:
        by_row = by_row.take(places, axis=0)
    return by_row.reshape(graphs, rows, tiles * width)[:, :, :orbits]


@kernel
def _iterate(
    indptr: np.ndarray,
    sources: np.ndarray,
    shares: np.ndarray,
    places: np.ndarray,
    couplings: np.ndarray,
    lanes: tuple[int, ...],
    task: int,
    x: np.ndarray,
    other: np.ndarray,
    sums: np.ndarray,
    arrival: np.ndarray,
    record: np.ndarray,
    threshold: float,
    least: float,
    since: int,
    every: int,
    terms: np.ndarray,
    image: np.ndarray,
    other_image: np.ndarray,
    scratch: np.ndarray,
    first: int,
    last: int,
    start: int,
    stop: int,
    stages: int,
    low: int,
    high: int,
) -> None:
    """A job is one tile of orbits on one graph, which stays in cache through all its steps.

    The images hold f(x), in two rows that take turns. With empty ``terms``, the caller has applied
    the map instead, and they have a row for each job. Only the nodes low:high are advanced.
    """
    width, tiles = len(lanes), len(couplings)
    n = x.shape[1] // width
    for job in range(start, stop):
        graph, tile = job // tiles, job % tiles
        links = indptr[graph * n : (graph + 1) * n + 1], sources, shares, low, high
        coupling = load_lanes(couplings, tile, 0, lanes)
        if len(terms) and stages & _MAP:
            numbers, own = _numbers(terms), first & 1
            for column in range(low * width, high * width, width):
                store(image, own, column, _peaked(numbers, load_lanes(x, job, column, lanes)))
                if task in (_GAP, _ARRIVAL):
                    twin = load_lanes(other, job, column, lanes)
                    store(other_image, own, column, _peaked(numbers, twin))

        for step in range(first + 1, last + 1):
            own = (step - 1) & 1 if len(terms) else job
            if task == _TANGENT and len(terms) and stages & _SLOPE:
                part = slice(low * width, high * width)
                _apply_slope(terms, x[job][part], other[job][part], other_image[own][part])
            seen = step % every == 0 or task not in (_ORBIT, _GAP) or not len(terms)
            for second in range((1 + (task >= _GAP)) * (stages & _COUPLE != 0)):
                maps = terms[: 0 if second and task == _TANGENT else len(terms)]
                before, after = (other_image, other) if second else (image, x)
                _couple(links, coupling, lanes, maps, before, own, seen, after, job)

            if not stages & _NOTE:
                continue
            if task == _TANGENT:
                _normalise(other, job, lanes, least, scratch, sums[job])
            elif task == _SPREAD:
                _add_spread(x, job, lanes, since + step, scratch, sums[job])
            elif task == _ARRIVAL:
                _mark_arrivals(x[job], other[job], threshold, since + step, arrival[job])
            elif step % every == 0:
                for lane in range(min(width, record.shape[1] - tile * width)):
                    frame = record[graph, tile * width + lane, step // every - 1]
                    for node in range(n):
                        at = unsigned(places[graph, node] * width + lane)
                        value = x[job, at]
                        frame[node] = abs(value - other[job, at]) if task == _GAP else value


@inline
def _numbers(terms: np.ndarray) -> tuple[Any, ...]:
    """As a tuple, which stays in registers."""
    return terms[0], terms[1], terms[2], terms[3], terms[4]


@inline
def _peaked(numbers: tuple[Any, ...], x: Any) -> Any:
    """See ``gpunets.dynamics._maps.Peaked``."""
    linear, square, bound, dither, scramble = numbers
    size = size_at_most(x, full_like(x, bound))
    drop = multiply(size, add_scaled(full_like(x, linear), square, size))
    image = subtract(full_like(x, 1), drop)
    if dither:
        mixed = fraction(multiply(multiply(x, x), full_like(x, scramble)))
        image = add_scaled(image, dither, subtract(mixed, full_like(x, 0.5)))
    return image


@inline
def _apply_slope(terms: np.ndarray, x: np.ndarray, tangent: np.ndarray, image: np.ndarray) -> None:
    linear, twice = terms[0], terms[1] + terms[1]
    for i in range(len(x)):
        image[i] = ((linear if x[i] < 0 else -linear) - twice * x[i]) * tangent[i]


@inline
def _couple(
    links: tuple[Any, ...],
    coupling: Any,
    lanes: tuple[int, ...],
    terms: np.ndarray,
    image: np.ndarray,
    own: int,
    seen: bool,
    x: np.ndarray,
    job: int,
) -> None:
    """One step from ``image[own]``: to ``x`` if that is ``seen``, and to the other image."""
    rows, sources, shares, low, high = links
    width, at, maps = unsigned(len(lanes)), unsigned(own), len(terms) > 0
    nil, one = image.dtype.type(0), unsigned(1)
    numbers = _numbers(terms) if maps else (nil, nil, nil, nil, nil)
    link, final = unsigned(rows[low]), unsigned(len(sources) - 1)
    far, base = image.shape[1] > _CACHED_NUMBERS, own * image.shape[1]
    for node in range(unsigned(low), unsigned(high)):
        column, end = node * width, unsigned(rows[node + one])
        value = load_lanes(image, at, column, lanes)
        if link < end:
            mean = full_like(value, 0)
            share = image.dtype.type(1 / signed(end - link))
            while link < end:
                if far:
                    prefetch(image, base + sources[min(link + _AHEAD, final)] * len(lanes))
                source = load_lanes(image, at, unsigned(sources[link]) * width, lanes)
                mean = add_scaled(mean, shares[link] if len(shares) else share, source)
                link += one
            value = add_product(value, coupling, subtract(mean, value))
        if seen:
            store(x, unsigned(job), column, value)
        if maps:
            store(image, at ^ one, column, _peaked(numbers, value))


@inline
def _squares(values: np.ndarray, job: int, centre: Any, lanes: tuple[int, ...]) -> Any:
    total = full_like(centre, 0)
    for column in range(0, values.shape[1], len(lanes)):
        offset = subtract(load_lanes(values, job, column, lanes), centre)
        total = add_product(total, offset, offset)
    return total


@inline
def _normalise(
    tangent: np.ndarray,
    job: int,
    lanes: tuple[int, ...],
    least: float,
    scratch: np.ndarray,
    sums: np.ndarray,
) -> None:
    zeros = full_like(load_lanes(tangent, job, 0, lanes), 0)
    store(scratch, 0, 0, _squares(tangent, job, zeros, lanes))
    for lane in range(len(lanes)):
        norm = np.sqrt(scratch[0, lane])
        sums[lane] += np.log(norm)
        scratch[0, lane] = 1 / norm if norm > 0 else 0
    scale = load_lanes(scratch, 0, 0, lanes)
    for column in range(0, tangent.shape[1], len(lanes)):
        store(tangent, job, column, multiply(scale, load_lanes(tangent, job, column, lanes)))
    # Arithmetic on subnormal numbers is many times slower.
    values = tangent[job]
    for i in range(len(values)):
        values[i] = 0 if abs(values[i]) < least else values[i]


@inline
def _add_spread(
    x: np.ndarray,
    job: int,
    lanes: tuple[int, ...],
    time: int,
    scratch: np.ndarray,
    sums: np.ndarray,
) -> None:
    width = len(lanes)
    n, origin = x.shape[1] // width, load_lanes(x, job, 0, lanes)
    # Summing differences keeps the mean of equal states exact.
    offset, share = full_like(origin, 0), x.dtype.type(1 / n)
    for column in range(0, x.shape[1], width):
        offset = add_scaled(offset, share, subtract(origin, load_lanes(x, job, column, lanes)))
    mean = subtract(origin, offset)
    store(scratch, 0, 0, mean)
    store(scratch, 1, 0, _squares(x, job, mean, lanes))
    for lane in range(width):
        change = scratch[0, lane] - sums[width + lane]
        sums[lane] += scratch[1, lane] / n
        sums[width + lane] += change / time
        sums[2 * width + lane] += change * (scratch[0, lane] - sums[width + lane])


@inline
def _mark_arrivals(
    x: np.ndarray, twin: np.ndarray, threshold: float, time: int, arrival: np.ndarray
) -> None:
    for i in range(len(x)):
        fresh = (arrival[i] < 0) & (abs(x[i] - twin[i]) > threshold)
        arrival[i] = time if fresh else arrival[i]
