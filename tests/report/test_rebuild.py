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

WRITER = """---
file_format: mystnb
kernelspec: {name: python3}
---
# Writer

```{code-cell}
:tags: [parameters]
loss = 4.5
```

```{code-cell}
import pandas as pd
from colmem.report.request import Request
assert "log" not in globals()  # of another page in this kernel
Request.from_environment().answer({"losses": pd.DataFrame({"loss": [loss]})})
```
"""

READER = """---
file_format: mystnb
kernelspec: {name: python3}
---
# Reader

```{code-cell}
from colmem.report.results import read_result
print("loss:", read_result("losses").loss[0])
```
"""


def test_a_page_follows_its_data_and_the_results_that_it_reads(small_market, tmp_path):
    book = tmp_path / "project"
    (book / "pages").mkdir(parents=True)
    shutil.copy(PROJECT / "_config.yml", book)
    (book / "book").mkdir()
    shutil.copy(PROJECT / "book" / "references.bib", book / "book")
    (book / "_toc.yml").write_text(
        "format: jb-book\nroot: pages/rows\nchapters:\n"
        + "".join(f"- file: pages/{name}\n" for name in ("changed", "reader", "writer"))
    )
    (book / "pages" / "changed.md").write_text(CHANGED_RUN)
    (book / "pages" / "rows.md").write_text(PAGE)
    (book / "pages" / "reader.md").write_text(READER)
    (book / "pages" / "writer.md").write_text(WRITER)

    def build():
        command = [Path(sys.executable).with_name("jupyter-book"), "build", "project", "-W"]
        subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"COLMEM_STORE": "store"}, check=True
        )
        runs = (book / "pages" / "runs.log").read_text().count("run")
        return runs, (book / "_build" / "html" / "pages" / "rows.html").read_text(encoding="utf-8")

    import_frames({"oni": small_market.tables["oni"]}, tmp_path / "store", label="proxy")
    reader = book / "_build" / "html" / "pages" / "reader.html"
    assert build()[0] == 1
    assert "loss: 4.5" in reader.read_text(encoding="utf-8")
    (book / "pages" / "writer.md").write_text(WRITER.replace("4.5", "2.5"))
    assert build()[0] == 1
    assert "loss: 2.5" in reader.read_text(encoding="utf-8")
    import_frames({"bids": small_market.tables["bids"]}, tmp_path / "store", label="proxy")
    runs, text = build()
    assert runs == 2
    assert "tables: 2" in text
    changed = (book / "_build" / "html" / "pages" / "changed.html").read_text(encoding="utf-8")
    article = BeautifulSoup(changed, "html.parser").article
    assert article.text.split() == ["Changed#", "The", "loss", "is", "4.0."]
