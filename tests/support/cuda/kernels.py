"""``cupy.RawModule``, compiled by g++ for the host."""

import ctypes
import hashlib
import os
import re
import subprocess
import sys
import threading
from functools import cache
from pathlib import Path

import numpy as np

from tests.support.cuda.arrays import ndarray, unwrap
from tests.support.cuda.device import Launch, state

_HEADER = Path(__file__).with_name("host.h")
_COSTS = Path(__file__).with_name("costs.h")
_CACHE = Path(__file__).parents[3] / "build" / "host-kernels"
_FLAGS = ["-std=c++17", "-shared", "-fPIC", "-ffp-contract=off", "-fno-strict-aliasing"]
_FLAGS += ["-Wall", "-Werror", "-Wno-unknown-pragmas", "-Wno-unused-function"]
if sys.platform == "linux" and "fma" in Path("/proc/cpuinfo").read_text().split():
    _FLAGS += ["-mfma"]  # For the calls of fma(), which are slow in the C library.
_SANITIZERS = [
    "-g",
    "-fsanitize=address,undefined,float-cast-overflow",
    "-fno-sanitize-recover=all",
]
_COUNTING = ["-fsanitize=kernel-address", "--param=asan-instrumentation-with-call-threshold=0"]
_MODES = {"plain": ["-O2"], "sanitized": ["-O1", *_SANITIZERS], "counting": ["-O2", *_COUNTING]}
_one_at_a_time = threading.Lock()


@cache
def _library(code, mode):
    entries = re.findall(r"__global__ void\s+(?:__launch_bounds__\S+\s+)?(\w+)", code)
    code = re.sub(
        r"extern __shared__ __align__\(16\) f64 (\w+)\[\];",
        r"f64* \1 = host::dynamic_shared;",
        code,
    )
    header = _HEADER.read_text() + (_COSTS.read_text() if mode == "counting" else "")
    text = header + code + "".join(f"HOST_ENTRY({name})\n" for name in entries)
    flags = _FLAGS + _MODES[mode]
    path = _CACHE / f"{hashlib.sha256(repr((text, flags)).encode()).hexdigest()[:20]}.so"
    if not path.exists():
        _CACHE.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        environment = {k: v for k, v in os.environ.items() if k != "LD_PRELOAD"}
        command = ["g++", *flags, "-x", "c++", "-", "-o", draft]
        done = subprocess.run(command, input=text, text=True, capture_output=True, env=environment)
        if done.returncode:
            raise RuntimeError(done.stderr)
        draft.replace(path)
    return ctypes.CDLL(str(path))


def _packed(value):
    """The type that CuPy would pass a value as, and its bytes."""
    if isinstance(value, ndarray):
        array = unwrap(value)
        if not array.flags.c_contiguous:
            raise TypeError("a kernel ignores strides")
        # CuPy gives an empty array no memory at all.
        return array.dtype.str[1:] + "*", np.array(array.ctypes.data * bool(array.size), np.uintp)
    scalar = np.array(unwrap(value))
    return scalar.dtype.str[1:], scalar


class RawKernel:
    def __init__(self, code, name):
        self._code, self._name, self._most_shared = code, name, 48 << 10

    @property
    def max_dynamic_shared_size_bytes(self):
        return self._most_shared

    @max_dynamic_shared_size_bytes.setter
    def max_dynamic_shared_size_bytes(self, size):
        assert size <= state.most_shared
        self._most_shared = size

    def __call__(self, grid, block, args, *, shared_mem=0):
        name = self._name
        with _one_at_a_time:
            library = _library(self._code, state.mode)
        start, declared = library[f"launch_{name}"], library[f"codes_{name}"]
        start.restype = declared.restype = ctypes.c_char_p
        (blocks,), (threads,) = grid, block
        assert 0 < blocks < 2**31
        assert 0 < threads <= _most_threads(self._code, name)
        assert threads % 32 == 0
        assert shared_mem <= self._most_shared
        codes, values = zip(*map(_packed, args), strict=True)
        if list(codes) != declared().decode().split():
            raise TypeError(f"{name} declares {declared().decode()}but got {' '.join(codes)}")
        pointers = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        costs = (ctypes.c_ulonglong * 3)()
        with _one_at_a_time:
            state.launches[name] += 1
            if failure := start(pointers, blocks, threads, shared_mem, state.downwards, costs):
                raise RuntimeError(f"{name}: {failure.decode()}")
            if state.log is not None:
                state.log.append(Launch(name, blocks * threads, *costs))


@cache
def _most_threads(code, name):
    bound = re.search(rf"__launch_bounds__\((\d+)\S*\s+{name}\(", code)
    return int(bound[1]) if bound else 1024


class RawModule:
    def __init__(self, code, *, options=()):
        assert "--fmad=false" in options, "the host is told not to fuse, so the device must be too"
        self._code = code

    def get_function(self, name):
        return RawKernel(self._code, name)
