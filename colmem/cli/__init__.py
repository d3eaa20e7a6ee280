"""The `colmem` command. Each subcommand imports what it needs, to start quickly."""

import argparse
import logging
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from colmem import __version__
from colmem.cli import chapters, data, models, monitor, what_if
from colmem.cli.common import Arguments
from colmem.errors import InputError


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
            add_store(sub)
        return sub

    def add_store(options: argparse._ActionsContainer) -> None:
        options.add_argument(
            "--store",
            metavar="DIR",
            default=os.environ.get("COLMEM_STORE"),
            help="the store's folder (default: $COLMEM_STORE)",
        )

    def add_engine(sub: argparse.ArgumentParser) -> None:
        sub.add_argument("--engine", default="exact", help="exact (default), reference or fast")

    def add_days(sub: argparse.ArgumentParser, *, required: bool = True) -> None:
        sub.add_argument(
            "--from", dest="start", required=required, metavar="DATE", help="YYYY-MM-DD"
        )
        sub.add_argument("--to", dest="end", required=required, metavar="DATE", help="included")

    def add_workers(sub: argparse.ArgumentParser) -> None:
        sub.add_argument("--jobs", type=int, metavar="N", help="processes (default: every core)")
        sub.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")

    def add_out(sub: argparse.ArgumentParser) -> None:
        sub.add_argument("--out", type=Path, metavar="FILE", help="default: standard output")

    sub = command("import", data.run_import)
    sub.add_argument("paths", nargs="+", type=Path, metavar="PATH")
    sub.add_argument(
        "--label", choices=["observed", "proxy", "simulated"], help="default: observed"
    )
    sub.add_argument("--table", help="what a sheet holds, if its title and headings do not say")
    for flag, choices, ambiguous in (
        ("--dates", ["day-first", "month-first"], "01/02/2010"),
        ("--decimal", ["point", "comma"], "1,250"),
        ("--hours", ["0-23", "1-24"], "hours that include neither 0 nor 24"),
    ):
        sub.add_argument(flag, choices=choices, help=f"how to read {ambiguous}")
    sub.add_argument(
        "--skip-known",
        action="store_true",
        help="leave files that the store has below what was imported since",
    )

    sub = command("forget", data.run_forget)
    sub.add_argument(
        "paths", nargs="+", type=Path, metavar="FILE", help="a file, a folder, or a source's hash"
    )

    sub = command("fetch", data.run_fetch)
    sub.add_argument(
        "--extra", action="store_true", help="also XM's generation by plant and other untried files"
    )
    add_days(sub, required=False)
    sub.add_argument("--url", help="the server (default: XM's, or the archive's public copies)")
    sub.add_argument("--table", action="append", help="only this table; may be repeated")
    sub.add_argument("--refresh", action="store_true", help="ask again for days already fetched")
    sub.add_argument("--timeout", type=float, metavar="SECONDS", help="default: 30")

    sub = command("template", data.run_template, store=False)
    sub.add_argument("table", nargs="?", metavar="TABLE")
    add_out(sub)

    command("status", data.run_status)

    sub = command("export", data.run_export)
    sub.add_argument("table", nargs="?", metavar="TABLE")
    add_out(sub)

    sub = command("dispatch", models.run_dispatch, store=False)
    sub.add_argument("day", type=Path, metavar="DAY.json")
    add_engine(sub)
    sub.add_argument(
        "--time-limit",
        type=float,
        default=float("inf"),
        metavar="SECONDS",
        help="then print the best schedule found, with its gap (default: no limit)",
    )

    sub = command("replay", models.run_replay)
    add_days(sub)
    add_out(sub)
    add_engine(sub)
    add_workers(sub)

    sub = command("run", chapters.run_chapter)
    sub.add_argument("key", metavar="KEY", help="a chapter, such as camelo2018")
    sub.add_argument(
        "--set", action="append", metavar="NAME=VALUE", help="change a setting; may be repeated"
    )
    sub.add_argument("--out", type=Path, required=True, metavar="DIR")
    add_workers(sub)

    sub = command("monitor", monitor.run_monitor)
    add_days(sub)
    sub.add_argument("--out", type=Path, required=True, metavar="FILE.html")
    sub.add_argument("--jobs", type=int, metavar="N", help="processes (default: every core)")

    sub = command("what-if", what_if.run_what_if)
    source = sub.add_mutually_exclusive_group(required=True)
    source.add_argument("scenario", nargs="?", type=Path, metavar="SCENARIO.toml")
    source.add_argument("--examples", action="store_true", help="write four scenarios to edit")
    sub.add_argument("--out", type=Path, required=True, metavar="DIR")
    add_workers(sub)

    sub = command("book", chapters.run_book, store=False)
    sub.add_argument("--out", type=Path, required=True, metavar="DIR")
    add_store(data_source := sub.add_mutually_exclusive_group())
    data_source.add_argument("--demo", action="store_true", help="run on a simulated market")

    sub = command("replicate", chapters.run_replicate)
    for flag, kind, name, text in (
        ("--archive", Path, "DIR", "a local copy of the archive, in place of the download"),
        ("--only", str, "KEY", "these chapters alone, with no site"),
    ):
        sub.add_argument(
            flag, type=kind, nargs="+", action="extend", default=[], metavar=name, help=text
        )
    sub.add_argument(
        "--out", type=Path, metavar="DIR", help="default: the checkout, or else ./replication"
    )
    add_workers(sub)

    sub = command("notebooks", chapters.run_notebooks, store=False)
    sub.add_argument("--out", type=Path, required=True, metavar="DIR")
    return parser
