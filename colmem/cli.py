"""The `colmem` command. Each subcommand imports what it needs, to start quickly."""

import argparse
import io
import json
import logging
import os
import sys
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn, TextIO

from colmem import __version__
from colmem.errors import InputError

Arguments = argparse.Namespace


def main(argv: Sequence[str] | None = None) -> int:
    logging.basicConfig(format="colmem: %(message)s", level=logging.WARNING)
    try:
        arguments = _parser().parse_args(argv)
        arguments.run(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"colmem: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as in `colmem export bids | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"colmem: {place}{error.strerror or error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("colmem: interrupted. Run the command again to resume.", file=sys.stderr)
        return 130
    return 0


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="colmem", description="Colombia's wholesale electricity market, rerun.")
    parser.add_argument("--version", action="version", version=f"colmem {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        name: str, run: Callable[[Arguments], None], *, store: bool = True
    ) -> argparse.ArgumentParser:
        # No abbreviations: one that works today would break when a flag is added.
        sub = commands.add_parser(
            name, help=run.__doc__, description=run.__doc__, allow_abbrev=False
        )
        sub.set_defaults(run=run)
        if store:
            sub.add_argument(
                "--store",
                metavar="DIR",
                default=os.environ.get("COLMEM_STORE"),
                help="the store's folder (default: $COLMEM_STORE)",
            )
        return sub

    def add_engine(sub: argparse.ArgumentParser) -> None:
        sub.add_argument("--engine", default="exact", help="exact (default), reference or fast")

    def add_out(sub: argparse.ArgumentParser) -> None:
        sub.add_argument("--out", type=Path, metavar="FILE", help="default: standard output")

    sub = command("import", _import)
    sub.add_argument("paths", nargs="+", type=Path, metavar="PATH")
    sub.add_argument(
        "--label", choices=["observed", "proxy", "simulated"], help="default: observed"
    )
    sub.add_argument("--table", help="the series of hourly sheets that have lost their title")

    sub = command("fetch", _fetch)
    sub.add_argument(
        "--extra", action="store_true", help="also XM's generation by plant and other untried files"
    )

    sub = command("export", _export)
    sub.add_argument("table", nargs="?", metavar="TABLE")
    add_out(sub)

    sub = command("dispatch", _dispatch, store=False)
    sub.add_argument("day", type=Path, metavar="DAY.json")
    add_engine(sub)

    sub = command("replay", _replay)
    sub.add_argument("--from", dest="start", required=True, metavar="DATE", help="YYYY-MM-DD")
    sub.add_argument("--to", dest="end", required=True, metavar="DATE", help="included")
    add_out(sub)
    add_engine(sub)
    sub.add_argument("--jobs", type=int, metavar="N", help="processes (default: every core)")
    sub.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")

    sub = command("book", _book)
    sub.add_argument("--out", type=Path, required=True, metavar="DIR")
    return parser


def _import(arguments: Arguments) -> None:
    """Import files or folders into a store, recognising each file by its content."""
    from colmem.market import import_files

    report = import_files(
        arguments.paths, _store_folder(arguments), label=arguments.label, table=arguments.table
    )
    print(report, file=sys.stderr)


def _fetch(arguments: Arguments) -> None:
    """Download the pinned archive, check its hashes and import it."""
    from colmem.market import fetch_archive

    print(fetch_archive(_store_folder(arguments), extra=arguments.extra), file=sys.stderr)


def _export(arguments: Arguments) -> None:
    """Write a table as CSV, or list the store's tables."""
    from colmem.market import Store, export_csv

    store = Store(_store_folder(arguments))
    with _output(arguments.out) as stream:
        if arguments.table is None:
            print(*store.tables, sep="\n", file=stream)
        else:
            export_csv(store, arguments.table, stream)
            if (label := store.label(arguments.table)) != "observed":
                logging.warning("A CSV carries no label: import this one with --label %s.", label)


def _dispatch(arguments: Arguments) -> None:
    """Clear one day by unit commitment and print the result as JSON."""
    from colmem.dispatch import clear_day, read_day

    clearing = clear_day(read_day(arguments.day), arguments.engine)
    print(json.dumps(clearing.to_dict(), allow_nan=False))


def _replay(arguments: Arguments) -> None:
    """Clear a range of days under the rule then in force and write hourly prices as CSV."""
    from colmem.compute import Workers
    from colmem.market import Store
    from colmem.studies.replay import PRICE_COLUMNS, replay_market

    store = Store(_store_folder(arguments))
    with _output(arguments.out) as stream:
        replay = replay_market(
            store,
            arguments.start,
            arguments.end,
            engine=arguments.engine,
            workers=Workers(arguments.jobs, arguments.scheduler),
        )
        replay.hourly[PRICE_COLUMNS].to_csv(stream, lineterminator="\n")


def _book(arguments: Arguments) -> None:
    """Build the site from a store, or from the demo market if none is named."""
    from colmem.report.site import build_site

    build_site(arguments.out, Path(arguments.store) if arguments.store else None)
    print(f"The site is at {arguments.out / 'index.html'}", file=sys.stderr)


def _store_folder(arguments: Arguments) -> Path:
    if not arguments.store:
        raise InputError("No store is named: pass --store DIR or set COLMEM_STORE.")
    return Path(arguments.store)


@contextmanager
def _output(path: Path | None) -> Iterator[TextIO]:
    """Standard output, or a file that keeps its old content unless the command succeeds."""
    if path is None:
        if isinstance(sys.stdout, io.TextIOWrapper):  # the same bytes as in a file, in any locale
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        yield sys.stdout
        return
    if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
        with path.open("w", encoding="utf-8", newline="") as stream:
            yield stream
        return
    target = path.resolve()
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        stream = partial.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None
    try:
        with stream:
            yield stream
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
