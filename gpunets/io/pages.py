"""Pages of HTML that need no other file, and run no script."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from io import StringIO
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 64em;
  margin: 2em auto; padding: 0 1em }
p, li, figcaption { max-width: 48em; overflow-wrap: anywhere }
.table { overflow-x: auto; margin: 1em 0 }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: .25em .7em; text-align: left; border-bottom: 1px solid #ddd; vertical-align: top }
th { background: #f3f3f3 }
.numbers td { white-space: nowrap } .numbers td + td, .numbers th + th { text-align: right }
.findings { min-width: 46em }
.differs { background: #fdebd9 } .undecided { background: #eee }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(27em, 100%), 1fr));
  gap: 2em }
figure { margin: 1em 0; break-inside: avoid } figcaption { font-size: 14px; color: #444 }
img, svg { max-width: 100%; height: auto }
.figures figure { align-self: end; margin: 0 }
"""
# More marks than this in one collection are drawn as a picture, to keep the page small.
_MAX_MARKS = 1000


def page(title: str, parts: Iterable[str]) -> str:
    """``parts`` are HTML, and all other arguments in this file are plain text."""
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"{element('title', title)}\n<style>{_STYLE}</style>\n</head>\n<body>",
            element("h1", title),
            *parts,
            "</body>\n</html>\n",
        ]
    )


def element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def bullets(items: Iterable[str]) -> str:
    return f"<ul>{''.join(element('li', item) for item in items)}</ul>"


def table(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    kind: str = "numbers",
    row_kinds: Sequence[str] = (),
) -> str:
    lines = [f"<tr>{''.join(element('th', cell) for cell in header)}</tr>"]
    for index, row in enumerate(rows):
        opening = f'<tr class="{row_kinds[index]}">' if row_kinds else "<tr>"
        lines.append(f"{opening}{''.join(element('td', cell) for cell in row)}</tr>")
    return "\n".join([f'<div class="table"><table class="{kind}">', *lines, "</table></div>"])


def captioned(picture: str, caption: str) -> str:
    """``picture`` is HTML."""
    return f"<figure>{picture}{element('figcaption', caption)}</figure>"


def inline_svg(figure: "Figure", name: str) -> str:
    """Its labels stay text. ``name`` keeps its ids apart from those of the page's other figures."""
    import matplotlib

    def marks(collection: Any) -> int:
        values = collection.get_array()
        if values is not None:
            return int(values.size)
        return max(len(collection.get_offsets()), len(collection.get_paths()))

    for collection in figure.findobj(matplotlib.collections.Collection):
        if marks(collection) > _MAX_MARKS:
            collection.set_rasterized(True)
    for line in figure.findobj(matplotlib.lines.Line2D):
        if len(line.get_xydata()) > _MAX_MARKS:
            line.set_rasterized(True)
    text = StringIO()
    nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        figure.savefig(text, format="svg", dpi=150, bbox_inches="tight", metadata=nothing)
    svg = text.getvalue()
    return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
