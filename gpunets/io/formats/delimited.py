"""Matrices and edge lists as CSV, TSV and other delimited text."""

import csv
import io
from typing import IO

import numpy as np

from gpunets._core.errors import plural, warn
from gpunets._core.labels import labels_or_indices
from gpunets.ensemble import Ensemble
from gpunets.io.contents import Contents
from gpunets.io.refusals import refuse_text, refuse_xml
from gpunets.io.registry import Evidence, reader, writer
from gpunets.io.source import TABLE_OPTIONS, Request, Source
from gpunets.io.tables.cells import escaped
from gpunets.io.tables.layouts import read_table


@reader(
    "a table of text", Evidence.ANY_TEXT, lambda source: True, TABLE_OPTIONS, ["csv", "tsv", "txt"]
)
def read_text(source: Source, request: Request) -> Contents:
    if request.format is None:
        refuse_text(source.head)
        if source.xml_root is not None:
            refuse_xml(source.xml_root)
    return read_table(source.text, source.name, request)


@writer(".csv", edge_lists=True)
def write_csv(graph: Ensemble, file: IO[bytes], layout: str) -> None:
    _write_table(graph, file, layout, ",")


@writer(".tsv", edge_lists=True)
def write_tsv(graph: Ensemble, file: IO[bytes], layout: str) -> None:
    _write_table(graph, file, layout, "\t")


def _write_table(graph: Ensemble, file: IO[bytes], layout: str, separator: str) -> None:
    names = [escaped(name) for name in labels_or_indices(graph.labels, graph.n_nodes)]
    # With a mark, Excel reads the text as UTF-8.
    encoding = "utf-8" if "".join([*names, *graph.link_columns]).isascii() else "utf-8-sig"
    text = io.TextIOWrapper(file, encoding, newline="")
    table = csv.writer(text, delimiter=separator, lineterminator="\n")
    links = graph._matrix(once=layout == "edges")
    if layout == "edges":
        linked = (links.row_sizes() + links.column_sizes()) > 0
        if isolated := int((~linked).sum()):
            warn(
                f"write: an edge list leaves out the {plural(isolated, 'node')} without links, "
                f"such as {names[linked.argmin()]!r}; layout='matrix' keeps all nodes."
            )
        kind = [] if graph.directed else ["Undirected"]
        titles = ["source", "target", "weight", *links.columns]
        table.writerow(titles if graph.directed else [*titles, "type"])
        listed = zip(
            links.rows(), links.indices, links.values(), *links.columns.values(), strict=True
        )
        table.writerows([names[a], names[b], *map(_number, own), *kind] for a, b, *own in listed)
    else:
        if graph.labels:
            table.writerow(["", *names])
        values = links.values()
        for node, name in enumerate(names):
            own = slice(*links.indptr[node : node + 2])
            row = np.full(links.n, "0", object)
            row[links.indices[own]] = [_number(weight) for weight in values[own]]
            table.writerow([name, *row] if graph.labels else row)
    text.flush()
    text.detach()


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
