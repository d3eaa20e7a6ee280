"""An executed chapter as HTML, in the order in which the site shows it."""

from collections.abc import Iterator
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters.html import HtmlFormatter
from pygments.lexers.python import PythonLexer

from colmem.report.notebooks import NOTEBOOK_ONLY, place_in_page
from colmem.report.page import AS_PAGE


def _tex(source: str, options: dict[str, Any]) -> str:
    return rf"\[{escape(source)}\]" if options["display_mode"] else rf"\({escape(source)}\)"


MARKDOWN = (
    MarkdownIt("commonmark")
    .enable("table")
    .use(anchors_plugin, max_level=3)
    .use(dollarmath_plugin, renderer=_tex)
)


def take_html(notebook: NotebookNode) -> str:
    """The exhibits' HTML is taken out of the notebook, which has its own way to draw charts."""
    cells = (cell for cell in notebook.cells if NOTEBOOK_ONLY not in cell.metadata.get("tags", ()))
    return "\n".join(part for cell in sorted(cells, key=place_in_page) for part in _parts(cell))


def _parts(cell: NotebookNode) -> Iterator[str]:
    if cell.cell_type == "markdown":
        yield MARKDOWN.render(cell.source)
        return
    tags = cell.metadata.get("tags", ())
    code = highlight(cell.source, PythonLexer(), HtmlFormatter())
    if "hide-input" in tags:
        yield f"<details><summary>Show code</summary>{code}</details>"
    elif "remove-input" not in tags:
        yield code
    for output in cell.outputs:
        data = output.get("data", {})
        if (own := output.get("metadata", {}).pop(AS_PAGE, None)) is not None:
            yield own
        elif "text/markdown" in data:
            yield MARKDOWN.render(data["text/markdown"])
        elif "text/html" in data:
            yield data["text/html"]
        else:
            yield f"<pre>{escape(data.get('text/plain', output.get('text', '')))}</pre>"
