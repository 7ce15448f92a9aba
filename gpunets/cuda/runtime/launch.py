"""The one way to start a kernel. CuPy checks neither the number nor the types of arguments."""

from functools import cache
from numbers import Integral, Real
from typing import Any

import cupy
import numpy as np

from cpu_fallback.runtime.integers import ceil_div
from gpunets.cuda.runtime.sources import OPTIONS, Parameter, signatures, source

_MAX_BLOCKS = 2**31 - 1


@cache
def _module(text: str) -> Any:
    return cupy.RawModule(code=text, options=OPTIONS)


class Kernel:
    """The kernel ``name`` in the ``.cu`` file beside ``module``, compiled on first use."""

    def __init__(self, module: str, name: str, block: int = 128) -> None:
        self.name = name
        self.block = block
        self._text = source(module.removeprefix("gpunets.cuda.").replace(".", "/") + ".cu")
        self._parameters = signatures(self._text)[name]

    def __call__(self, threads: int, *arguments: Any) -> None:
        """Start at least ``threads`` threads on the current stream, without waiting for them."""
        if len(arguments) != len(self._parameters):
            raise TypeError(
                f"{self.name} takes {len(self._parameters)} arguments, got {len(arguments)}."
            )
        device = cupy.cuda.runtime.getDevice()
        values = tuple(
            self._array(parameter, value, device)
            if parameter.is_array
            else self._scalar(parameter, value)
            for parameter, value in zip(self._parameters, arguments, strict=True)
        )
        blocks = ceil_div(threads, self.block)
        if blocks > _MAX_BLOCKS:
            raise MemoryError(f"{self.name} cannot start {threads} threads at once.")
        if blocks:  # CuPy would turn a grid of 0 into one of 1.
            _module(self._text).get_function(self.name)((blocks,), (self.block,), values)

    def _array(self, parameter: Parameter, value: Any, device: int) -> Any:
        expected = (
            f"{self.name}: {parameter.name} must be a contiguous CuPy array of {parameter.dtype}"
        )
        if not isinstance(value, cupy.ndarray):
            raise TypeError(f"{expected}, got {type(value).__module__}.{type(value).__name__}.")
        if value.dtype != parameter.dtype:
            raise TypeError(f"{expected}, got {value.dtype}.")
        if not value.flags.c_contiguous:
            raise TypeError(f"{expected}, got a strided view.")
        if value.size and value.device.id != device:
            raise ValueError(
                f"These graphs are on GPU {value.device.id}, but GPU {device} is current. "
                f"Work on them within `with cupy.cuda.Device({value.device.id}):`."
            )
        return value

    def _scalar(self, parameter: Parameter, value: Any) -> Any:
        dtype = parameter.dtype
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
