"""A Sphinx extension that makes the links of plain Markdown pages work in the site too."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

# An item of the gallery: - [Title](../notebooks/name.ipynb): text
_ITEM = re.compile(r"^- \[(.+?)\]\(\.\./notebooks/(.+?)\.ipynb\): (.+(?:\n  .+)*)\n", re.M)
_CARD = """```{{grid-item-card}} {0}
:link: notebooks/{1}
:link-type: doc
:img-top: notebooks/{1}.png
:img-alt: A figure of this notebook

{2}
```
"""
# Pages that stand elsewhere in the repository, by their names in the site.
_OUTSIDE = {"contributing": "CONTRIBUTING.md"}


def rewrite_page(app: Sphinx, name: str, source: list[str]) -> None:
    text = source[0]
    if name in _OUTSIDE:
        text = Path(app.srcdir).with_name(_OUTSIDE[name]).read_text("utf-8")
        text = text.replace("](docs/", "](")
    if name == "gallery":
        text = re.sub(f"(?:{_ITEM.pattern})+", _cards, text, flags=re.M)
    for page, file in _OUTSIDE.items():
        text = text.replace(f"](../{file}", f"]({page}.md")
    source[0] = text.replace("](../notebooks/", "](notebooks/")


def _cards(items: re.Match[str]) -> str:
    cards = "".join(_CARD.format(*item) for item in _ITEM.findall(items[0]))
    return f"````{{grid}} 1 2 2 3\n:gutter: 3\n\n{cards}````\n"


def link_public_names(app: Sphinx, document: nodes.document) -> None:
    """Code such as `gn.compare` in a page becomes a link to the reference."""
    for code in list(document.findall(nodes.literal)):
        name = re.fullmatch(r"gn\.([\w.]+)(\(.*\))?", code.astext())
        if name and not isinstance(code.parent, pending_xref | nodes.reference | nodes.title):
            target = {"refdomain": "py", "reftype": "obj", "reftarget": f"gpunets.{name[1]}"}
            code.replace_self(pending_xref("", code.deepcopy(), **target))


def find_public_name(app: Sphinx, env: Any, link: Any, content: Any) -> Any:
    """Under See Also, docstrings name functions as a user reaches them from `gn`."""
    if link.get("refdomain") != "py":
        return None
    target = "gpunets." + link["reftarget"].removeprefix("gn.").removeprefix("gpunets.")
    python = env.get_domain("py")
    page = link.get("refdoc", env.docname)
    return python.resolve_xref(env, page, app.builder, "obj", target, link, content)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", rewrite_page)
    app.connect("doctree-read", link_public_names)
    app.connect("missing-reference", find_public_name)
    return {"parallel_read_safe": True}
