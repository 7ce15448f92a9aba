"""Dense spectra of ensembles against NumPy, with its stack split over the same cores."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from threadpoolctl import threadpool_limits

import gpunets as gn
from benchmarks.timing import Race, timed
from cpu_fallback.runtime.machine import thread_count

SIZES = (30, 71, 120, 200, 400, 1000)
TARGETS = {
    "directed": (3.5, 3.5, 3, 2.3, 1.7, 1.7),
    "symmetric": (3, 3.5, 2.5, 1.8, 1.3, 1.3),
    "localisation": (2, 2, 1.8, 1.5, 1.3, 1.3),
}
# Around the sizes where gpunets changes its method, and the largest. None of them may lose.
OTHER_SIZES = (12, 220, 300, 650, 2000)
FLOAT32_GAIN = 1.4
# The peer takes its stack in pieces of so many entries, which keeps its arithmetic in the cache.
PIECE = 1 << 18
Modes = dict[str, np.ndarray]


def numpy_modes(stack: np.ndarray, positions: np.ndarray | None, symmetric: bool) -> Modes:
    """With positions, which lie on the unit torus, also what ``localization=True`` gives."""
    if positions is None:
        return {"eigenvalue": (np.linalg.eigvalsh if symmetric else np.linalg.eigvals)(stack)}
    values, vectors = (np.linalg.eigh if symmetric else np.linalg.eig)(stack)
    mass = vectors**2 if np.isrealobj(vectors) else vectors.real**2 + vectors.imag**2
    cosine, sine = (mass.mT @ wave(2 * np.pi * positions) for wave in (np.cos, np.sin))
    center, squares = np.arctan2(sine, cosine) / (2 * np.pi) % 1, 0
    for axis in range(positions.shape[2]):
        steps = positions[:, :, axis, None] - center[:, None, :, axis]
        steps -= np.rint(steps)
        squares += np.einsum("gnm,gnm,gnm->gm", mass, steps, steps)
    return {
        "eigenvalue": values,
        "entropy": -np.einsum("gnm,gnm->gm", mass, np.log(np.maximum(mass, 1e-300))),
        "ipr": np.einsum("gnm,gnm->gm", mass, mass),
        "circular_variance": (2 - 2 * np.hypot(cosine, sine)).sum(axis=2),
        "spread": np.sqrt(squares),
    }


def split_numpy(graphs: gn.Ensemble, localization: bool) -> Callable[[], list[Modes]]:
    """The fair peer: a thread on each core, one BLAS thread each, and the stack already dense."""
    host, cores = graphs.to("cpu"), thread_count()
    stack, positions = host.to_dense(), host.positions
    # NumPy holds the GIL for a call that gives 500 eigenvalues or fewer.
    least = 500 // host.n_nodes + 1
    rounds = max(1, min(math.ceil(stack.size / PIECE / cores), len(stack) // (cores * least)))
    ends = np.linspace(0, len(stack), rounds * cores + 1).astype(int)

    def solve(piece: slice) -> Modes:
        return numpy_modes(
            stack[piece], positions[piece] if localization else None, not host.directed
        )

    def run() -> list[Modes]:
        with threadpool_limits(1), ThreadPoolExecutor(cores) as pool:
            return list(pool.map(solve, map(slice, ends[:-1], ends[1:])))

    return run


def same_modes(ours: Any, theirs: list[Modes], tolerance: float = 1e-6) -> None:
    """On up to 50 graphs. Repeated eigenvalues are often defective, and so differ in any solver."""
    joined = {name: np.concatenate([piece[name] for piece in theirs]) for name in theirs[0]}
    count = len(joined["eigenvalue"])
    for i in range(0, count, math.ceil(count / 50)):
        values = ours.eigenvalue.values[i]
        gaps = np.abs(values[:, None] - joined["eigenvalue"][i])
        match = linear_sum_assignment(gaps)[1]
        simple = (np.abs(values[:, None] - values) < 0.01 * tolerance**0.1).sum(axis=1) == 1
        assert gaps[np.arange(len(values)), match].max() < tolerance**0.1 / 4
        for name, expected in joined.items():
            np.testing.assert_allclose(
                ours[name].values[i][simple], expected[i][match][simple], atol=tolerance
            )


def small_worlds(n: int, size: int, kind: str) -> gn.Ensemble:
    graphs = gn.models.small_world(n, min(12, n // 3), 0.1, size=size, rng=0)
    return graphs.symmetrize() if kind == "symmetric" else graphs


def one_second_of(make: Callable[[int], gn.Ensemble], localization: bool) -> gn.Ensemble:
    """As many graphs as the peer solves in about a second, in whole rounds of the cores."""
    cores = thread_count()
    trial = make(cores * max(2, PIECE // make(1).n_nodes ** 2))
    seconds = min(timed(split_numpy(trial, localization))[1] for _ in range(2))
    return make(cores * max(1, round(len(trial) / seconds / cores)))


def race(what: str, graphs: gn.Ensemble, localization: bool, target: float) -> Race:
    solver = ("eig" if localization else "eigvals") + ("" if graphs.directed else "h")
    return Race(
        f"{'localisation' if localization else 'eigenvalues'}, {what}, {len(graphs)} graphs",
        f"NumPy `{solver}`, split",
        partial(gn.spectrum, graphs, localization=localization),
        split_numpy(graphs, localization),
        same_modes,
        target,
        rounds=5 if graphs.n_nodes <= 1000 else 2,
    )


def races() -> Iterator[Race]:
    for localization in (False, True):
        for kind in ("directed", "symmetric"):
            targets = dict(
                zip(SIZES, TARGETS["localisation" if localization else kind], strict=True)
            )
            for n in sorted(SIZES + OTHER_SIZES):
                graphs = one_second_of(partial(small_worlds, n, kind=kind), localization)
                yield race(f"{kind}, N = {n}", graphs, localization, targets.get(n, 1))
    yield from other_models()
    yield from other_peers()


def other_models() -> Iterator[Race]:
    def correlations(size: int) -> gn.Ensemble:
        series = np.random.default_rng(0).normal(size=(size, 200, 600))
        return gn.as_ensemble([np.corrcoef(each) for each in series], self_links="keep")

    models = {
        "random, N = 400": lambda size: gn.models.random(400, 40, size=size, rng=0),
        "Gaussian, N = 400": lambda size: gn.models.gaussian(400, size=size, rng=0),
        "correlations, N = 200": correlations,
    }
    for name, make in models.items():
        yield race(name, one_second_of(make, False), False, 1)


def other_peers() -> Iterator[Race]:
    def same_values(ours: Any, theirs: Any, tolerance: float = 1e-6) -> None:
        same_modes(ours, [{"eigenvalue": getattr(theirs, "eigenvalue", theirs)}], tolerance)

    for kind in ("directed", "symmetric"):
        for n in SIZES[1:]:
            graphs = one_second_of(partial(small_worlds, n, kind=kind), False)
            yield Race(
                f"float32 eigenvalues, {kind}, N = {n}, {len(graphs)} graphs",
                "gpunets in float64",
                partial(gn.spectrum, graphs, dtype="float32"),
                partial(gn.spectrum, graphs),
                partial(same_values, tolerance=0.02),
                FLOAT32_GAIN,
            )
    for n in SIZES:
        graphs = one_second_of(partial(small_worlds, n, kind="directed"), False)
        yield Race(
            f"eigenvalues, directed, N = {n}, {len(graphs)} graphs",
            "NumPy `eigvals`, one call",
            partial(gn.spectrum, graphs),
            partial(np.linalg.eigvals, graphs.to("cpu").to_dense()),
            same_values,
            None,
            rounds=2,
        )
