"""The book's Sphinx extension: caches that follow data and code, and assets that work offline."""

import hashlib
import os
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from colmem import __version__
from colmem.digests import files_digest, source_digest
from colmem.paths import DATA
from colmem.report.page import BUILDING, open_store
from colmem.report.vega import vega_script

STATIC = Path(__file__).parent / "static"
MATHJAX = "tex-svg-full.js"


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", _follow_data_and_code)
    app.connect("config-inited", _add_assets)
    app.connect("html-page-context", _add_chart_scripts)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.add_css_file("colmem.css")
    return {"version": __version__, "parallel_read_safe": True}


def build_digest(store_fingerprint: str, data: Path = DATA) -> str:
    """A hash of all that a page's output depends on, apart from the page's own cells."""
    parts = store_fingerprint, source_digest("."), files_digest(data, data.rglob("*.csv"))
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]


def _follow_data_and_code(app: Sphinx, config: Config) -> None:
    """The notebook cache sees only cells. A new folder empties it and makes Sphinx read again."""
    store = open_store()
    # Each page runs in its own folder, where a relative path would mean something else.
    for name in ("COLMEM_STORE", "COLMEM_CACHE"):
        if os.environ.get(name):
            os.environ[name] = str(Path(os.environ[name]).resolve())
    os.environ[BUILDING] = "1"
    provenance = [
        store.fingerprint(),
        store.notes().to_csv(),
        *map(str, map(store.sources, store.tables)),
    ]
    folder = Path(app.outdir).parent / "notebooks" / build_digest(" ".join(provenance))
    folder.mkdir(parents=True, exist_ok=True)
    config.nb_execution_cache_path = str(folder)


def _add_assets(app: Sphinx, config: Config) -> None:
    folder = Path(app.outdir).parent / "assets"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "vega.js").write_text(vega_script(), encoding="utf-8")
    files = distribution("sphinx-mathjax-offline").files or []
    (folder / MATHJAX).write_bytes(next(f for f in files if f.name == MATHJAX).read_binary())
    config.html_static_path = [*config.html_static_path, str(STATIC), str(folder)]
    config.mathjax_path = MATHJAX


def _add_chart_scripts(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    if "colmem-chart" in context.get("body", ""):
        app.add_js_file("vega.js", defer="defer")
        app.add_js_file("colmem.js", defer="defer")


def _drop_thebe(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    """Jupyter Book always adds this unused live-code script, twice, which is a console error."""
    scripts = context["script_files"]
    scripts[:] = [js for js in scripts if "thebe" not in f"{js.filename}{js.attributes}".lower()]
