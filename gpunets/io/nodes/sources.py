"""``labels=``, ``positions=`` and ``nodes=``: what the caller says of the nodes of a file."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpunets._core.errors import collected_warnings, warn
from gpunets._core.labels import as_label, composed, counts_up, made_distinct
from gpunets._core.messages import hint, message_of, option_with
from gpunets._core.titles import words
from gpunets._graph.node_tables import (
    as_table,
    id_column,
    is_scalar,
    merged_tables,
    rows_by_name,
    rows_for,
)
from gpunets.io.contents import Contents
from gpunets.io.decoding import TextOptions
from gpunets.io.nodes.lists import Purpose, node_table
from gpunets.io.nodes.roles import NodeTable, find_column, with_roles
from gpunets.io.source import Source
from gpunets.io.tables import arrow
from gpunets.io.tables.spreadsheets import is_workbook, sheet_as_text


class NodeColumns(NamedTuple):
    """The caller's choice of columns."""

    id_column: Any
    label_column: Any
    position_columns: Sequence[Any] | None
    node_columns: Sequence[Any] | None


@contextmanager
def naming(file: Any) -> Iterator[None]:
    """An error then says which file is meant."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{file}: " + message_of(error)) from error.__cause__


class NodeSources:
    """Each of the three is values, a table, a file or the name of a variable."""

    def __init__(
        self,
        given: dict[Purpose, Any],
        columns: NodeColumns,
        options: TextOptions,
        variables: set[str],
    ) -> None:
        self._given = given
        self._kept = columns.node_columns
        frames = {}
        for purpose, value in given.items():
            if isinstance(value, os.PathLike) or (
                isinstance(value, str) and value not in variables
            ):
                with naming(value):
                    frames[purpose] = read_node_table(Path(value).expanduser(), options, purpose)
            elif purpose == "nodes" and value is not None:
                frames[purpose] = as_table(value)
        labelled = _first_of(frames, "label_column", columns, "labels", "nodes", "positions")
        placed = _first_of(frames, "position_columns", columns, "positions", "nodes")
        _first_of(frames, "node_columns", columns, "nodes")
        _first_of(frames, "id_column", columns, "nodes", "labels", "positions")
        self._forced = {
            "labels": columns.label_column is not None,
            "positions": columns.position_columns is not None,
        }
        titled = [p for p, frame in frames.items() if columns.id_column in frame.columns]
        self._tables: dict[Purpose, NodeTable] = {}
        for purpose, frame in frames.items():
            with naming(self._title(purpose)):
                label = columns.label_column if purpose == labelled else None
                axes = columns.position_columns if purpose == placed else None
                table = with_roles(frame, purpose, label, axes)
                if columns.id_column is not None and (purpose in titled or not titled):
                    table = table._replace(key=find_column(frame, "id_column", columns.id_column))
            self._tables[purpose] = table

    @property
    def lists_nodes(self) -> bool:
        """Whether the labels say which nodes an edge list has."""
        return self._given["labels"] is not None and not self._has_ids("labels")

    def applied(self, found: Contents, variables: dict[str, Any]) -> Contents:
        """``found`` with the names, the coordinates and the table that the caller points to."""
        own = found.labels
        found = self._with_labels(found, variables)
        # After renaming, other tables may still go by the file's own ids.
        if own is not None and found.only_linked and not self._has_ids("labels"):
            own = None  # A list of labels has put the nodes in another order.
        ordered = not found.only_linked or self._given["labels"] is not None
        for purpose in ("nodes", "positions"):
            if purpose in self._tables:
                with naming(self._title(purpose)):
                    rows = _rows(self._tables[purpose], found, own, ordered, purpose)
                    found = self._with_table(found, self._tables[purpose].rows(rows), purpose)
        positions = self._given["positions"]
        if positions is None or "positions" in self._tables:
            return found
        _require_order(found, ordered, "positions")
        if isinstance(positions, str):
            positions = np.asarray(_variable(variables, "positions", positions))
            positions = positions if len(positions) == found.matrix.shape[-1] else positions.T
        return found._replace(positions=positions)

    def _title(self, purpose: Purpose) -> str:
        given = self._given[purpose]
        return str(given) if isinstance(given, str | os.PathLike) else purpose

    def _has_ids(self, purpose: Purpose) -> bool:
        source = self._tables.get(purpose)
        return source is not None and bool(source.key or id_column(source.table))

    def _with_labels(self, found: Contents, variables: dict[str, Any]) -> Contents:
        labels = self._given["labels"]
        if labels is None:
            return found
        if "labels" in self._tables:
            with naming(self._title("labels")):
                return _labelled_by(self._tables["labels"], found, Path(labels).name)
        if isinstance(labels, str):
            names = np.ravel(_variable(variables, "labels", labels)).tolist()
            labels = made_distinct([as_label(name) for name in names], labels)
        labels = [str(label) for label in labels]
        return found.on_nodes(labels) if found.only_linked else found._replace(labels=labels)

    def _with_table(self, found: Contents, source: NodeTable, purpose: Purpose) -> Contents:
        """``source`` has the rows of the nodes, in order."""
        forced = self._forced["labels"] and self._given["labels"] is None
        if source.label and (found.labels is None or forced):
            names = source.names() or []
            found = found._replace(labels=made_distinct(names, Path(self._title(purpose)).name))
        elif found.labels is None and source.table.index.inferred_type == "string":
            found = found._replace(labels=list(source.table.index))
        wanted = purpose == "positions" or self._forced["positions"]
        complete = source.table[source.axes].notna().all(axis=None)
        if source.axes and (wanted or (found.positions is None and complete)):
            found = found._replace(positions=source.coordinates())
        if purpose != "nodes":
            return found
        table = source.table.reset_index(drop=True)
        table.attrs.clear()
        if self._kept is not None:
            table = table[[find_column(table, "node_columns", each) for each in self._kept]]
        if found.nodes is not None:
            table = merged_tables([table, found.nodes.drop(columns=table.columns, errors="ignore")])
        return found._replace(nodes=table)


def _first_of(
    frames: dict[Purpose, pd.DataFrame], option: str, columns: NodeColumns, *purposes: Purpose
) -> Purpose | None:
    """The table to which a choice of columns applies."""
    found = next((purpose for purpose in purposes if purpose in frames), None)
    if found is None and getattr(columns, option) is not None:
        raise ValueError(
            hint(f"`{option}=` needs a table as {' or '.join(f'`{p}=`' for p in purposes)}.")
        )
    return found


def read_node_table(path: Path, options: TextOptions, purpose: Purpose) -> pd.DataFrame:
    source = Source(path, options.encoding)
    # The separator that the caller gives is that of the graph's file.
    options = options._replace(separator=None)
    if is_workbook(source):
        text = sheet_as_text(source.raw, None, fewest_columns=1)
        return node_table(text, path.name, options._replace(separator="\t"), purpose)
    if arrow.is_parquet(source):
        return _as_flat_table(arrow.parquet_frame(source))
    if arrow.is_feather(source):
        return _as_flat_table(arrow.feather_frame(source))
    return node_table(source.text, path.name, options, purpose)


def _as_flat_table(frame: pd.DataFrame) -> pd.DataFrame:
    """A cell that holds a list, such as a position, becomes its text."""

    def flat(cell: Any) -> Any:
        return cell if is_scalar(cell) else str(cell.tolist() if hasattr(cell, "tolist") else cell)

    for title in frame.columns[frame.dtypes == np.dtype(object)]:
        frame[title] = pd.Series(list(map(flat, frame[title])), frame.index, dtype=object)
    return as_table(frame)


def _variable(variables: dict[str, Any], option: str, name: str) -> Any:
    if not isinstance(variables.get(name), list | np.ndarray):
        raise ValueError(option_with(option, name) + " is no array or list of names in every file.")
    return variables[name]


def _labelled_by(source: NodeTable, found: Contents, origin: str) -> Contents:
    """A table with ids names the nodes that the file has. A list of names says what they are."""
    n = found.matrix.shape[-1]
    table = source.table
    heading = table.shape[1] == 1 and len(table) > 1 and str(table.iloc[0, 0])
    if heading and words(heading) & {"name", "names", "label", "labels", "region", "x"}:
        absent = heading not in (found.labels or ()) and not heading[-1].isdigit()
        if absent if found.only_linked else len(table) == n + 1:
            source = source.rows(np.arange(1, len(table)))
    if source.key or id_column(table):
        source = source.rows(rows_for(table, found.labels, n, source.key))
    elif table.shape[1] > 1 and found.labels:
        reorders = found.only_linked and set(found.labels) <= set(source.names() or ())
        if not reorders and (rows := rows_by_name(table, found.labels, None)) is not None:
            source = source.rows(rows)
        elif found.only_linked:
            return found.on_nodes(made_distinct(source.names() or [], origin))
    elif found.only_linked:
        return found.on_nodes(made_distinct(source.names() or [], origin))
    if len(source.table) != n:
        raise ValueError(
            f"labels must have one name for each of {n} nodes, got {len(source.table)}."
        )
    return found._replace(labels=made_distinct(source.names() or [], origin))


def _rows(
    source: NodeTable, found: Contents, own: list[str] | None, ordered: bool, purpose: Purpose
) -> np.ndarray:
    n = found.matrix.shape[-1]
    table = source.table
    labels = found.labels
    for spelling in filter(None, (labels, own)):
        if (rows := rows_by_name(table, spelling, source.key)) is not None:
            return rows
    first = table.columns[0]
    # In a file, a first column that has the labels holds ids, whatever its title.
    unchosen = "lines" in table.attrs and source.key is None and first not in source.axes
    if labels and unchosen and set(labels) <= set(map(as_label, table[first].tolist())):
        return rows_for(table, labels, n, first)
    names = source.label and _distinct_names(table[source.label])
    if labels and names == [composed(label) for label in labels]:
        return np.arange(n)
    numbered = source.key or id_column(table)
    named = not counts_up(labels or ()) and not (numbered and own)
    if purpose == "positions" and labels and names and named:
        absent = next(label for label in labels if composed(label) not in names)
        raise ValueError(f"there are no coordinates for the node {absent!r}.")
    rows = rows_for(table, own if numbered and own else labels, n, source.key)
    _require_order(found, ordered, purpose)
    if labels and names and not counts_up(labels):
        warn(
            f"No name in the column {source.label!r} is one of the graph's, such as {labels[0]!r}, "
            "so the rows of the table of nodes were taken in order."
        )
    return rows


def _distinct_names(column: pd.Series) -> list[str]:
    with collected_warnings():
        return made_distinct([as_label(name) for name in column.tolist()], "")


def _require_order(found: Contents, ordered: bool, option: str) -> None:
    if not ordered and not all(label.isdecimal() for label in found.labels or ()):
        raise ValueError(
            f"An edge list gives its nodes no order, so {option}"
            + hint(" need names: in their file, or as `labels=` in the same order.")
        )
