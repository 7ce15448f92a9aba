"""GraphML."""

import io
import re
from typing import IO, Any

from gpunets.ensemble import Ensemble
from gpunets.io.contents import Contents
from gpunets.io.records import from_records
from gpunets.io.registry import Evidence, reader, writer
from gpunets.io.source import COLUMN_OPTIONS, Request, Source


def _is_xml(source: Source) -> bool:
    return re.match(rb"<(\?xml|!|(\w+:)?graphml)", source.head) is not None


@reader("GraphML", Evidence.START_OF_TEXT, _is_xml, COLUMN_OPTIONS)
def read_graphml(source: Source, request: Request) -> Contents:
    from defusedxml import DefusedXmlException, ElementTree

    titles: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    nodes: dict[str, dict[str, str]] = {}
    links: list[Any] = []
    graphs, undirected = 0, False
    try:
        for event, element in ElementTree.iterparse(
            io.StringIO(source.text.decode().lstrip()), ("start", "end")
        ):
            tag = _tag(element)
            get = element.attrib.get
            if event == "start":
                if tag == "graph":
                    graphs = graphs + 1
                    undirected = get("edgedefault") == "undirected"
                if graphs > 1 or tag == "hyperedge":
                    raise ValueError(
                        "GraphML with several or nested graphs, or hyperedges, is not read."
                    )
            elif tag == "key":
                titles[get("id")] = title = get("attr.name", get("id"))
                for child in (child for child in element if _tag(child) == "default"):
                    for kind in (k for k in defaults if get("for", "all") in (k, "all")):
                        defaults[kind][title] = (child.text or "").strip()
            elif tag in defaults:
                own = defaults[tag] | {
                    titles.get(child.get("key"), child.get("key", "")): (child.text or "").strip()
                    for child in element
                    if _tag(child) == "data"
                }
                if tag == "edge":
                    mutual = {"true": False, "false": True}.get(get("directed"), undirected)
                    links.append((get("source"), get("target"), mutual, own))
                elif nodes.setdefault(get("id"), own) is not own:
                    raise ValueError(f"the node {get('id')!r} is declared twice.")
                element.clear()
    except DefusedXmlException:
        raise ValueError("this XML declares entities, which are never expanded.") from None
    except ElementTree.ParseError as error:
        raise ValueError(f"this XML is damaged or cut short: {error}.") from None
    if not graphs:
        raise ValueError("this XML holds no GraphML graph.")
    return from_records(nodes, links, not undirected, source.name, request.choices)


def _tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


@writer(".graphml")
def write_graphml(graph: Ensemble, file: IO[bytes]) -> None:
    import networkx as nx

    peer = graph.to_networkx()
    for node, own in peer.nodes(data=True):
        place = own.pop("pos", ())
        own.update(zip("xyz", place if len(place) <= 3 else (), strict=False))
        if graph.labels:
            own["name"] = node
    nx.write_graphml(peer, file)
