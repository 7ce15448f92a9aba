"""Degree chains that stay connected. Components are counted on the host."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpunets._core.errors import warn
from gpunets._core.streams import Streams
from gpunets._graph.csr import Csr
from gpunets._graph.editing import chosen_graphs
from gpunets.ensemble import Ensemble
from gpunets.nulls.chains import name_graphs, trial_streams

Chain = Callable[[Csr, Streams, np.ndarray, np.ndarray], Csr]
"""(links, streams, attempts, origins) -> the links after those attempts."""

_TRIALS = 16
_MIN_ROUNDS = 8
_MAX_ROUNDS = 4000


def staying_connected(graphs: Ensemble, attempts: np.ndarray, chain: Chain) -> Callable[..., Csr]:
    """A ``draw`` that runs ``chain`` in rounds, and undoes a round after which the graph is split.

    The length of a round is fixed beforehand, and is 2^k - 1, at which the chain's pattern of moves
    reads the same backwards. All connected graphs that it reaches are then equally likely.
    """
    strong = _connected(graphs._links, np.ones(len(graphs), bool))
    if not (joined := _connected(graphs._links, strong)).all():
        raise ValueError(
            f"connected=True needs connected graphs, but {name_graphs(~joined)} falls apart. "
            "Take the largest part with subgraph()."
        )

    def run(
        links: Csr, streams: Streams, steps: np.ndarray, origins: np.ndarray, turn: int
    ) -> tuple[Csr, np.ndarray]:
        moved = chain(links, replace(streams, turn=turn), steps, origins)
        kept = _connected(moved, strong[origins])
        return chosen_graphs(kept, moved, links), kept

    window = 2 ** np.log2(attempts // _MIN_ROUNDS + 2).astype(np.int64) - 1
    survival = np.ones(len(graphs))
    for i, graph in enumerate(graphs):
        # On a first round from the input, and on a second, since a null may be the more fragile.
        while True:
            copies = graph._take(np.zeros(_TRIALS, np.int64))
            origins = np.full(_TRIALS, i)
            links = copies._links
            streams = trial_streams(copies, distinct=True)
            for turn in (1, 2):
                links, kept = run(links, streams, window[origins], origins, turn)
            survival[i] = max(kept.mean(), 0.5 / _TRIALS)
            if survival[i] >= 0.5 or window[i] == 1:
                break
            window[i] = max(window[i] // 4, 1)
    rounds = np.ceil(attempts / window / survival).astype(np.int64)
    if (short := rounds > 4 * _MAX_ROUNDS).any():
        warn(
            f"degree: {name_graphs(short)} falls apart so easily that the nulls may stay close to "
            "the input."
        )
    rounds = np.minimum(rounds, _MAX_ROUNDS)

    def draw(copies: Ensemble, streams: Streams, origins: np.ndarray) -> Csr:
        links = copies._links
        for turn in range(int(rounds[origins].max())):
            steps = np.where(turn < rounds[origins], window[origins], 0)
            links = run(links, streams, steps, origins, turn)[0]
        return links

    return draw


def _connected(links: Csr, strongly: np.ndarray) -> np.ndarray:
    from scipy.sparse.csgraph import connected_components

    links, found = links.without_columns().binary().to("cpu"), np.empty(links.size, bool)
    matrix = links.backend.sparse_matrix(links.values(), links.ends()[1], links.indptr)
    for kind, which in (("strong", strongly), ("weak", ~strongly)):
        if which.any():
            parts = connected_components(matrix, connection=kind)[1].reshape(-1, links.n)
            found[which] = (parts == parts[:, :1]).all(axis=1)[which]
    return found
