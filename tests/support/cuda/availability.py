"""What this machine offers for testing the CUDA backend."""

import ctypes
import importlib.util
import os
import shutil
import sys

import pytest

HAS_CUPY = importlib.util.find_spec("cupy") is not None


def _has_gpu():
    try:
        driver = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return driver.cuInit(0) == 0


# With a driver and a device, nothing stands in, and a broken CuPy fails the tests.
REAL_GPU = HAS_CUPY and _has_gpu()
CAN_EMULATE = sys.platform == "linux" and shutil.which("g++") is not None


def require(condition, reason):
    """Skip without a tool, except in CI."""
    if not condition:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
