"""The book's Sphinx extension. Each module adds one thing to the site."""

from typing import Any

from sphinx.application import Sphinx

from colmem import __version__
from colmem.report.sphinx import (
    assets,
    book_links,
    caching,
    citing,
    downloads,
    exhibit_map,
    names,
    prose,
    repository,
    running,
)


def setup(app: Sphinx) -> dict[str, Any]:
    for module in (
        assets,
        book_links,
        caching,
        citing,
        downloads,
        exhibit_map,
        names,
        prose,
        repository,
        running,
    ):
        module.setup(app)
    return {"version": __version__, "parallel_read_safe": False}
