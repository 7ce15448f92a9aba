"""Null models as a study takes them: by name, or as functions that give graphs."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from gpunets._convert.ensembles import as_ensemble, concat
from gpunets._core.checks import check_choice
from gpunets._core.streams import as_seed
from gpunets.ensemble import Ensemble
from gpunets.nulls.plan import NULLS, named_nulls
from gpunets.study.chunking import chunk_size
from gpunets.study.comparison.null_checks import checked_chunks

Null: TypeAlias = Callable[..., Any]
Nulls: TypeAlias = str | Iterable[str] | Mapping[str, Null | str]

# Fixed, so that the samples of a user's own null do not depend on the machine.
_OWN_CHUNK = 32


def resolve_nulls(nulls: Nulls) -> dict[str, Null]:
    """The function of each null, whether it was given or named."""
    named = named_nulls()
    return {
        name: each if callable(each) else named[check_choice("each of nulls", each, named)]
        for name, each in _by_name(nulls).items()
    }


def _by_name(given: Any) -> dict[str, Any]:
    """A name, a list of names or a dict, as a dict."""
    if isinstance(given, str):
        given = [given]
    if not isinstance(given, Iterable):
        raise TypeError(
            f"nulls must be a list of names or a dict of name -> function, got {given!r}."
        )
    pairs = list(given.items() if isinstance(given, Mapping) else ((name, name) for name in given))
    if odd := [name for name, _ in pairs if not isinstance(name, str)]:
        raise TypeError(
            f"nulls must be names; give a function as {{'name': function}}, got {odd[0]!r}."
        )
    if not pairs:
        raise ValueError("nulls must name at least one, got none.")
    return dict(pairs)


def null_chunks(
    null: Null, graphs: Ensemble, size: int, seed: int, progress: bool | None
) -> Iterator[Ensemble]:
    """``size`` nulls of each graph, in order. One of ours checks its options at once."""
    function = null
    options = {}
    if isinstance(null, partial) and not null.args:
        function, options = null.func, null.keywords
    for model in NULLS.values():
        if model.function is function:
            plan = model.plan(graphs, **options)
            return checked_chunks(plan, plan.chunks(size, seed, progress), size)
    chunks = _own_chunks(null, graphs, size, seed)
    return _joined(chunks) if graphs.backend == "cuda" else chunks


def _joined(chunks: Iterator[Ensemble]) -> Iterator[Ensemble]:
    """Enough at once to fill a card, as far as they are alike."""

    def kind(chunk: Ensemble) -> tuple[Any, ...]:
        links = chunk.directed, chunk.weighted, chunk.link_columns
        return *links, chunk.space, chunk.labels, id(chunk._nodes)

    held: list[Ensemble] = []
    for chunk in chunks:
        if held and kind(chunk) != kind(held[0]):
            yield concat(held)
            held = []
        held.append(chunk)
        if len(held) * _OWN_CHUNK >= chunk_size(chunk, "cuda"):
            yield concat(held)
            held = []
    if held:
        yield concat(held)


def _own_chunks(null: Null, graphs: Ensemble, size: int, seed: int) -> Iterator[Ensemble]:
    for i, graph in enumerate(graphs):
        for start in range(0, size, _OWN_CHUNK):
            count = min(_OWN_CHUNK, size - start)
            own_seed = as_seed(np.random.SeedSequence(seed, spawn_key=(i, start)))
            chunk = as_ensemble(_for_graph(null, graph)(size=count, rng=own_seed))
            if len(chunk) != count:
                raise ValueError(
                    f"A null was asked for size={count} graphs, and gave {len(chunk)}."
                )
            if chunk.n_nodes != graph.n_nodes:
                raise ValueError(
                    f"A null must have the graph's {graph.n_nodes} nodes, and this one gave "
                    f"{chunk.n_nodes}."
                )
            yield chunk


def _for_graph(null: Null, graph: Ensemble) -> Null:
    """A function of ``size`` and ``rng``. A model takes no graph, only its number of nodes."""
    function = null
    while isinstance(function, partial):
        function = function.func
    try:
        signature = inspect.signature(null)
    except ValueError:  # Some compiled functions have none.
        return partial(null, graph)
    first = next(iter(signature.parameters), None)
    ours = str(getattr(function, "__module__", "")).startswith("gpunets.models.")
    if not (ours and first != "graph") and first not in ("size", "rng"):
        return partial(null, graph)
    open_size = "n" in signature.parameters and "n" not in getattr(null, "keywords", {})
    return partial(null, n=graph.n_nodes) if ours and open_size else null
