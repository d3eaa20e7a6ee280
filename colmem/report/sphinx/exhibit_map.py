"""The `exhibit-map` directive: every exhibit of the book, and the functions that made it."""

import re
from html import unescape
from textwrap import shorten
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.docutils import SphinxDirective
from sphinx.util.nodes import make_refnode

from colmem.report.sphinx.names import entries_by_definition
from colmem.report.sphinx.repository import definition, source_url

EXHIBIT = re.compile(
    r'id="(?P<anchor>[^"]+)" data-made-by="(?P<makers>[^"]*)">'
    r'<figcaption><span class="colmem-caption">(?P<caption>[^<]*)'
)
LONGEST_CAPTION = 90


class MapPlace(nodes.General, nodes.Element):
    """Where the map goes, once every page has been read."""


class _ExhibitMap(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        self.env.metadata[self.env.docname]["has_map"] = True
        return [MapPlace()]


def setup(app: Sphinx) -> None:
    app.add_directive("exhibit-map", _ExhibitMap)
    app.connect("doctree-read", _collect)
    app.connect("env-updated", _pages_with_map)
    app.connect("doctree-resolved", _fill)


def _collect(app: Sphinx, tree: nodes.document) -> None:
    # Sphinx keeps a page's metadata between builds, and forgets it with the page.
    outputs = (node.astext() for node in tree.findall(nodes.raw))
    found = [match.groupdict() for output in outputs for match in EXHIBIT.finditer(output)]
    app.env.metadata[app.env.docname]["exhibits"] = found


def _pages_with_map(app: Sphinx, env: BuildEnvironment) -> list[str]:
    return [page for page, metadata in env.metadata.items() if metadata.get("has_map")]


def _fill(app: Sphinx, tree: nodes.document, here: str) -> None:
    for place in list(tree.findall(MapPlace)):
        parts: list[nodes.Node] = []
        entries = entries_by_definition(app.env)
        for page in app.env.collect_relations():
            if exhibits := app.env.metadata[page].get("exhibits"):
                items = [_entry(app, here, page, exhibit, entries) for exhibit in exhibits]
                parts.append(nodes.rubric("", app.env.titles[page].astext()))
                parts.append(nodes.definition_list("", *items, classes=["colmem-map"]))
        place.replace_self(parts)


def _entry(
    app: Sphinx, here: str, page: str, exhibit: dict[str, Any], entries: dict[Any, tuple[str, str]]
) -> nodes.Node:
    caption = shorten(unescape(exhibit["caption"]), LONGEST_CAPTION, placeholder="…")
    link = make_refnode(app.builder, here, page, exhibit["anchor"], nodes.Text(caption))
    names = nodes.paragraph()
    for name in exhibit["makers"].split():
        text: nodes.Node = nodes.literal("", name)
        if entry := entries.get(definition(name)):
            text = make_refnode(app.builder, here, *entry, text)
        elif source := source_url(app.config.colmem_repository, name):
            text = nodes.reference("", "", text, refuri=source)
        names += [text, nodes.Text(" ")]
    made_by = names if len(names) else nodes.paragraph("", "The page's own cell.")
    return nodes.definition_list_item("", nodes.term("", "", link), nodes.definition("", made_by))
