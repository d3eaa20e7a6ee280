"""`colmem replicate`: the chapters computed from the operator's data, and their results saved."""

import logging
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from threading import Lock

from colmem.compute import Workers
from colmem.errors import InputError
from colmem.inputs.labels import is_simulated
from colmem.market import Store, fetch_archive
from colmem.market.fetch import missing_from_archive
from colmem.market.importer import add_files
from colmem.market.manifest import MANIFEST
from colmem.report.execution import Kernel
from colmem.report.lanes import run_in_lanes
from colmem.report.request import LackingDays
from colmem.report.results import write_results
from colmem.report.settings import chapter_pages

log = logging.getLogger(__name__)

# The download includes these, so local copies beside the archive are taken too.
BESIDE_THE_ARCHIVE = ("year-2003", "additions")
LIGHT_PART = "market"
# Each group reads no other's results, and shares few runs with them. The last to run is one that
# can use every worker.
APART = (("mcrae2020",), ("monitor",), ("martin2017", "balat"))


def chosen_chapters(names: Sequence[str]) -> list[str]:
    """In the book's order. A name is a chapter's key, or the folder of several. None means all."""
    pages = chapter_pages()
    known = [*pages, *dict.fromkeys(page.parent.name for page in pages.values())]
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"{unknown[0]!r} is not a chapter: choose from {', '.join(known)}.")
    return [key for key, page in pages.items() if not names or {key, page.parent.name} & {*names}]


def fill_store(folder: Path, archives: Sequence[Path]) -> Store:
    """Import the archive from local copies, or else download what the store lacks of it."""
    store = Store(folder) if (folder / MANIFEST).exists() else None
    if store:
        _refuse_simulated(store)
    if archives:
        beside = (path.resolve().parent / name for path in archives for name in BESIDE_THE_ARCHIVE)
        given = {path.resolve() for path in archives}
        paths = [*archives, *sorted(path for path in set(beside) - given if path.is_dir())]
        print(add_files(paths, folder, skip_known=True), file=sys.stderr)
    elif store is None or missing_from_archive(store):
        print(fetch_archive(folder), file=sys.stderr)
    return Store(folder)


def replicate(store: Store, keys: Sequence[str], data: Path, workers: Workers | None) -> list[str]:
    """Write each chapter's `results/` and `runs/` into `data`. Returns the chapters left out.

    A chapter runs whole before anything of it is written, so a failure leaves its old results.
    """
    _refuse_simulated(store)
    data.mkdir(parents=True, exist_ok=True)
    results, left_out, writing = data / "results", set(), Lock()

    def run(kernel: Kernel, key: str) -> None:
        if chapter_pages()[key].parent.name != LIGHT_PART:
            kernel.restart()  # or each long chapter's memory adds to the last one's
        began = time.monotonic()
        print(f"Chapter {keys.index(key) + 1} of {len(keys)}: {key}", file=sys.stderr)
        try:
            done = kernel.run_chapter(key, store, {}, publish_to=data / "runs", results=results)
        except LackingDays as error:
            log.warning("%s So %s is left out, and its results stay.", error, key)
            left_out.add(key)
            return
        with writing:
            write_results(done.tables, results, store.fingerprint())
        print(f"{key} took {time.monotonic() - began:.0f} s.", file=sys.stderr)

    groups, last = grouped(keys)
    run_in_lanes(run, groups, workers)
    run_in_lanes(run, [last], workers)
    return [key for key in keys if key in left_out]


def grouped(keys: Sequence[str]) -> tuple[list[list[str]], list[str]]:
    """Groups that can run side by side, and the chapters that wait to read their results."""
    apart = [[key for key in group if key in keys] for group in APART]
    rest = [key for key in keys if not any(key in group for group in apart)]
    pages = chapter_pages()
    last = [key for key in rest if "read_result" in pages[key].read_text(encoding="utf-8")]
    first = [key for key in rest if key not in last]
    return [group for group in (first, *apart) if group], last


def _refuse_simulated(store: Store) -> None:
    if is_simulated(store):
        raise InputError(f"{store.path} holds simulated data, which is never scored.")
