"""Random graphs, written in the layouts and dialects that people's files have."""

from typing import NamedTuple

import numpy as np

LAYOUTS = (
    "plain",
    "header",
    "row names",
    "both names",
    "shuffled columns",
    "R table",
    "R defaults",
    "triangle",
    "rectangle",
    "grouped",
    "edges",
    "titled edges",
    "R edges",
    "noted edges",
)
NAMES = {
    "letters": lambda i: chr(65 + i % 26) + "xyzuvwab"[i // 26] * (i >= 26),
    "neurons": lambda i: f"AV{i}L",
    "spaced": lambda i: f"área {i} left",
    "ids": lambda i: str(720575940600000000 + 17 * i),
    "counted": lambda i: str(i + 1),
    "cat": lambda i: f"{i + 17}" if i % 3 else f"{i}a",
}


class Written(NamedTuple):
    """``links`` maps pairs of names to weights, and ``options`` describe the text in full."""

    content: bytes
    links: dict
    nodes: set
    options: dict
    layout: str
    names: str


def random_table(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    n = int(rng.integers(2, pick(6, 12, 40, 201)))
    layout = pick(*LAYOUTS)
    naming = pick(*NAMES)
    names = [NAMES[naming](i) for i in range(n)]
    separator = pick(",", ",", ";", "\t", " ", "|")
    if layout in ("grouped", "noted edges") and separator == " ":
        separator = "\t"
    absent = pick("0", "0", "NA") if separator == " " else pick("0", "", "", "NA", "NaN")
    matrix = random_matrix(rng, n, layout == "triangle" or rng.random() < 0.3)
    comma = separator == ";" and rng.random() < 0.5

    def cell(value):
        text = repr(float(value)).removesuffix(".0") if value else absent
        return text.replace(".", ",") if comma else text

    cells = [[cell(value) for value in row] for row in matrix]
    if "edges" in layout:
        rows, options = edge_rows(rng, layout, names, matrix, cells)
        nodes = {names[i] for i in np.flatnonzero(matrix.any(0) | matrix.any(1))}
    else:
        rows, options, names, nodes = matrix_rows(rng, layout, names, matrix, cells, separator)
    links = {(names[i], names[j]): matrix[i, j] for i, j in np.argwhere(matrix)}

    quoted = layout.startswith("R") or rng.random() < 0.15

    def field(text):
        needs = separator == " " and " " in text
        wordy = text in names or any(letter.isalpha() for letter in text.replace("e-", ""))
        return f'"{text}"' if text and (needs or (quoted and wordy and text != absent)) else text

    lines = [separator.join(map(field, row)) for row in rows]
    named = options.get("header") and options.get("row_labels")
    if named and separator != " " and rng.random() < 0.3:
        lines = [line.rstrip(separator) for line in lines]
    # Above two columns, a title with a comma is a header.
    title = "Connections of the left hemisphere" + (", adult male" if len(rows[-1]) > 3 else "")
    if rng.random() < 0.15:
        lines.insert(0, pick("# from the lab", title))
    if rng.random() < 0.1:
        lines.append("Source: our own tracing study of last year")
    end = pick("\n", "\n", "\r\n", "\r")
    text = end.join(lines) + pick(end, end, "")
    content = text.encode(pick("utf-8", "utf-8", "utf-8-sig", "utf-16"))
    options |= {"separator": separator, "decimal": "," if comma else "."}
    return Written(content, links, nodes, options, layout, naming)


def random_matrix(rng, n, symmetric):
    """With links on both sides of the diagonal, since a triangle means an undirected graph."""
    weights = [
        np.ones((n, n)),
        rng.integers(1, 30, (n, n)),
        rng.lognormal(size=(n, n)),
        np.round(rng.normal(size=(n, n)), 2) + 0.005,
    ][rng.integers(4)]
    present = rng.random((n, n)) < rng.choice([0.02, 0.1, 0.3, 0.7, 1])
    i, j = sorted(rng.choice(n, 2, replace=False))
    k, m = sorted(rng.choice(n, 2, replace=False))
    present[i, j] = present[m, k] = True
    matrix = np.where(present & ~np.eye(n, dtype=bool), weights, 0.0)
    return np.triu(matrix) + np.triu(matrix).T if symmetric else matrix


def matrix_rows(rng, layout, names, matrix, cells, separator):
    n = len(names)
    indices = [str(i) for i in range(n)]
    options = {"layout": "matrix", "header": True, "row_labels": True}
    corner = [""] if separator != " " and rng.random() < 0.6 else ["area"]
    down = across = list(range(n))
    if layout == "plain":
        return cells, options | {"header": False, "row_labels": False}, indices, set(indices)
    if layout == "header":
        return [names, *cells], options | {"row_labels": False}, names, set(names)
    if layout == "row names":
        rows = [[name, *row] for name, row in zip(names, cells, strict=True)]
        return rows, options | {"header": False}, names, set(names)
    if layout == "R defaults":
        top = [""] * (separator != " ") + [f"V{i + 1}" for i in range(n)]
        rows = [[str(i + 1), *row] for i, row in enumerate(cells)]
        return [top, *rows], options, indices, set(indices)
    if layout == "shuffled columns":
        across = rng.permutation(n).tolist()
    elif layout == "R table":
        corner = []
    elif layout == "triangle":
        lower = rng.random() < 0.5
        gap = int(rng.random() < 0.5)
        for i, row in enumerate(cells):
            kept = row[: i + 1 - gap] if lower else row[i + gap :]
            blanks = [""] * (n - len(kept)) if separator != " " else []
            cells[i] = kept + blanks if lower else blanks + kept
    elif layout in ("rectangle", "grouped"):
        down = np.flatnonzero(matrix.any(1)).tolist()
        across = np.flatnonzero(matrix.any(0)).tolist()
        if min(len(down), len(across)) < 2:  # One column of numbers is a list of links.
            down = across = list(range(n))
    rows = [corner + [names[j] for j in across]]
    rows += [[names[i], *(cells[i][j] for j in across if j < len(cells[i]))] for i in down]
    if layout == "grouped":
        rows[0][0] = ""
        rows = [[f"GROUP {i}" if i % 4 == 1 else "", *row, row[0]] for i, row in enumerate(rows)]
        heading = ["", "", *(f"CLASS {j}" if j % 3 == 0 else "" for j in range(len(across))), ""]
        rows = [heading, *rows, rows[0]]
    return rows, options, names, {names[i] for i in down + across}


def edge_rows(rng, layout, names, matrix, cells):
    pairs = rng.permutation(np.argwhere(matrix))
    weighted = not np.isin(matrix, (0, 1)).all() or rng.random() < 0.3
    rows = [[names[i], names[j], *[cells[i][j]] * weighted] for i, j in pairs]
    options = {"layout": "edges", "header": layout != "edges"}
    titles = [["source", "target", "weight"], ["pre_id", "post_id", "syn_count"], ["u", "v", "w"]]
    top = titles[rng.integers(2 if layout == "noted edges" else 3)][: 2 + weighted]
    if layout == "edges":
        return rows, options
    if layout == "R edges":
        rows = [[str(i + 1), *row] for i, row in enumerate(rows)]
        options["row_labels"] = True
    elif layout == "noted edges":
        for row in rng.integers(len(rows), size=2):
            rows[row] = rows[row][: len(top)] + [""] * rng.integers(3) + ["check this again"]
    return [top, *rows], options
