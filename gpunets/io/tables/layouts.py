"""Finding the table in a grid of cells, by trying each layout against all of it."""

from functools import partial

import numpy as np

from gpunets._core.errors import warn
from gpunets._core.messages import hint
from gpunets.io.contents import Contents
from gpunets.io.decoding import TextOptions
from gpunets.io.source import Request
from gpunets.io.tables.edge_layout import find_edges
from gpunets.io.tables.edge_lists import read_edges, without_attributes
from gpunets.io.tables.edge_support import support_for
from gpunets.io.tables.grid import Grid
from gpunets.io.tables.matrix_axes import with_names_first
from gpunets.io.tables.named_matrices import named_readings
from gpunets.io.tables.plain_matrices import plain_readings
from gpunets.io.tables.readings import (
    NAME_THE_ENDS,
    NAMES_OR_WEIGHTS,
    MatrixOptions,
    Reading,
    Support,
)
from gpunets.io.tables.separators import with_cells_on_one_line


def read_table(data: bytes, name: str, request: Request) -> Contents:
    """``data`` is UTF-8, with plain line ends."""
    choices = request.choices
    layout = request.layout
    if layout is None and (choices.given or request.row_labels is not None):
        layout = "edges" if choices.given else "matrix"
    if choices.given and layout != "edges":
        raise ValueError(hint(f"`{choices.given[0]}=` applies to edge lists, and not to a matrix."))
    data = without_attributes(with_cells_on_one_line(data))
    by_position = layout == "square" or (request.relabelled and request.layout is None)
    options = MatrixOptions(request.layout, request.header, request.row_labels, by_position)
    grid = Grid(data, request.text, sample=layout in (None, "edges"))

    edges = _edge_reading(grid, data, name, request, layout) if layout in (None, "edges") else None
    matrices = [] if layout == "edges" else _matrix_readings(grid, options)
    chosen = _chosen(matrices, edges)
    if chosen is not edges and not grid.complete:
        chosen = _chosen(_matrix_readings(Grid(data, request.text), options), edges)
    if chosen.contents is None or chosen.problem:
        may_list = layout is None and 2 < grid.lengths.max() < len(grid.lines) - 1
        raise ValueError(chosen.problem + (NAME_THE_ENDS if may_list else ""))
    found = chosen.contents()
    for remark in chosen.remarks:
        warn(f"{name}: " + remark)
    return found


def _edge_reading(
    grid: Grid, data: bytes, name: str, request: Request, layout: str | None
) -> Reading | None:
    table = find_edges(grid, request.choices, request.header, request.row_labels, bool(layout))
    if table is None:
        if layout:
            raise ValueError("an edge list needs two columns that are filled in most lines.")
        return None
    support, clean = (Support.TITLES, True) if layout else support_for(table)
    cells = grid.filled.sum(axis=1)
    titles = np.isin([line.number for line in grid.lines], table.skipped)
    in_body = np.array([line.offset >= table.offset for line in grid.lines])
    skipped = int(cells[titles | (in_body & grid.wordy & (cells != len(table.regular)))].sum())
    read = partial(read_edges, data, name, table, request)
    return Reading(support, read, skipped=skipped, clean=clean) if support else None


def _matrix_readings(grid: Grid, options: MatrixOptions) -> list[Reading]:
    named = list(named_readings(grid, options))
    if any(each.support == Support.NAMES and each.contents for each in named):
        return named
    if options.row_labels is None and (moved := with_names_first(grid)):
        again = Grid(moved, TextOptions(separator="\t", decimal=grid.decimal))
        if fitting := [each for each in named_readings(again, options) if each.contents]:
            return fitting
    return [*plain_readings(grid, options), *named]


def _chosen(matrices: list[Reading], edges: Reading | None) -> Reading:
    """The reading with the most support. If that fails or has a rival, it carries a problem."""
    readings = matrices if edges is None else [*matrices, edges]
    if not readings:
        return Reading(Support.NONE, problem="the file holds no table with names on both sides.")
    best = max(readings, key=lambda each: (each.support, each.contents is not None))
    fitting = [each for each in matrices if each.support == best.support and each.contents]
    doubts = [each.problem for each in matrices if each.support and each.contents and each.problem]
    if best.contents is None and doubts:
        return best._replace(problem=best.problem + " Or else " + doubts[0])
    if not fitting or not best.support:
        return best
    fewest = min(each.skipped for each in fitting)
    fitting = [each for each in fitting if each.skipped == fewest]
    matrix, *rivals = [each for each in fitting if each.clean] or fitting
    if edges is not None and edges.support == best.support and edges.clean:
        if edges.skipped < matrix.skipped:
            return edges
        if not matrix.clean:
            advice = hint("set `layout='matrix'` or `layout='edges'`.")
            return matrix._replace(
                problem="this table may be a matrix or a list of links; " + advice
            )
    return matrix._replace(problem=NAMES_OR_WEIGHTS) if rivals else matrix
