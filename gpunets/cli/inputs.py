"""The files that ``analyze`` and ``fit`` take, and the flags that say how to read them."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import gpunets as gn

_COLUMNS = ("source", "target", "weight", "id_column", "label_column")
_LISTS_OF_COLUMNS = ("position_columns", "node_columns")


@dataclass(frozen=True)
class Inputs:
    """Graphs are changed in the order of the last four flags."""

    files: Annotated[
        list[Path],
        Argument(help="Matrices, edge lists, graph files or saved ensembles.", metavar="FILE..."),
    ]
    format: Annotated[
        str | None, Option(help="In place of what the content suggests, as in csv or matlab.")
    ] = None
    variable: Annotated[str | None, Option(help="The matrix, if a MATLAB file has several.")] = None
    directed: Annotated[
        bool | None,
        Option("--directed/--undirected", help="By default, told from the matrix."),
    ] = None
    orientation: Annotated[str | None, Option(help="Sources are the rows or the columns.")] = None
    labels: Annotated[str | None, Option(help="A file or MATLAB variable of node names.")] = None
    positions: Annotated[str | None, Option(help="A file or MATLAB variable of coordinates.")] = (
        None
    )
    nodes: Annotated[
        str | None, Option(help="A table with facts about the nodes.", metavar="FILE")
    ] = None
    id_column: Annotated[
        str | None, Option(help="In a table of nodes, the column to match rows by.")
    ] = None
    label_column: Annotated[str | None, Option(help="Likewise, that of the names.")] = None
    position_columns: Annotated[
        str | None, Option(help="Likewise, those of the coordinates, as in R,A,S.")
    ] = None
    node_columns: Annotated[str | None, Option(help="Likewise, those to keep.")] = None
    header: Annotated[bool | None, Option(help="The first row holds names.")] = None
    row_labels: Annotated[bool | None, Option(help="The first column holds names.")] = None
    separator: Annotated[str | None, Option(help="The character between cells.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark.")] = None
    encoding: Annotated[str | None, Option(help="The text encoding.")] = None
    layout: Annotated[
        str | None, Option(help="A table is a matrix, edges, square, triangle or strict_triangle.")
    ] = None
    source: Annotated[str | None, Option(help="A column, by title or position from 0.")] = None
    target: Annotated[str | None, Option(help="Likewise.")] = None
    weight: Annotated[str | None, Option(help="Likewise, or none.")] = None
    where: Annotated[
        list[str] | None, Option(help="Keep these rows, as in Type=S,Sp.", metavar="COLUMN=VALUES")
    ] = None
    link_columns: Annotated[
        str | None,
        Option(help="Further columns to keep with the links, as in delay,tract=length; or none."),
    ] = None
    repeats: Annotated[
        str | None, Option(help="Repeated links weigh their sum, mean or max.  [default: sum]")
    ] = None
    edge_types: Annotated[
        str | None, Option(help="SONATA's CSV of edge types.", metavar="FILE")
    ] = None
    node_types: Annotated[str | None, Option(help="Likewise, of node types.", metavar="FILE")] = (
        None
    )
    sheet: Annotated[str | None, Option(help="The sheet, if a workbook has several.")] = None
    self_links: Annotated[
        str | None, Option(help="drop the diagonal, or keep it for the spectrum.  [default: drop]")
    ] = None
    negative: Annotated[
        str | None,
        Option(help="drop links of negative weight, take their abs, or keep them without warning."),
    ] = None
    symmetrize: Annotated[
        str | None,
        Option(help="Drop directions, by the max (if alone), min, mean or sum.", metavar="[HOW]"),
    ] = None
    threshold: Annotated[float | None, Option(help="Keep the links of at least this weight.")] = (
        None
    )
    density: Annotated[
        float | None, Option(help="Keep the strongest links that fill this share of the pairs.")
    ] = None

    def graphs(self) -> Any:
        from gpunets.cli.preparing import Preparation

        options = asdict(self)
        del options["files"]
        steps = ("negative", "symmetrize", "threshold", "density")
        preparation = Preparation(*map(options.pop, steps))
        if self.symmetrize and self.directed is False:  # It need not be symmetric yet.
            del options["directed"]
        reading = given(**options)
        reading |= {key: _column(reading[key]) for key in _COLUMNS if key in reading}
        for key in _LISTS_OF_COLUMNS:
            if reading.get(key):
                reading[key] = [_column(title) for title in reading[key].split(",")]
        if listed := reading.get("link_columns"):
            parts = [each.partition("=") for each in listed.split(",") if listed != "none"]
            reading["link_columns"] = {name: _column(title or name) for name, _, title in parts}
        if where := reading.pop("where", None):
            if not all("=" in rule for rule in where):
                raise ValueError(f"--where must look like Type=S,Sp, got {' '.join(where)!r}.")
            rules = (rule.partition("=") for rule in where)
            reading["where"] = {_column(key): values.split(",") for key, _, values in rules}
        return preparation.applied(_open(self.files, reading))

    def signs(self) -> AbstractContextManager[None]:
        """Within this, negative links are counted without a warning if that was asked for."""
        from gpunets._convert.ensembles import signs_ignored

        return signs_ignored() if self.negative == "keep" else nullcontext()


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _column(text: str) -> str | int | bool:
    return int(text) if text.isdecimal() else False if text == "none" else text


def _open(files: list[Path], reading: dict[str, Any]) -> Any:
    from gpunets.io.reading import names_from
    from gpunets.io.storage.saving import is_saved

    if not all(map(is_saved, files)):
        return gn.read(files, **reading)
    self_links = reading.pop("self_links", None)
    if reading:
        raise ValueError(f"--{min(reading).replace('_', '-')} does not apply to a saved ensemble.")
    parts = [gn.load(file) for file in files]
    for file, part in zip(files, parts, strict=True):
        if not isinstance(part, gn.Ensemble):
            raise ValueError(f"{file} holds results, not graphs.")
    if len(files) > 1:
        parts = [
            part._with(names=part.names or names_from(file, len(part)))
            for file, part in zip(files, parts, strict=True)
        ]
    return gn.as_ensemble(gn.concat(parts), self_links=self_links)
