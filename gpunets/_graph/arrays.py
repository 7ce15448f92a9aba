"""The arrays that users hand in."""

from typing import Any

import numpy as np

from gpunets._core.protocol import Array, Backend


def is_sparse(data: Any) -> bool:
    return hasattr(data, "tocoo")


def real_array(backend: Backend, data: Any, name: str) -> Array:
    """``data`` on the backend, refused unless it holds real numbers."""
    if isinstance(data, np.ma.MaskedArray):
        data = np.where(np.ma.getmaskarray(data), np.nan, data.data)
    if not hasattr(data, "dtype"):
        try:
            data = np.asarray(data)
        except ValueError:
            raise ValueError(
                f"{name} must be rectangular, but its rows differ in length."
            ) from None
    dtype = data.dtype
    if "float" in str(dtype) and getattr(dtype, "kind", "") == "V":  # JAX's bfloat16 and float8
        data = data.astype(np.float32)
    elif getattr(dtype, "kind", "") == "c":
        raise ValueError(f"{name} must be real, got complex entries ({dtype}).")
    elif getattr(dtype, "kind", "?") not in "biuf":
        raise TypeError(f"{name} must hold real numbers, got entries of type {dtype}.")
    elif dtype.itemsize > 8 or not dtype.isnative:
        data = data.astype(np.float64)
    return backend.asarray(data)
