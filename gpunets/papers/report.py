"""Writing findings: figures, a table, and one page of HTML that holds them all."""

import base64
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

import gpunets as gn
from gpunets.io import pages
from gpunets.io.atomic import replacing
from gpunets.papers.findings import Findings, Row

_METHOD = (
    "Our numbers are means over graphs, with standard errors. Each row is a test at a confidence "
    "of 99.9%, which for 20 graphs is about four standard errors. A printed value differs if it "
    "lies outside our interval, widened by the paper's own error and rounding. A statement agrees "
    "if our whole interval bears it out, and differs if the whole interval contradicts it. What "
    "our graphs cannot settle is undecided. Brackets hold printed standard deviations."
)
_QUICK = "This is a quick run on few and smaller graphs: its verdicts mean little."


def tally(found: Findings) -> str:
    counts = Counter(row.verdict for row in found.rows)
    return (
        f"Of {len(found.rows)} tests, {counts['agrees']} agree, {counts['differs']} differ and "
        f"{counts['undecided']} are undecided."
    )


def write_section(title: str, symbols: str, found: Findings) -> str:
    """Write a paper's figures and table into its folder, and give its part of the page."""
    with replacing(found.folder / "results.csv") as draft:
        pd.DataFrame(found.rows, columns=list(Row._fields)).to_csv(draft, index=False)
    verdicts = [row.verdict for row in found.rows]
    parts = [pages.element("h2", title), pages.element("p", f"{symbols} {tally(found)}")]
    parts.append(pages.table(Row._fields, found.rows, "findings", verdicts))
    for name, (caption, figure) in sorted(found.figures.items()):
        with replacing(path := found.folder / f"{name}.png") as draft:
            figure.savefig(draft, format="png", dpi=60 if found.quick else 110)
        encoded = base64.b64encode(path.read_bytes()).decode()
        image = f'<img alt="{name}" src="data:image/png;base64,{encoded}">'
        parts.append(pages.captioned(image, caption))
    return "\n".join(parts)


def write_report(path: Path, sections: Mapping[str, str], quick: bool, seed: int) -> None:
    facts = f"gpunets {gn.__version__} on {gn.current_backend()}, seed {seed}. {_METHOD}"
    parts = [pages.element("p", facts)]
    if quick:
        parts.append(pages.element("strong", _QUICK))
    with replacing(path) as draft:
        draft.write_text(pages.page("Reproductions", [*parts, *sections.values()]), "utf-8")
