"""A summary as plain text."""

from collections.abc import Iterable, Sequence
from typing import Any

from gpunets._core.errors import plural

_MAX_NODES = 300


def render(summary: dict[str, Any]) -> str:
    kind = "directed" if summary["directed"] else "undirected"
    if summary["weighted"]:
        kind += " weighted"
    settings = summary["origin"] | summary["options"]
    blocks = [
        f"{plural(summary['graphs'], kind + ' graph')} of {plural(summary['nodes'], 'node')}, "
        f"on {summary['backend']}\n"
        + ", ".join(f"{name}={_cell(value)}" for name, value in settings.items())
    ]
    notes = list(summary["notes"])
    if nodes := summary.get("per_node"):
        blocks.append(table(list(nodes), list(zip(*nodes.values(), strict=True))[:_MAX_NODES]))
        if summary["nodes"] > _MAX_NODES:
            notes.append(f"The first {_MAX_NODES} nodes are listed; --json has all of them.")
    columns = ["mean", "std", "sem"] if summary["graphs"] > 1 else ["mean"]
    rows = [[name, *(row[c] for c in columns)] for name, row in summary["measures"].items()]
    blocks.append(table(["measure", *(columns if len(columns) > 1 else ["value"])], rows))
    if compared := summary.get("comparison"):
        shown = [name for name in compared[0] if name != "graph" or summary["graphs"] > 1]
        blocks.append(table(shown, ([row[name] for name in shown] for row in compared)))
    if notes:
        blocks.append("\n".join(notes))
    return "\n\n".join(blocks)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """The first column flush left, the others flush right."""
    cells = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells
    )


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1e4 and abs(value) < 1e15 else f"{value:.5g}"
    return "".join(letter if letter.isprintable() else "?" for letter in str(value))
