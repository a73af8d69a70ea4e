"""Settings for Sphinx, which `make docs` runs. Any warning, such as a broken link, fails the build."""

import wattbook

project = "Wattbook"
release = wattbook.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = f"Wattbook {release}"
html_show_copyright = False
myst_heading_anchors = 4
myst_fence_as_directive = ["math"]
default_role = "literal"  # docstrings mark code as Markdown does
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
# Cells begin with `%%math` or `%load_ext`, which the strict lexers for YAML and Python stumble on.
suppress_warnings = ["misc.highlighting_failure"]
