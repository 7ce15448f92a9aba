"""Listing what is registered in the docstrings of the studies that take it by name."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from gpunets._core.registry import Function
from gpunets.nulls.plan import VARIANTS, named_nulls
from gpunets.study.measuring import named_measures


def with_catalogue(study: Function) -> Function:
    """Fill the places ``{measures}``, ``{sweep_measures}`` and ``{nulls}`` in a docstring."""
    if study.__doc__ is None:  # Python runs with -OO.
        return study
    listings = {
        "{measures}": {name: each._plain for name, each in named_measures(False).items()},
        "{sweep_measures}": {name: each._plain for name, each in named_measures(True).items()},
        "{nulls}": named_nulls(),
    }
    text = inspect.cleandoc(study.__doc__)
    for place, functions in listings.items():
        text = text.replace(place, _listing(functions))
    study.__doc__ = text + "\n"
    return study


def _listing(functions: Mapping[str, Callable[..., Any]]) -> str:
    summaries = {
        name: VARIANTS[name].summary
        if name in VARIANTS
        else (inspect.getdoc(each) or "").partition("\n")[0]
        for name, each in functions.items()
    }
    return "\n".join(f'``"{name}"``\n    {summary}' for name, summary in summaries.items())
