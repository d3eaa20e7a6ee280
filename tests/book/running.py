"""A chapter, run as a reader runs it."""

import base64
import io

import nbformat
import pandas as pd
from bs4 import BeautifulSoup

from colmem.cli import main
from colmem.runs import codec, published


def command(key, out, store=None, **settings):
    sets = [part for name, value in settings.items() for part in ("--set", f"{name}={value}")]
    where = ["--store", str(store.path)] if store else []
    return ["run", key, *where, *sets, "--jobs", "1", "--out", str(out)]


class Run:
    def __init__(self, key, out, store=None, **settings):
        assert main(command(key, out, store, **settings)) == 0
        self.table = pd.read_csv(out / "scorecard.csv", dtype={"id": str})
        self.scores = self.table.set_index(self.table["id"].str.removeprefix(f"{key}."))
        self.notebook = nbformat.read(out / f"{key}.ipynb", as_version=4)
        self.page = BeautifulSoup((out / "index.html").read_text("utf-8"), "html.parser").article
        for code in self.page.select(".highlight"):
            code.decompose()
        self.prose = " ".join(self.page.get_text().split())
        self.exhibits = {
            figure["id"]: figure.select_one("a[download]")["href"]
            for figure in self.page.select("figure")
        }

    def exhibit(self, anchor):
        """The data that a reader downloads from it."""
        return pd.read_csv(io.BytesIO(base64.b64decode(self.exhibits[anchor].partition(",")[2])))


def published_runs(key, function):
    """What each of a chapter's published calls of the function of this name returned."""
    names = [n for n in published.chapter_index(key)["runs"] if n.startswith(f"{function}-")]
    assert names
    return [codec.decode((published.RUNS / name).read_bytes()) for name in names]
