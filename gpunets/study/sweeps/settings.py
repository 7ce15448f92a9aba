"""The settings of a sweep as JSON, so that a store can tell whether they have changed."""

import dataclasses
import dis
import hashlib
import inspect
import math
from collections.abc import Iterator, Mapping
from functools import partial
from numbers import Real
from pathlib import PurePath
from types import CodeType
from typing import Any

import numpy as np
import pandas as pd

from gpunets._convert.foreign import is_networkx
from gpunets._core.measures import Measure
from gpunets._graph.arrays import is_sparse
from gpunets.backend import load_backend
from gpunets.dynamics.maps import Peaked
from gpunets.ensemble import Ensemble

_DEEPEST = 8
# Values that a function takes from around it count as its settings, unless they can be its notes.
_STEADY = (Real, str, bytes, tuple, np.ndarray, Ensemble, partial)


def describe(value: Any) -> Any:
    """Stores hold what this gives, so it must give the same in every later release."""
    return Describer()(value)


class Describer:
    """``coarse`` describes as the first two releases did, which could not tell some graphs apart.

    ``is_complete`` turns false at anything whose behaviour the description may not fix.
    """

    def __init__(self, coarse: bool = False) -> None:
        self._coarse = coarse
        self.is_complete = True

    def __call__(self, value: Any, depth: int = 0) -> Any:
        if depth > _DEEPEST:
            self.is_complete = False
            return "..."
        if isinstance(value, Measure):
            facts = {"variable": value._variable, "padding": value._padding}
            given = {key: fact for key, fact in facts.items() if fact is not None}
            return self(given | {"measure": value.function} if given else value.function, depth)
        inner = partial(self, depth=depth + 1)
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, bool | int | str):
            return value
        if isinstance(value, Real):
            return _number(float(value))
        is_foreign = is_sparse(value) or is_networkx(value) or isinstance(value, pd.DataFrame)
        if is_foreign and not self._coarse:
            return _foreign_digest(value)
        if isinstance(value, Mapping):
            return {str(key): inner(item) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [inner(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(map(inner, value), key=repr)
        if isinstance(value, partial):
            keywords = {key: item for key, item in value.keywords.items() if key != "progress"}
            own = inner(value.func)
            own = own if isinstance(own, dict) else {"function": own}
            given = inner(keywords) | ({"arguments": inner(value.args)} if value.args else {})
            return own | given if given or len(own) > 1 else own["function"]
        if isinstance(value, Ensemble):
            return self._ensemble(value, depth + 1)
        if hasattr(value, "shape") and hasattr(value, "__len__"):
            array = load_backend("cpu").asarray(value)
            if array.size <= 16 or array.dtype.kind not in "biuf":
                return inner(array.tolist())
            return f"{array.shape} {hashlib.sha256(array.astype('<f8').tobytes()).hexdigest()[:16]}"
        if isinstance(value, PurePath | bytes | complex | Peaked):
            return str(value)
        maker = value if inspect.isfunction(value) or inspect.isclass(value) else type(value)
        self.is_complete &= str(maker.__module__).startswith("gpunets.") or isinstance(
            value, np.dtype
        )
        if inspect.isfunction(value):
            return _function(value, inner)
        name = getattr(value, "__qualname__", type(value).__name__)
        if dataclasses.is_dataclass(value):
            return {"class": name} | {
                f.name: inner(getattr(value, f.name)) for f in dataclasses.fields(value)
            }
        steady = {k: v for k, v in getattr(value, "__dict__", {}).items() if isinstance(v, _STEADY)}
        return {"class": name} | inner(steady) if steady and not inspect.isclass(value) else name

    def _ensemble(self, graphs: Ensemble, depth: int) -> str:
        edges = graphs._without_columns().to_edges(labels=False).to_numpy()
        parts = [edges, graphs.labels, graphs.positions, graphs.space, graphs.directed]
        described = self(parts, depth)
        if not self._coarse and graphs._nodes is not None:
            described.append(_foreign_digest(graphs._nodes))
        if not self._coarse and graphs.link_columns:
            described.append(self(dict(graphs._matrix().columns), depth))
        return _digest(described)


def _number(number: float) -> Any:
    if not math.isfinite(number):
        return repr(number)
    return int(number) if number.is_integer() else number


def _foreign_digest(value: Any) -> str:
    """Of all that a DataFrame, a NetworkX graph or a sparse matrix holds."""
    if isinstance(value, pd.DataFrame):
        columns = [value.iloc[:, i].to_numpy() for i in range(value.shape[1])]
        parts = [value.index.to_numpy(), value.columns.to_numpy(), *columns, value.attrs]
    elif is_networkx(value):
        nodes = [[str(node), own] for node, own in value.nodes(data=True)]
        edges = [[str(a), str(b), own] for a, b, own in value.edges(data=True)]
        parts = [value.is_directed(), nodes, edges]
    else:
        matrix = value.tocsr(copy=True)
        matrix.sum_duplicates()
        parts = [matrix.shape, matrix.indptr, matrix.indices, matrix.data]
    return _digest(describe(parts))


def differences(stored: Any, given: Any, path: str = "") -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(given, dict):
        for key in dict.fromkeys([*stored, *given]):
            own = (side.get(key, "absent") for side in (stored, given))
            # A parameter that a later release added is None where it is not used.
            if key not in stored and given[key] is None:
                continue
            yield from differences(*own, f"{path}.{key}".lstrip("."))  # type: ignore[call-arg]
    elif stored != given:
        yield f"{path} is {stored!r:.80} there and {given!r:.80} here"


def _function(function: Any, inner: Any) -> Any:
    """Our own by name, and a user's also by its code and the constants that it refers to."""
    ours = str(function.__module__).startswith("gpunets.")
    steps = [step for code in _all_code(function.__code__) for step in dis.get_instructions(code)]
    around = {
        s.argval: function.__globals__.get(s.argval)
        for s in steps
        if s.opname == "LOAD_GLOBAL" and not ours
    }
    around |= inspect.getclosurevars(function).nonlocals
    changed = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    constants = {
        name: value
        for name, value in around.items()
        if name not in changed
        and value is not function
        and (isinstance(value, _STEADY) or inspect.isfunction(value))
    }
    if ours:
        return (
            {"function": function.__name__} | inner(constants) if constants else function.__name__
        )
    code = [(s.opname, None if isinstance(s.argval, CodeType) else inner(s.argval)) for s in steps]
    defaults = inner([function.__defaults__, function.__kwdefaults__])
    return {"function": function.__name__, "code": _digest([code, defaults])} | inner(constants)


def _all_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _all_code(constant)


def _digest(described: Any) -> str:
    return hashlib.sha256(repr(described).encode()).hexdigest()[:16]
