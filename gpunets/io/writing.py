"""``write``: graphs in the formats of other programs."""

import bz2
import csv
import gzip
import io
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np

from gpunets._core.checks import choice
from gpunets._core.convert import GraphsLike, as_ensemble
from gpunets.ensemble import Ensemble
from gpunets.io.atomic import replacing
from gpunets.io.formats.market import NOTE
from gpunets.io.reading import PathLike
from gpunets.io.tables.cells import escaped

_PACKERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open}
# Above this, a single graph goes into a MATLAB file as a sparse matrix.
_DENSE_NODES = 4096


def write(graphs: GraphsLike, path: PathLike, *, layout: str = "matrix") -> None:
    """Write graphs for other programs. Rows are sources. ``gn.save`` keeps everything instead.

    Parameters
    ----------
    path
        Ends in ``.csv``, ``.tsv``, ``.graphml`` or ``.mtx``, perhaps followed by ``.gz`` or
        ``.bz2``; or in ``.mat``, which alone can hold several graphs.
    layout
        For CSV and TSV, a ``"matrix"``, or ``"edges"``, which leaves out nodes without links.
    """
    graphs, path = as_ensemble(graphs).to("cpu"), Path(path)
    suffixes = ["", *(suffix.lower() for suffix in path.suffixes)]
    packer = _PACKERS.get(suffixes[-1])
    kind = suffixes[-2] if packer else suffixes[-1]
    if kind not in _WRITERS or (packer and kind == ".mat"):
        raise ValueError(
            f"write: {path.name} must end in one of {', '.join(_WRITERS)}; gn.save writes netCDF."
        )
    if choice("layout", layout, ("matrix", "edges")) == "edges" and kind not in (".csv", ".tsv"):
        raise ValueError(f"layout='edges' applies to .csv and .tsv, and not to {kind}.")
    if len(graphs) > 1 and kind != ".mat":
        raise ValueError(
            f"{kind} holds one graph, got {len(graphs)}; write graphs[i], or a .mat file."
        )
    if kind not in (".mat", ".mtx"):
        for label in graphs.labels or ():
            if re.search("[\0-\x1f]", label) or label != label.strip() or not label:
                raise ValueError(f"The label {label!r} would not come back from a {kind} file.")
    with replacing(path) as draft, (packer or open)(draft, "wb") as file:
        _WRITERS[kind](graphs, file, *[layout] * (layout == "edges"))


def _table(graph: Ensemble, file: IO[bytes], layout: str = "matrix", separator: str = ",") -> None:
    names = [escaped(name) for name in graph.labels or map(str, range(graph.n_nodes))]
    # With a mark, Excel reads the text as UTF-8.
    encoding = "utf-8" if "".join(names).isascii() else "utf-8-sig"
    text = io.TextIOWrapper(file, encoding, newline="")
    table = csv.writer(text, delimiter=separator, lineterminator="\n")
    links = graph._matrix(once=layout == "edges")
    if layout == "edges":
        kind = [] if graph.directed else ["Undirected"]
        table.writerow(["source", "target", "weight", *["type"] * len(kind)])
        listed = zip(links.rows(), links.indices, links.values(), strict=True)
        table.writerows([names[a], names[b], _number(weight), *kind] for a, b, weight in listed)
    else:
        table.writerows([["", *names]] if graph.labels else [])
        values = links.values()
        for node, name in enumerate(names):
            own, row = slice(*links.indptr[node : node + 2]), np.full(links.n, "0", object)
            row[links.indices[own]] = [_number(weight) for weight in values[own]]
            table.writerow([name, *row] if graph.labels else row)
    text.flush()
    text.detach()


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _graphml(graph: Ensemble, file: IO[bytes]) -> None:
    import networkx as nx

    peer = graph.to_networkx()
    for node, own in peer.nodes(data=True):
        place = own.pop("pos", ())
        own.update(zip("xyz", place if len(place) <= 3 else (), strict=False))
        if graph.labels:
            own["name"] = node
    nx.write_graphml(peer, file)


def _matlab(graphs: Ensemble, file: IO[bytes]) -> None:
    from scipy.io import savemat

    if len(graphs) == 1 and graphs.n_nodes > _DENSE_NODES:
        matrix = graphs.to_sparse().tocsc()
    elif 8 * len(graphs) * graphs.n_nodes**2 >= 2**31:
        raise ValueError("A MATLAB variable holds 2 GB at most; write fewer graphs to each file.")
    else:
        matrix = graphs.to_dense()[0] if len(graphs) == 1 else np.moveaxis(graphs.to_dense(), 0, 2)
    variables = {"adjacency": matrix, "directed": graphs.directed}
    if graphs.labels:
        variables["labels"] = np.array(graphs.labels, object)[:, None]
    if (points := graphs._points) is not None:
        variables["positions"] = (
            points[0] if (points == points[0]).all() else np.moveaxis(points, 0, 2)
        )
    savemat(file, variables, do_compression=True)


def _market(graph: Ensemble, file: IO[bytes]) -> None:
    from scipy.io import mmwrite

    note = NOTE + json.dumps({"directed": graph.directed, "labels": graph.labels})
    whole = io.BytesIO()  # SciPy seeks, which a compressed file cannot.
    mmwrite(whole, graph.to_sparse(), note, symmetry="general" if graph.directed else "symmetric")
    file.write(whole.getbuffer())


_WRITERS: dict[str, Callable[..., None]] = {
    ".csv": _table,
    ".tsv": lambda *arguments: _table(*arguments, separator="\t"),  # type: ignore[misc]
    ".graphml": _graphml,
    ".mtx": _market,
    ".mat": _matlab,
}
