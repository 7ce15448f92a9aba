"""Connectivities of The Virtual Brain, as zip or HDF5. Their rows are targets."""

from collections.abc import Collection
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from gpunets._convert.edge_columns import Choices
from gpunets._convert.listed_columns import listed_matrices
from gpunets._core.checks import check_choice
from gpunets._core.labels import as_label, made_distinct
from gpunets.io import hdf5
from gpunets.io.contents import Contents
from gpunets.io.decoding import as_utf8
from gpunets.io.nodes.lists import node_table
from gpunets.io.nodes.roles import with_roles
from gpunets.io.registry import Evidence, reader
from gpunets.io.source import Request, Source
from gpunets.io.tables.layouts import read_table
from gpunets.io.unpacking import Archive

_MATRICES = ("weights", "tract_lengths")
_FACTS = ("hemispheres", "cortical", "areas")


def _members(archive: Archive) -> dict[str, list[str]]:
    """The files of an archive by their first name, if it is one of TVB's."""
    members: dict[str, list[str]] = {}
    for name in archive.names:
        stem = PurePosixPath(name).name.lower().partition(".")[0]
        members.setdefault(stem.replace("centers", "centres"), []).append(name)
    return members if "weights" in members else {}


def _is_tvb(source: Source) -> bool:
    if not source.is_zip or source.archive.holds_only(".npy"):
        return False
    return len(source.archive.names) > 1 and bool(_members(source.archive))


@reader("a TVB archive", Evidence.ZIP_MEMBERS, _is_tvb, ["variable", "link_columns"], ["tvb"])
def read_tvb_zip(source: Source, request: Request) -> Contents:
    archive = source.archive
    options = request.text
    members = _members(archive)
    variable = _variable(request, members)

    def member(stem: str) -> tuple[bytes, str]:
        name, *others = members[stem]
        if others:
            raise ValueError(
                f"the archive holds both {name} and {others[0]}; unpack it, and pick one."
            )
        return as_utf8(archive.read(name), name, options.encoding), name

    plain = request._replace(layout="matrix", header=False, row_labels=False, variable=None)
    plain = plain._replace(choices=Choices())
    found = read_table(*member(variable), plain)._replace(orientation="columns")
    others = {name: read_table(*member(name), plain).matrix for name in _asked(request, members)}
    found = found._replace(listed=listed_matrices(found.matrix, others, request.choices))
    if "centres" not in members:
        return found
    centres = with_roles(node_table(*member("centres"), options, "positions"), "positions")
    names = centres.names()
    labels = names and made_distinct(names, source.name)
    return found._replace(labels=labels, positions=centres.coordinates())


def _is_tvb_hdf5(source: Source) -> bool:
    return "weights" in source.hdf5 and bool(
        {"tract_lengths", "region_labels", "centres"} & {*source.hdf5}
    )


@reader("a TVB file", Evidence.FIRST_BYTES, _is_tvb_hdf5, ["variable", "link_columns"], ["tvb"])
def read_tvb_hdf5(source: Source, request: Request) -> Contents:
    variable = _variable(request, source.hdf5)
    present = [
        name for name in (variable, "region_labels", "centres", *_FACTS) if name in source.hdf5
    ]
    arrays = hdf5.arrays(source.data, present)
    matrix = arrays.pop(variable)
    asked = _asked(request, source.hdf5)
    others = hdf5.arrays(source.data, asked) if asked else {}
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise ValueError(f"{variable} must be a matrix of numbers, got shape {matrix.shape}.")
    names = [as_label(name) for name in np.ravel(arrays.get("region_labels", [])).tolist()]
    facts = {
        name: arrays[name] for name in _FACTS if np.shape(arrays.get(name, ())) == (len(matrix),)
    }
    return Contents(
        matrix,
        made_distinct(names, source.name) or None,
        arrays["centres"] if np.size(arrays.get("centres", ())) else None,
        orientation="columns",
        nodes=pd.DataFrame(facts) if facts else None,
        listed=listed_matrices(matrix, others, request.choices),
    )


def _asked(request: Request, members: Collection[str]) -> list[str]:
    """The matrices to read for ``link_columns=``."""
    return [name for name in _MATRICES if name in members and request.choices.link_columns]


def _variable(request: Request, members: Collection[str]) -> str:
    present = [name for name in _MATRICES if name in members]
    if not present:
        raise ValueError("this is no connectivity of TVB: it has no weights.")
    return check_choice("variable", request.variable or "weights", present)
