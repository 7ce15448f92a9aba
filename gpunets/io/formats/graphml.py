"""GraphML."""

import json
from typing import IO, Any

from gpunets.ensemble import Ensemble
from gpunets.io.contents import Contents
from gpunets.io.formats.records import from_records, typed
from gpunets.io.formats.xml_files import elements, tag_of
from gpunets.io.registry import Evidence, reader, writer
from gpunets.io.source import COLUMN_OPTIONS, Request, Source
from gpunets.io.storage.node_columns import DESCRIPTION, LINK_DESCRIPTION, join_table, split_table
from gpunets.io.unpacking import parsing

_RESERVED = ("name", "label", "x", "y", "z", "id", "pos")


def _is_graphml(source: Source) -> bool:
    return source.xml_root in ("graphml", "")


@reader("GraphML", Evidence.START_OF_TEXT, _is_graphml, COLUMN_OPTIONS)
def read_graphml(source: Source, request: Request) -> Contents:
    titles: dict[str, str] = {}
    kinds: dict[str, str | None] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}, "graph": {}}
    nodes: dict[str, dict[str, Any]] = {}
    links: list[Any] = []
    facts: dict[str, str] = {}
    graphs = 0
    undirected = False
    for event, tag, element in elements(source.text):
        get = element.attrib.get
        if event == "start":
            if tag == "graph":
                graphs += 1
                undirected = get("edgedefault") == "undirected"
            if graphs > 1 or tag == "hyperedge":
                raise ValueError(
                    "GraphML with several or nested graphs, or hyperedges, is not read."
                )
        elif tag == "key":
            titles[get("id")] = title = get("attr.name", get("id"))
            owners = [kind for kind in defaults if get("for", "all") in (kind, "all")]
            if "node" in owners:
                kinds[title] = get("attr.type")
            for child in (child for child in element if tag_of(child) == "default"):
                for owner in owners:
                    defaults[owner][title] = (child.text or "").strip()
        elif tag in defaults:
            own = defaults[tag] | {
                titles.get(child.get("key"), child.get("key", "")): (child.text or "").strip()
                for child in element
                if tag_of(child) == "data" and not len(child)  # Others hold yEd's drawings.
            }
            if tag == "graph":
                facts = own
            elif tag == "edge":
                directed = typed(get("directed", str(not undirected)).strip(), "boolean")
                links.append((get("source"), get("target"), not directed, own))
            elif get("id") in nodes:
                raise ValueError(f"the node {get('id')!r} is declared twice.")
            else:
                nodes[get("id")] = {key: typed(text, kinds.get(key)) for key, text in own.items()}
            element.clear()
    if not graphs:
        raise ValueError("this XML holds no GraphML graph.")
    with parsing("GraphML file"):
        described = json.loads(facts.get(LINK_DESCRIPTION, "[]"))
        # Another program may have removed some since.
        present = [name for name in described if not links or name in links[0][3]]
    choices = request.choices.or_described(present)
    found = from_records(nodes, links, not undirected, source.name, choices)
    if facts.get("name"):
        found = found._replace(names=[facts["name"]])
    return _with_described_table(found, facts, nodes)


def _with_described_table(
    found: Contents, facts: dict[str, str], nodes: dict[str, dict[str, Any]]
) -> Contents:
    """Unless another program has changed the nodes since ``write`` described their table."""
    if DESCRIPTION not in facts:
        return found
    with parsing("GraphML file"):
        described = json.loads(facts[DESCRIPTION])
        keys = [column["key"] for column in described["columns"]]
        if len(nodes) != described["n_nodes"] or not {*found.nodes.columns} <= {*keys}:
            return found
        arrays = {key: [own.get(key, "") for own in nodes.values()] for key in keys}
        return found._replace(nodes=join_table(arrays, described["columns"]))


@writer(".graphml", holds_nodes=True, holds_columns=True)
def write_graphml(graph: Ensemble, file: IO[bytes]) -> None:
    import networkx as nx

    peer = graph._with(nodes=None).to_networkx()
    for node, own in peer.nodes(data=True):
        place = own.pop("pos", ())
        own.update(zip("xyz", place if len(place) <= 3 else (), strict=False))
        if graph.labels:
            own["name"] = node
    if graph._nodes is not None:
        arrays, columns = split_table(graph._nodes, reserved=_RESERVED)
        peer.graph[DESCRIPTION] = json.dumps({"n_nodes": graph.n_nodes, "columns": columns})
        for key, values in arrays.items():
            nx.set_node_attributes(peer, dict(zip(peer, values.tolist(), strict=True)), key)
    if graph.link_columns:
        peer.graph[LINK_DESCRIPTION] = json.dumps(graph.link_columns)
        for *_, own in peer.edges(data=True):  # Or else a column would pass for the weight.
            own.setdefault("weight", 1.0)
    nx.write_graphml(peer, file)
