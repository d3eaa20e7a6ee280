"""What several commands share."""

import argparse
import io
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from colmem.errors import InputError

Arguments = argparse.Namespace
# Programs trust these endings, and would take the text that a command writes for a damaged file.
NOT_TEXT = (
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers"),
    *(".parquet", ".feather", ".dta", ".sav", ".rds", ".rdata", ".pdf", ".zip", ".gz"),
)


def store_folder(arguments: Arguments) -> Path:
    if not arguments.store:
        raise InputError("No store is named: pass --store DIR or set COLMEM_STORE.")
    return Path(arguments.store)


@contextmanager
def output(path: Path | None) -> Iterator[TextIO]:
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
    _check_target(path, target)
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


def _check_target(path: Path, target: Path) -> None:
    from colmem.market.transaction import is_store_file

    if is_store_file(target):
        raise InputError(f"{path}: this is one of a store's own files. Give --out another name.")
    if path.suffix.lower() in NOT_TEXT:
        raise InputError(
            f"{path}: the command writes text, not a {path.suffix} file. Name a table .csv, which "
            "a spreadsheet opens, and a page .html."
        )
