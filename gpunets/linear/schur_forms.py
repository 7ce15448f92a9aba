"""The hidden feed-forward structure of a recurrent network."""

import numpy as np
import xarray as xr
from scipy import linalg

from cpu_fallback.runtime.scheduling import raise_if_stopped
from gpunets._convert.delays import Delay
from gpunets._convert.ensembles import GraphsLike, SelfLinks
from gpunets._convert.node_values import ByNode
from gpunets._convert.results import node_names, range_index
from gpunets._core.types import Numbers
from gpunets.linear.system import Jacobian, System
from gpunets.spectra.complex_schur import complex_schur


def schur(
    graphs: GraphsLike,
    *,
    gain: Numbers = 1,
    tau: ByNode = 1,
    slope: ByNode = 1,
    delay: Delay = 0,
    self_links: SelfLinks | None = None,
    weighted: bool = True,
    progress: bool | None = None,
) -> xr.Dataset:
    """Orthogonal patterns of activity, between which the network only feeds forward.

    This is the complex Schur decomposition J = Z T Z^H of the Jacobian, whose rows are targets.

    Parameters
    ----------
    graphs
        An ensemble, or anything that ``as_ensemble`` takes. Weights may have any sign.
    gain
        The factor on all weights. A list adds the dimension ``gain``.
    tau
        The time constants, by node: a number, N numbers, a dict by type, or a column's name.
    slope
        By node, the slope of the transfer function, which scales the node's output.
    delay
        Must be 0, since this function cannot take delays.
    self_links
        ``"keep"`` uses the diagonal of a matrix, which is otherwise dropped; see ``as_ensemble``.
    weighted
        Use the weights, if there are any.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    xarray.Dataset
        ``basis``, Z, is over ``graph``, ``node`` and ``mode``, and is unitary. ``form``, T, is over
        ``graph``, ``mode`` and ``source_mode``, and is upper triangular. Its diagonal holds the
        exponents of the modes, the slowest first. Above it stands how strongly a faster pattern
        drives a slower one, per unit of time. That part is 0 for a symmetric network with one tau.

    See Also
    --------
    amplification : The growth that this feed-forward part causes.

    References
    ----------
    Goldman (2009), Memory without feedback in a neural network.

    Murphy & Miller (2009), Balanced amplification: a new mechanism of selective amplification of
    neural activity patterns.

    Examples
    --------
    >>> balanced = [[4, 4], [-5, -5]]
    >>> abs(gn.linear.schur(balanced, self_links="keep").form.values[0]).round(3)
    array([[1., 9.],
           [0., 2.]])
    """
    system = System("schur", graphs, gain, tau, slope, delay, self_links, weighted)
    n = system.graphs.n_nodes

    def work(jacobian: Jacobian) -> np.ndarray:
        part, gains, _ = jacobian
        found = np.empty((len(part), len(gains), 2, n, n), np.complex128)
        for own, matrix in zip(found, part.to_dense(), strict=True):
            T, Z = _ordered_form(matrix.T)
            own[:, 0] = (gains[:, None, None] * T - np.eye(n)) / system.tau
            own[:, 1] = Z
        return found

    values = system.on_host(work, (2, n, n), 12, progress, np.complex128)
    modes = range_index(n)
    form = system.label(values[:, :, 0], "form", {"mode": modes, "source_mode": modes})
    basis = system.label(
        values[:, :, 1], "basis", {"node": node_names(system.graphs), "mode": modes}
    )
    return xr.Dataset({"form": form, "basis": basis}, attrs=form.attrs)


def _ordered_form(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By falling real part."""
    T, Z = map(np.asfortranarray, complex_schur(*linalg.schur(matrix)))
    for place in range(len(T)):
        raise_if_stopped()
        if later := int(T.diagonal()[place:].real.argmax()):
            # LAPACK counts rows from 1.
            T, Z, _ = linalg.lapack.ztrexc(
                T, Z, place + later + 1, place + 1, overwrite_a=1, overwrite_q=1
            )
    return np.triu(T), Z
