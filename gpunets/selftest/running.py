"""Registering a check, and running it on both backends."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gpunets._core.errors import GpunetsWarning, one_line
from gpunets._core.protocol import BackendName
from gpunets._core.registry import Function, Registry
from gpunets.backend import load_backend, use_backend
from gpunets.cuda.runtime.sharing import device_only
from gpunets.ensemble import Ensemble

# Our kernels differ from the CPU only in the order of their sums. CuPy's functions and the
# eigensolvers also round differently.
_KERNEL_RTOL = 1e-13
_RESULT_TOLERANCE = 1e-9


class Check(NamedTuple):
    """``results`` yields arrays, results or ensembles, made on the current backend."""

    results: Callable[[], Iterator[Any]]
    rtol: float
    atol: float


CHECKS: Registry[Check] = Registry("gpunets.selftest")


def kernel_check(results: Function) -> Function:
    """Register a check that calls kernels directly, on awkward shapes."""
    CHECKS.add(results.__name__, Check(results, _KERNEL_RTOL, 0.0), results)
    return results


def result_check(results: Function) -> Function:
    """Register a check of public functions, with the array arithmetic around their kernels."""
    CHECKS.add(results.__name__, Check(results, _RESULT_TOLERANCE, _RESULT_TOLERANCE), results)
    return results


def assert_agreement(check: Check, backends: Sequence[BackendName] = ("cpu", "cuda")) -> None:
    """Raise if a check fails on a backend, or differs between them. Integers must be equal."""
    results = []
    # A spectrum that had to be redone on the CPU is a failure here.
    with warnings.catch_warnings(action="error", category=GpunetsWarning):
        for name in backends:
            with use_backend(name), device_only():
                results.append([array for found in check.results() for array in _arrays(found)])
    for i, (expected, found) in enumerate(zip(results[0], results[-1], strict=True)):
        message = f"Result {i} differs between the backends."
        if expected.dtype.kind in "fc":
            np.testing.assert_allclose(
                found, expected, check.rtol, check.atol, err_msg=message, strict=True
            )
        else:
            np.testing.assert_array_equal(found, expected, message, strict=True)


def verdict(check: Check, backends: Sequence[BackendName]) -> str | None:
    """What went wrong, on one line, or None."""
    try:
        assert_agreement(check, backends)
    except Exception as error:  # Reporting any failure is the purpose.
        return one_line(error, 300)
    return None


def _arrays(result: Any) -> list[np.ndarray]:
    if isinstance(result, Ensemble):
        links = result.to("cpu")._links
        return [links.indptr, links.indices, links.values()]
    if isinstance(result, xr.Dataset):
        return [variable.values for variable in result.values()]
    return [load_backend("cpu").asarray(result)]
