"""Edge lists whose columns have types: DataFrames, and the files that are read into them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gpunets._convert.edge_columns import Choices, check_filter, pick_columns
from gpunets._convert.links import Links
from gpunets._convert.listed_columns import as_numbers
from gpunets._core.labels import as_label, sorted_labels
from gpunets._core.titles import names_both_ends, speaks_of_links
from gpunets._core.values import EXACT, ROUNDED_IDS, plain_id

_SAMPLE = 200


class Listed(NamedTuple):
    """The links of each graph, on the nodes that any of them has."""

    graphs: list[Links]
    labels: list[str]
    names: list[str] | None


def lists_links(frame: pd.DataFrame) -> bool:
    """Whether a DataFrame is an edge list rather than a matrix."""
    titles = [str(title) for title in frame.columns]
    if set(titles) == set(map(str, frame.index[: len(titles) + 1])):
        return False
    textual = [dtype.kind not in "biufc" for dtype in frame.dtypes]
    if len(frame) == len(titles) and not any(textual):
        return names_both_ends(titles, exactly=True) or speaks_of_links(titles)
    return names_both_ends(titles) or speaks_of_links(titles) or textual[:2] == [True, True]


def frame_links(frame: pd.DataFrame, choices: Choices) -> Listed:
    """A column ``graph``, as from ``to_edges``, tells the graphs of an ensemble apart."""
    titles = [str(title) for title in frame.columns]
    if not len(frame):
        raise ValueError("the table lists no links.")
    some = frame.iloc[:: max(1, len(frame) // _SAMPLE)].astype(object)
    # A flag is no weight.
    flags = [dtype.kind == "b" for dtype in frame.dtypes]
    sample = [
        ["flag" if flag else str(cell) for cell, flag in zip(row, flags, strict=True)]
        for row in some.where(some.notna(), "").to_numpy().tolist()
    ]
    described = [name for name in frame.attrs.get("link_columns", ()) if name in titles]
    choices = choices.or_described(described)
    columns = pick_columns(titles, sample, list(range(len(titles))), choices)
    for column, (title, wanted) in columns.where.items():
        codes, values = pd.factorize(frame.iloc[:, column])
        texts = [plain_id(as_label(value)) for value in values.tolist()]
        check_filter(title, wanted, set(texts))
        frame = frame[np.array([text in wanted for text in texts] + [False])[codes]]

    source_codes, source_names = _coded(frame.iloc[:, columns.source])
    target_codes, target_names = _coded(frame.iloc[:, columns.target])
    labels = sorted_labels(source_names + target_names)
    index = pd.Index(labels, dtype=object)
    sources = index.get_indexer(pd.Index(source_names, dtype=object))[source_codes]
    targets = index.get_indexer(pd.Index(target_names, dtype=object))[target_codes]
    weights = None if columns.weight is None else _weights(frame.iloc[:, columns.weight])
    mutual = np.full(len(frame), frame.attrs.get("directed") is False)
    for column in (i for i, title in enumerate(titles) if title.lower() == "type"):
        mutual |= frame.iloc[:, column].isin(["Undirected", "undirected"]).to_numpy()
    further = {name: _numbers(frame.iloc[:, i]) for name, i in columns.further.items()}
    links = Links(len(labels), sources, targets, weights, mutual, further, columns.optional)
    if "graph" not in titles or titles.index("graph") in columns[:3]:
        return Listed([links], labels, None)

    codes, names = _coded(frame.iloc[:, titles.index("graph")])
    order = np.argsort(codes, kind="stable")
    rows = dict(zip(names, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True))
    numbered = all(name.isdecimal() for name in names)
    graphs = [links.rows(rows[name]) for name in (sorted_labels(names) if numbered else names)]
    return Listed(graphs, labels, None if numbered else names)


def _coded(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """The number of each row's name, and the names."""
    codes, values = pd.factorize(column)
    if column.dtype.kind == "f":
        exact = 2 ** (np.finfo(column.dtype.type).nmant + 1)
        if (np.abs(values.to_numpy(float)) > exact).any():
            raise ValueError(f"the ids in {column.name!r} {ROUNDED_IDS}")
    names = [as_label(value) for value in values.tolist()]
    nameless = np.array([not name for name in names] + [True])[codes]
    if nameless.any():
        raise ValueError(f"row {column.index[nameless.argmax()]} has no value in {column.name!r}.")
    same, distinct = pd.factorize(np.array(names, object))
    return same[codes], list(distinct)


def _numbers(column: pd.Series) -> np.ndarray:
    if column.dtype.kind in "bf" or (column.dtype.kind in "iu" and (abs(column) <= EXACT).all()):
        return column.to_numpy(np.float64, na_value=np.nan)
    return as_numbers(column.tolist())


def _weights(column: pd.Series) -> np.ndarray:
    numbers = pd.to_numeric(column, errors="coerce")
    if len(bad := column[numbers.isna() & column.notna()]) or numbers.dtype.kind == "c":
        bad = bad if len(bad) else column
        raise ValueError(
            f"row {bad.index[0]}: expected a number in {column.name!r}, got {bad.iloc[0]!r}."
        )
    return numbers.to_numpy(np.float64, na_value=np.nan)
