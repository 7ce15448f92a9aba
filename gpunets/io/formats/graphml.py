"""GraphML."""

import io
from typing import Any

from gpunets.io.contents import Contents
from gpunets.io.records import from_records
from gpunets.io.tables.edge_columns import Choices


def read_graphml(data: bytes, name: str, choices: Choices) -> Contents:
    """``data`` is UTF-8, whatever its declaration says."""
    from defusedxml import DefusedXmlException, ElementTree

    titles: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    nodes: dict[str, dict[str, str]] = {}
    links: list[Any] = []
    graphs, undirected = 0, False
    try:
        for event, element in ElementTree.iterparse(
            io.StringIO(data.decode().lstrip()), ("start", "end")
        ):
            tag, get = _tag(element), element.attrib.get
            if event == "start":
                if tag == "graph":
                    graphs, undirected = graphs + 1, get("edgedefault") == "undirected"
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
    return from_records(nodes, links, not undirected, name, choices)


def _tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]
