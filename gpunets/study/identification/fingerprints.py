"""The numbers by which a graph is recognised."""

from itertools import pairwise

import numpy as np
import xarray as xr

# The sorted real parts, and sizes of the imaginary parts, are averaged between these shares.
_REAL_CUTS = (0, 0.02, 0.06, 0.15, 0.3, 0.5, 0.65, 0.75, 0.82, 0.88, 0.92, 0.95, 0.975)
_IMAGINARY_CUTS = (0, 0.4, 0.6, 0.8, 0.93, 1)
# The leading real parts stand alone, since modules and hubs show there.
_LEADING = (0, 1, 2, 4)
_MOMENTS = (2, 3, 4, 5)


def fingerprints(measured: xr.Dataset) -> dict[str, np.ndarray]:
    """An array over the graphs for each number in a result of ``sweep``."""
    found: dict[str, np.ndarray] = {}
    for name, values in measured.items():
        if name == "eigenvalue":
            found |= _of_spectra(values.transpose("graph", ...).values)
            continue
        others = [dim for dim in values.dims if dim != "graph"]
        labels = [values[dim].values for dim in others]
        table = values.transpose(*others, "graph").values.astype(np.float64)
        for at in np.ndindex(table.shape[:-1]):
            item = ", ".join(str(own[i]) for own, i in zip(labels, at, strict=True))
            found[f"{name}[{item}]" if others else str(name)] = table[at]
    return found


def _of_spectra(values: np.ndarray) -> dict[str, np.ndarray]:
    n = values.shape[1]
    real = np.sort(values.real, axis=1)
    found = {f"leading[{rank}]": real[:, n - 1 - rank] for rank in _LEADING if rank < n}
    imaginary = np.sort(np.abs(values.imag), axis=1)
    for name, ordered, cuts in (("real", real, _REAL_CUTS), ("imag", imaginary, _IMAGINARY_CUTS)):
        edges = np.unique(np.rint(np.multiply(cuts, n)).astype(int))
        for start, stop in pairwise(edges):
            found[f"{name}[{start}:{stop}]"] = ordered[:, start:stop].mean(axis=1)
    # The moments count closed walks, and span orders of magnitude.
    return found | {f"moment[{k}]": np.arcsinh((values**k).real.mean(axis=1)) for k in _MOMENTS}
