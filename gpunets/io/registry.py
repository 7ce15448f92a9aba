"""The readers and writers, which each file of ``formats`` registers itself."""

from collections.abc import Callable, Collection
from enum import IntEnum, auto
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from gpunets._core.registry import Function, Registry
from gpunets.io.contents import Contents
from gpunets.io.source import Request, Source

Found: TypeAlias = Contents | dict[str, Any]
"""The graph, or for formats with named arrays, those."""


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


class Writer(NamedTuple):
    write: Callable[..., None]
    several_graphs: bool
    compressible: bool
    edge_lists: bool
    any_label: bool


READERS: Registry[Reader] = Registry("gpunets.io.formats")
WRITERS: Registry[Writer] = Registry("gpunets.io.formats")


def reader(
    title: str, evidence: Evidence, detect: Callable[[Source], Any], options: Collection[str] = ()
) -> Callable[[Function], Function]:
    """Register ``read(source, request)`` for the files of which ``detect(source)`` is true.

    ``title`` names the format in errors, and ``options`` are the choices of ``gn.read`` among
    variables, sheets and columns that apply to it.
    """

    def register(read: Function) -> Function:
        READERS.add(read.__name__, Reader(title, evidence, detect, options, read), read)
        return read

    return register


def writer(
    suffix: str,
    *,
    several_graphs: bool = False,
    compressible: bool = True,
    edge_lists: bool = False,
    any_label: bool = False,
) -> Callable[[Function], Function]:
    """Register ``write(graphs, file)``, for graphs on the host and a binary file.

    With ``edge_lists`` it also gets ``layout=``. Without ``any_label``, labels that are empty,
    padded or hold control characters are refused first.
    """

    def register(write: Function) -> Function:
        WRITERS.add(
            suffix, Writer(write, several_graphs, compressible, edge_lists, any_label), write
        )
        return write

    return register


def read_file(path: Path, request: Request) -> Found:
    source = Source(path, request.text.encoding)
    readers = sorted(READERS.values(), key=lambda each: each.evidence)
    found = next(each for each in readers if each.detect(source))
    request.allow(found.title, found.options)
    return found.read(source, request)
