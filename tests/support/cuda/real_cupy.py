"""Questions for the installed CuPy. Run in a process of its own, which has no stand-in.

Usage: python -m tests.support.cuda.real_cupy api | compile ARCH
"""

import importlib
import inspect
import json
import re
import sys
from pathlib import Path

import cupy
import numpy as np
from cupy.cuda import nvrtc

from gpunets.cuda.runtime.sources import OPTIONS, in_precision, source
from tests.support.cuda.standin import MODULES

KERNELS = Path(importlib.import_module("gpunets.cuda").__file__).parent


def parameters(function):
    """The positional parameters, and all of them. Compiled functions list them in their docs."""
    if inspect.isclass(function) and function.__module__.startswith("cupyx"):
        # Sparse classes hand their arguments on to a base class.
        inits = (base.__init__ for base in function.__mro__)
        function = next(init for init in inits if "args" not in inspect.signature(init).parameters)
    try:
        found = inspect.signature(function).parameters.values()
        names = [p.name for p in found]
        positional = [p.name for p in found if p.kind < p.KEYWORD_ONLY]
    except (TypeError, ValueError):
        listed = re.search(r"\((.*)\)", function.__doc__.strip().partition("\n")[0])[1]
        words = [re.split("[=:]", part)[0].split()[-1] for part in listed.split(", ") if part]
        names = [word for word in words if word != "/"]
        positional = names[: next((i for i, n in enumerate(names) if n in ("*", r"\*")), None)]
    return [name for name in positional if name != "self"], names


def mismatches(path, ours, real):
    if inspect.isclass(ours):
        for name, member in vars(ours).items():
            special = name.startswith("__") and callable(member) and name != "__init__"
            if name.startswith("_") and not special:
                continue
            # A sparse matrix gets its arrays in its constructor.
            if not hasattr(real, name) and f"self.{name} =" not in _sources(real):
                yield f"{path}.{name} does not exist"
            elif callable(member) and not special:
                yield from mismatches(f"{path}.{name}", member, getattr(real, name))
    if not callable(ours) or path == "cupy.ndarray":
        return
    wanted = [p for p in inspect.signature(ours).parameters.values() if p.name != "self"]
    positional, names = parameters(real) if wanted else ([], [])
    for i, parameter in enumerate(wanted):
        if parameter.kind == parameter.KEYWORD_ONLY:
            fits = parameter.name in names
        elif parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            fits = positional[i : i + 1] == [parameter.name]
        else:
            fits = i < len(positional)
        if not fits:
            yield f"{path} has no parameter {parameter.name} in that place"


def _sources(cls):
    pure = [base for base in cls.__mro__ if base.__module__.startswith("cupyx")]
    return "".join(map(inspect.getsource, pure))


def api(modules=MODULES):
    problems = []
    for module, contents in modules.items():
        real = importlib.import_module(module)
        for name, ours in contents.items():
            if hasattr(real, name):
                problems += mismatches(f"{module}.{name}", ours, getattr(real, name))
            else:
                problems.append(f"{module}.{name} does not exist")
    return problems


def kernel_texts():
    """Each file, in each precision if it leaves that open."""
    for file in sorted(KERNELS.rglob("*.cu")):
        text = source(file.relative_to(KERNELS).as_posix())
        if "real*" in text and "typedef f64 real;" not in text:
            for real in ("float32", "float64"):
                yield f"{real}_{file.name}", in_precision(text, np.dtype(real))
        else:
            yield file.name, text


def compile_kernels(architecture):
    """For each file, the log of compiling it as ``RawModule`` does."""
    options = [*cupy._core.core.assemble_cupy_compiler_options(OPTIONS), "-ftz=true"]
    options += [f"-arch={architecture}", "--ptxas-options=-v", "--no-cache"]
    logs = {}
    for name, text in kernel_texts():
        program = nvrtc.createProgram(text, name, [], [])
        try:
            nvrtc.compileProgram(program, options)
            assert nvrtc.getCUBIN(program)
        except nvrtc.NVRTCError:
            sys.exit(nvrtc.getProgramLog(program))
        logs[name] = nvrtc.getProgramLog(program)
    return logs


if __name__ == "__main__":
    if sys.argv[1] == "api":
        invented = {"cupy": {"insert_rows": len, "sort": lambda a, *, stable: 0}}
        print(json.dumps([api(), api(invented)]))
    else:
        print(json.dumps(compile_kernels(sys.argv[2])))
