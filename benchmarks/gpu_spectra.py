"""Spectra on the card, beside the CPU backend, CuPy's solvers and PyTorch's."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import gpunets as gn
from benchmarks.spectra import same_modes, small_worlds
from benchmarks.timing import timed
from cpu_fallback.runtime.machine import thread_count
from gpunets._core.errors import one_line
from gpunets.cuda.runtime.sharing import device_only

HEADS = ("graphs a second", "graphs", "card", "default", "CPU", "CuPy", "PyTorch", "card / CPU")
# Enough to fill a card of 170 SMs at least once.
GRAPHS = {30: 40_000, 71: 10_000, 120: 4000, 256: 1400, 512: 700, 1024: 340}
# A peer is timed on as many of the graphs as take it this long.
PEER_SECONDS = 0.4


class Case(NamedTuple):
    """``corrected`` chooses the way to float64 eigenvalues, in place of the card's FP64 rate."""

    n: int
    kind: str = "directed"
    dtype: str = "float64"
    localization: bool = False
    corrected: bool | None = None

    @property
    def name(self) -> str:
        what = "localisation" if self.localization else "eigenvalues"
        method = {None: "", True: " by corrections", False: " without corrections"}[self.corrected]
        return f"{what}, {self.kind}, N = {self.n}, {self.dtype}{method}"

    @property
    def solver(self) -> str:
        """As CuPy and PyTorch name it. With localisation, they only find the vectors."""
        return ("eig" if self.localization else "eigvals") + (
            "h" if self.kind == "symmetric" else ""
        )


def _both_types(n: int, kind: str = "directed", localization: bool = False) -> list[Case]:
    return [Case(n, kind, dtype, localization) for dtype in ("float64", "float32")]


FIRST = [
    *_both_types(71),
    *_both_types(256),
    *_both_types(71, "symmetric"),
    *_both_types(1024, localization=True),
]
LATER = [
    *(Case(n, corrected=corrected) for n in (71, 256) for corrected in (True, False)),
    *_both_types(30),
    *_both_types(256, "symmetric"),
    *_both_types(256, localization=True),
    *_both_types(30, "symmetric"),
    *(
        case
        for n in (120, 512)
        for kind in ("directed", "symmetric")
        for case in _both_types(n, kind)
    ),
    *_both_types(1024),
]


def row(case: Case) -> tuple[list[str], float]:
    """The cells, and how many times as fast as the CPU the default is."""
    from gpunets.cuda.linalg.correction import correcting

    with gn.use_backend("cuda"):
        graphs = small_worlds(case.n, GRAPHS[case.n], case.kind)
    on_host = graphs.to("cpu")

    def spectrum(part: gn.Ensemble, solver: Any) -> xr.Dataset:
        options: dict[str, Any] = {"localization": case.localization, "dtype": case.dtype}
        return gn.spectrum(part, solver=solver, progress=False, **options)

    def assert_same(values: np.ndarray) -> None:
        same_modes(ours, [{"eigenvalue": values}], 1e-2 if case.dtype == "float32" else 1e-6)

    def rate(prepare: Callable[[int], Callable[[], np.ndarray]], count: int) -> float:
        prepare(1)()  # Compiles, or loads libraries.
        while True:
            count = min(count, len(graphs))
            values, seconds = timed(prepare(count))
            if seconds >= PEER_SECONDS or count == len(graphs):
                assert_same(values)
                return count / seconds
            count *= 4

    def on_cpu(count: int) -> Callable[[], np.ndarray]:
        part = on_host[:count]
        return lambda: spectrum(part, "cpu").eigenvalue.values

    def library(peer: Callable[[Case, Any], Callable[[], np.ndarray]]) -> str:
        try:
            return f"{rate(lambda count: peer(case, graphs[:count].to_dense(case.dtype)), 1):.4g}"
        except Exception as error:  # A peer's failure is a result, and not ours.
            return one_line(error, 60).replace("|", "/")

    with nullcontext() if case.corrected is None else correcting(case.corrected):
        with device_only():
            spectrum(graphs[:1], "cuda")
            ours, card_seconds = timed(lambda: spectrum(graphs, "cuda"))
        cpu = rate(on_cpu, thread_count())
        shared, default_seconds = timed(lambda: spectrum(graphs, "auto"))
    assert_same(shared.eigenvalue.values)
    card, default = len(graphs) / card_seconds, len(graphs) / default_seconds
    cells = [case.name, str(len(graphs)), *(f"{each:.4g}" for each in (card, default, cpu))]
    cells += [library(_with_cupy), library(_with_torch) if _has_torch() else ""]
    return [*cells, f"{card / cpu:.2f}x"], default / cpu


def _with_cupy(case: Case, stack: Any) -> Callable[[], np.ndarray]:
    import cupy

    def solve() -> np.ndarray:
        found = getattr(cupy.linalg, case.solver)(stack if len(stack) > 1 else stack[0])
        return (found[0] if case.localization else found).get().reshape(len(stack), -1)

    cupy.cuda.get_current_stream().synchronize()
    return solve


@cache
def _has_torch() -> bool:
    if find_spec("torch") is None:
        return False
    import torch

    return bool(torch.cuda.is_available())


def _with_torch(case: Case, stack: Any) -> Callable[[], np.ndarray]:
    import torch

    matrices = torch.from_dlpack(stack)

    def solve() -> np.ndarray:
        found = getattr(torch.linalg, case.solver)(matrices)
        values = (found[0] if case.localization else found).cpu().numpy()
        del found
        torch.cuda.empty_cache()  # CuPy cannot have what PyTorch keeps.
        return values

    torch.cuda.synchronize()
    return solve
