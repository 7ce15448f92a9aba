"""Every kernel against ``cpu_fallback``, on awkward shapes.

Usage, on the stand-in: python -m tests.support.cuda.parity CASE... [--sanitize], and a final
``--break FILE OLD NEW`` changes a kernel's source first.
"""

import sys
from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import gpunets as gn
from gpunets._sampling.distance import DistanceSampler
from gpunets._sampling.rewiring import rewired
from gpunets._sampling.streams import Purpose, Streams
from gpunets._sampling.table import Table
from gpunets.backend import load_backend
from gpunets.measures.triangles import joined
from gpunets.nulls.degrees import _chain
from gpunets.nulls.groups import run_in_groups
from tests.support.graphs import host, random_stack

SIZES = (1, 2, 31, 33, 63, 65, 130, 515)
# More graphs than a grid has rows.
MANY = 66_000


def shapes():
    for n in SIZES:
        stack = random_stack(n, 3, n, 2.5 / n)
        stack[0, n // 2], stack[0, :, 0], stack[1] = 1, 1, 0
        yield gn.as_ensemble(stack * (1 - np.eye(n)), directed=True)._links
    yield gn.as_ensemble(random_stack(0, 2, 70, 0.9))._links
    yield gn.as_ensemble(np.zeros((2, 5, 5)))._links
    yield gn.as_ensemble(random_stack(0, 300, 3, 0.5))._links


def streams_for(size):
    return Streams.of_graphs(load_backend(), 2**70 + 1, 2**32 - 2, 2**32 - 2 + size)


def streams():
    backend = load_backend()
    for graphs, items, count in ((1, 1, 1), (3, 33, 7), (MANY, 1, 2)):
        yield streams_for(graphs).words(Purpose.TIES, items, count)
    numbers = backend.asarray(3 ** np.arange(39))
    yield backend.random_below(2**64 - 1, streams_for(39).ids, numbers, numbers)


def adjacency():
    for links in shapes():
        rows = links.rows()
        yield from (rows, *links.backend.transpose(*links.arrays, True))
        yield links.column_sizes()
        places = links.backend.asarray(np.random.default_rng(0).permutation(len(links.indptr) - 1))
        for values in (links.indices, _uneven(links)):
            yield from links.backend.move_rows(links.indptr, values, places)
        yield from links.where(rows % 3 > 0).arrays[:2]
        yield links.sum_per_graph(links.xp.sqrt(rows.astype(float)))


def sampling():
    backend, extent = load_backend(), 2**30
    tables = [Table.constant(p, (extent // 6) ** 2) for p in (1, 0.5, 0.1)]
    tables.append(Table.of(lambda d: 1 / (1 + (30 * d) ** 3), 1 / extent, 3 * extent**2))
    for n in SIZES:
        for dimensions in (1, 2, 3):
            points = np.random.default_rng(n).integers(extent, size=(2, n, dimensions))
            points[:, 0], points[:, -1] = 0, extent - 1
            for i, table in enumerate(tables):
                sampler = DistanceSampler(table, n, [extent] * dimensions, (n + i) % 2 == 0)
                yield from sampler.sample(backend.asarray(points), streams_for(2)).arrays[:2]
    yield from gn.models.random(3, 1, size=MANY, rng=0)._links.arrays[:2]


def rewiring():
    for links in shapes():
        for phi, upper in ((0.3, False), (1, False), (0.6, True)):
            start = links.upper() if upper else links
            result, stays, fresh = rewired(start, phi, streams_for(links.size), upper=upper)
            yield from (result.indptr, result.indices, stays, fresh)


def paths():
    for links in shapes():
        targets = links.backend.asarray(np.arange(links.n, dtype=np.int32)[::-1].copy())
        yield links.backend.path_sums(*links.arrays)
        yield links.backend.distances_to(*links.arrays, targets)
        yield links.backend.distances_to(*links.arrays, targets[:1])
        for some in (targets, targets[::3].copy()):
            yield links.backend.path_sums_to(*links.arrays, some)


def breadth_first():
    for links in shapes():
        sources = links.backend.asarray(np.arange(links.n, dtype=np.int32)[::-3].copy())
        yield links.backend.breadth_sums(*links.arrays, sources)


def grouped_swaps():
    for links in shapes():
        sizes = np.array([7, 0, 64])[np.arange(links.size) % 3]
        both = links.upper().mirrored()
        weights = links.xp.minimum(both.rows() % both.n, both.indices) + 1.0
        for start in (links, both, replace(both, weights=weights)):
            result, moves = run_in_groups(start, start is links, streams_for(start.size), 2, sizes)
            yield from (result.indices, result.values(), moves)


def products():
    rng = np.random.default_rng(0)
    for links in (each.part(0, 1) for each in shapes()):
        backend = links.backend
        for width, weights in ((1, links.xp.zeros(0)), (8, _uneven(links))):
            x, y, diagonal = (backend.asarray(rng.random((links.n, w))) for w in (width, width, 1))
            y *= -1
            yield backend.recur(*links.arrays[:2], weights, 0.7, diagonal.ravel(), x, y)
            yield y
        rows, vector = backend.asarray(rng.random((3, links.n))), diagonal.ravel() + 0
        yield backend.remove_span(rows, vector)
        yield backend.overlaps(rows, 2)
        backend.mix_rows(rows, rng.random((2, 3)), 1)
        yield rows


def batched_eigen():
    for n in (1, 2, 3, 31, 33):
        stack = random_stack(n, 16, n, 0.3)
        for dtype, digits in (("float64", 6), ("float32", 0)):
            values = gn.spectrum(stack, dtype=dtype).eigenvalue.values
            # The traces of these powers are whole numbers.
            yield np.array([(values**power).sum(axis=1).real.round(digits) for power in (2, 3)])


def triangles():
    for links in (*shapes(), gn.as_ensemble(random_stack(0, MANY, 3, 0.7))._links):
        reverse = links.transposed().arrays[:2]
        turns = links.xp.arange(len(links.indptr) - 1)[::-1].copy()
        for mutual in range(3):
            yield links.backend.count_triangles(*links.arrays, *reverse, mutual, turns)


def axons():
    for n in SIZES:
        for width in (0, 3, 25.2, 500, lambda along: 60 * np.sin(along / 20) ** 2 * (along < 90)):
            yield from gn.models.anisotropic(n, width, size=2, rng=n)._links.arrays[:2]


def swaps():
    for links in shapes():
        for directed in (True, False):
            start = links if directed else links.upper().mirrored()
            weights = links.xp.minimum(start.rows() % start.n, start.indices) + 1.0
            attempts = 1001 + 600 * (np.arange(start.size) % 3)
            for shorten in (False, True):
                weighted = replace(start, weights=weights) if shorten != directed else start
                result, moves = _chain(
                    weighted, directed, streams_for(start.size), attempts, shorten
                )
                yield from (result.indices, result.values(), moves)


def lengths():
    for links in shapes():
        backend = links.backend
        for dimensions, period, placements in ((1, 0, 1), (2, 1, links.size), (3, 0, links.size)):
            points = np.random.default_rng(0).random((placements, dimensions, links.n)).round(1)
            space = backend.asarray(points), backend.asarray(np.full(dimensions, float(period)))
            yield backend.count_pairs(*space, backend.asarray(np.array([0.1, 0.2, 0.25, 0.5])))
            for rule in ((0.03, 2**32, True), (1e-9, 2**31, True), (9.0, 2**32, False)):
                ids = streams_for(links.size).ids
                yield backend.redraw_targets(5, ids, links.indptr, links.indices, *space, *rule)


def cycles():
    for links in shapes():
        yield links.backend.closed_walks(*links.arrays, *links.transposed().arrays[:2])
        for length in (2, 5) if links.most_links < 3000 else (3,):
            yield links.backend.simple_paths(*links.arrays, length, 1e3)
    ring = gn.models.ring_lattice(64, 2)._links
    yield ring.backend.simple_paths(*ring.arrays, 64, 1e3)


def triads():
    for links in shapes():
        pairs, codes = links.dyads()
        yield links.backend.classify_triangles(*pairs.arrays, codes)


def _uneven(links):
    """Positive numbers for the links, with many ties."""
    return 1 / ((links.rows() + 2 * links.indices) % 3 + 1)


def searches():
    for links in (each for each in shapes() if each.n < 500):
        backend, near = links.backend, joined(links, True)
        sources = backend.asarray(np.arange(links.n, dtype=np.int32)[::-2].copy())
        yield backend.weighted_distances(*links.arrays, _uneven(links), sources)
        for lengths in (_uneven(links), links.xp.zeros(0)):
            yield backend.sum_dependencies(*links.arrays, lengths, 1e-12)
            yield backend.neighbour_efficiency(
                *links.arrays, lengths, *near.arrays[:2], _uneven(near)
            )


def neighbours():
    for links in shapes():
        backend, both, nodes = (
            links.backend,
            joined(links, True),
            links.xp.arange(len(links.indptr) - 1),
        )
        yield backend.sum_neighbours(*links.arrays, nodes / 7)
        yield backend.weigh_triangles(*both.arrays, _uneven(both))
        for weights in (_uneven(links), links.xp.zeros(0)):
            members = (nodes % min(links.n, 5)).astype(np.int32)
            yield backend.sum_by_community(*links.arrays, weights, members)


def binned_swaps():
    for n in (33, 65):
        directed = gn.models.small_world(n, 8, 0.5, size=2, rng=n)
        for graphs in (directed, directed.symmetrize("sum")):
            links = gn.nulls.degree_length(graphs, 4, 1, size=2, rng=0)._links
            yield from (links.indices, links.values())


CASES = {
    case.__name__: case
    for case in (
        streams,
        adjacency,
        sampling,
        rewiring,
        paths,
        triangles,
        axons,
        swaps,
        lengths,
        cycles,
        triads,
        searches,
        neighbours,
        binned_swaps,
        breadth_first,
        grouped_swaps,
        products,
        batched_eigen,
    )
}


def assert_backends_agree(case):
    results = []
    for place in ("cpu", "cuda"):
        with gn.use_backend(place):
            results.append([host(array) for array in case()])
    for expected, found in zip(*results, strict=True):
        if expected.dtype.kind == "f":
            assert_allclose(found, expected, rtol=1e-13, strict=True)
        else:
            assert_array_equal(found, expected, strict=True)


def main(arguments):
    from importlib import resources
    from unittest.mock import patch

    from tests.support.cuda import standin

    standin.install()
    standin.state.sanitized = "--sanitize" in arguments
    read = type(resources.files("gpunets")).read_text
    file, old, new = arguments[-3:] if "--break" in arguments else ("", "", "")

    def broken(path, *options, **keywords):
        text = read(path, *options, **keywords)
        assert path.name != file or old in text, f"nothing to break in {file}"
        return text.replace(old, new, 1) if path.name == file else text

    with patch.object(type(resources.files("gpunets")), "read_text", broken):
        load_backend("cuda")
    for name in filter(CASES.__contains__, arguments):
        for downwards in (False,) if "--sanitize" in arguments else (False, True):
            standin.state.downwards = downwards
            assert_backends_agree(CASES[name])
    print("agreed:", *sorted(standin.state.launches))


if __name__ == "__main__":
    main(sys.argv[1:])
