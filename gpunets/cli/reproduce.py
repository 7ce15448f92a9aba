"""``gpunets reproduce PAPER``."""

import importlib
import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gpunets._core.errors import printable
from gpunets.papers import NAMES


def reproduce(
    paper: Annotated[str, Argument(help=f"{', '.join(NAMES)} or all.")],
    quick: Annotated[bool, Option("--quick", help="Few and smaller graphs, as a check.")] = False,
    out: Annotated[Path, Option(help="For figures, data and report.html.", metavar="DIR")] = Path(
        "reproduced"
    ),
    seed: Annotated[int, Option("--seed", "--rng", min=0, help="Seed of all graphs.")] = 0,
    as_json: Annotated[bool, Option("--json", help="Print JSON instead of tables.")] = False,
    progress: Annotated[bool | None, Option(help="Show bars.")] = None,
) -> None:
    """Compute a paper's figures and tables, and set its printed values beside ours."""
    from gpunets._core.checks import check_choice
    from gpunets.papers.findings import Findings
    from gpunets.papers.report import tally, write_report, write_section

    sections = {}
    rows = {}
    for name in NAMES if check_choice("PAPER", paper, (*NAMES, "all")) == "all" else [paper]:
        module = importlib.import_module(f"gpunets.papers.{name}")
        found = Findings(out.expanduser() / name, quick, seed, progress)
        title, _, symbols = str(module.__doc__).strip().partition("\n\n")
        found.folder.mkdir(parents=True, exist_ok=True)
        print(f"Computing {name}", file=sys.stderr)
        module.reproduce(found)
        sections[name] = write_section(title, symbols, found)
        rows[name] = [row._asdict() for row in found.rows]
        # After each paper, so that a failure in the next loses nothing.
        write_report(out / "report.html", sections, quick, seed)
        if not as_json:
            lines = (
                f"{row.verdict:9}  {row.what}\n{'':11}printed: {row.printed}; ours: {row.ours}"
                for row in found.rows
            )
            print(title, "", symbols, "", *lines, "", tally(found), "", sep="\n", flush=True)
    if as_json:
        print(json.dumps(rows, indent=2))
    print(printable(f"Wrote {out / 'report.html'}"), file=sys.stderr)
