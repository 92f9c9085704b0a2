"""Sphinx's settings. `make docs` runs the pages' examples first, and builds from that copy."""

import sys
from pathlib import Path

import bidwave

sys.path.insert(0, str(Path(__file__).parent))

project = "bidwave"
author = "The bidwave contributors"
copyright = f"2026, {author}"
release = bidwave.__version__

extensions = [
    "myst_parser",
    "reference_pages",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
# With these, "$10 billion and $43 billion" is no formula.
myst_dmath_allow_space = False
myst_dmath_allow_digits = False
smartquotes_action = "qe"

autodoc_typehints = "none"
autodoc_member_order = "groupwise"
autosummary_generate = False
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
maximum_signature_line_length = 200

html_theme = "furo"
html_title = "bidwave"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_sourcelink = False
html_copy_source = False
