"""The commands that fill and show a store."""

import logging
import sys

from colmem.cli.common import Arguments, output, store_folder
from colmem.errors import InputError


def run_import(arguments: Arguments) -> None:
    """Import files or folders into a store, recognising each file by its content."""
    from colmem.market.importer import add_files
    from colmem.market.spelling import Spelling

    report = add_files(
        arguments.paths,
        store_folder(arguments),
        label=arguments.label,
        table=arguments.table,
        spelling=Spelling(arguments.dates, arguments.decimal, arguments.hours),
        skip_known=arguments.skip_known,
    )
    print(report, file=sys.stderr)


def run_forget(arguments: Arguments) -> None:
    """Take imported files back, and restore the rows that they displaced."""
    from colmem.market import forget_files

    print(forget_files(arguments.paths, store_folder(arguments)), file=sys.stderr)


def run_fetch(arguments: Arguments) -> None:
    """Download and import the pinned archive, or with --from and --to, those days from XM."""
    from colmem.market import fetch_archive, fetch_service

    store = store_folder(arguments)
    if arguments.start is None and arguments.end is None:
        if arguments.table or arguments.refresh or arguments.timeout is not None:
            raise InputError("--table, --refresh and --timeout need --from and --to.")
        server = {} if arguments.url is None else {"base_url": arguments.url}
        print(fetch_archive(store, extra=arguments.extra, **server), file=sys.stderr)
        return
    if arguments.start is None or arguments.end is None:
        raise InputError("XM's service needs both --from and --to.")
    if arguments.extra:
        raise InputError("--extra is for the pinned archive: leave out --from and --to.")
    given = {"url": arguments.url, "tables": arguments.table, "timeout_s": arguments.timeout}
    options = {name: value for name, value in given.items() if value is not None}
    report = fetch_service(
        store, arguments.start, arguments.end, refresh=arguments.refresh, **options
    )
    print(report, file=sys.stderr)


def run_export(arguments: Arguments) -> None:
    """Write a table as CSV, or list the store's tables."""
    from colmem.market import Store, export_csv

    store = Store(store_folder(arguments))
    with output(arguments.out) as stream:
        if arguments.table is None:
            print(*store.tables, sep="\n", file=stream)
        else:
            export_csv(store, arguments.table, stream)
            if (label := store.label(arguments.table)) != "observed":
                logging.warning("A CSV carries no label: import this one with --label %s.", label)


def run_template(arguments: Arguments) -> None:
    """Write an empty table to fill in and import, or list the tables."""
    from colmem.market import TABLES
    from colmem.market.export import describe_columns, template_text

    out, table = arguments.out, arguments.table
    listing = "".join(f"{t.name}: {t.description}\n" for t in TABLES.values())
    text = listing if table is None else template_text(table)
    with output(out) as stream:
        if out and out.is_file() and out.read_bytes() not in (b"", text.encode()):
            raise InputError(
                f"{out}: the file already exists, and a template would erase what it holds. "
                "Give --out another name, or delete the file."
            )
        stream.write(text)
    if table is not None:
        print(describe_columns(table), file=sys.stderr)


def run_status(arguments: Arguments) -> None:
    """Show each table's dates, holes and label, and the chapters that it limits."""
    from colmem.market import Store
    from colmem.studies.status import status_text

    print(status_text(Store(store_folder(arguments))))
