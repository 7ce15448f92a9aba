"""Tables 1 to 3: connectomes against random graphs and lattices."""

from typing import Any

import gpunets as gn
from gpunets.papers.findings import Findings
from gpunets.papers.sporns2004.measures import GRAPHS, PAIR, with_references

NULLS = {"R": "random", "L": "lattice", "Rio": "degree", "Lio": "degree_lattice"}
# lambda and gamma, and then for the connectome their scaled values.
TABLE_1: dict[Any, dict[str, str]] = {
    "macaque_visual": {
        "": "1.7256, 0.5313, 0.2188, 0.5645",
        "R": "1.6680 (0.0038), 0.3616 (0.0048)",
        "L": "1.9313 (0.0018), 0.6622 (0.0000)",
        "Rio": "1.6880 (0.0033), 0.4305 (0.0059)",
        "Lio": "1.8190 (0.0391), 0.6214 (0.0243)",
    },
    "macaque": {
        "": "2.3769, 0.4614, 0.1927, 0.6117",
        "R": "2.0310 (0.0051), 0.1497 (0.0030)",
        "L": "3.8262 (0.0099), 0.6593 (0.0002)",
        "Rio": "2.1159 (0.0133), 0.2409 (0.0047)",
        "Lio": "2.8901 (0.1173), 0.8992 (0.0211)",
    },
    "cat": {
        "": "1.8114, 0.5514, 0.2498, 0.6292",
        "R": "1.7014 (0.0013), 0.3103 (0.0026)",
        "L": "2.1418 (0.0024), 0.6933 (0.0000)",
        "Rio": "1.7217 (0.0037), 0.4023 (0.0030)",
        "Lio": "1.8570 (0.0283), 0.5893 (0.0172)",
    },
}
# Cycles of length 2, 3 and 4, and their probabilities.
TABLE_2 = {
    "macaque_visual": {
        "": "121, 550, 3726, 0.7781, 0.4945, 0.4407",
        "R": "57 (5), 376 (9), 2673 (99), 0.3633 (0.0315), 0.3624 (0.0073), 0.3559 (0.0079)",
        "L": "150, 655, 3440, 0.9646, 0.6722 (0.0025), 0.5393 (0.0047)",
    },
    "macaque": {
        "": "308, 1231, 9226, 0.8257, 0.3903, 0.3150",
        "R": "56 (6), 384 (17), 2908 (95), 0.1493 (0.0169), 0.1498 (0.0055), 0.1491 (0.0024)",
        "L": "255, 1600, 8540, 0.9517, 0.6735 (0.0024), 0.5394 (0.0047)",
    },
    "cat": {
        "": "301, 2302, 25333, 0.7341, 0.4841, 0.4258",
        "R": "130 (7), 1299 (23), 14748 (339), 0.3176 (0.0164), 0.3075 (0.0046), 0.3077 (0.0039)",
        "L": "404, 2828, 25032, 0.9854, 0.6998 (0.0009), 0.5864 (0.0017)",
    },
}
CYCLES = [f"cycles.{kind}[{length}]" for kind in ("count", "probability") for length in (2, 3, 4)]
# By densities: the links, and then lambda and gamma of each row.
TABLE_3 = {
    (0.05, 0.25, 0.5): {
        "K": "17711 (131)",
        "": "2.3817 (0.0061), 0.2087 (0.0016)",
        "R ": "2.0343 (0.0032), 0.0656 (0.0006)",
        "L ": "8.1125 (0.0591), 0.7248 (0.0019)",
        "scaled ": "0.0572, 0.2171",
    },
    (0.33, 0.67, 1): {
        "K": "49917 (138)",
        "": "1.9477 (0.0008), 0.4132 (0.0013)",
        "R ": "1.8154 (0.0005), 0.1849 (0.0006)",
        "L ": "3.2231 (0.0076), 0.7410 (0.0007)",
        "scaled ": "0.1037, 0.4105",
    },
}
NOTES = {
    "macaque L: cycles.count[2]": "A misprint: the printed probability implies 355.",
    "cat: cycles.probability[3]": "Probably a misprint: all other values of this row agree.",
    "Table 3, densities (0.33, 0.67, 1): scaled lambda": "A misprint: its own rows give 0.0940.",
}


def tables_1_and_2(found: Findings, name: str, graph: gn.Ensemble) -> None:
    measures = PAIR | {"cycles": "cycles"}
    result = gn.compare(graph, measures, NULLS, **found.batch(GRAPHS))
    result = found.keep(name, result).isel(graph=0)
    for table, columns in ((TABLE_1, [*PAIR, "scaled lambda", "scaled gamma"]), (TABLE_2, CYCLES)):
        for null, line in table[name].items():
            for column, printed in zip(columns, line.split(", "), strict=False):
                one = result.sel(measure=column.removeprefix("scaled "))
                ours = one.samples.sel(null=null) if null else one.observed
                if column.startswith("scaled"):
                    random, lattice = one.samples.sel(null="R"), one.samples.sel(null="L")
                    ours = (ours - random) / (lattice - random)
                what = f"{name} {null}".strip() + f": {column}"
                note = "The paper does not give its cost function; ours is the ring distance."
                found.value(
                    what,
                    printed,
                    ours.values,
                    GRAPHS,
                    note if null == "Lio" else NOTES.get(what, ""),
                )


def table_3(found: Findings, cat: gn.Ensemble) -> None:
    caption = "Figure 2. Strengths in the cat cortex, and a graph with ten units to an area."
    areas, units = found.figure("figure_2", caption, 1, 2, zoom=1.5)
    gn.plot.adjacency(cat, ax=areas)
    note = "The text omits that each area's own block is filled at the highest density."
    for densities, rows in TABLE_3.items():
        graphs = gn.models.expand_areas(cat, densities, **found.batch(GRAPHS))
        table = f"Table 3, densities {densities}"
        found.value(f"{table}: K", rows["K"], graphs.n_edges, GRAPHS, note)
        for row, ours in zip(list(rows)[1:], with_references(graphs, found.seed), strict=True):
            for name, printed in zip(PAIR, rows[row].split(", "), strict=True):
                what = f"{table}: {row}{name}"
                found.value(what, printed, ours[name], GRAPHS, NOTES.get(what, ""))
    gn.plot.adjacency(graphs, ax=units)
