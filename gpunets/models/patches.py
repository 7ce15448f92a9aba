"""Local links and remote patches, as the axons of cortical pyramidal cells make them."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from gpunets._core.checks import check_choice, check_float, check_int
from gpunets._core.protocol import Array
from gpunets._core.streams import Purpose, Rng, Streams
from gpunets._graph.csr import MAX_NODES, Csr
from gpunets._sampling.cells import numbered_points
from gpunets._sampling.distance import RESOLUTION
from gpunets._sampling.table import Table
from gpunets.backend import load_backend
from gpunets.ensemble import Ensemble
from gpunets.models.axons import unit_vectors
from gpunets.models.building import build, nodes_and_degree
from gpunets.models.layouts import Layout
from gpunets.models.patch_centres import PatchLayout, Scenario

# Points of patches on which their overlap is measured.
_PROBES = 1 << 17
_MAX_PATCHES = 64


def patchy(
    n: int = 1024,
    k: float = 12,
    scenario: Scenario = "random",
    local: float = 0.7,
    radius: float = 1 / 16,
    patches: int = 3,
    patch_radius: float = 1 / 32,
    reach: tuple[float, float] = (3 / 32, 7 / 16),
    *,
    size: int = 1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Ensemble:
    """A cortical sheet in which each neuron links to its neighbours and to a few remote patches.

    Nodes lie at random on the unit torus. A node's targets are drawn with one probability within
    its own disc, and with another within its patches. Both are solved for ``k`` and ``local``.

    Parameters
    ----------
    n
        Number of nodes.
    k
        Mean degree.
    scenario
        Where the patches are. ``"random"``: at each node's own angles and distances.
        ``"overlapping"``: at the same offsets from every node, at equal angles. ``"shared"``: each
        box of side ``radius`` has twice ``patches``, of which each of its nodes takes half.
        ``"partial"``: likewise, and neighbouring boxes have half of their patches in common.
    local
        The share of the links that lie within a node's own disc.
    radius
        The radius of that disc.
    patches
        The number of patches of a node.
    patch_radius
        The radius of a patch.
    reach
        The least and the largest distance to the centre of a patch.
    size
        Number of graphs. Graph i depends on the seed and on i alone.
    rng
        A seed: an int, a ``SeedSequence`` or a ``Generator``. By default a new one, kept in
        ``attrs``.
    progress
        Show a progress bar. By default, after two seconds in a terminal or notebook.

    Returns
    -------
    Ensemble
        ``size`` directed graphs with positions. ``attrs`` has ``p_local`` and ``p_patch``.

    See Also
    --------
    small_world : Long links that go anywhere.

    References
    ----------
    Voges, Guijarro, Aertsen & Rotter (2010), Models of cortical networks with long-range patchy
    projections. The defaults are not taken from that paper.

    Examples
    --------
    >>> sheet = gn.models.patchy(scenario="shared", size=5, rng=0)
    >>> round(gn.degree(sheet).mean().item())
    12
    """
    n, k = nodes_and_degree(n, k)
    local = check_float("local", local, 0, 1)
    patch_radius = check_float("patch_radius", patch_radius, 1e-4, 0.5)
    layout = PatchLayout(
        check_choice("scenario", scenario, Scenario),
        check_int("patches", patches, 1, min(_MAX_PATCHES, MAX_NODES // n - 1)),
        check_float("radius", radius, 1e-4, 0.5),
        _checked_reach(reach),
    )
    p_local, p_patch = _probabilities(n, k, local, layout, patch_radius)
    torus = Layout("random", n)
    near = torus.sampler(Table.constant(p_local, torus.grid_square(layout.radius)))
    far = torus.sampler(Table.constant(p_patch, torus.grid_square(patch_radius)))

    def draw(streams: Streams) -> tuple[Csr, Array]:
        backend = streams.backend
        xp = backend.xp
        points = torus.points(streams)
        centres = layout.centres(streams, points)
        # Patches draw like nodes, and are numbered on after them.
        drawers = numbered_points(xp, centres.reshape(len(streams), -1, 2), len(streams), n)
        indptr, targets = far.partners(drawers, numbered_points(xp, points, len(streams)), streams)
        owners = backend.expand_rows(indptr, len(targets))
        rows = owners // layout.patches
        ends = points.reshape(-1, 2)[rows // n * n + targets]
        keep = _is_new(xp, layout, patch_radius, points, centres, owners, ends)
        keys = xp.concatenate([near.sample(points, streams).keys(), (rows * n + targets)[keep]])
        return Csr.from_keys(backend, len(streams), n, keys), points / RESOLUTION

    attrs = {
        "model": "patchy",
        "n": n,
        "k": k,
        "scenario": scenario,
        "local": local,
        "radius": layout.radius,
        "patches": layout.patches,
        "patch_radius": patch_radius,
        "reach": list(layout.reach),
        "p_local": p_local,
        "p_patch": p_patch,
    }
    # Each patch's words, angle and centre; those of the boxes; and the ends of each link.
    pooled = layout.boxes**2 / n if scenario in ("shared", "partial") else 0
    scratch = near.bytes_per_node + layout.patches * (240 + 320 * pooled) + 96 * k
    return build(
        draw,
        attrs,
        size,
        rng,
        progress,
        nodes=n,
        degree=k,
        bytes_per_node=scratch,
        space=torus.space,
    )


def _checked_reach(reach: Any) -> tuple[float, float]:
    if np.shape(reach) != (2,):
        raise ValueError(f"reach must be a pair (least, largest), got {reach!r}.")
    low = check_float("reach[0]", reach[0], 0, 0.5)
    return low, check_float("reach[1]", reach[1], low, 0.5)


def _is_new(
    xp: Any,
    layout: PatchLayout,
    patch_radius: float,
    points: Array,
    centres: Array,
    owners: Array,
    ends: Array,
) -> Array:
    """Which ``ends``, in the patches ``owners``, are in no earlier patch nor in the node's disc.

    Only those count, so that each pair of nodes has one chance however the discs overlap.
    """

    def outside(middles: Array, radius: float) -> Array:
        gaps = xp.abs(ends - middles)
        gaps = xp.minimum(gaps, RESOLUTION - gaps)
        return gaps[:, 0] ** 2 + gaps[:, 1] ** 2 > int((radius * RESOLUTION) ** 2)

    rows, own = owners // layout.patches, owners % layout.patches
    new = outside(points.reshape(-1, 2)[rows], layout.radius)
    for earlier in range(layout.patches - 1):
        middles = centres.reshape(-1, 2)[rows * layout.patches + earlier]
        new &= (own <= earlier) | outside(middles, patch_radius)
    return new


@lru_cache(maxsize=64)
def _new_share(layout: PatchLayout, patch_radius: float) -> float:
    """The share of a patch for which ``_is_new`` holds, on a fixed sample: good to about 0.1%."""
    # Many sheets, since the nodes of one have their patches in common.
    pool = layout.boxes**2 if layout.scenario in ("shared", "partial") else 1
    nodes = _PROBES // layout.patches
    sheets = max(1, nodes // pool)
    streams = Streams.of_graphs(load_backend("cpu"), 0, 0, sheets)
    points = Layout("random", nodes // sheets).points(streams)
    centres = layout.centres(streams, points)
    words = replace(streams, turn=2).words(Purpose.PATCHES, centres[0].size // 2, 2).reshape(-1, 2)
    lengths = np.sqrt(words[:, 1:] / 2**32) * patch_radius * RESOLUTION
    steps = np.rint(unit_vectors(np, words[:, 0]) * lengths).astype(np.int64)
    ends = (centres.reshape(-1, 2) + steps) % RESOLUTION
    owners = np.arange(len(ends))
    return float(_is_new(np, layout, patch_radius, points, centres, owners, ends).mean())


def _probabilities(
    n: int, k: float, local: float, layout: PatchLayout, patch_radius: float
) -> tuple[float, float]:
    in_disc = (n - 1) * math.pi * layout.radius**2
    in_patches = (n - 1) * math.pi * patch_radius**2 * layout.patches
    in_patches *= _new_share(layout, patch_radius)
    near, far = k * local, k * (1 - local)
    if near > in_disc * (1 + 1e-12):
        raise ValueError(
            f"patchy: a disc of radius={layout.radius:g} holds {in_disc:.3g} nodes, too few for "
            f"{near:.3g} local links. Raise radius or n, or lower k or local."
        )
    if far > in_patches * (1 + 1e-12):
        raise ValueError(
            f"patchy: {layout.patches} patches of patch_radius={patch_radius:g} hold "
            f"{in_patches:.3g} nodes beyond a node's own disc, too few for {far:.3g} links. "
            "Raise patches, patch_radius, local or n, or lower k."
        )
    return min(near / in_disc, 1) if near else 0.0, min(far / in_patches, 1) if far else 0.0
