import inspect
import re
import runpy
from pathlib import Path

import pytest

import gpunets as gn

pytestmark = pytest.mark.cpu_only
ROOT = Path(__file__).parents[1]
EXAMPLES = runpy.run_path(ROOT / "docs/tools/examples.py")
each_page = pytest.mark.parametrize("page", EXAMPLES["PAGES"], ids=lambda page: page.name)
DECIMAL = re.compile(r"(\d+\.\d+)")


@each_page
def test_examples_print_what_the_page_shows(page, request):
    shown = page.read_text("utf-8")
    if "= gn.datasets.load(" in shown:
        request.getfixturevalue("data")
    old, new = (DECIMAL.split(text) for text in (shown, EXAMPLES["with_results"](page)))
    # Another version of pandas may space a table differently, and another processor may round so.
    assert [part.split() for part in old[::2]] == [part.split() for part in new[::2]], (
        "make figures"
    )
    for before, now in zip(old[1::2], new[1::2], strict=True):
        last_digit = 10.0 ** -len(before.partition(".")[2])
        assert float(now) == pytest.approx(float(before), abs=1.01 * last_digit), "make figures"


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]


def test_the_reference_lists_every_public_name_and_the_pages_name_no_other():
    public = set()
    for name in set(gn.__all__) - {"__version__"}:
        value = getattr(gn, name)
        public |= {f"{name}.{x}" for x in value.__all__} if inspect.ismodule(value) else {name}
    listed = re.findall(r"^   ([\w.]+)$", (ROOT / "docs/functions.md").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(public)
    for page in EXAMPLES["PAGES"]:
        named = set(re.findall(r"`gn\.([\w.]+)", page.read_text("utf-8")))
        assert named <= public | set(gn.__all__), page.name


def test_the_gallery_lists_every_notebook():
    listed = re.findall(r"\.\./notebooks/(.+?)\)", (ROOT / "docs/gallery.md").read_text("utf-8"))
    assert sorted(listed) == sorted(path.name for path in ROOT.glob("notebooks/*.ipynb"))


def test_the_table_of_speeds_is_from_the_benchmarks():
    speed = runpy.run_path(ROOT / "docs/tools/speed.py")
    assert speed["table"]() in speed["PAGE"].read_text("utf-8"), "make figures"
