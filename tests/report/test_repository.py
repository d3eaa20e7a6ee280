"""A small site, built with and without the repository's address."""

import nbformat
import pytest
from bs4 import BeautifulSoup
from sphinx.application import Sphinx
from sphinx.errors import ConfigError
from sphinx.util.docutils import docutils_namespace

from colmem.paths import PROJECT
from colmem.report.sphinx.repository import VARIABLE, read_address, source_url

ADDRESS = "https://github.com/OWNER/NAME"
CONFIG = """
extensions = ["myst_nb", "sphinx.ext.autodoc"]
html_theme = "sphinx_book_theme"
nb_execution_mode = "off"
author, copyright = "us", "2026"

def setup(app):
    from colmem.report.sphinx import citing, names, repository
    for module in (citing, names, repository):
        module.setup(app)
"""
PAGE = """---
file_format: mystnb
kernelspec: {name: python3, display_name: Python 3}
---
# A page

```python
bidding.fit_costs(bids), other.fit_costs(bids)
```

```{eval-rst}
.. toctree::

   reference
```

```{cite-this}
```
"""


@pytest.mark.filterwarnings("ignore")  # Sphinx's extensions warn of its next version
@pytest.mark.parametrize("address", ["", ADDRESS])
def test_the_address_gives_source_links_colab_and_a_url(address, tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, address)
    source, out = tmp_path / "source", tmp_path / "out"
    source.mkdir()
    (source / "conf.py").write_text(CONFIG)
    (source / "index.md").write_text(PAGE)
    (source / "reference.rst").write_text("R\n=\n\n.. autofunction:: colmem.bidding.fit_costs\n")
    with docutils_namespace():
        Sphinx(source, source, out, tmp_path / "trees", "html", status=None).build()
    page, reference = (
        BeautifulSoup((out / f"{name}.html").read_text(encoding="utf-8"), "html.parser")
        for name in ("index", "reference")
    )
    links = [(link.text, link["href"]) for link in page.select("pre a")]
    assert links == [("bidding.fit_costs", "reference.html#colmem.bidding.fit_costs")]
    given = [
        reference.select(f"a[href^='{ADDRESS}/blob/HEAD/colmem/bidding/']"),
        page.select("a[href$='/github/OWNER/NAME/blob/colab-notebooks/index.ipynb']"),
        "url " in page.select_one(".colmem-cite pre").text,
        page.select(f".colmem-cite a[href='{ADDRESS}']"),
    ]
    assert list(map(bool, given)) == [bool(address)] * 4
    if address:
        assert f"git+{ADDRESS}" in nbformat.read(out / "_colab/index.ipynb", 4).cells[1].source


@pytest.mark.parametrize("name", ["colmem.bidding.fit_costs", "colmem_book.common.periods"])
def test_a_source_link_leads_to_the_definition(name):
    path, line = source_url(ADDRESS, name).removeprefix(f"{ADDRESS}/blob/HEAD/").split("#L")
    lines = (PROJECT / path).read_text(encoding="utf-8").splitlines()
    assert lines[int(line) - 1].startswith(f"def {name.rpartition('.')[2]}(")


def test_an_address_that_is_none_is_refused(monkeypatch):
    monkeypatch.setenv(VARIABLE, "OWNER/NAME")
    with pytest.raises(ConfigError, match=VARIABLE):
        read_address()
