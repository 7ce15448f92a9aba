"""Whether vectors belong to their eigenvalues, as seen along one direction."""

import cupy
import numpy as np

from gpunets._core.protocol import Array
from gpunets.cuda.runtime.launch import Kernel
from gpunets.cuda.transposition import transpose

_probe_images = Kernel(__name__, "probe_images")
_probe_shares = Kernel(__name__, "probe_shares")


def probe_residuals(
    indptr: Array,
    indices: Array,
    entries: Array,
    diagonal: Array,
    probe: Array,
    values: Array,
    vectors: Array,
    left: bool,
) -> Array:
    count, n = diagonal.shape
    real = np.finfo(vectors.dtype).dtype
    probe = probe.astype(real)
    rows, ends, origins = (indptr, indices, indptr) if left else transpose(indptr, indices, n, True)
    images = cupy.empty((count, n), real)
    norms = cupy.empty(count, np.float64)
    matrices = (cupy.asarray(part, order="C") for part in (entries, diagonal))
    links = (rows, ends, not left, origins)
    _probe_images(count * _probe_images.block, *links, *matrices, probe, n, images, norms)
    parts = cupy.asarray(vectors, order="C").view(real)
    shares = cupy.empty((count, n, 2), np.result_type(real, np.complex64))
    shape = (parts.shape[2] // n, count, n)
    _probe_shares(32 * count * n, parts, *shape, probe, images, shares.view(real))
    return cupy.abs(shares[:, :, 1] - values / norms[:, None] * shares[:, :, 0])
