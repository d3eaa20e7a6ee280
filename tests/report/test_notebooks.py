import ast

import nbformat
import pytest

from colmem.cli import main
from colmem.paths import PROJECT
from colmem.report.notebooks import is_notebook, to_notebook, write_notebooks
from colmem.report.prose import FIGURE, with_conclusions

PAGES = [page for page in sorted((PROJECT / "book").rglob("*.md")) if is_notebook(page)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.stem}")
def test_a_notebook_is_valid_and_has_no_markup_that_jupyter_lacks(page):
    notebook = to_notebook(page)
    nbformat.validate(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            ast.parse(cell.source)
        text = cell.source
        if cell.cell_type == "code":
            text = FIGURE.sub("", with_conclusions(text))
        assert "}`" not in text
        assert "```{" not in text


def test_a_readers_changes_survive_a_second_export(tmp_path):
    assert main(["notebooks", "--out", str(tmp_path)]) == 0
    assert len(list(tmp_path.rglob("*.ipynb"))) == len(PAGES)
    edited, deleted = tmp_path / "papers" / "balat.ipynb", tmp_path / "index.ipynb"
    edited.write_text("a reader's work")
    deleted.unlink()
    write_notebooks(tmp_path)
    assert edited.read_text() == "a reader's work"
    assert deleted.exists()
