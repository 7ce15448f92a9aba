"""The edges of a SONATA circuit."""

from typing import Any

import numpy as np
import pandas as pd

from gpunets._convert.listed_columns import chosen_among
from gpunets._core.messages import hint
from gpunets.io import hdf5
from gpunets.io.formats.frames import from_frame
from gpunets.io.limits import check_size
from gpunets.io.registry import Evidence, Found, reader
from gpunets.io.source import Request, Source
from gpunets.io.unpacking import parsing

_ENDS = ("source_node_id", "target_node_id")
_GROUPING = ("edge_group_id", "edge_group_index")
_PRODUCT = "syn_weight*nsyns"
_WEIGHTS = ("syn_weight", "nsyns", "conductance")
_OPTIONS = ("variable", "weight", "where", "link_columns")


def _populations(source: Source) -> list[str]:
    paths = (path.split("/") for path in source.hdf5)
    return [path[1] for path in paths if path[0] == "edges" and path[2:] == [_ENDS[0]]]


@reader("a SONATA file", Evidence.FIRST_BYTES, _populations, _OPTIONS)
def read_sonata(source: Source, request: Request) -> Found:
    """``variable`` is the population. Each edge is a link, so those of one pair add up."""
    populations = _populations(source)
    population = request.variable or (populations[0] if len(populations) == 1 else None)
    if population not in populations:
        listing = ", ".join(map(repr, populations)) or "none"
        raise ValueError(
            hint("pick a population of edges with `variable=`; the file has ") + f"{listing}."
        )
    root = f"edges/{population}/"
    own = {path.removeprefix(root): e for path, e in source.hdf5.items() if path.startswith(root)}
    own = {path: entry for path, entry in own.items() if len(entry.shape or ()) == 1}
    check_size(links=max((entry.shape[0] for entry in own.values() if entry.shape), default=0))
    # Groups, which are named by numbers, hold the attributes of their own edges.
    grouped = [path.split("/") for path in own if path.count("/") == 1 and path[0].isdecimal()]
    attributes = sorted({name for _, name in grouped})
    weight = _weight(request.choices.weight, attributes)
    wanted = [*(weight.split("*") if weight else ()), *map(str, request.choices.where or ())]
    wanted += chosen_among([*attributes, "edge_type_id"], request.choices)[0].values()

    paths = [name for name in (*_ENDS, *_GROUPING, "edge_type_id") if name in own]
    paths += ["/".join(path) for path in grouped if path[1] in wanted]
    arrays = hdf5.arrays(source.data, [root + path for path in paths])
    arrays = {path.removeprefix(root): array for path, array in arrays.items()}
    with parsing("SONATA file"):
        frame = pd.DataFrame({"source": arrays[_ENDS[0]], "target": arrays[_ENDS[1]]})
        homes = [own[end].attrs.get("node_population") for end in _ENDS]
        if homes[0] != homes[1]:  # Each population counts its nodes from 0.
            for end, home in zip(("source", "target"), homes, strict=True):
                frame[end] = (
                    frame[end]
                    .astype("category")
                    .cat.rename_categories(lambda node, home=home: f"{home}:{node}")
                )
        for name in dict.fromkeys(wanted):
            if name in (*attributes, "edge_type_id"):
                frame[name] = arrays[name] if name in arrays else _gathered(name, arrays)
        if weight == _PRODUCT:
            frame[weight] = frame["syn_weight"] * frame["nsyns"]
    if weight and frame[weight].isna().any():
        raise ValueError(
            f"some groups of edges have no {weight}; " + hint("`weight=False` counts the edges.")
        )
    frame.attrs["directed"] = True
    choices = request.choices._replace(source="source", target="target", weight=weight or False)
    return from_frame(frame, request._replace(choices=choices))


def _weight(given: Any, attributes: list[str]) -> str | None:
    likely = [name for name in _WEIGHTS if name in attributes]
    if likely[:2] == ["syn_weight", "nsyns"]:
        likely.append(_PRODUCT)
    if given is False or (given is None and not likely):
        return None
    if given is None and len(likely) == 1:
        return likely[0]
    if given not in (*attributes, *likely):
        listing = ", ".join(
            map(repr, likely if given is None else dict.fromkeys(likely + attributes))
        )
        raise ValueError(
            f"the weight could be any of {listing or 'nothing'}; "
            + hint("pick one with `weight=`, or count the edges with `weight=False`.")
        )
    return str(given)


def _gathered(name: str, arrays: dict[str, np.ndarray]) -> np.ndarray:
    """An attribute of each edge, with NaN in the groups that lack it."""
    count = len(arrays[_ENDS[0]])
    groups = arrays.get(_GROUPING[0], np.zeros(count, np.int64))
    places = arrays.get(_GROUPING[1], np.arange(count))
    held = {int(path.split("/")[0]): a for path, a in arrays.items() if path.endswith(f"/{name}")}
    numeric = all(array.dtype.kind in "biuf" for array in held.values())
    values = np.full(count, np.nan, np.float64 if numeric else object)
    for group, array in held.items():
        values[groups == group] = array[places[groups == group]]
    return values
