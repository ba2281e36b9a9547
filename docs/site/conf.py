"""The Sphinx configuration of the site. `tox run -e docs` builds it."""

import sys
from pathlib import Path

import structura

sys.path.insert(0, str(Path(__file__).parent))

project = "structura"
release = structura.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "pages"]
exclude_patterns = ["site", "examples"]

myst_heading_anchors = 4
# Convert only dashes: quotation marks in the manual often belong to data.
smartquotes_action = "D"

# Docstrings mark code with single backticks, as Markdown does.
default_role = "literal"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
maximum_signature_line_length = 80
napoleon_use_rtype = False
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["static"]
html_css_files = ["style.css"]
html_copy_source = False
html_show_copyright = False
# Excerpts in the search results need `fetch`, which a browser refuses for `file://` URLs.
html_show_search_summary = False
pygments_dark_style = "github-dark"
