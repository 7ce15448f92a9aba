"""Writing findings: figures, a table, and one page of HTML that holds them all."""

import base64
from collections.abc import Mapping
from html import escape
from pathlib import Path

import pandas as pd

import gpunets as gn
from gpunets.io.atomic import replacing
from gpunets.papers.findings import Findings, Row

_STYLE = """
body { font: 15px/1.45 sans-serif; max-width: 70em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse } td, th { padding: .2em .7em; text-align: left }
tr { border-bottom: 1px solid #ddd } .differs { background: #fdebd9 } img { max-width: 100% }
"""
_METHOD = (
    "Errors are standard errors over graphs. A value agrees if it is within four standard errors "
    "of the difference, plus half of the last printed digit. Brackets hold printed standard "
    "deviations."
)


def write_section(title: str, found: Findings) -> str:
    """Write a paper's figures and table into its folder, and give its part of the page."""
    with replacing(found.folder / "results.csv") as draft:
        pd.DataFrame(found.rows, columns=list(Row._fields)).to_csv(draft, index=False)
    parts = [f"<h2>{escape(title)}</h2>", "<table>", _line("th", Row._fields, "")]
    parts += [_line("td", row, row.verdict.split()[0]) for row in found.rows] + ["</table>"]
    for name, (caption, figure) in sorted(found.figures.items()):
        with replacing(path := found.folder / f"{name}.png") as draft:
            figure.savefig(draft, format="png", dpi=60 if found.quick else 110)
        encoded = base64.b64encode(path.read_bytes()).decode()
        image = f'<img alt="{name}" src="data:image/png;base64,{encoded}">'
        parts.append(f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>")
    return "\n".join(parts)


def write_report(path: Path, sections: Mapping[str, str], quick: bool, seed: int) -> None:
    facts = f"gpunets {gn.__version__} on {gn.current_backend()}, seed {seed}. {_METHOD}"
    if quick:
        facts += " <b>This is a quick run on few and smaller graphs: its verdicts mean little.</b>"
    head = f'<meta charset="utf-8"><title>Reproductions</title><style>{_STYLE}</style>'
    body = "\n".join([f"<h1>Reproductions</h1><p>{facts}</p>", *sections.values()])
    with replacing(path) as draft:
        draft.write_text(f'<!DOCTYPE html>\n<html lang="en">{head}\n{body}</html>\n', "utf-8")


def _line(tag: str, cells: tuple[str, ...], kind: str) -> str:
    return f'<tr class="{kind}">{"".join(f"<{tag}>{escape(c)}</{tag}>" for c in cells)}</tr>'
