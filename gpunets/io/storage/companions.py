"""A JSON file beside a CSV file, for the table of nodes and the name, which that cannot hold."""

import hashlib
import json
from pathlib import Path
from typing import Any

from gpunets._core.errors import warn
from gpunets._core.labels import labels_or_indices
from gpunets.ensemble import Ensemble
from gpunets.io.atomic import replacing
from gpunets.io.contents import Contents
from gpunets.io.storage.node_columns import as_json, from_json

FORMAT = 1


def extras_as_json(graph: Ensemble) -> dict[str, Any]:
    names = {} if graph.names is None else {"names": graph.names}
    return names | ({} if graph._nodes is None else {"nodes": as_json(graph._nodes)})


def write_companion(graph: Ensemble, path: Path, written: Path) -> None:
    """For the file ``written``, which is about to become ``path``."""
    if not (extras := extras_as_json(graph)):
        return
    facts = {"gpunets_companion_format": FORMAT, "sha256": _digest(written), "labels": graph.labels}
    with replacing(_beside(path)) as draft:
        draft.write_text(json.dumps(facts | {"n_nodes": graph.n_nodes} | extras) + "\n")


def with_companion(found: Contents, path: Path) -> Contents:
    """Unless the file has changed since its companion was written."""
    companion = _beside(path)
    if not (path.is_file() and companion.is_file()):
        return found
    try:
        facts = json.loads(companion.read_bytes())
        if facts["gpunets_companion_format"] > FORMAT:
            raise ValueError("it is from a later release; upgrade gpunets")
        if facts["sha256"] != _digest(path):
            warn(f"{path.name} has changed since {companion.name} was written, which is not read.")
            return found
        if found.only_linked:
            found = found.on_nodes(list(labels_or_indices(facts["labels"], facts["n_nodes"])))
        nodes = from_json(facts["nodes"]) if "nodes" in facts else None
    except (KeyError, IndexError, RecursionError, TypeError, ValueError) as error:
        raise ValueError(f"its companion {companion.name} cannot be read: {error}.") from error
    return found._replace(nodes=nodes, names=facts.get("names"))


def _beside(path: Path) -> Path:
    return path.with_name(f"{path.name}.gpunets.json")


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
