"""The command that runs one chapter."""

import sys

from colmem.cli.common import Arguments


def run_chapter(arguments: Arguments) -> None:
    """Run one chapter with your settings or data, and compare it with the released numbers."""
    from colmem.compute import Workers
    from colmem.market import Store
    from colmem.report.rerun import rerun
    from colmem.report.settings import read_changes

    changes = read_changes(arguments.key, arguments.set or [])
    store = Store(arguments.store) if arguments.store else None
    asked = arguments.jobs is not None or arguments.scheduler
    workers = Workers(arguments.jobs, arguments.scheduler) if asked else None
    rerun(arguments.key, store, changes, arguments.out, workers)
    print(f"The page is at {arguments.out / 'index.html'}", file=sys.stderr)
