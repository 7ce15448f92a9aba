"""The text of the kernels, and what their signatures declare."""

import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

# A fused multiply-add rounds once where the CPU rounds twice, which could flip a link.
OPTIONS = ("--fmad=false",)

_TYPES = {
    "bool": np.bool_,
    "u8": np.uint8,
    "i32": np.int32,
    "u32": np.uint32,
    "i64": np.int64,
    "u64": np.uint64,
    "f32": np.float32,
    "f64": np.float64,
}
_REALS = {"float32": "float", "float64": "double"}
_KERNEL = re.compile(r'extern "C" __global__ void\s+(?:__launch_bounds__\S+\s+)?(\w+)\(([^)]*)\)')
_PARAMETER = re.compile(r"\s*(?:const )?(\w+)(\*?) (\w+)\s*")


class Parameter(NamedTuple):
    """``dtype`` is None for an array of ``real``, which may be float32 or float64."""

    name: str
    dtype: np.dtype | None
    is_array: bool


@cache
def source(file: str) -> str:
    """A file below ``cuda/`` with its headers pasted in, since CuPy's cache sees only this text."""
    text = (files("gpunets.cuda") / file).read_text("utf-8")
    return re.sub(r'#include "(.+)"', lambda match: source(match[1]), text)


@cache
def in_precision(text: str, real: np.dtype) -> str:
    """The text of a file that leaves the type ``real`` open."""
    return f"typedef {_REALS[real.name]} real;\n{text}"


@cache
def signatures(text: str) -> dict[str, list[Parameter]]:
    return {name: list(map(_parameter, found.split(","))) for name, found in _KERNEL.findall(text)}


def _parameter(declaration: str) -> Parameter:
    match = _PARAMETER.fullmatch(declaration)
    if match is not None and match[1] == "real" and match[2]:
        return Parameter(match[3], None, True)
    if match is None or match[1] not in _TYPES:
        raise TypeError(f"A kernel parameter must use a type of common.cuh, got {declaration!r}.")
    return Parameter(match[3], np.dtype(_TYPES[match[1]]), bool(match[2]))
