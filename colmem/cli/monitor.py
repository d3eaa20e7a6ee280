"""The command that writes the market-power monitor."""

import logging
import sys

from colmem.cli.common import Arguments, output, store_folder

log = logging.getLogger(__name__)


def run_monitor(arguments: Arguments) -> None:
    """Screen a range of days for market power and write one self-contained HTML page."""
    from colmem.compute import Workers
    from colmem.market import Store
    from colmem.report.monitor_page import monitor_html
    from colmem.studies.monitor.measures import monitor

    store = Store(store_folder(arguments))
    with output(arguments.out) as stream:
        found = monitor(store, arguments.start, arguments.end, Workers(arguments.jobs))
        stream.write(monitor_html(found, store))
    for key, reason in found.left_out.items():
        log.warning("The measure %r is left out. %s", key, reason)
    print(f"The page is at {arguments.out}", file=sys.stderr)
