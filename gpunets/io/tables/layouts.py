"""Tables of text: matrices or edge lists."""

import warnings

from gpunets.io.contents import Contents
from gpunets.io.tables import text
from gpunets.io.tables.cells import TextOptions
from gpunets.io.tables.edge_columns import Choices
from gpunets.io.tables.edge_layout import lists_links, read_head
from gpunets.io.tables.edge_lists import read_edges, without_attributes


def read_table(
    data: bytes,
    name: str,
    options: TextOptions,
    layout: str | None,
    choices: Choices,
    header: bool | None,
    row_labels: bool | None,
) -> Contents:
    """``data`` is UTF-8, with plain line ends."""
    if layout is None and (choices.given or row_labels is not None):
        layout = "edges" if choices.given else "matrix"
    if layout == "matrix":
        if choices.given:
            raise ValueError(f"{choices.given[0]}= applies to edge lists, and not to a matrix.")
        return text.read_matrix(data, name, options, header, row_labels)
    listed = without_attributes(data)
    head = read_head(listed, options)
    edges = True if layout else lists_links(head)
    if edges is None:
        try:
            with warnings.catch_warnings(action="ignore"):
                matrix = text.read_matrix(data, name, options, header, row_labels).matrix
        except ValueError:
            edges = True
        else:
            if (abs(matrix.diagonal()) > 0).any():
                raise ValueError(
                    "this small table may be a matrix with self-links or a list of links; "
                    "set layout='matrix' or layout='edges'."
                )
    if edges:
        return read_edges(listed, name, head, options, choices, header)
    return text.read_matrix(data, name, options, header, row_labels)
