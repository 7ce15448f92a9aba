"""Help for the command line, from a function's docstring."""

import inspect
from collections.abc import Callable
from typing import Any


def description(function: Callable[..., Any]) -> str:
    """The paragraphs before the first section."""
    parsed = _parse(function)
    joint = "\n\n" if parsed.blank_after_short_description else " "
    return _plain(f"{parsed.short_description or ''}{joint}{parsed.long_description or ''}").strip()


def parameter_help(function: Callable[..., Any]) -> dict[str, str]:
    return {
        name.strip(): _plain(" ".join((parameter.description or "").split()))
        for parameter in _parse(function).params
        for name in parameter.arg_name.split(",")
    }


def _parse(function: Callable[..., Any]) -> Any:
    from docstring_parser import numpydoc

    return numpydoc.parse(inspect.getdoc(function) or "")


def _plain(text: str) -> str:
    return text.replace("``", "")
