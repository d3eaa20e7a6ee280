"""What a reader can save from a page: each exhibit's data, and the page as a notebook."""

import base64
import json
import re
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

from colmem.report.notebooks import is_notebook, to_notebook

INLINE_CSV = re.compile(r'download="([\w.-]+)" href="data:text/csv;base64,([\w+/=]*)"')


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _move_data_to_files)
    app.connect("html-page-context", _offer_notebook, priority=400)  # before the theme's buttons


def _move_data_to_files(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    """A cached output must hold its own data, but a page is lighter with a link to it."""

    def save(link: re.Match[str]) -> str:
        name = f"_data/{page}/{link[1]}"
        _in_site(app, name).write_bytes(base64.b64decode(link[2]))
        return f'download="{link[1]}" href="{context["pathto"](name, 1)}"'

    if "body" in context:
        context["body"] = INLINE_CSV.sub(save, context["body"])


def _offer_notebook(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    if tree is None or not is_notebook(source := Path(app.env.doc2path(page))):
        return
    context["ipynb_source"] = f"{page}.ipynb"
    text = nbformat.writes(to_notebook(source))
    _in_site(app, f"_sources/{page}.ipynb").write_text(text, encoding="utf-8")
    script = f"saveNotebook({json.dumps(text)});"  # for a site that is opened from a disk
    _in_site(app, f"_sources/{page}.ipynb.js").write_text(script, encoding="utf-8")
    app.add_js_file("notebook.js", defer="defer")


def _in_site(app: Sphinx, name: str) -> Path:
    path = Path(app.outdir) / name
    path.parent.mkdir(parents=True, exist_ok=True)
    return path
