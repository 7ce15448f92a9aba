"""``gpunets analyze FILE...``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import gpunets as gn
from gpunets.cli.options import Request, with_request


@with_request
def analyze(
    request: Request,
    files: Annotated[
        list[Path],
        Argument(help="Text matrices, MATLAB files or saved ensembles.", metavar="FILE..."),
    ],
    variable: Annotated[
        str | None, Option(help="The matrix, if a MATLAB file has several.")
    ] = None,
    directed: Annotated[
        bool | None,
        Option("--directed/--undirected", help="By default, told from the matrix."),
    ] = None,
    orientation: Annotated[str | None, Option(help="Sources are the rows or the columns.")] = None,
    labels: Annotated[str | None, Option(help="A file or MATLAB variable of node names.")] = None,
    positions: Annotated[
        str | None, Option(help="A file or MATLAB variable of coordinates.")
    ] = None,
    header: Annotated[bool | None, Option(help="The first row holds names.")] = None,
    row_labels: Annotated[bool | None, Option(help="The first column holds names.")] = None,
    separator: Annotated[str | None, Option(help="The character between cells.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark.")] = None,
    encoding: Annotated[str | None, Option(help="The text encoding.")] = None,
) -> None:
    """Measure the connectomes in one or more files."""
    reading = {k: v for k, v in locals().items() if k not in ("request", "files") and v is not None}
    from gpunets.cli.report import report

    report(request, lambda: _open(files, reading), by_node=True)


def _open(files: list[Path], reading: dict[str, Any]) -> Any:
    from gpunets.io.storage import is_saved

    if not all(map(is_saved, files)):
        return gn.read(files, **reading)
    if reading:
        raise ValueError(f"--{min(reading).replace('_', '-')} does not apply to a saved ensemble.")
    parts = [gn.load(file) for file in files]
    for file, part in zip(files, parts, strict=True):
        if not isinstance(part, gn.Ensemble):
            raise ValueError(f"{file} holds results, not graphs.")
    return gn.concat(parts)
