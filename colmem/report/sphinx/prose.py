"""A page's prose on the site: its language, its simulated figures, and what no longer applies."""

import re
from typing import Any

from docutils import nodes
from myst_nb.core.variables import RetrievalError
from myst_nb.ext.glue.roles import PasteTextRole
from myst_nb.ext.glue.utils import retrieve_glue_data
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective, SphinxRole

from colmem.report.page import CHANGED

MEANING = "Simulated: from the demo market, and not from Colombia"

Parsed = tuple[list[nodes.Node], list[nodes.system_message]]


def setup(app: Sphinx) -> None:
    app.add_role_to_domain("glue", "text", _Figure(), override=True)
    app.add_role("conclusion", _Sentence())
    app.add_directive("conclusion", _Block)
    app.connect("source-read", _note_language)
    app.connect("doctree-read", _drop_uncomputed, priority=100)
    app.connect("html-page-context", _set_language)


def is_glued(document: nodes.document, name: str) -> bool:
    try:
        retrieve_glue_data(document, name)
    except RetrievalError:
        return False
    return True


class _Uncomputed(nodes.Inline, nodes.Element):
    """A figure that this run's settings or data do not give."""


class _Figure(PasteTextRole):
    """`{glue:text}`, with a mark after a figure that `page.quote` found simulated."""

    def run(self) -> Parsed:
        name = self.text.split(":")[0]
        if is_glued(self.document, CHANGED) and not is_glued(self.document, name):
            return [_Uncomputed()], []
        figure, warnings = super().run()
        if not is_glued(self.document, f"{name}.simulated"):
            return figure, warnings
        mark = nodes.superscript("", "", nodes.abbreviation("sim.", "sim.", explanation=MEANING))
        return [nodes.inline("", "", *figure, mark, classes=["colmem-simulated"])], warnings


class _Sentence(SphinxRole):
    def run(self) -> Parsed:
        return [] if is_glued(self.inliner.document, CHANGED) else [nodes.Text(self.text)], []


class _Block(SphinxDirective):
    has_content = True

    def run(self) -> list[nodes.Node]:
        return [] if is_glued(self.state.document, CHANGED) else self.parse_content_to_nodes()


def _drop_uncomputed(app: Sphinx, tree: nodes.document) -> None:
    while figure := tree.next_node(_Uncomputed):
        block = figure.parent
        while not isinstance(block, nodes.paragraph):
            block = block.parent
        if isinstance(block.parent, nodes.list_item):
            block = block.parent
        block.parent.remove(block)


def _note_language(app: Sphinx, page: str, source: list[str]) -> None:
    """MyST-NB passes on only its own keys of a notebook's front matter."""
    if line := re.search(r"^language: (\w+)$", source[0].partition("\n---")[0], re.MULTILINE):
        app.env.metadata[page]["language"] = line[1]


def _set_language(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    if language := (context.get("meta") or {}).get("language"):
        context["language"] = language
