"""Renews the figure and the first table of docs/performance.md from benchmarks/README.md.

Usage: python docs/tools/speed.py
"""

import re
from pathlib import Path

from matplotlib.figure import Figure

import gpunets as gn

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs" / "performance.md"
# For each row of the table: its job, its peer, and how its row in the results starts.
JOBS = [
    ("Path length of 200 graphs of 1000 nodes", "igraph", "path length of 200 graphs |"),
    ("Triad census of the same", "igraph", "triad census of 200 graphs |"),
    ("Clustering of the same, undirected", "NetworKit", "clustering of 200 undirected graphs |"),
    ("50 degree-preserving nulls of 1000 nodes", "NetworKit", "50 degree nulls, N = 1,000 |"),
    ("The cat cortex against 1000 nulls", "bctpy", "`compare` of the cat cortex"),
    ("Weighted betweenness of 100 connectomes", "NetworKit", "betweenness | NetworKit"),
    ("Communities of 100 connectomes", "NetworKit", "communities | NetworKit"),
    ("Network-based statistic, 5000 permutations", "bctpy", "network-based statistic, 27"),
    ("Building a circuit of 20,000 cells", "NEST", "two populations with weights"),
    ("Fitting a distance profile to 3000 nodes", "SciPy", "an exponential profile"),
    ("Rate networks, 16 runs on 8 graphs", "diffrax", "200 steps of 8 rate networks"),
    (
        "Coupled maps, 16 orbits on 8 graphs",
        "SciPy",
        "500 steps on 8 columnar graphs, 16 replicas, `n",
    ),
    ("100 modes of 50,000 nodes", "SciPy", "100 modes, small world, N = 50,000, directed"),
    ("Six leading eigenvalues of 100,000 nodes", "SciPy", "6 leading eigenvalues, N = 100,000, d"),
    (
        "Reading 5 million links into a graph",
        "pandas, into a table",
        "reading 5 million links, ids of 6",
    ),
]


def results() -> str:
    return (ROOT / "benchmarks" / "README.md").read_text("utf-8")


def table() -> str:
    lines = ["| job | compared with | gpunets | the other | speed-up |", "|---|---|--:|--:|--:|"]
    for job, peer, start in JOBS:
        (row,) = [line for line in results().splitlines() if line.startswith(f"| {start}")]
        _, _, _, ours, theirs, _, ratio, *_ = (cell.strip() for cell in row.split("|"))
        lines.append(f"| {job} | {peer} | {ours} | {theirs} | {ratio} |")
    return "\n".join(lines) + "\n"


def draw() -> None:
    figure = Figure((8, 3.2), layout="constrained")
    axes = figure.subplots(1, 2, sharey=True)
    titles = {"eigenvalues": "eigenvalues", "localisation": "with eigenvector localisation"}
    for ax, (work, title) in zip(axes, titles.items(), strict=True):
        for kind, colour, marker in (("directed", "#0072B2", "o"), ("symmetric", "#D55E00", "s")):
            row = rf"^\| {work}, {kind}, N = (\d+),.*split(?: \|[^|]+){{3}} \| ([\d.]+)x"
            points = [(int(n), float(ratio)) for n, ratio in re.findall(row, results(), re.M)]
            ax.plot(*zip(*points, strict=True), color=colour, marker=marker, ms=4, label=kind)
        ax.axhline(1, color="grey", linestyle="--", label="NumPy")
        ax.set(title=title, xlabel="number of nodes", xscale="log", ylim=(0, 7))
        ax.set_xticks([10, 30, 100, 300, 1000], ["10", "30", "100", "300", "1000"])
    axes[0].set_ylabel("speed-up over NumPy")
    axes[1].legend(frameon=False)
    gn.plot.label_panels(axes)
    figure.savefig(ROOT / "docs" / "figures" / "speed.png", dpi=110)


if __name__ == "__main__":
    draw()
    page = re.sub(r"(?:^\|.*\n)+", table(), PAGE.read_text("utf-8"), count=1, flags=re.M)
    PAGE.write_text(page, "utf-8")
