"""``gpunets analyze FILE...``."""

from contextlib import nullcontext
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
        Argument(help="Matrices, edge lists, graph files or saved ensembles.", metavar="FILE..."),
    ],
    format: Annotated[
        str | None, Option(help="In place of what the content suggests, as in csv or matlab.")
    ] = None,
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
    nodes: Annotated[
        str | None, Option(help="A table with facts about the nodes.", metavar="FILE")
    ] = None,
    id_column: Annotated[
        str | None, Option(help="In a table of nodes, the column to match rows by.")
    ] = None,
    label_column: Annotated[str | None, Option(help="Likewise, that of the names.")] = None,
    position_columns: Annotated[
        str | None, Option(help="Likewise, those of the coordinates, as in R,A,S.")
    ] = None,
    node_columns: Annotated[str | None, Option(help="Likewise, those to keep.")] = None,
    header: Annotated[bool | None, Option(help="The first row holds names.")] = None,
    row_labels: Annotated[bool | None, Option(help="The first column holds names.")] = None,
    separator: Annotated[str | None, Option(help="The character between cells.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark.")] = None,
    encoding: Annotated[str | None, Option(help="The text encoding.")] = None,
    layout: Annotated[
        str | None, Option(help="A table is a matrix, edges, a triangle or a strict_triangle.")
    ] = None,
    source: Annotated[str | None, Option(help="A column, by title or position from 0.")] = None,
    target: Annotated[str | None, Option(help="Likewise.")] = None,
    weight: Annotated[str | None, Option(help="Likewise, or none.")] = None,
    where: Annotated[
        list[str] | None, Option(help="Keep these rows, as in Type=S,Sp.", metavar="COLUMN=VALUES")
    ] = None,
    repeats: Annotated[
        str | None, Option(help="Repeated links weigh their sum, mean or max.  [default: sum]")
    ] = None,
    sheet: Annotated[str | None, Option(help="The sheet, if a workbook has several.")] = None,
    self_links: Annotated[
        str | None, Option(help="drop the diagonal, or keep it for the spectrum.  [default: drop]")
    ] = None,
    negative: Annotated[
        str | None,
        Option(help="drop links of negative weight, take their abs, or keep them without warning."),
    ] = None,
    symmetrize: Annotated[
        str | None,
        Option(help="Drop directions, by the max (if alone), min, mean or sum.", metavar="[HOW]"),
    ] = None,
    threshold: Annotated[
        float | None, Option(help="Keep the links of at least this weight.")
    ] = None,
    density: Annotated[
        float | None, Option(help="Keep the strongest links that fill this share of the pairs.")
    ] = None,
    nulls: Annotated[
        list[str] | None,
        Option(
            help=f"Compare with nulls: {', '.join(gn.nulls.__all__).replace('_', '-')}, "
            "degree-reciprocal, degree-signed.",
            metavar="NULL...",
        ),
    ] = None,
    size: Annotated[int, Option(help="Nulls of each kind for each graph.")] = 1000,
    seed: Annotated[
        int | None, Option("--seed", "--rng", help="Seed of nulls, permutations and dynamics.")
    ] = None,
    swaps: Annotated[float | None, Option(help="Moves for each link, in degree nulls.")] = None,
    connected: Annotated[
        bool | None, Option("--connected", help="Keep degree nulls connected.")
    ] = None,
    bins: Annotated[int | None, Option(help="Bins of length, in degree-length nulls.")] = None,
    phi: Annotated[float | None, Option(help="Share of links that the rewire null moves.")] = None,
    margin: Annotated[float | None, Option(help="Length margin of the distance null.")] = None,
    fraction: Annotated[float | None, Option(help="Share that the distance null moves.")] = None,
    groups: Annotated[
        str | None,
        Option(
            help="Test two groups of subjects, from a table whose rows name the files.",
            metavar="FILE:COLUMN",
        ),
    ] = None,
    covariates: Annotated[
        list[str] | None, Option(help="Columns of that table to adjust for.", metavar="COLUMN...")
    ] = None,
    densities: Annotated[
        str | None, Option(help="Measure at each of these densities.", metavar="SHARE,...")
    ] = None,
    permutations: Annotated[int | None, Option(help="For --groups.  [default: 5000]")] = None,
    nbs: Annotated[
        float | None,
        Option(help="Also test the links, by the network-based statistic above T.", metavar="T"),
    ] = None,
    tail: Annotated[
        str | None, Option(help="For --nbs: both, greater or less.  [default: both]")
    ] = None,
) -> None:
    """Measure the connectomes in one or more files, and compare them with nulls or by group.

    Graphs are changed in the order --negative, --symmetrize, and --threshold or --density.
    """
    from gpunets._core.convert import signs_ignored
    from gpunets.cli.groups import GroupStudy
    from gpunets.cli.nulls import comparer
    from gpunets.cli.preparing import Preparation
    from gpunets.cli.report import report

    reading = _given(
        format=format,
        variable=variable,
        # What is to be symmetrized need not be symmetric yet.
        directed=None if symmetrize and directed is False else directed,
        orientation=orientation,
        labels=labels,
        positions=positions,
        nodes=nodes,
        id_column=id_column,
        label_column=label_column,
        position_columns=position_columns and [_column(c) for c in position_columns.split(",")],
        node_columns=node_columns and [_column(c) for c in node_columns.split(",")],
        header=header,
        row_labels=row_labels,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        layout=layout,
        source=source,
        target=target,
        weight=weight,
        repeats=repeats,
        sheet=sheet,
        self_links=self_links,
    )
    columns = ("source", "target", "weight", "id_column", "label_column")
    reading |= {key: _column(reading[key]) for key in columns if key in reading}
    if where:
        if not all("=" in rule for rule in where):
            raise ValueError(f"--where must look like Type=S,Sp, got {' '.join(where)!r}.")
        rules = (rule.partition("=") for rule in where)
        reading["where"] = {_column(key): values.split(",") for key, _, values in rules}
    tuning = _given(
        swaps=swaps, connected=connected, bins=bins, phi=phi, margin=margin, fraction=fraction
    )
    compare = comparer(request, nulls or [], tuning, size, seed)
    preparation = Preparation(negative, symmetrize, threshold, density)
    study = GroupStudy(groups, covariates, densities, permutations, nbs, tail)
    if study.wanted and compare:
        raise ValueError("--nulls cannot be combined with --groups or --densities.")

    def make() -> Any:
        return preparation.applied(_open(files, reading))

    with signs_ignored() if negative == "keep" else nullcontext():
        if study.wanted:
            study.report(request, make, files, seed)
        else:
            report(request, make, by_node=True, compare=compare, seed=seed)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _column(text: str) -> str | int | bool:
    return int(text) if text.isdecimal() else False if text == "none" else text


def _open(files: list[Path], reading: dict[str, Any]) -> Any:
    from gpunets.io.reading import names_from
    from gpunets.io.storage import is_saved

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
