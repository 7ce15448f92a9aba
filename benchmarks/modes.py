"""Many modes of one large graph against ARPACK, and the spectra of dense stacks."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg
from threadpoolctl import threadpool_limits

import gpunets as gn
from benchmarks.peers import as_scipy
from benchmarks.timing import Race, timed
from cpu_fallback.runtime.machine import thread_count

TOLERANCE = 1e-10
# Of the speed that the same matrices get as an ensemble.
STACK_SHARE = 0.8


def sheet() -> gn.Ensemble:
    """20,000 cells with 100 links each."""
    links = gn.profiles.gaussian(0.05, p=0.32)
    return gn.models.populations({"E": 16_000, "I": 4000}, links, {"E": 1, "I": -4}, rng=0)


def with_hubs(n: int = 130_000, links: int = 2_700_000) -> gn.Ensemble:
    """Lognormal degrees and weights, and 30% inhibitory cells."""
    rng = np.random.default_rng(0)
    sources, targets = (rng.choice(n, links, p=w / w.sum()) for w in rng.lognormal(0, 1.2, (2, n)))
    weights = np.where(rng.random(n) < 0.3, -1, 1)[sources] * rng.lognormal(0, 1, links)
    return gn.as_ensemble(
        sparse.csr_array((weights * (sources != targets), (sources, targets)), (n, n))
    )


def at_best_threads(solve: Callable[..., Any], **short: Any) -> Callable[[], Any]:
    """With the number of BLAS threads that is faster in a ``short`` run."""

    def run(threads: int, **options: Any) -> Any:
        with threadpool_limits(threads), suppress(linalg.ArpackNoConvergence):
            return solve(**options)

    counts = dict.fromkeys((1, thread_count()))
    return partial(run, min(counts, key=lambda count: timed(partial(run, count, **short))[1]))


def same_values(ours: Any, theirs: np.ndarray) -> None:
    """Each of the peer's is one of ours, unless it has passed over some of those."""
    values = getattr(ours, "eigenvalue", ours).values[0]
    order = np.sign(values[0].real - values[-1].real)
    expected = order * np.sort(order * np.real(theirs))[::-1]
    slack = 1e-7 * np.abs(values).max()
    if (order * (values.real - expected) < -slack).any():
        raise AssertionError(f"gpunets has passed over an eigenvalue: {values} and {expected}")
    within = expected[order * (expected - values[-1].real) > -slack]
    np.testing.assert_allclose(np.abs(within[:, None] - values.real).min(axis=1), 0, atol=slack)


def arpack(
    work: str, graph: gn.Ensemble, k: int, target: float, laplacian: bool = False, **more: Any
) -> Race:
    (matrix,) = as_scipy(graph)
    solver, which = (linalg.eigs, "LR") if graph.directed else (linalg.eigsh, "LA")
    ours = partial(gn.leading_eigenvalues, graph, k)
    if laplacian:
        matrix, which = (sparse.diags_array(matrix.sum(axis=1)) - matrix).tocsr(), "SA"
        ours = partial(ours, "laplacian", which="smallest")
    solve = partial(solver, matrix, k, which=which, tol=TOLERANCE, return_eigenvectors=False)
    peer = at_best_threads(partial(solve, **more), maxiter=2)
    rounds = 1 if k >= 100 or graph.n_edges.item() > 2e6 else 3
    return Race(work, f"SciPy `{solver.__name__}`", ours, peer, same_values, target, rounds)


def both_sides(graph: gn.Ensemble, k: int) -> Race:
    (matrix,) = as_scipy(graph)
    transposed = matrix.T.tocsr()

    def solve(**options: Any) -> np.ndarray:
        linalg.eigs(transposed, k, which="LR", tol=TOLERANCE, **options)
        return linalg.eigs(matrix, k, which="LR", tol=TOLERANCE, **options)[0]

    return Race(
        f"`leading_modes`, {k} of an E/I sheet, N = 20,000",
        "SciPy `eigs`, both sides",
        partial(gn.leading_modes, graph, k, vectors=True),
        at_best_threads(solve, maxiter=4),
        same_values,
        1.2,
        rounds=1,
    )


def against_lobpcg(work: str, graph: gn.Ensemble, k: int) -> Race:
    (matrix,) = as_scipy(graph)
    ours = partial(gn.leading_eigenvalues, graph, k)
    allowed = TOLERANCE * ours()[0, 0].item().real
    start = np.random.default_rng(0).normal(size=(graph.n_nodes, k))

    def lobpcg() -> np.ndarray:
        return linalg.lobpcg(matrix, start.copy(), tol=allowed, maxiter=1000)[0]

    return Race(work, "SciPy `lobpcg`", ours, lobpcg, same_values, None, rounds=1)


def stack_races() -> Iterator[Race]:
    rng = np.random.default_rng(0)
    for n, size in ((71, 2000), (256, 80)):
        weights = rng.normal(size=(size, n, n))
        series = rng.normal(size=(3 * size, n, 2 * n))
        correlations = np.array([np.corrcoef(each) for each in series])
        for kind, stack in (("weights", weights), ("correlations", correlations)):
            yield Race(
                f"`spectrum` of a dense stack of {len(stack)} {kind}, N = {n}",
                "the same as an ensemble",
                partial(gn.spectrum, stack, self_links="keep"),
                partial(gn.spectrum, gn.as_ensemble(stack, self_links="keep")),
                lambda ours, theirs: np.testing.assert_allclose(
                    ours.eigenvalue, theirs.eigenvalue, atol=1e-9
                ),
                STACK_SHARE,
                rounds=3,
            )


def races() -> Iterator[Race]:
    graph = gn.models.small_world(50_000, 12, 0.1, rng=0)
    work = "100 modes, small world, N = 50,000"
    yield arpack(f"{work}, symmetric", graph.symmetrize(), 100, 6)
    yield arpack(f"{work}, Laplacian", graph.symmetrize(), 100, 10, laplacian=True)
    yield arpack(f"{work}, directed", graph, 100, 4)
    graph = gn.models.patchy(24_000, 12, rng=0)
    work = "70 modes, patchy sheet, N = 24,000"
    yield arpack(f"{work}, symmetric", graph.symmetrize(), 70, 3)
    yield against_lobpcg(f"{work}, symmetric", graph.symmetrize(), 70)
    yield arpack(f"{work}, directed", graph, 70, 1.2)
    yield both_sides(sheet(), 50)
    graph = gn.models.small_world(100_000, 12, 0.1, rng=0)
    yield arpack("6 leading eigenvalues, N = 100,000, directed", graph, 6, 1.2)
    yield arpack("6 leading eigenvalues, N = 100,000, undirected", graph.symmetrize(), 6, 1.2)
    # With its default basis of 21 vectors, ARPACK takes three times as long.
    yield arpack("10 modes, signed with hubs, N = 130,000", with_hubs(), 10, 1, ncv=60)
    yield from stack_races()
