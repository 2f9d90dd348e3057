"""Sphinx's settings. book.py writes the sources."""

from typing import Any

from docutils import nodes

from ulnb import __version__
from ulnb._serving.prose import bind_punctuation

project, release = "ulnb", __version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx.ext.githubpages",
    "sphinx-mathjax-offline",
]

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
myst_enable_extensions = ["amsmath", "dollarmath", "strikethrough"]
myst_dmath_double_inline = True
myst_dmath_allow_labels = False
myst_heading_anchors = 4
myst_update_mathjax = False  # so that a fold-out's title can have maths too

add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types
autosummary_generate = False
default_role = "code"
maximum_signature_line_length = 90
napoleon_attr_annotations = False  # they would show private modules
# These two keep "table, stderr : DataFrame" as one entry. Sphinx's own fields take a single name.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_title = "ulnb"
templates_path = ["templates"]
html_static_path = ["static"]
html_css_files = ["ulnb.css"]
html_js_files = ["ulnb.js"]
html_copy_source = False
html_context = {"default_mode": "light"}  # the figures are white
html_theme_options = {
    "max_navbar_depth": 2,
    "navbar_persistent": [],
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": ["extra-footer.html"],
    "extra_footer": "This is teaching material, not financial advice.",
    "search_bar_text": "Search the lessons and the manual",
}


def setup(app: Any) -> None:
    app.connect("doctree-read", leave_formulas_as_written)
    app.connect("html-page-context", finish_page)


def finish_page(app: Any, name: str, template: str, context: dict, tree: Any) -> None:
    context["body"] = bind_punctuation(context.get("body", ""))
    if html_theme_options["extra_footer"] in context["body"]:
        context["theme_extra_footer"] = ""


def leave_formulas_as_written(app: Any, tree: Any) -> None:
    """Sphinx would put a formula of several lines in a ``split``, where a tag is an error."""
    for formula in tree.findall(nodes.math_block):
        if not (formula.get("no-wrap") or formula.get("nowrap")):
            formula[:] = [nodes.Text(rf"\[{formula.astext()}\]")]
            formula["no-wrap"] = formula["nowrap"] = True
