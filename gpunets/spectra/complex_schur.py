"""From a real Schur form to a complex one."""

import numpy as np

# Relative to the largest entry. It is far below rounding, and its square does not underflow.
_NEGLIGIBLE = 1e-100


def complex_schur(T: np.ndarray, Z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As SciPy's ``rsf2csf``, which divides by 0 at the tiny blocks of some nilpotent matrices."""
    from scipy import linalg

    sizes = np.abs(T)
    return linalg.rsf2csf(np.where(sizes < _NEGLIGIBLE * sizes.max(), 0, T), Z)
