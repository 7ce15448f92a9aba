"""The readers and writers, which each file of ``formats`` registers itself."""

from collections.abc import Callable, Collection
from enum import IntEnum, auto
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from gpunets._core.checks import check_choice
from gpunets._core.registry import Function, Registry
from gpunets.io.contents import Contents
from gpunets.io.source import Request, Source

Found: TypeAlias = Contents | list[Contents] | dict[str, Any]
"""The graph or graphs, or for formats with named arrays, those."""


class Evidence(IntEnum):
    """What tells a format. Surer and cheaper evidence is looked for first."""

    PATH = auto()
    ZIP_MEMBERS = auto()
    FIRST_BYTES = auto()
    START_OF_TEXT = auto()
    KEYWORD = auto()
    ANY_TEXT = auto()


class Reader(NamedTuple):
    title: str
    evidence: Evidence
    detect: Callable[[Source], Any]
    options: Collection[str]
    read: Callable[[Source, Request], Found]
    aliases: Collection[str]


class Writer(NamedTuple):
    write: Callable[..., None]
    several_graphs: bool
    compressible: bool
    edge_lists: bool
    any_label: bool
    holds_nodes: bool
    holds_columns: bool


READERS: Registry[Reader] = Registry("gpunets.io.formats")
WRITERS: Registry[Writer] = Registry("gpunets.io.formats")


def reader(
    title: str,
    evidence: Evidence,
    detect: Callable[[Source], Any],
    options: Collection[str] = (),
    aliases: Collection[str] = (),
) -> Callable[[Function], Function]:
    """Register ``read(source, request)`` for the files of which ``detect(source)`` is true.

    ``title`` names the format in errors, and ``options`` are the choices of ``gn.read`` among
    variables, sheets and columns that apply to it. ``format=`` takes the function's name without
    ``read_``, and the ``aliases``.
    """

    def register(read: Function) -> Function:
        name = read.__name__.removeprefix("read_")
        READERS.add(name, Reader(title, evidence, detect, options, read, aliases), read)
        return read

    return register


def writer(
    suffix: str,
    *,
    several_graphs: bool = False,
    compressible: bool = True,
    edge_lists: bool = False,
    any_label: bool = False,
    holds_nodes: bool = False,
    holds_columns: bool = False,
) -> Callable[[Function], Function]:
    """Register ``write(graphs, file)``, for graphs on the host and a binary file.

    With ``edge_lists`` it also gets ``layout=``. Without ``any_label``, labels that are empty,
    padded or hold control characters are refused first. Without ``holds_nodes``, the table of
    nodes and the graph's name go into a second file. Without ``holds_columns``, link columns are
    left out with a warning, unless the layout is an edge list.
    """

    def register(write: Function) -> Function:
        abilities = several_graphs, compressible, edge_lists, any_label, holds_nodes, holds_columns
        WRITERS.add(suffix, Writer(write, *abilities), write)
        return write

    return register


def readers_named(name: str) -> list[Reader]:
    """One name may stand for several, as "numpy" does."""
    names = {key: {key, *each.aliases} for key, each in READERS.items()}
    wanted = name.lower().lstrip(".") if isinstance(name, str) else name
    check_choice("format", wanted, sorted(set().union(*names.values())))
    return [READERS[key] for key in names if wanted in names[key]]


def read_file(path: Path, request: Request) -> Found:
    source = Source(path, request.text.encoding)
    candidates = READERS.values() if request.format is None else readers_named(request.format)
    *others, last = sorted(candidates, key=lambda each: each.evidence)
    found = next((each for each in others if each.detect(source)), last)
    request.allow(found.title, found.options)
    return found.read(source, request)
