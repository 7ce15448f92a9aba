"""GML, through NetworkX."""

import re

from gpunets.io.contents import Contents
from gpunets.io.formats.records import from_records
from gpunets.io.registry import Evidence, reader
from gpunets.io.source import COLUMN_OPTIONS, Request, Source
from gpunets.io.unpacking import parsing

_FLAGS = re.compile(
    r'"[^"]*"|#.*|\b(directed|multigraph)[ \t]+(\d+)|\b(graph\s*\[)'
    r"|(?<=\s)([-+]?\d+)([eE][-+]?\d+)\b"
    r"|(?<=\w)[ \t]+(?i:([-+]?nan(?:\(\w*\))?|-?1\.#(?:qnan|ind)0*)|([-+]?inf))(?=[\s\]])"
    r"|(?<![\w.])([A-Za-z]\w*(?:[.-]\w+)+)"
)


def _is_gml(source: Source) -> bool:
    return re.search(rb"^\s*graph\s*\[", source.head, re.M) is not None


@reader("GML", Evidence.KEYWORD, _is_gml, COLUMN_OPTIONS)
def read_gml(source: Source, request: Request) -> Contents:
    import networkx as nx

    flags: dict[str, int] = {}

    def rewritten(match: re.Match[str]) -> str:
        """As a directed multigraph, NetworkX keeps each link as it is listed."""
        if match[1]:
            flags[match[1]] = int(match[2])
            return ""
        if match[4]:  # It would read 1e-05 as 1, followed by a key.
            return f"{match[4]}.0{match[5]}"
        if match[6] or match[7]:  # It knows one spelling of each.
            return " NAN" if match[6] else f" {match[7].upper()}"
        if match[8]:  # A key such as x.mni, which it cannot take.
            return re.sub("[.-]", "_", match[8])
        return f"{match[0]} directed 1 multigraph 1 " if match[3] else match[0]

    text = _FLAGS.sub(rewritten, source.text.decode()).encode("ascii", "xmlcharrefreplace").decode()
    try:
        with parsing("GML file"):
            graph = nx.parse_gml(text, label=None)
    except ValueError as error:
        raise ValueError(re.sub(r"at \((\d+), \d+\)", r"at line \1", str(error))) from None
    directed = bool(flags.get("directed"))
    links = [(a, b, not directed, own) for a, b, own in graph.edges(data=True)]
    return from_records(
        dict(graph.nodes(data=True)),
        links,
        directed,
        source.name,
        request.choices,
        ("weight", "value"),
    )
