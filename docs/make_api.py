"""Writes api.md from the signatures and docstrings. Usage: python docs/make_api.py"""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import gpunets as gn

_INTRODUCTION = """# API reference

All that is public. `help(gn.name)` has each function's parameters and an example.
`python docs/make_api.py` writes this page.
"""


def row(name: str, thing: Any) -> str:
    try:
        signature = inspect.signature(thing)
        bare = [
            p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
        ]
        call = "" if thing is gn.Ensemble else str(inspect.Signature(bare))
    except (TypeError, ValueError):  # A property, or an exception.
        call = ""
    summary = str(inspect.getdoc(thing)).partition("\n")[0].replace("``", "`").replace("|", r"\|")
    return f"| `{name}{call}` | {summary} |"


def lines() -> Iterator[str]:
    yield _INTRODUCTION
    named = {name: getattr(gn, name) for name in sorted(gn.__all__) if name != "__version__"}
    groups = {"gn": {name: thing for name, thing in named.items() if callable(thing)}}
    groups["gn.Ensemble"] = {n: thing for n, thing in vars(gn.Ensemble).items() if n[0] != "_"}
    for name, module in named.items():
        if inspect.ismodule(module):
            groups[f"gn.{name}"] = {inner: getattr(module, inner) for inner in module.__all__}
    for title, members in groups.items():
        yield f"## `{title}`\n\n| | |\n|---|---|"
        yield from (row(name, thing) for name, thing in members.items())
        yield ""


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text("\n".join(lines()), "utf-8")
