"""The notebooks that the site offers, run from top to bottom in a folder of their own."""

import nbformat
import pytest
from nbclient import NotebookClient

from colmem.paths import PROJECT

pytestmark = pytest.mark.site

CHAPTERS = [
    page.relative_to(PROJECT).with_suffix(".ipynb").as_posix()
    for part in ("market", "papers", "beyond")
    for page in sorted((PROJECT / "book" / part).glob("*.md"))
]


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_downloaded_notebook_runs(site, name, tmp_path):
    notebook = nbformat.read(site / "_sources" / name, as_version=4)
    NotebookClient(notebook, timeout=None, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [one.get("data", {}) for cell in notebook.cells for one in cell.get("outputs", [])]
    prose = "".join(output.get("text/markdown", "") for output in outputs)
    assert prose
    assert "sim." not in prose
    assert [
        one for cell in notebook.cells for one in cell.get("outputs", []) if "text" in one
    ] == []
    assert "colmem fetch --store" in notebook.cells[0].source
    assert "glue:" not in prose
    page = (site / name).with_suffix(".html").read_text(encoding="utf-8")
    charts = [output for output in outputs if "application/vnd.vegalite.v5+json" in output]
    assert len(charts) == page.count("colmem-chart")
    assert list(tmp_path.iterdir()) == []
