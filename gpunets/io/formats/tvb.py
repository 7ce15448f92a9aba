"""Connectivity archives of The Virtual Brain, whose rows are targets."""

from pathlib import PurePosixPath

from gpunets.io.contents import Contents
from gpunets.io.decoding import as_utf8
from gpunets.io.registry import Evidence, reader
from gpunets.io.source import Request, Source
from gpunets.io.tables import text
from gpunets.io.unpacking import Archive

_MATRICES = ("weights", "tract_lengths")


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


@reader("a TVB archive", Evidence.ZIP_MEMBERS, _is_tvb, ["variable"])
def read_tvb(source: Source, request: Request) -> Contents:
    archive = source.archive
    options = request.text
    members = _members(archive)
    present = [name for name in _MATRICES if name in members]
    if (variable := request.variable or "weights") not in present:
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
