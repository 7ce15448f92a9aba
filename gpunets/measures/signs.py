"""Graphs with negative links, as a positive and a negative part."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from gpunets._convert.ensembles import GraphsLike, as_ensemble, with_strengths
from gpunets._convert.results import labelled, node_names, text_index
from gpunets._core.checks import check_bool
from gpunets._core.messages import message_of, remedy
from gpunets.ensemble import Ensemble


def strengths_or_signs(graphs: GraphsLike, caller: str, weighted: bool, signed: bool) -> Ensemble:
    """Like ``with_strengths``. If ``signed``, links keep their signs, with or without weights."""
    graphs = as_ensemble(graphs)
    links = graphs._links
    if check_bool("signed", signed):
        if check_bool("weighted", weighted) or not graphs.weighted:
            return graphs
        return graphs._with(
            links=replace(links, weights=links.xp.where(links.values() < 0, -1.0, 1.0))
        )
    try:
        return with_strengths(graphs, caller, weighted)
    except ValueError as error:
        raise ValueError(
            message_of(error) + remedy("signed_form", " signed=True gives the signed form.")
        ) from None


def by_sign(graphs: Ensemble) -> tuple[Ensemble, Ensemble]:
    """The positive links, and the negative ones with the sizes of their weights."""
    links = graphs._links
    negative = links.values() < 0
    sizes = replace(links, weights=links.xp.abs(links.values()))
    return graphs._with(links=sizes.where(~negative)), graphs._with(links=sizes.where(negative))


def sign_options(graphs: Ensemble, weighted: bool, signed: bool) -> dict[str, Any]:
    """What a result records. Signs alone do not count as weights."""
    return {"weighted": bool(weighted) and graphs.weighted} | ({"signed": True} if signed else {})


def per_sign_and_node(
    graphs: Ensemble, values: np.ndarray, name: str, **options: Any
) -> xr.DataArray:
    axes = {"sign": text_index(["positive", "negative"]), "node": node_names(graphs)}
    return labelled(graphs, values, name, axes, **options)
