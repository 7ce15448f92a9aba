"""Reading a large edge list against pandas, and a large matrix against NumPy."""

import tempfile
import tracemalloc
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import gpunets as gn
from benchmarks.timing import Race


def edge_list(folder: str, lines: int, names: np.ndarray) -> Path:
    rng, path = np.random.default_rng(0), Path(folder) / "links.csv"
    ends = {end: names[rng.integers(len(names), size=lines)] for end in ("source", "target")}
    pd.DataFrame(ends | {"weight": rng.integers(1, 99, lines)}).to_csv(path, index=False)
    return path


def read(path: Path) -> gn.Ensemble:
    with warnings.catch_warnings(action="ignore"):  # Of self-links and repeats.
        return gn.read(path)


def same_total(graph: gn.Ensemble, table: pd.DataFrame) -> None:
    assert gn.strength(graph).sum() == table.weight[table.source != table.target].sum()


def same_matrix(graph: gn.Ensemble, matrix: np.ndarray) -> None:
    assert (graph.to("cpu").to_dense()[0] == matrix).all()


def matrices() -> Iterator[tuple[str, np.ndarray, str]]:
    rng = np.random.default_rng(0)
    apart = ~np.eye(2000, dtype=bool)
    yield "0 and 1", (rng.random(apart.shape) < 0.1) * apart, "%d"
    yield "counts", rng.integers(1000, size=apart.shape) * apart, "%d"
    weights = rng.normal(size=apart.shape)
    yield "symmetric floats", (weights + weights.T) * apart, "%.6f"


def races() -> Iterator[Race]:
    for digits, target in ((6, 0.333), (18, None)):
        with tempfile.TemporaryDirectory() as folder:
            path = edge_list(folder, 5_000_000, 10 ** (digits - 1) + 3 * np.arange(140_000))
            work = f"reading 5 million links, ids of {digits} digits"
            peer = partial(pd.read_csv, path)
            yield Race(work, "`pandas.read_csv`", partial(read, path), peer, same_total, target, 3)
    for kind, matrix, form in matrices():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "matrix.csv"
            np.savetxt(path, matrix, form, ",")
            work = f"reading a 2000 x 2000 matrix of {kind}"
            peer = partial(np.loadtxt, path, delimiter=",")
            yield Race(work, "`numpy.loadtxt`", partial(read, path), peer, same_matrix, 0.333, 3)


def limits() -> Iterator[tuple[str, str, str, bool]]:
    peaks = []
    for lines in (2_000_000, 8_000_000):
        with tempfile.TemporaryDirectory() as folder:
            path = edge_list(folder, lines, np.arange(140_000))
            tracemalloc.start()
            read(path)
            peaks.append(tracemalloc.get_traced_memory()[1] / lines)
            tracemalloc.stop()
    found = f"{peaks[0]:.0f}, {peaks[1]:.0f} bytes a link"
    yield (
        "peak memory of reading 2 and 8 million links",
        found,
        "no growth",
        peaks[1] < 1.1 * peaks[0],
    )
