"""Runs the examples of the manual, and renews their results in the pages.

Usage: python docs/tools/examples.py [PAGE...]

The `python` blocks of a page run in order, with `gn` imported. A `text` block right after one
holds what it prints, and an image right after that holds the figure that it draws. A `py` block
is not run.
"""

import re
import sys
from contextlib import chdir, redirect_stdout
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

from matplotlib import pyplot

import gpunets as gn

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
_EXAMPLE = re.compile(
    r"```python\n(?P<code>.*?)```\n(?:\n```text\n.*?```\n)?"
    r"(?P<image>\n!\[[^\]]*\]\((?P<file>[^)]+)\)\n)?",
    re.S,
)


def with_results(page: Path, draw: bool = False) -> str:
    """The page with what its examples print now. With ``draw``, its figures are saved anew."""
    names = {"gn": gn}

    def run(example: re.Match[str]) -> str:
        with redirect_stdout(StringIO()) as output:
            exec(example["code"], names)
        if example["file"] and not pyplot.get_fignums():
            raise ValueError(f"In {page.name}, the example above {example['file']} draws nothing.")
        if example["file"] and draw:
            pyplot.savefig(page.parent / example["file"], dpi=110, bbox_inches="tight")
        pyplot.close("all")
        printed = "".join(line.rstrip() + "\n" for line in output.getvalue().splitlines())
        result = f"\n```text\n{printed}```\n" if printed else ""
        return f"```python\n{example['code']}```\n{result}{example['image'] or ''}"

    with TemporaryDirectory() as scratch, chdir(scratch):
        return _EXAMPLE.sub(run, page.read_text("utf-8"))


if __name__ == "__main__":
    pyplot.switch_backend("agg")
    pyplot.rc("figure", figsize=(6, 3.8))
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        page.write_text(with_results(page, draw=True), "utf-8")
