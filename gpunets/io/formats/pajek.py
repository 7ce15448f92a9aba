"""Pajek networks. NetworkX's reader takes numeric labels for numbers, and drops some sections."""

import re
from array import array

import numpy as np

from gpunets._convert.links import Links
from gpunets._core.values import as_float, is_value, plain_id
from gpunets.io.contents import Contents
from gpunets.io.decoding import is_comment, numbered_lines
from gpunets.io.limits import check_size
from gpunets.io.registry import Evidence, reader
from gpunets.io.source import Request, Source
from gpunets.io.tables.cells import split

_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
# What a project file holds after its network. Each has a line "*Vertices" of its own.
_UNUSED = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def _is_pajek(source: Source) -> bool:
    return re.search(rb"^[ \t]*\*(vertices|network)\b", source.head, re.M | re.I) is not None


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        if "," in cell or (value := as_float(cell)) is None:
            raise ValueError(f"expected a number, got {cell[:40]!r}") from None
        return value


@reader("a Pajek file", Evidence.KEYWORD, _is_pajek, aliases=["net"])
def read_pajek(source: Source, request: Request) -> Contents:
    n = line = 0
    section = ""
    matrix_rows = 0
    sections = set()
    names: dict[int, str] = {}
    places: dict[int, list[float]] = {}
    # Source, target, weight, and 1 if undirected.
    found = array("d")

    def node(cell: str) -> int:
        cell = cell if cell.isdecimal() else plain_id(cell)
        if not (cell.isdecimal() and 1 <= int(cell) <= n):
            raise ValueError(f"expected a vertex from 1 to {n}, got {cell[:40]!r}")
        return int(cell) - 1

    for line, text in numbered_lines(source.text):
        if is_comment(text):
            continue
        cells = split(text, " ") if '"' in text else text.split()
        if cells[0].lower() in _UNUSED:
            section = _UNUSED[0]
        if section in _UNUSED and cells[0].lower() != "*network":
            continue
        try:
            if cells[0].startswith("*"):
                section = cells[0].lower()
                if section == "*vertices" and not n and cells[1:2] and cells[1].isdecimal():
                    check_size(nodes=(n := int(cells[1])))
                elif section not in (*_LINKS, "*network") or (section == "*network" and n):
                    raise ValueError(
                        f"expected one network's vertices, arcs or edges, got {text[:40]!r}"
                    )
                sections.add(section)
            elif section == "*vertices":
                names[node(cells[0])] = cells[:2][-1]
                count = next(
                    (i for i, c in enumerate(cells[2:5]) if not is_value(c)), len(cells[2:5])
                )
                places[node(cells[0])] = [_number(cell) for cell in cells[2 : 2 + count]]
            elif section == "*matrix":
                if len(cells) != n or matrix_rows == n:
                    raise ValueError(f"expected {n} rows of {n} numbers")
                for column, value in enumerate(map(_number, cells)):
                    found.extend((matrix_rows, column, value, 0) if value else ())
                matrix_rows += 1
            elif section.endswith("list"):
                for cell in cells[1:]:
                    found.extend((node(cells[0]), node(cell), 1, section == "*edgeslist"))
            elif section in _LINKS and len(cells) > 1:
                # Letters after the ends are drawing options.
                weight = _number(cells[2]) if cells[2:] and is_value(cells[2]) else 1
                found.extend((node(cells[0]), node(cells[1]), weight, section == "*edges"))
            else:
                raise ValueError(f"expected two vertices, got {text[:40]!r}")
        except ValueError as error:
            raise ValueError(f"line {line}: {str(error).rstrip('.')}.") from None
    if not n or sections.isdisjoint(_LINKS) or matrix_rows not in (0, n):
        raise ValueError(
            f"the file ends at line {line}, before its vertices and links are complete."
        )

    sources, targets, weights, mutual = np.array(found).reshape(-1, 4).T
    links = Links(n, sources.astype(np.int64), targets.astype(np.int64), weights.copy(), mutual > 0)
    links = links._replace(parallel=True)
    labels = [names.get(i, str(i + 1)) for i in range(n)] if names else None
    placed = len(places) == n and len({len(each) for each in places.values()}) == 1
    points = np.array([places[i] for i in range(n)]) if placed else np.zeros(0)
    # Writers put all vertices at one place when they have no coordinates.
    known = points.size and np.isfinite(points).all() and np.ptp(points, axis=0).any()
    directed = None if "*matrix" in sections else not mutual.all()
    return Contents(links, labels, points if known else None, directed)
