"""The one way to start a kernel. CuPy checks neither the number nor the types of arguments."""

from functools import cache
from numbers import Integral, Real
from typing import Any

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from cpu_fallback.runtime.scheduling import raise_if_stopped
from gpunets.cuda.runtime.machine import most_shared_bytes
from gpunets.cuda.runtime.sources import OPTIONS, Parameter, in_precision, signatures, source

# A heavy launch with fewer threads leaves most of a card idle.
MIN_THREADS = 4096
# What every card gives a block without being asked, and leaves room for a second block beside it.
SHARED_BYTES = 48 << 10
_MAX_BLOCKS = 2**31 - 1


@cache
def _module(text: str) -> Any:
    return cupy.RawModule(code=text, options=OPTIONS)


class Kernel:
    """The kernel ``name`` in the ``.cu`` file beside ``module``, compiled on first use.

    If it has arrays of ``real``, it is compiled for the type of the first that it is given.
    """

    def __init__(self, module: str, name: str, block: int = 128) -> None:
        self.name = name
        self.block = block
        self._text = source(module.removeprefix("gpunets.cuda.").replace(".", "/") + ".cu")
        self._parameters = signatures(self._text)[name]

    def __call__(self, threads: int, *arguments: Any, block: int = 0, shared: int = 0) -> None:
        """Start at least ``threads`` threads on the current stream, without waiting for them.

        ``block`` replaces the usual size of a block, and ``shared`` is its dynamic shared memory.
        A kernel that takes more than ``SHARED_BYTES`` must have no static shared memory.
        """
        if len(arguments) != len(self._parameters):
            raise TypeError(
                f"{self.name} takes {len(self._parameters)} arguments, got {len(arguments)}."
            )
        given = list(zip(self._parameters, arguments, strict=True))
        real = next((value.dtype for parameter, value in given if parameter.dtype is None), None)
        device = cupy.cuda.runtime.getDevice()
        values = tuple(
            self._array(parameter, value, real, device)
            if parameter.is_array
            else self._scalar(parameter, value)
            for parameter, value in given
        )
        block = block or self.block
        blocks = ceil_div(threads, block)
        if blocks > _MAX_BLOCKS:
            raise MemoryError(f"{self.name} cannot start {threads} threads at once.")
        raise_if_stopped()
        if blocks:  # CuPy would turn a grid of 0 into one of 1.
            module = _module(self._text if real is None else in_precision(self._text, real))
            function = module.get_function(self.name)
            if shared > SHARED_BYTES:
                # Always the most, so that threads cannot lower it for each other.
                function.max_dynamic_shared_size_bytes = most_shared_bytes()
            function((blocks,), (block,), values, shared_mem=shared)

    def until_done(self, threads: int, *arguments: Any, block: int = 0, shared: int = 0) -> None:
        """Launch a kernel that does a bounded part of its work, again and again until it is done.

        The kernel takes two more arguments: whether it resumes, and a count to which it adds if it
        has work left. It must make progress in every launch.
        """
        resumes = False
        while True:
            unfinished = cupy.zeros(1, np.uint32)
            self(threads, *arguments, resumes, unfinished, block=block, shared=shared)
            if not unfinished.get()[0]:
                return
            resumes = True

    def _array(self, parameter: Parameter, value: Any, real: np.dtype | None, device: int) -> Any:
        dtype = real if parameter.dtype is None else parameter.dtype
        if not isinstance(value, cupy.ndarray):
            found = f"{type(value).__module__}.{type(value).__name__}"
        elif value.dtype != dtype:
            found = str(value.dtype)
        elif not value.flags.c_contiguous:
            found = "a strided view"
        elif value.size and value.device.id != device:
            raise ValueError(
                f"These graphs are on GPU {value.device.id}, but GPU {device} is current. "
                f"Work on them within `with cupy.cuda.Device({value.device.id}):`."
            )
        else:
            return value
        raise TypeError(
            f"{self.name}: {parameter.name} must be a contiguous CuPy array of {dtype}, "
            f"got {found}."
        )

    def _scalar(self, parameter: Parameter, value: Any) -> Any:
        dtype: Any = parameter.dtype
        if dtype.kind == "b":
            fits = isinstance(value, bool | np.bool_)
        elif dtype.kind == "f":
            fits = isinstance(value, Real)
        else:
            limits = np.iinfo(dtype)
            fits = isinstance(value, Integral) and limits.min <= int(value) <= limits.max
        if not fits:
            raise TypeError(f"{self.name}: {parameter.name} must fit {dtype}, got {value!r}.")
        return dtype.type(value)
