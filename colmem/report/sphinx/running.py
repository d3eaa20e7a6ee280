"""Runs the pages before Sphinx reads them. MyST-NB then finds each in its cache.

A page that reads the chapters' results runs after them. With no store, or on the demo market,
pages run side by side. On a real store they take turns, and each long run uses every worker.
"""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.pool import ThreadPool
from pathlib import Path
from threading import Event, Lock

import joblib
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import read_myst_markdown_notebook
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.logging import getLogger

from colmem.compute import Workers
from colmem.errors import InputError
from colmem.inputs.labels import is_simulated
from colmem.report.execution import Executed, Kernel
from colmem.report.notebooks import is_notebook
from colmem.report.page import named_store
from colmem.report.request import RESULTS_VARIABLE, Request
from colmem.report.results import write_results
from colmem.report.settings import has_settings, on_demo_settings
from colmem.report.site import is_demo

log = getLogger(__name__)

MOST_AT_ONCE = 4  # each kernel takes about half a gigabyte
# The manual runs on the demo market, and the pages about the book describe the release.
FOLDERS_WITH_NO_STORE = ("manual", "about")


@dataclass(frozen=True)
class _Page:
    name: str
    path: Path
    text: str
    done: Event = field(default_factory=Event)

    @property
    def has_store(self) -> bool:
        return self.path.parent.name not in FOLDERS_WITH_NO_STORE

    @property
    def stage(self) -> int:
        """0 if it reads no results, 1 if it also writes some, and 2 if it only reads."""
        if self.has_store and "read_result(" in self.text:
            return 1 if has_settings(self.text) else 2
        return 0

    def notebook(self) -> NotebookNode:
        return read_myst_markdown_notebook(self.text)


def setup(app: Sphinx) -> None:
    app.connect("env-before-read-docs", _run_pages)
    app.connect("source-read", _use_demo_settings)


def _use_demo_settings(app: Sphinx, page: str, source: list[str]) -> None:
    if has_settings(source[0]) and is_demo(named_store()):
        source[0] = on_demo_settings(source[0])


def _run_pages(app: Sphinx, env: BuildEnvironment, to_read: list[str]) -> None:
    build = _Build(app, env)
    first = min((page.stage for page in build.pages if page.name in to_read), default=2)
    waiting = [page for page in build.pages if page.stage > first or page.name in to_read]
    to_read += [page.name for page in waiting if page.name not in to_read]
    build.run(waiting)


class _Build:
    def __init__(self, app: Sphinx, env: BuildEnvironment) -> None:
        self.cache, self.lock = get_cache(app.config.nb_execution_cache_path), Lock()
        self.results = Path(app.config.nb_execution_cache_path) / "results"
        self.store = named_store()
        self.on_demo = is_demo(self.store)
        self.pages = []
        self.ran: list[_Page] = []
        for name in sorted(env.found_docs):
            if is_notebook(path := Path(env.doc2path(name))):
                source = [path.read_text(encoding="utf-8")]
                _use_demo_settings(app, name, source)
                self.pages.append(_Page(name, path, source[0]))

    def run(self, pages: list[_Page]) -> None:
        # The slowest first, so that no core is left alone with one at the end. The manual's may
        # have to make the demo market.
        pages = sorted(pages, key=lambda page: (page.stage, page.has_store, -len(page.text)))
        queue = iter(pages)
        side_by_side = self.store is None or self.on_demo
        kernels = min(joblib.cpu_count(), MOST_AT_ONCE) if side_by_side else 1
        workers = Workers(jobs=1) if side_by_side else None
        with ThreadPool(kernels) as pool:
            pool.map(lambda _: self._serve(queue, pages, workers), range(kernels), chunksize=1)

    def _serve(self, queue: Iterator[_Page], pages: list[_Page], workers: Workers | None) -> None:
        with Kernel(workers) as kernel:
            for page in queue:
                for earlier in pages:
                    if earlier.stage < page.stage:
                        earlier.done.wait()
                try:
                    if not self._is_cached(page):
                        self._run_and_keep(kernel, page)
                finally:
                    page.done.set()

    def _is_cached(self, page: _Page) -> bool:
        with self.lock, suppress(KeyError):
            self.cache.match_cache_notebook(page.notebook())
            return not any(other.stage < page.stage for other in self.ran)
        return False

    def _run_and_keep(self, kernel: Kernel, page: _Page) -> None:
        began = time.monotonic()
        try:
            done = self._execute(kernel, page)
        except (InputError, CellExecutionError) as error:
            log.warning("%s failed: %s", page.path, error)
            return
        bundle = CacheBundleIn(done.notebook, str(page.path))
        with self.lock:
            self.cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
            if not (self.store and is_simulated(self.store)):
                write_results(done.tables, self.results, None)
            self.ran.append(page)
        log.info("Ran %s in %.0f s", page.name, time.monotonic() - began)

    def _execute(self, kernel: Kernel, page: _Page) -> Executed:
        """A chapter that the store cannot give runs on the published runs, and says why."""
        variables = {
            "COLMEM_STORE": os.environ.get("COLMEM_STORE", "") * page.has_store,
            RESULTS_VARIABLE: str(self.results) * page.has_store,
        }
        try:
            return kernel.run(page.notebook(), Request(), variables, page.path.parent)
        except InputError as error:
            if self.store is None or self.on_demo or not has_settings(page.text):
                raise
            warning = f"This chapter was not rerun on the store. {error}"
        log.info("%s: %s", page.name, warning)
        variables["COLMEM_STORE"] = ""
        return kernel.run(page.notebook(), Request(warning=warning), variables, page.path.parent)
