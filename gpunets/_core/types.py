"""Types of public arguments. Other libraries' objects are told by what they can do."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Protocol, TypeAlias


class Matrix(Protocol):
    """An array of NumPy, CuPy, JAX or xarray, a Series, or a sparse matrix of SciPy or cupyx."""

    @property
    def shape(self) -> Any: ...

    @property
    def dtype(self) -> Any: ...


class Table(Protocol):
    """A DataFrame."""

    @property
    def columns(self) -> Any: ...


class NetworkXGraph(Protocol):
    def is_multigraph(self) -> bool: ...


class Client(Protocol):
    """That of ``dask.distributed``."""

    def submit(self, func: Any, *args: Any, **kwargs: Any) -> Any: ...


Numbers: TypeAlias = float | Matrix | Sequence["Numbers"]
Positions: TypeAlias = Matrix | Table | Sequence[Numbers]
File: TypeAlias = str | PathLike[str]
Label: TypeAlias = str | int
Labels: TypeAlias = Iterable[Label]
Columns: TypeAlias = Table | Mapping[str, Iterable[object]]
"""A DataFrame, or a dict of columns."""
Categories: TypeAlias = Matrix | Iterable[object] | Mapping[Label, object]
"""A group for each node or graph: in order, or by label."""
