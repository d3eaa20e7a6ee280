"""Recognises a file by its content and reads the tables in it."""

import re
from pathlib import Path

from colmem.errors import InputError
from colmem.market.names import squash
from colmem.market.notes import Note
from colmem.market.readers import (
    fuel,
    macro,
    offers,
    r_files,
    tidy,
    wide,
    workbook,
    xm_daily,
    xm_hourly,
)
from colmem.market.readers.cells.text import DAMAGED_ACCENT, SAVE_AS_UTF8
from colmem.market.readers.sheet import Sheet, decode, split_again, text_sheet
from colmem.market.readers.unused import unused_kind
from colmem.market.reading import Reading
from colmem.market.spelling import UNSTATED, Spelling

SHEET_READERS = (
    xm_daily.read,
    macro.read_exchange_rate,
    macro.read_producer_prices,
    macro.read_oni,
    fuel.read_eia,
    fuel.read_world_bank,
    tidy.read,
)


def read_file(path: Path, table: str | None = None, spelling: Spelling = UNSTATED) -> list[Reading]:
    """Every table in the file. `table` is what the user says that it holds."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error
    if content.startswith(workbook.STARTS):
        readings = _read_sheets(path, workbook.workbook_sheets(path, content, spelling), table)
    elif content.startswith(r_files.STARTS):
        readings = r_files.read(path, content, table)
    else:
        text = decode(path, content)
        readings = offers.read(path, text, spelling) or _read_sheets(
            path, [text_sheet(path, text, spelling)], table
        )
    if table and table not in (found := [reading.table for reading in readings]):
        raise InputError(f"{path}: it holds {', '.join(dict.fromkeys(found))}, not {table}.")
    return readings


def _read_sheets(path: Path, sheets: list[Sheet], table: str | None) -> list[Reading]:
    sheets = [split_again(sheet) for sheet in sheets if sheet.first_line]
    if not sheets:
        raise InputError(f"{path}: the file is empty.")
    found = [_read_sheet(sheet, table) for sheet in sheets]
    if table and not any(found):
        found = [wide.read(sheet, table) for sheet in sheets]
    if not (readings := [reading for reading in found if reading]):
        raise InputError(f"{sheets[0].place}: {_why_unread(sheets[0])}.{_damage(sheets[0])}")
    unread = [sheet.name for sheet, reading in zip(sheets, found, strict=True) if not reading]
    readings[0].notes.append(Note("sheet_not_read", len(unread), unread))
    return readings


def _read_sheet(sheet: Sheet, table: str | None) -> Reading | None:
    attempts = (read(sheet) for read in SHEET_READERS)
    try:
        reading = xm_hourly.read(sheet, table) or next(filter(None, attempts), None)
        return reading or (None if table else wide.read(sheet, None))
    except InputError as error:
        if SAVE_AS_UTF8 in str(error) or not (damage := _damage(sheet)):
            raise
        raise InputError(f"{error}{damage}") from error


def _why_unread(sheet: Sheet) -> str:
    if kind := unused_kind(sheet):
        return f"this is {kind}"
    if tables := wide.likely_tables(sheet):
        return (
            "it has a column for each plant or fuel, but does not say what the numbers are. "
            f"If it is one of {', '.join(tables)}, name it with --table"
        )
    for cell in (cell for row in sheet.head for cell in row):
        if tidy.closest_table({squash(part) for part in re.split("[,;|]", cell)}):
            return (
                f"the headings {cell[:80]!r} are all in one column. Give each its own, with the "
                "spreadsheet's Text to Columns"
            )
    return (
        f"not a kind of file that colmem reads. It begins {sheet.first_line[:80]!r}. A table of "
        "your own needs the column names that `colmem template` writes"
    )


def _damage(sheet: Sheet) -> str:
    """A second cause for a refusal, since a heading with a damaged accent is not recognised."""
    damaged = (cell for row in sheet.head for cell in row if DAMAGED_ACCENT.search(cell))
    return next((f" Also, {cell[:60]!r} {SAVE_AS_UTF8}." for cell in damaged), "")
