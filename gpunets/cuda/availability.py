"""Whether the device can run our kernels."""

import cupy
import numpy as np

from gpunets.cuda.sampling.streams import random_words

# The first word of Philox4x32-10 for a zero key and counter.
_KNOWN_WORD = 0x6627E8D5


def check_device() -> None:
    """Raise unless both our kernels and CuPy's own compile and run."""
    if int(cupy.__version__.partition(".")[0]) < 14:
        raise RuntimeError(f"CuPy 14 or later is needed, found {cupy.__version__}")
    if cupy.cuda.runtime.getDeviceCount() == 0:
        raise RuntimeError("no CUDA device is visible")
    words = random_words(0, cupy.zeros(1, np.uint64), 1, 1)
    if words.astype(np.int64).get().item() != _KNOWN_WORD:
        raise RuntimeError("a test kernel gave a wrong result")
