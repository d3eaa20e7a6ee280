"""The repository's address, and what it gives: links to the source, and a Colab button."""

import inspect
import os
import pkgutil
import re
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

from colmem.loaded import is_ours
from colmem.report.notebooks import is_notebook, to_notebook

VARIABLE = "COLMEM_REPOSITORY"
ADDRESS = re.compile(r"https://[\w.:-]+(/[\w.-]+)+")
GITHUB = "https://github.com/"
# Colab opens only what is in a GitHub repository, so the Pages workflow puts `_colab` on a branch.
COLAB = "https://colab.research.google.com/github/{repository}/blob/colab-notebooks/{page}.ipynb"
INSTALL = (
    "# If Colab then asks to restart, do so and run all the cells again.\n%pip install -q git+{}"
)


def setup(app: Sphinx) -> None:
    app.setup_extension("sphinx.ext.linkcode")
    app.add_config_value("colmem_repository", read_address(), "env")
    app.connect("config-inited", _link_the_reference)
    app.connect("html-page-context", _offer_colab, priority=600)  # after the theme's buttons


def read_address() -> str:
    address = os.environ.get(VARIABLE, "").rstrip("/").removesuffix(".git")
    if address and not ADDRESS.fullmatch(address):
        raise ConfigError(f"{VARIABLE} must be a repository's https address, and is {address!r}.")
    return address


def definition(name: str) -> Any:
    """The function or class of ours that has this dotted name, or None."""
    try:
        found = inspect.unwrap(pkgutil.resolve_name(name))
    except (AttributeError, ImportError, ValueError):  # such as a dataclass's field
        return None
    is_code = inspect.isfunction(found) or inspect.isclass(found)
    return found if is_code and is_ours(found.__module__) else None


def source_url(repository: str, name: str) -> str | None:
    if not repository or (found := definition(name)) is None:
        return None
    path = found.__module__.replace(".", "/")
    path += "/__init__.py" if Path(inspect.getfile(found)).stem == "__init__" else ".py"
    folder = "book/support/" * path.startswith("colmem_book/")
    try:
        line = f"#L{inspect.getsourcelines(found)[1]}"
    except OSError:  # a method that Python wrote
        line = ""
    return f"{repository}/blob/HEAD/{folder}{path}{line}"


def _link_the_reference(app: Sphinx, config: Config) -> None:
    config.linkcode_resolve = _Resolver(config.colmem_repository)


class _Resolver:
    """Sphinx pickles its settings, which a closure would not survive."""

    def __init__(self, repository: str) -> None:
        self.repository = repository

    def __call__(self, domain: str, info: dict[str, str]) -> str | None:
        return source_url(self.repository, f"{info['module']}.{info['fullname']}")


def _offer_colab(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    address = app.config.colmem_repository
    if tree is None or not address.startswith(GITHUB):
        return
    if not is_notebook(source := Path(app.env.doc2path(page))):
        return
    notebook = to_notebook(source)
    notebook.cells.insert(1, nbformat.v4.new_code_cell(INSTALL.format(address), id="install"))
    path = Path(app.outdir) / "_colab" / f"{page}.ipynb"
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)
    button = {
        "type": "link",
        "url": COLAB.format(repository=address.removeprefix(GITHUB), page=page),
        "text": "Colab",
        "icon": "fas fa-rocket",
        "tooltip": "Run this page in Google Colab",
        "label": "colab-button",
    }
    context["header_buttons"].insert(0, button)
