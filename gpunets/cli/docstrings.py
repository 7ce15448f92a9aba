"""Help for the command line, from a function's docstring."""

import inspect
from collections.abc import Callable
from typing import Any


def description(function: Callable[..., Any]) -> str:
    """The paragraphs before the first section."""
    sections = _parse(function)
    paragraphs = (" ".join(sections["Summary"]), "\n".join(sections["Extended Summary"]))
    return _plain("\n\n".join(paragraphs)).strip()


def parameter_help(function: Callable[..., Any]) -> dict[str, str]:
    return {
        name.strip(): _plain(" ".join(" ".join(parameter.desc).split()))
        for parameter in _parse(function)["Parameters"]
        for name in parameter.name.split(",")
    }


def _parse(function: Callable[..., Any]) -> Any:
    from numpydoc.docscrape import NumpyDocString

    return NumpyDocString(inspect.getdoc(function) or "")


def _plain(text: str) -> str:
    return text.replace("``", "")
