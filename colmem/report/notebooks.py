"""A page of the book as a notebook for JupyterLab."""

import re
import sys
from pathlib import Path

import nbformat
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from nbformat import NotebookNode, v4

from colmem import __version__
from colmem.paths import PROJECT
from colmem.report.page import INDEPENDENCE
from colmem.report.prose import FIGURE, depends_on_the_run, with_conclusions

OPENING = (
    "*This notebook needs colmem {version}. Run all its cells to fill in the figures of the prose. "
    "It runs on the store that `COLMEM_STORE` names, or else on {fallback}. "
    "To change a setting you need the operator's data: run `colmem fetch --store store`, and name "
    "that folder in the next cell. "
    "Links to other pages work on the site.*"
)
SET_UP = """\
import os

from colmem.report.page import tell

# To use a store, name its folder:
{line}"""
NOTEBOOK_ONLY = "notebook-only"
FINDING_MOVED = "*The finding is at the end of this notebook, after the cells that compute it.*"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
# MyST that Jupyter's Markdown lacks, and what stands for it.
PLAIN = {
    r"```\{cite-this\}\n```": f"This is colmem {__version__}. {INDEPENDENCE}",
    r" ?\{cite:p\}`[^`]*`": "",
    r"\[([^\]]+)\]\((?!https?:|#)[^)]*\)": r"\1",
}


def is_notebook(page: Path) -> bool:
    return is_myst_markdown_notebook(page.read_text(encoding="utf-8"))


def to_notebook(page: Path, store: Path | None = None) -> NotebookNode:
    """The page's cells, not yet run.

    Jupyter cannot put a computed figure into a Markdown cell. So prose that has one becomes
    a folded cell that prints it, and it then agrees with whichever store the notebook ran on.
    """
    source = read_myst_markdown_notebook(page.read_text(encoding="utf-8")).cells
    in_manual = page.parent.name == "manual"
    fallback = "the simulated demo market" if in_manual else "the book's real, published results"
    line = f'os.environ["COLMEM_STORE"] = {str(store or "/path/to/store")!r}'
    only = {"tags": [NOTEBOOK_ONLY]}
    cells = [
        v4.new_markdown_cell(OPENING.format(version=__version__, fallback=fallback), metadata=only),
        v4.new_code_cell(SET_UP.format(line=line if store else f"# {line}"), metadata=only),
    ]
    last = []
    for cell in source:
        tags = list(cell.metadata.get("tags", ()))
        cells.append(
            _code_cell(cell.source, tags) if cell.cell_type == "code" else _prose_cell(cell.source)
        )
        if "finding" in tags:
            last.append(cells[-1])
            cells.append(v4.new_markdown_cell(FINDING_MOVED, metadata=only))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    cells = [cell for cell in cells if cell not in last] + last
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def place_in_page(cell: NotebookNode) -> int:
    return int(cell.id.removeprefix("cell-"))


def _code_cell(source: str, tags: list[str]) -> NotebookNode:
    return v4.new_code_cell(source, metadata={"tags": tags} if tags else {})


def _prose_cell(prose: str) -> NotebookNode:
    for pattern, plain in PLAIN.items():
        prose = re.sub(pattern, plain, prose)
    if not depends_on_the_run(prose):
        return v4.new_markdown_cell(prose)
    unfilled = FIGURE.sub("…", with_conclusions(prose))
    blanks = v4.new_output("display_data", {"text/markdown": unfilled})
    folded = {"jupyter": {"source_hidden": True}, "tags": ["remove-input"]}
    return v4.new_code_cell(f'tell(r"""\n{prose}\n""")', outputs=[blanks], metadata=folded)


def write_notebooks(folder: Path) -> None:
    """Write each page that has code. A notebook already there may hold work, and stays."""
    book = PROJECT / "book"
    for page in filter(is_notebook, sorted(book.rglob("*.md"))):
        path = folder / page.relative_to(book).with_suffix(".ipynb")
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(to_notebook(page), path)
        elif path.stat().st_mtime < page.stat().st_mtime:
            print(f"{path} is older than its page: delete it to get a new one.", file=sys.stderr)
