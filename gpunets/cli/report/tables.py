"""The tables of a summary, and their plain text."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from gpunets._core.errors import plural, printable
from gpunets.cli.report.digits import beside_error, rounded, significant

if TYPE_CHECKING:
    from gpunets.ensemble import Ensemble

_MAX_NODES = 300
_MAX_LINKS = 20


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[Any]]

    def __str__(self) -> str:
        return table(self.header, self.rows)


def description(graphs: "Ensemble") -> dict[str, Any]:
    """How every summary starts."""
    return {
        "graphs": len(graphs),
        "nodes": graphs.n_nodes,
        "directed": graphs.directed,
        "weighted": graphs.weighted,
        "backend": graphs.backend,
        "origin": graphs.attrs,
    }


def subject(summary: dict[str, Any]) -> str:
    kind = "directed" if summary["directed"] else "undirected"
    if summary["weighted"]:
        kind += " weighted"
    return f"{plural(summary['graphs'], kind + ' graph')} of {plural(summary['nodes'], 'node')}"


def _heading(summary: dict[str, Any]) -> str:
    settings = summary["origin"] | summary["options"]
    listed = ", ".join(f"{name}={cell(value)}" for name, value in settings.items())
    return f"{subject(summary)}, on {summary['backend']}\n{listed}"


def node_table(summary: dict[str, Any]) -> Table | None:
    if not (nodes := summary.get("per_node")):
        return None
    title = "Nodes" if summary["graphs"] == 1 else "Nodes, as means over the graphs"
    return Table(title, list(nodes), _brief(zip(*nodes.values(), strict=True)))


def _brief(rows: Iterable[Iterable[Any]]) -> list[list[Any]]:
    """For long tables, with three digits of what is no whole number."""
    return [
        [significant(x, 3) if isinstance(x, float) and not x.is_integer() else x for x in row]
        for row in rows
    ]


def measure_tables(summary: dict[str, Any]) -> list[Table]:
    columns = ["mean", "std", "sem"] if summary["graphs"] > 1 else ["mean"]
    rows = [[name, *map(rounded(row).get, columns)] for name, row in summary["measures"].items()]
    found = [Table("Measures", ["measure", *(columns if len(columns) > 1 else ["value"])], rows)]
    if compared := summary.get("comparison"):
        shown = [name for name in compared[0] if name != "graph" or summary["graphs"] > 1]
        floor = 2 / (1 + summary["options"]["size"])
        found.append(_tests("Comparison with null models", compared, shown, floor))
    return found


def render(summary: dict[str, Any]) -> str:
    blocks = [_heading(summary)]
    notes = list(summary["notes"])
    if nodes := node_table(summary):
        blocks.append(table(nodes.header, nodes.rows[:_MAX_NODES]))
        if summary["nodes"] > _MAX_NODES:
            notes.append(f"The first {_MAX_NODES} nodes are listed; --json has all of them.")
    blocks += map(str, measure_tables(summary))
    if notes:
        blocks.append(printable("\n".join(notes)))
    return "\n\n".join(blocks)


def group_blocks(summary: dict[str, Any], most_links: int | None = None) -> list[Table | str]:
    if curves := summary.get("densities"):
        return [Table("Means at each density", list(curves[0]), _brief(x.values() for x in curves))]
    options = summary["options"]
    floor = 1 / (1 + options["permutations"])
    what = ", in the area under each curve" if len(options.get("densities", ())) > 1 else ""
    if summary["contrast"]:
        earlier, later = (f"{cell(x)} (n = {summary['groups'][x]})" for x in summary["contrast"])
        lead = f"Effects are {later} less {earlier}"
    elif summary["statistic"] == "t":
        lead = f"Effects are the coefficient of {cell(options['test'])}"
    else:
        lead = f"F tests all columns of {cell(options['test'])} at once"
    blocks: list[Table | str] = [f"{lead}{what}."]
    blocks.append(_tests("Tests of measures", summary["tests"], list(summary["tests"][0]), floor))
    if found := summary.get("components"):
        blocks.append(_tests("Network-based statistic", found, list(found[0]), floor))
    elif found is not None:
        blocks.append("No link exceeds --nbs.")
    for key, title in (
        ("component_links", "in a significant component"),
        ("links", "significant alone"),
    ):
        if found := summary.get(key):
            blocks.append(
                f"{plural(len(found), 'link')} {'are' if len(found) > 1 else 'is'} {title}."
            )
            blocks.append(
                _tests(f"Links that are {title}", found[:most_links], list(found[0]), floor)
            )
            if len(found) > (most_links or len(found)):
                blocks.append(f"These are the {most_links} strongest; --out and --json have all.")
        elif found is not None and (key == "links" or summary["components"]):
            blocks.append(f"No link is {title}.")
    return blocks


def render_groups(summary: dict[str, Any]) -> str:
    blocks = map(str, group_blocks(summary, _MAX_LINKS))
    return "\n\n".join([_heading(summary), *blocks, *map(printable, summary.get("notes", ()))])


def render_fits(summary: dict[str, Any]) -> str:
    blocks = [_heading(summary)]
    floor = 1 / (1 + summary["options"]["size"])
    forms: dict[str, Callable[..., str]] = {"profiles": _with_error, "models": _with_interval}
    for kind, form in forms.items():
        rows = [
            row
            | {"parameters": ", ".join(f"{k}={form(**x)}" for k, x in row["parameters"].items())}
            for row in summary[kind]
        ]
        if rows:
            shown = [name for name in rows[0] if name != "graph" or summary["graphs"] > 1]
            blocks.append(str(_tests(kind, rows, shown, floor)))
    return "\n\n".join(blocks)


def _with_error(value: float, error: float) -> str:
    return f"{cell(beside_error(value, error))} +- {significant(error, 2)}"


def _with_interval(estimate: float, low: float, high: float) -> str:
    return f"{estimate:.3g} ({low:.3g} to {high:.3g})"


def _tests(title: str, rows: list[dict[str, Any]], shown: list[str], floor: float) -> Table:
    """``floor`` is the least p that the samples allow."""
    texts = (rounded(row, floor) for row in rows)
    return Table(title, shown, [[row[name] for name in shown] for row in texts])


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """The first column flush left, the others flush right."""
    cells = [[cell(value) for value in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells
    )


def cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1e4 and abs(value) < 1e15 else f"{value:.5g}"
    return "".join(letter if letter.isprintable() else "?" for letter in str(value))
