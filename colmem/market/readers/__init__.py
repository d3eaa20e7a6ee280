"""Recognises a file by its content and reads the tables in it."""

from pathlib import Path

from colmem.errors import InputError
from colmem.market.notes import Note
from colmem.market.readers import fuel, macro, offers, r_files, tidy, xm_daily, xm_hourly
from colmem.market.readers.sheet import Sheet, decode, text_sheet, workbook_sheets
from colmem.market.readers.unused import unused_kind
from colmem.market.reading import Reading
from colmem.market.spelling import UNSTATED, Spelling

WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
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
    if content.startswith(WORKBOOK_STARTS):
        readings = _read_sheets(path, workbook_sheets(path, content, spelling), table)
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
    readings, unread = [], []
    for sheet in sheets:
        attempts = (read(sheet) for read in SHEET_READERS)
        if reading := xm_hourly.read(sheet, table) or next(filter(None, attempts), None):
            readings.append(reading)
        elif sheet.first_line:
            unread.append(sheet)
    if not readings and not unread:
        raise InputError(f"{path}: the file is empty.")
    if not readings and (kind := unused_kind(unread[0])):
        raise InputError(f"{unread[0].place}: this is {kind}.")
    if not readings:
        raise InputError(
            f"{unread[0].place}: not a kind of file that colmem reads. It begins "
            f"{unread[0].first_line[:80]!r}. A table of your own needs the column names that "
            "`colmem template` writes."
        )
    readings[0].notes.append(Note("sheet_not_read", len(unread), [s.name for s in unread]))
    return readings
