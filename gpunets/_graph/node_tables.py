"""Tables with a row for each node: checking them, and matching their rows to a graph's nodes."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gpunets._core.errors import plural, warn
from gpunets._core.labels import as_label, counts_up
from gpunets._core.messages import hint
from gpunets._core.titles import SEGMENT_WORDS, words
from gpunets._core.values import EXACT, ROUNDED_IDS, plain_ids

_ID_WORDS = {"id", "index", "idx", "no", "number", "label", "roi", "node", "value", "code", "key"}
_INDEX = "its index"
_BACKGROUND = re.compile(r"unknown|background|none|null|clear label|unlabell?ed|\?+|", re.I)


def is_scalar(value: Any) -> bool:
    return isinstance(value, str | Real | np.bool_ | datetime.date) or pd.isna(value) is True


def as_table(nodes: Any) -> pd.DataFrame:
    """A copy whose titles are text, and whose columns each hold one kind of value."""
    if isinstance(nodes, pd.Series):
        nodes = nodes.to_frame()
    if not isinstance(nodes, pd.DataFrame | Mapping):
        raise TypeError(
            f"nodes must be a DataFrame or a dict of columns, got {type(nodes).__name__}. "
            "gn.read takes the name of a file."
        )
    table = pd.DataFrame(nodes).copy()
    table.columns = [str(title) for title in table.columns]
    if table.columns.has_duplicates:
        title = table.columns[table.columns.duplicated()][0]
        raise ValueError(f"nodes has more than one column {title!r}.")
    for title in table.columns:
        if isinstance(table[title].dtype, pd.SparseDtype):
            table[title] = table[title].sparse.to_dense()
        if isinstance(table[title].dtype, pd.IntervalDtype):  # No file could give it back.
            table[title] = table[title].astype(object).map(str, na_action="ignore")
        elif table[title].dtype == object:
            table[title] = _of_one_kind(table[title])
        elif table[title].dtype.kind == "c":
            raise TypeError(f"The column {title!r} of nodes must not be complex.")
    return table


def _of_one_kind(column: pd.Series) -> pd.Series:
    if odd := [value for value in column if not is_scalar(value)]:
        raise TypeError(
            f"The column {column.name!r} of nodes must hold text or numbers, got {odd[0]!r:.60}."
        )
    kind = pd.api.types.infer_dtype(column)
    if kind in ("string", "empty"):
        return column.where(column.notna(), np.nan)
    if kind == "boolean":
        return column.astype("boolean" if column.hasnans else bool)
    # Whole numbers beyond 64 bits are ids, and stay exact as text.
    huge = kind == "integer" and any(abs(int(value)) >= 2**63 for value in column.dropna())
    if kind in ("integer", "floating", "mixed-integer-float") and not huge:
        exact = kind == "integer" and column.hasnans
        return column.astype("Int64") if exact else pd.to_numeric(column)
    return column.map(str, na_action="ignore")


def table_of_records(records: Sequence[Mapping[Any, Any]]) -> pd.DataFrame | None:
    """From the attributes of each node. Those that are more than a text or number are left out."""
    keys = dict.fromkeys(key for record in records for key in record)
    columns = {str(key): [record.get(key) for record in records] for key in keys}
    plain = {
        title: pd.Series(values, dtype=object)
        for title, values in columns.items()
        if all(map(is_scalar, values))
    }
    return as_table(plain) if plain else None


def id_column(table: pd.DataFrame) -> str | None:
    """The first column of whole numbers whose title says that they number the nodes."""
    return next(_id_columns(table), None)


def _id_columns(table: pd.DataFrame) -> Iterator[str]:
    for title in table.columns:
        own = words(title)
        titled = own <= _ID_WORDS | SEGMENT_WORDS | {"region", "parcel", "neuron", "cell"}
        if own & _ID_WORDS and titled and _are_whole(table[title]):
            yield title


def _warn_of_rival_ids(table: pd.DataFrame) -> None:
    """Two columns that number the same rows in different orders."""
    titles = list(_id_columns(table))
    numbers = [(table[title] - table[title].min()).tolist() for title in titles]
    for title, own in zip(titles[1:], numbers[1:], strict=True):
        if own != numbers[0] and sorted(own) == sorted(numbers[0]):
            warn(
                f"The rows of the table of nodes were matched by {titles[0]!r}, and {title!r} "
                "gives another order; " + hint("`id_column=` chooses.")
            )


def _are_whole(column: pd.Series) -> bool:
    """MATLAB writes ids as floats."""
    return column.dtype.kind in "iuf" and not column.hasnans and bool((column % 1 == 0).all())


def rows_for(
    table: pd.DataFrame, labels: Sequence[str] | None, n: int, key: str | None = None
) -> np.ndarray:
    """The row of each node: by name or id if the table has them, and otherwise in order.

    ``key`` is the column to match by, if the caller has chosen one.
    """
    numbered = key or id_column(table)
    if key is None and counts_up(labels or ()):
        _warn_of_rival_ids(table)
    if labels is not None:
        if (rows := rows_by_name(table, labels, key)) is not None:
            return rows
        if not counts_up(labels):
            # Ids under a title that does not say so.
            others = [] if key else [title for title in table if _are_whole(table[title])]
            for title in others:
                if (rows := rows_by_name(table, labels, title)) is not None:
                    return rows
            _refuse_partial_match(table, labels, key)
    return _rows_by_number(table, n, numbered, labels)


def rows_by_name(table: pd.DataFrame, labels: Sequence[str], key: str | None) -> np.ndarray | None:
    """By the index, or the first column, that holds all labels."""
    wanted = plain_ids([as_label(label) for label in labels])
    for title, names in _keys(table, key).items():
        # Of the rows of a look-up table that share an id, the first names the node.
        first = {name: row for row, name in reversed(list(enumerate(names)))}
        if all(label in first for label in wanted):
            _check_repeats(names, wanted, title, title == id_column(table))
            return np.array([first[label] for label in wanted])
    return None


def _refuse_partial_match(table: pd.DataFrame, labels: Sequence[str], key: str | None) -> None:
    """Rows are not taken in order if the table is meant to be matched, and lacks a node."""
    wanted = plain_ids([as_label(label) for label in labels])
    numeric = all(label.isdecimal() for label in wanted)
    for title, names in _keys(table, key).items():
        known = set(names)
        absent = [label for label in wanted if label not in known]
        if title == id_column(table) or all(name.isdecimal() for name in known):
            meant = numeric or title == key
        else:
            meant = title in (key, _INDEX) or (
                len(known) == len(names) and len(absent) < len(wanted)
            )
        floats = title in table and table[title].dtype.kind == "f"
        if meant and floats and table[title].abs().max() > EXACT:
            raise ValueError(f"the ids in {title!r} {ROUNDED_IDS}")
        if meant:
            raise ValueError(f"the table of nodes has no row for {absent[0]!r} in {title}.")


def _keys(table: pd.DataFrame, key: str | None) -> dict[str, list[str]]:
    """What may hold the labels, the likeliest first."""
    titles = [id_column(table), *(title for title in table if table[title].dtype.kind == "O")]
    columns = {title: table[title] for title in ([key] if key else titles) if title is not None}
    if key is None and not isinstance(table.index, pd.RangeIndex):
        columns = {_INDEX: table.index} | columns
    return {
        title: plain_ids(list(map(as_label, values.tolist()))) for title, values in columns.items()
    }


def _check_repeats(names: list[str], wanted: list[str], title: str, are_ids: bool) -> None:
    counts = Counter(names)
    if repeated := [name for name in wanted if counts[name] > 1]:
        message = f"the table of nodes has {counts[repeated[0]]} rows for {repeated[0]!r}"
        if not are_ids:
            raise ValueError(f"{message} in {title}.")
        warn(f"T{message[1:]}; the first is used.")


def _rows_by_number(
    table: pd.DataFrame, n: int, numbered: str | None, labels: Sequence[str] | None
) -> np.ndarray:
    """The nodes of a matrix count from 0 or from 1, or stand in the order of the table."""
    rows = np.arange(len(table))
    ids = None
    if numbered is not None and _are_whole(table[numbered]):
        ids = table[numbered].to_numpy(np.int64)
    elif table.index.dtype.kind in "iu" and sorted(table.index) == list(range(n)):
        ids = table.index.to_numpy()
    if ids is not None and (len(rows) != n or len(set(ids)) == n):
        rows = np.sort(np.unique(ids, return_index=True)[1])
        zero = rows[ids[rows] == 0]
        if len(rows) > n and len(zero) and _is_background(table.iloc[zero[0]]):
            rows = rows[rows != zero[0]]
        row_of = dict(zip(ids[rows].tolist(), rows.tolist(), strict=True))
        starts = [start for start in (0, 1) if all(i + start in row_of for i in range(n))]
        if len(starts) == 2:
            raise ValueError(
                f"the table of nodes has the ids 0 to {n}, so the {n} nodes may count from 0 or "
                "from 1. Remove the row that is no node."
            )
        if starts:
            if len(rows) > n:
                warn(
                    f"The table of nodes has {len(rows)} ids; the graph's nodes were taken to be "
                    f"{starts[0]} to {starts[0] + n - 1}."
                )
            return np.array([row_of[i + starts[0]] for i in range(n)])
    if len(rows) != n:
        example = f", such as {labels[0]!r}" if labels else ""
        raise ValueError(
            f"the table of nodes has {plural(len(rows), 'row')} for {plural(n, 'node')}, and no "
            f"column with their names or ids{example}."
        )
    return rows


def _is_background(row: pd.Series) -> bool:
    texts = [value for value in row if isinstance(value, str)]
    return any(_BACKGROUND.fullmatch(text.strip()) for text in texts)


def merged_tables(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The columns of several tables of the same nodes, without those on which they differ."""
    columns: dict[str, pd.Series] = {}
    differing = []
    for table in tables:
        for title in table.columns:
            known = columns.setdefault(title, table[title])
            if not known.astype(object).equals(table[title].astype(object)):
                differing.append(title)
    if differing:
        listing = ", ".join(map(repr, dict.fromkeys(differing)))
        warn(f"Left {listing} out of the table of nodes, since the graphs differ in it.")
    kept = {title: column for title, column in columns.items() if title not in differing}
    return pd.DataFrame(kept, tables[0].index)


def column_values(column: pd.Series) -> np.ndarray:
    """As a NumPy array. Missing numbers are NaN, and missing text is empty."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind != "O":
        return column.to_numpy(copy=True)
    plain = column.astype(object)
    if pd.api.types.infer_dtype(plain) in ("integer", "floating", "boolean"):
        return np.array([np.nan if pd.isna(value) else value for value in plain])
    return np.array(["" if pd.isna(value) else str(value) for value in plain], object)
