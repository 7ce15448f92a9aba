"""GEXF, as Gephi writes it. NetworkX's reader expands entities, and refuses mixed directions."""

from typing import Any

from gpunets._core.errors import warn
from gpunets._core.messages import hint
from gpunets.io.contents import Contents
from gpunets.io.formats.records import from_records, typed
from gpunets.io.formats.xml_files import elements, tag_of
from gpunets.io.registry import Evidence, reader
from gpunets.io.source import COLUMN_OPTIONS, Request, Source

_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


@reader("GEXF", Evidence.START_OF_TEXT, lambda source: source.xml_root == "gexf", COLUMN_OPTIONS)
def read_gexf(source: Source, request: Request) -> Contents:
    # For nodes and for edges: the title and type of each attribute by its id, and the defaults.
    declared: dict[str, dict[str, tuple[str, str]]] = {"node": {}, "edge": {}}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    nodes: dict[str, dict[str, Any]] = {}
    links: list[Any] = []
    usual = "undirected"
    name = None
    dynamic = False
    for event, tag, element in elements(source.text):
        get = element.attrib.get
        dynamic = dynamic or (tag != "graph" and not _TIMES.isdisjoint(element.attrib))
        if event == "start" and tag == "graph":
            usual = get("defaultedgetype", usual)
            name = get("name")
        elif event == "end" and tag == "attributes" and get("class") in declared:
            for attribute in element:
                title = attribute.get("title", attribute.get("id"))
                declared[get("class")][attribute.get("id")] = title, attribute.get("type")
                for child in (child for child in attribute if tag_of(child) == "default"):
                    defaults[get("class")][title] = typed(child.text or "", attribute.get("type"))
        elif event == "end" and tag in declared:
            own = defaults[tag] | _attributes(element, declared[tag])
            if tag == "edge":
                own.pop("networkx_key", None)
                own |= {"weight": get("weight")} if get("weight") else {}
                links.append((get("source"), get("target"), get("type", usual) != "directed", own))
            elif get("id") in nodes:
                raise ValueError(f"the node {get('id')!r} is declared twice.")
            else:
                nodes[get("id")] = ({"label": get("label")} if get("label") else {}) | own
            element.clear()
    if dynamic:
        warn(
            f"{source.name}: the graph changes over time. The nodes and links of all times were "
            "read together, and each attribute has the value that is listed last."
        )
    weighted = any("weight" in link[3] for link in links)
    if weighted:
        for link in links:
            link[3].setdefault("weight", 1)  # The format's default, which Gephi leaves out.
    found = from_records(nodes, links, usual == "directed", source.name, request.choices)
    if not weighted and request.choices.weight is None and found.matrix.weights is not None:
        warn(
            f"{source.name}: the links have no weight of GEXF's own, so their attribute of numbers "
            "was taken; " + hint("`weight=` names it, and `weight=False` reads none.")
        )
    return found._replace(names=[name] if name else None)


def _attributes(element: Any, declared: dict[str, tuple[str, str]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for child in element.iter():
        if tag_of(child) == "position":
            found |= {axis: typed(child.get(axis), "float") for axis in "xyz" if child.get(axis)}
        elif tag_of(child) == "attvalue":
            key = child.get("for", child.get("id"))
            title, kind = declared.get(key, (key, None))
            found[title] = typed(child.get("value", ""), kind)
    return found
