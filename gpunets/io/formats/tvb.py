"""Connectivity archives of The Virtual Brain, whose rows are targets."""

from pathlib import PurePosixPath

from gpunets.io.contents import Contents
from gpunets.io.decoding import as_utf8
from gpunets.io.tables import text
from gpunets.io.tables.cells import TextOptions
from gpunets.io.unpacking import Archive

_MATRICES = ("weights", "tract_lengths")


def tvb_members(archive: Archive) -> dict[str, list[str]]:
    """The files of an archive by their first name, if it is one of TVB's."""
    members: dict[str, list[str]] = {}
    for name in archive.names:
        stem = PurePosixPath(name).name.lower().partition(".")[0]
        members.setdefault(stem.replace("centers", "centres"), []).append(name)
    return members if "weights" in members else {}


def read_tvb(archive: Archive, variable: str | None, options: TextOptions) -> Contents:
    members = tvb_members(archive)
    present = [name for name in _MATRICES if name in members]
    if (variable := variable or "weights") not in present:
        raise ValueError(
            f"variable must be one of {', '.join(map(repr, present))}, got {variable!r}."
        )

    def member(stem: str) -> tuple[bytes, str]:
        name, *others = members[stem]
        if others:
            raise ValueError(
                f"the archive holds both {name} and {others[0]}; unpack it, and pick one."
            )
        return as_utf8(archive.read(name), name, options.encoding), name

    found = text.read_matrix(*member(variable), options, False, False)
    if "centres" in members:
        _, labels, positions, *_ = text.positions_in(*member("centres"), options)
        found = found._replace(labels=labels, positions=positions)
    return found._replace(orientation="columns")
