"""The commands that run the book's chapters."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from colmem.cli.common import Arguments, store_folder
from colmem.errors import InputError
from colmem.paths import DATA, PACKAGE, PROJECT

if TYPE_CHECKING:
    from colmem.compute import Workers

# Where an installed package, which is never written to, puts a replication.
DEFAULT_OUT = Path("replication")


def run_chapter(arguments: Arguments) -> None:
    """Run one chapter with your settings or data, and compare it with the released numbers."""
    from colmem.market import Store
    from colmem.report.rerun import rerun
    from colmem.report.settings import read_changes

    changes = read_changes(arguments.key, arguments.set or [])
    store = Store(arguments.store) if arguments.store else None
    rerun(arguments.key, store, changes, arguments.out, _workers(arguments))
    print(f"The page is at {arguments.out / 'index.html'}", file=sys.stderr)


def run_replicate(arguments: Arguments) -> None:
    """Get the operator's data, compute every chapter from them, and build the site."""
    from colmem.report.replication import chosen_chapters, fill_store, replicate
    from colmem.report.site import build_site

    keys, workers = chosen_chapters(arguments.only), _workers(arguments)
    out = arguments.out or (DEFAULT_OUT if PROJECT.is_relative_to(PACKAGE) else PROJECT)
    if out.resolve().is_relative_to(DATA):
        raise InputError(f"{out} is inside {DATA}, which holds the released results.")
    store = fill_store(store_folder(arguments), arguments.archive)
    left_out = replicate(store, keys, out / "data", workers)
    if left_out:
        print(f"Left out, for lack of data: {', '.join(left_out)}.", file=sys.stderr)
    if left_out != keys:
        print(f"The results are in {out / 'data' / 'results'}", file=sys.stderr)
    if not arguments.only:
        build_site(site := out / "_build" / "html", store, workers)
        print(f"The site is at {site / 'index.html'}", file=sys.stderr)


def run_book(arguments: Arguments) -> None:
    """Build the site from a store, or from the published runs if none is named."""
    from colmem.demo import demo_store
    from colmem.market import Store
    from colmem.report.site import build_site

    named = Store(arguments.store) if arguments.store and not arguments.demo else None
    build_site(arguments.out, demo_store() if arguments.demo else named)
    print(f"The site is at {arguments.out / 'index.html'}", file=sys.stderr)


def run_notebooks(arguments: Arguments) -> None:
    """Write the chapters as notebooks. One that is already there is kept."""
    from colmem.report.notebooks import write_notebooks

    write_notebooks(arguments.out)
    print(f"The notebooks are in {arguments.out}", file=sys.stderr)


def _workers(arguments: Arguments) -> "Workers | None":
    from colmem.compute import Workers

    asked = arguments.jobs is not None or arguments.scheduler
    return Workers(arguments.jobs, arguments.scheduler) if asked else None
