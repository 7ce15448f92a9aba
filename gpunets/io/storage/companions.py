"""A JSON file beside a CSV file, for what that cannot say of its nodes, name and columns."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from gpunets._core.errors import warn
from gpunets._core.labels import labels_or_indices
from gpunets._graph.link_columns import check_column_name
from gpunets.ensemble import Ensemble
from gpunets.io.atomic import replacing
from gpunets.io.contents import Contents
from gpunets.io.storage.node_columns import as_json, from_json

FORMAT = 2


def extras_as_json(graph: Ensemble) -> dict[str, Any]:
    names = {} if graph.names is None else {"names": graph.names}
    return names | ({} if graph._nodes is None else {"nodes": as_json(graph._nodes)})


def write_companion(graph: Ensemble, path: Path, written: Path) -> None:
    """For the file ``written``, which is about to become ``path``."""
    extras = extras_as_json(graph)
    extras |= {"link_columns": graph.link_columns} if graph.link_columns else {}
    if not extras:
        return
    facts = {"gpunets_companion_format": FORMAT, "sha256": _digest(written), "labels": graph.labels}
    with replacing(_beside(path)) as draft:
        draft.write_text(json.dumps(facts | {"n_nodes": graph.n_nodes} | extras) + "\n")


class Companion(NamedTuple):
    """``facts`` are empty if there is none, or if the file has changed since it was written."""

    path: Path
    facts: dict[str, Any]
    link_columns: list[str]

    @classmethod
    def of(cls, file: Path) -> "Companion":
        if not (file.is_file() and (path := _beside(file)).is_file()):
            return cls(file, {}, [])
        with _parsing(path):
            facts = json.loads(path.read_bytes())
            if facts["gpunets_companion_format"] > FORMAT:
                raise ValueError("it is from a later release; upgrade gpunets")
            if facts["sha256"] != _digest(file):
                warn(f"{file.name} has changed since {path.name} was written, which is not read.")
                facts = {}
            return cls(path, facts, list(map(check_column_name, facts.get("link_columns", ()))))

    def applied(self, found: Contents) -> Contents:
        facts = self.facts
        if not facts:
            return found
        with _parsing(self.path):
            if found.only_linked:
                found = found.on_nodes(list(labels_or_indices(facts["labels"], facts["n_nodes"])))
            nodes = from_json(facts["nodes"]) if "nodes" in facts else None
        return found._replace(nodes=nodes, names=facts.get("names"))


@contextmanager
def _parsing(path: Path) -> Iterator[None]:
    try:
        yield
    except (KeyError, IndexError, RecursionError, TypeError, ValueError) as error:
        raise ValueError(f"its companion {path.name} cannot be read: {error}.") from error


def _beside(path: Path) -> Path:
    return path.with_name(f"{path.name}.gpunets.json")


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
