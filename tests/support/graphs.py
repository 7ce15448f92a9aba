"""Graphs to test on, and ways to compare results."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment


def host(array):
    return array.get() if hasattr(array, "get") else np.asarray(array)


def dense(graphs):
    return host(graphs.to_dense())


def random_stack(seed, size, n, density, symmetric=False, weighted=False):
    rng = np.random.default_rng(seed)
    stack = (rng.random((size, n, n)) < density).astype(float)
    if weighted:
        stack *= rng.integers(1, 9, stack.shape) / 4
    if symmetric:
        stack = np.triu(stack, 1) + np.triu(stack, 1).transpose(0, 2, 1)
    return stack * (1 - np.eye(n))


def stacks(most=14, symmetric=None, weighted=False):
    """Stacks of adjacency matrices, from empty to complete."""
    return st.builds(
        random_stack,
        st.integers(0, 2**32),
        st.integers(1, 3),
        st.integers(1, most),
        st.sampled_from([0.2, 0.05, 0.1, 0.4, 0.7, 0, 1]),
        st.booleans() if symmetric is None else st.just(symmetric),
        st.just(weighted),
    )


def signed_stacks(most=14, symmetric=None):
    """Weighted stacks in which the links of small weight have become negative."""
    each = stacks(most, symmetric, weighted=True)
    return each.map(lambda stack: np.where(stack < 0.8, -stack, stack) + 0.0)


def from_links(n, links, symmetric=False):
    matrix = np.zeros((n, n))
    for source, target in links:
        matrix[source, target] = 1
    return np.maximum(matrix, matrix.T) if symmetric else matrix


def digraph(matrix):
    return nx.from_numpy_array(matrix, create_using=nx.DiGraph)


def torus_distances(points, period=1.0):
    gaps = np.abs(points[..., :, None, :] - points[..., None, :, :])
    return np.sqrt((np.minimum(gaps, period - gaps) ** 2).sum(axis=-1))


def assert_same_values(ours, theirs, tolerance):
    """Two sets of complex numbers, in any order."""
    gaps = np.abs(np.asarray(ours)[:, None] - np.asarray(theirs))
    assert gaps.shape[0] == gaps.shape[1]
    assert gaps[linear_sum_assignment(gaps)].max() <= tolerance


def assert_mean(samples, expected, spread=0.0, reference_size=20, rounding=0.0):
    """Within four standard errors of a mean that was taken from ``reference_size`` graphs."""
    samples = np.asarray(samples, float).ravel()
    variance = max(samples.var(ddof=1), spread**2)
    error = np.sqrt(variance / len(samples) + variance / reference_size)
    assert abs(samples.mean() - expected) <= 4 * error + rounding, (samples.mean(), expected)


def weights_by_name(graph):
    table = graph.to_edges()
    return dict(zip(zip(table.source, table.target, strict=True), table.weight, strict=True))


def all_graphs(n, symmetric):
    rows, columns = np.triu_indices(n, 1) if symmetric else np.nonzero(1 - np.eye(n))
    stack = np.zeros((2 ** len(rows), n, n), np.uint8)
    stack[:, rows, columns] = np.arange(len(stack))[:, None] >> np.arange(len(rows)) & 1
    return stack | stack.transpose(0, 2, 1) if symmetric else stack


def degree_sequences(stack):
    return np.concatenate([stack.sum(axis=1), stack.sum(axis=2)], axis=1)


def pair_distances(graphs):
    """(B, N, N), by brute force."""
    points = host(graphs.positions)
    return lengths_in(graphs.space, points[:, :, None] - points[:, None])


def lengths_in(space, steps):
    if space.period is not None:
        steps = steps - np.rint(steps / space.period) * space.period
    return np.linalg.norm(steps, axis=-1)


def assert_fair_draws(links, chances, keys):
    """No link defies a chance of 0 or 1, and each tenth of the pairs by ``keys`` has its number."""
    assert not links[chances == 0].any()
    assert links[chances == 1].all()
    for part in np.array_split(np.argsort(keys, axis=None, kind="stable"), 10):
        own = chances.ravel()[part]
        spread = (own * (1 - own)).sum() ** 0.5
        assert abs(links.ravel()[part].sum() - own.sum()) <= 4.5 * spread + 1
