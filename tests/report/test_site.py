"""The built site in a browser with no network, and when its pages run again."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from colmem.market import import_frames
from colmem.paths import PROJECT

PAGES = sorted(
    p.relative_to(PROJECT).with_suffix(".html") for p in (PROJECT / "book").rglob("*.md")
)


@pytest.fixture(scope="module")
def browser():
    if not os.environ.get("COLMEM_SITE"):
        pytest.skip("set COLMEM_SITE to a built site, such as _build/html")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.mark.site
@pytest.mark.parametrize("name", PAGES, ids=str)
def test_charts_and_maths_show_with_no_network(browser, name):
    path = Path(os.environ["COLMEM_SITE"]).resolve() / name
    context = browser.new_context(offline=True)
    page, problems = context.new_page(), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda note: note.type == "error" and problems.append(note.text))
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.goto(path.as_uri())
    for chart in page.locator(".colmem-chart").all():
        chart.locator("svg .role-mark path").first.wait_for(state="attached")
        assert chart.locator("svg.marks").bounding_box()["width"] > 300
    for formula in page.locator(".math").all():
        formula.locator("mjx-container svg").first.wait_for(state="attached")
    assert page.locator("[data-mml-node=merror]").count() == 0
    assert "nan" not in page.locator(".pasted-text").all_inner_texts()
    assert problems == []
    assert path.stat().st_size < 3e6
    context.close()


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


def test_a_page_runs_again_only_when_its_data_changes(small_market, tmp_path):
    book = tmp_path / "project"
    (book / "pages").mkdir(parents=True)
    shutil.copy(PROJECT / "_config.yml", book)
    (book / "_toc.yml").write_text("format: jb-book\nroot: pages/rows\n")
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
