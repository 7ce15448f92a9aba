"""Which columns of a table of nodes hold the names and the coordinates."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpunets._core.errors import warn
from gpunets._core.labels import as_label
from gpunets._core.messages import hint
from gpunets._core.titles import COORDINATE_TITLE, chosen_column, words
from gpunets._core.values import is_number
from gpunets._graph.node_tables import id_column

# From the likeliest to the least likely.
_NAME_WORDS = ("name", "label", "region", "area", "roi", "parcel", "node", "neuron", "cell", "id")


class NodeTable(NamedTuple):
    """``key`` is the column to match rows by, if the caller has chosen one."""

    table: pd.DataFrame
    label: str | None
    axes: list[str]
    key: str | None = None

    def rows(self, chosen: np.ndarray) -> "NodeTable":
        return self._replace(table=self.table.iloc[chosen])

    def names(self) -> list[str] | None:
        if self.label is None:
            return None
        column = self.table[self.label]
        if column.isna().any():
            raise ValueError(f"{self._place(column.isna().argmax())} has no {self.label}.")
        return [as_label(name) for name in column.tolist()]

    def coordinates(self) -> np.ndarray:
        if len(self.axes) == 1 and _holds_points(self.table[self.axes[0]]):
            return self._points(self.table[self.axes[0]])
        columns = [pd.to_numeric(self.table[axis], errors="coerce") for axis in self.axes]
        points = np.stack([column.to_numpy(float, na_value=np.nan) for column in columns], axis=1)
        if len(bad := np.argwhere(~np.isfinite(points))):
            row, axis = bad[0]
            cell = self.table[self.axes[axis]].iloc[row]
            found = "a missing or infinite coordinate" if not isinstance(cell, str) else repr(cell)
            raise ValueError(f"{self._place(row)} has {found} as its {self.axes[axis]}.")
        return points

    def _points(self, column: pd.Series) -> np.ndarray:
        points = [_point(cell) for cell in column]
        usual = Counter(map(len, filter(None, points))).most_common(1)[0][0]
        for row, point in enumerate(points):
            if len(point) != usual:
                raise ValueError(
                    f"{self._place(row)} has {column.iloc[row]!r} as its {column.name}, and not "
                    f"{usual} coordinates."
                )
        return np.array(points)

    def _place(self, row: int) -> str:
        lines = self.table.attrs.get("lines")
        index = self.table.index[row]
        return f"row {index}" if lines is None else f"line {lines[index]}"


def _point(cell: Any) -> list[float]:
    """The coordinates in a cell such as ``[100  20   5]`` or ``(1.5, 2)``, or none."""
    bare = re.sub(r"np\.\w+|array|[][(){}]", " ", str(cell))
    try:
        point = [float(part) for part in re.split(r"[\s,;]+", bare.strip())]
    except ValueError:
        return []
    # Without brackets, "1,5" is more likely one number.
    enough = 1 < len(point) <= 3 and (bare != cell or not is_number(bare))
    return point if enough and np.isfinite(point).all() else []


def _holds_points(column: pd.Series) -> bool:
    some = column.dropna().head(100) if column.dtype.kind == "O" else []
    return 2 * sum(bool(_point(cell)) for cell in some) > len(some)


def find_column(table: pd.DataFrame, option: str, wanted: Any) -> str:
    titles = list(table.columns)
    places = range(len(titles))
    return titles[chosen_column(option, wanted, dict(enumerate(titles)), places, _listing(titles))]


def with_roles(
    table: pd.DataFrame, purpose: str, label: Any = None, axes: Sequence[Any] | None = None
) -> NodeTable:
    """A table for ``"labels"`` must have names, and one for ``"positions"`` coordinates."""
    if axes is not None:
        chosen = [find_column(table, "position_columns", axis) for axis in axes]
    else:
        chosen = _axes(table, purpose == "positions")
    name = _label(table, purpose) if label is None else find_column(table, "label_column", label)
    if name is None and purpose == "labels":
        raise ValueError(
            f"no column holds names; pick one of {_listing(table)}" + hint(" with `label_column=`.")
        )
    return NodeTable(table, name, chosen)


def _label(table: pd.DataFrame, purpose: str) -> str | None:
    texts = [title for title in table if table[title].dtype.kind == "O"]
    texts = [title for title in texts if not _holds_points(table[title])]
    # BrainNet has a dash for no name, and a column of kinds repeats itself.
    varied = [title for title in texts if 2 * table[title].nunique() > len(table)]
    if purpose != "nodes":
        varied = varied or [
            t for t in texts if table[t].nunique() > 1 and words(t) & {"name", "label"}
        ]
    for word in _NAME_WORDS:
        titled = [title for title in varied if word in words(title)]
        if titled:
            return min(titled, key=lambda title: len(words(title)))
    if purpose == "nodes":
        return None
    # Names such as 17 and 18 have been read as numbers.
    numbers = [t for t in table if words(t) & {"name", "label", "area"} and t not in texts]
    numbers = [t for t in numbers if table[t].dtype.kind == "i" and t != id_column(table)]
    first = [t for t in varied if purpose == "labels" or t == table.columns[0]]
    only = list(table.columns) if purpose == "labels" and table.shape[1] == 1 else []
    return next(iter(first + numbers + only), None)


def _axes(table: pd.DataFrame, needed: bool) -> list[str]:
    def numeric(title: str) -> bool:
        """Also a column with a bad cell, so that it gets its error."""
        column = table[title].dropna()
        if column.dtype.kind == "O" and needed:
            return 2 * sum(is_number(str(cell)) for cell in column) > len(column)
        return column.dtype.kind in "iuf" and len(column) > 0

    numbers = [title for title in table if numeric(title)]
    exact = {title.lower(): title for title in numbers}
    if "x" in exact:
        return [exact[axis] for axis in "xyz" if axis in exact]
    if {"r", "a", "s"} <= exact.keys():
        return [exact[axis] for axis in "ras"]
    titled = [[title for title in numbers if axis in words(title)] for axis in "xyz"]
    if all(titled[:2]) and max(map(len, titled)) == 1:
        return [titles[0] for titles in titled if titles]
    points = [title for title in table if _holds_points(table[title])]
    placing = [title for title in points if COORDINATE_TITLE.search(title)]
    if len(placing) == 1 or not needed:
        return placing if len(placing) == 1 else []
    if len(points) > 1:
        raise ValueError(
            f"{_listing(points)} each hold coordinates; "
            + hint("pick one with `position_columns=`.")
        )
    others = [t for t in numbers if t != id_column(table) and not words(t) & set(_NAME_WORDS[:2])]
    others = points or others
    if not 1 <= len(others) <= 3:
        raise ValueError(
            f"expected 1 to 3 columns of coordinates, but {len(others)} have numbers. Pick"
            f" them from {_listing(table)}" + hint(" with `position_columns=`.")
        )
    axes = re.compile(rf"(column_|[a-z])?\d+|[xyz]|.*({COORDINATE_TITLE.pattern}).*", re.I)
    if not points and not all(map(axes.fullmatch, others)):
        warn(f"Took {_listing(others)} as coordinates; " + hint("`position_columns=` names them."))
    return others


def _listing(titles: Any) -> str:
    return ", ".join(map(repr, titles))
