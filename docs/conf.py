"""Sphinx settings: ``sphinx-build -W docs docs/_build``."""

from statsmodels_order import __version__

project = "statsmodels_order"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
exclude_patterns = ["_build"]
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "inherited-members": True}
numpydoc_show_class_members = False
html_show_copyright = False
html_theme_options = {"page_width": "1080px", "sidebar_width": "260px"}
html_sidebars = {"**": ["navigation.html", "searchfield.html"]}
