"""Pages run again when the data or the code changes. The notebook cache sees only their cells."""

import hashlib
import os
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

from colmem.compute import ONE_THREAD
from colmem.digests import files_digest, source_digest
from colmem.loaded import PACKAGES
from colmem.market.store import IMPORTS, Store
from colmem.paths import DATA
from colmem.report.page import named_store
from colmem.report.request import BUILDING


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _follow_data_and_code)


def build_digest(store: str, data: Path = DATA) -> str:
    """A hash of all that a page's output depends on, apart from the page's own cells."""
    code = source_digest(*PACKAGES)
    parts = store, code, files_digest(data, filter(Path.is_file, data.rglob("*")))
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]


def _state(store: Store | None) -> str:
    """All that a page can read from a store: its rows, notes and sources."""
    return "" if store is None else f"{store.fingerprint()} {store._state(IMPORTS)}"


def _follow_data_and_code(app: Sphinx, config: Config) -> None:
    """A new folder empties the notebook cache, and makes Sphinx read every page again."""
    # Each page runs in its own folder, where a relative path would mean something else.
    for name in ("COLMEM_STORE", "COLMEM_CACHE"):
        if os.environ.get(name):
            os.environ[name] = str(Path(os.environ[name]).resolve())
    os.environ.update({**ONE_THREAD, **os.environ, BUILDING: "1"})
    folder = Path(app.outdir).parent / "notebooks" / build_digest(_state(named_store()))
    folder.mkdir(parents=True, exist_ok=True)
    config.nb_execution_cache_path = str(folder)
