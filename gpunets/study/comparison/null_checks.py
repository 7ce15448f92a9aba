"""Whether nulls keep what a comparison with them takes for granted."""

from collections.abc import Iterator

import numpy as np

from gpunets._convert.results import ratio
from gpunets._core.errors import warn
from gpunets.ensemble import Ensemble
from gpunets.nulls.chains import name_graphs
from gpunets.nulls.plan import Plan, the_null

# So many nulls of each graph are looked at.
_SAMPLES = 24
# A mean of the nulls is off if it misses by a share, and by so many standard deviations.
_LINKS_SHARE = 0.05
_DEVIATIONS = 3


def checked_chunks(plan: Plan, chunks: Iterator[Ensemble], size: int) -> Iterator[Ensemble]:
    """Pass on ``size`` nulls of each graph, and then warn of what they have not kept."""
    graphs = plan.graphs
    has_signs = graphs.directed and bool(graphs._links.negative)
    if not (has_signs or plan.closer):
        yield from chunks
        return
    looked_at = min(size, _SAMPLES)
    facts = np.empty((len(graphs), looked_at, 3))
    done = 0
    for chunk in chunks:
        graph, sample = np.divmod(np.arange(done, done + len(chunk)), size)
        if len(chosen := np.flatnonzero(sample < looked_at)):
            facts[graph[chosen], sample[chosen]] = _facts(chunk._take(chosen), plan)
        done += len(chunk)
        yield chunk

    name = plan.attrs["null"]
    own = _facts(graphs, plan)
    if (mixed := (own[:, 2] == 0) & (facts[:, :, 2].mean(axis=1) > 0)).any():
        warn(
            f"compare: in {name_graphs(mixed)}, each cell's links have one sign (Dale's law), but "
            f"{facts[mixed, :, 2].mean():.0%} of the cells of the {name} nulls have both. "
            + the_null("degree_signed")
            + " keeps the signs."
        )
    if not plan.closer:
        return
    for column, what, share in ((0, "number", _LINKS_SHARE), (1, "mean length", plan.length_slack)):
        drawn = facts[:, :, column]
        gaps = drawn.mean(axis=1) - own[:, column]
        # With few nulls, the scatter that counting gives stands in for theirs.
        scatter = drawn.std(axis=1) if looked_at >= 8 else own[:, column] / np.sqrt(own[:, 0] + 1)
        if (off := np.abs(gaps) > np.maximum(share * own[:, column], _DEVIATIONS * scatter)).any():
            worst = max(gaps[off] / own[off, column], key=abs)
            warn(
                f"compare: the {name} nulls of {name_graphs(off)} miss the {what} of its links, by "
                f"up to {worst:+.0%}, which alone can shift other measures. " + plan.closer
            )
            return


def _facts(graphs: Ensemble, plan: Plan) -> np.ndarray:
    """(B, 3): the links, their mean length, and the share of the cells with links of both signs."""
    links = graphs._links
    backend = links.backend
    counts = np.diff(links.graph_starts)
    facts = np.zeros((len(graphs), 3))
    facts[:, 0] = counts
    if plan.closer:
        lengths = links.sum_per_graph(graphs._link_lengths("compare"))
        facts[:, 1] = ratio(backend.to_host(lengths), counts, 0)
    if graphs.directed and links.negative:
        negative = backend.segment_sums((links.values() < 0).astype(np.float64), links.indptr)
        both = (negative > 0) & (negative < links.row_sizes())
        facts[:, 2] = backend.to_host(both).reshape(len(graphs), -1).mean(axis=1)
    return facts
