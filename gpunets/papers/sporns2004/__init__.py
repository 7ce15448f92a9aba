"""Sporns & Zwi (2004): the small world of the cerebral cortex.

lambda is the path length, gamma the cluster index and K the number of links. R and L are random
graphs and lattices with as many links, and Rio and Lio also keep every in- and out-degree. A scaled
value is 0 for R and 1 for L.
"""

import gpunets as gn
from gpunets.papers.findings import Findings
from gpunets.papers.sporns2004 import areas, sheets, tables


def reproduce(found: Findings) -> None:
    connectomes: dict[str, gn.Ensemble] = {name: gn.datasets.load(name) for name in tables.TABLE_1}
    axes = found.figure("figure_1", "Figure 1. The connection matrices.", 1, 3, zoom=1.5)
    for ax, (name, graph) in zip(axes, connectomes.items(), strict=True):
        gn.plot.adjacency(graph.binarize(), ax=ax).set_title(name.replace("_", " "))
        tables.tables_1_and_2(found, name, graph)
    areas.reproduce(found, connectomes)
    tables.table_3(found, connectomes["cat"])
    sheets.figures_5_and_6(found)
    sheets.figure_7(found)
