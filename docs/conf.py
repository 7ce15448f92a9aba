"""Settings of the site that `make docs` builds."""

import sys
from pathlib import Path

import gpunets

sys.path.append(str(Path(__file__).with_name("tools")))

project = "gpunets"
release = gpunets.__version__
author = "The gpunets developers"

extensions = [
    "myst_nb",
    "numpydoc",
    "site_links",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_copybutton",
    "sphinx_design",
]
exclude_patterns = ["tools"]
templates_path = ["tools/templates"]

myst_heading_anchors = 3
# tools/run_notebooks.py has run them, since the gallery needs their figures beforehand.
nb_execution_mode = "off"
nb_merge_streams = True

autodoc_typehints = "none"
numpydoc_show_class_members = False
copybutton_prompt_text = ">>> "
copybutton_selector = "div:not(.highlight-text, .highlight-myst-ansi) > div.highlight > pre"

html_theme = "pydata_sphinx_theme"
html_title = "gpunets"
html_static_path = ["tools/static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_show_sourcelink = False
html_context = {"default_mode": "light"}
html_theme_options = {"header_links_before_dropdown": 7, "navbar_align": "left"}
html_sidebars = {
    page: [] for page in ("index", "getting-started", "papers", "performance", "limits")
}
