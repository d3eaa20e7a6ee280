"""Gives an address to each `tables.book_link`, which cannot know the page that will hold it."""

import re
from typing import Any

from sphinx.application import Sphinx

PLACE = re.compile(r'<a data-place="([\w/-]+)#([\w.-]+)"')


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _resolve)


def _resolve(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    def address(link: re.Match[str]) -> str:
        return f'<a href="{context["pathto"](f"book/{link[1]}")}#{link[2]}"'

    if "body" in context:
        context["body"] = PLACE.sub(address, context["body"])
