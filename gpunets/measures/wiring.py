"""The spatial length of links."""

import xarray as xr

from gpunets._arguments import flag
from gpunets._convert import GraphsLike, as_ensemble
from gpunets._results import measure, per_graph, ratio


def wiring_length(graphs: GraphsLike, total: bool = False) -> xr.DataArray:
    """The mean length of a link as a straight cable: D of Voges et al. (2012). NaN without links.

    Parameters
    ----------
    graphs
        Graphs with node positions.
    total
        Add the lengths up instead. An undirected link counts once.

    Examples
    --------
    >>> ring = gn.models.small_world(n=8, k=2, phi=0, layout="ring")
    >>> gn.wiring_length(ring).item()
    0.125
    """
    graphs, total = as_ensemble(graphs), flag("total", total)
    cable = measure(
        graphs,
        lambda part: part._links.sum_per_graph(part._link_lengths("wiring_length")),
        "wiring_length",
        False,
        per_link=24 + 32 * graphs._geometry("wiring_length")[0].shape[2],
    ) / (1 if graphs.directed else 2)
    values = cable if total else ratio(cable, graphs.n_edges)
    return per_graph(graphs, values, "wiring_length", total=total)
