"""When a page runs again, and which of its prose a changed run keeps."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from bs4 import BeautifulSoup

from colmem.market import import_frames
from colmem.paths import PROJECT

PAGE = """---
file_format: mystnb
kernelspec: {name: python3}
---
# Rows

```{code-cell}
from colmem.report.page import open_store
with open("runs.log", "a") as log:
    log.write("run\\n")
print("tables:", len(open_store().tables))
```
"""


CHANGED_RUN = """---
file_format: mystnb
kernelspec: {name: python3}
---
# Changed

- **{conclusion}`It fell.`** The loss is {glue:text}`loss:.1f`.
- At most *{glue:text}`most:.1f`*.

:::{conclusion}
Water is the cause.
:::

Never more than {glue:text}`most`.

```{code-cell}
:tags: [remove-input]
from colmem.report import page
page.begin(changed=lambda: True)
page.quote(loss=4.04)
page.end()
```
"""


def test_a_page_follows_its_data(small_market, tmp_path):
    book = tmp_path / "project"
    (book / "pages").mkdir(parents=True)
    shutil.copy(PROJECT / "_config.yml", book)
    (book / "book").mkdir()
    shutil.copy(PROJECT / "book" / "references.bib", book / "book")
    (book / "_toc.yml").write_text(
        "format: jb-book\nroot: pages/rows\nchapters:\n- file: pages/changed\n"
    )
    (book / "pages" / "changed.md").write_text(CHANGED_RUN)
    (book / "pages" / "rows.md").write_text(PAGE)

    def build():
        command = [Path(sys.executable).with_name("jupyter-book"), "build", "project", "-W"]
        subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"COLMEM_STORE": "store"}, check=True
        )
        runs = (book / "pages" / "runs.log").read_text().count("run")
        return runs, (book / "_build" / "html" / "pages" / "rows.html").read_text(encoding="utf-8")

    import_frames({"oni": small_market.tables["oni"]}, tmp_path / "store", label="simulated")
    assert [build()[0], build()[0]] == [1, 1]
    import_frames({"bids": small_market.tables["bids"]}, tmp_path / "store", label="simulated")
    runs, text = build()
    assert runs == 2
    assert "tables: 2" in text
    changed = (book / "_build" / "html" / "pages" / "changed.html").read_text(encoding="utf-8")
    article = BeautifulSoup(changed, "html.parser").article
    assert article.text.split() == ["Changed#", "The", "loss", "is", "4.0."]
