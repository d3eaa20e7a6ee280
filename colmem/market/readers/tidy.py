"""A table in the store's own columns, as `export` and `template` write it or a user supplies it."""

import logging
import re

from colmem.errors import InputError
from colmem.market.names import squash
from colmem.market.readers.body import Body
from colmem.market.readers.sheet import Sheet
from colmem.market.readers.typed import typed_columns
from colmem.market.readers.units import other_unit
from colmem.market.reading import Origin, Reading
from colmem.market.schema import Table
from colmem.market.tables import TABLES, check_required, no_such_column

log = logging.getLogger(__name__)


def read(sheet: Sheet) -> Reading | None:
    for header, row in enumerate(sheet.headings):
        stands_for_time = {"time"} if {"date", "hour"} <= set(row) else set()
        if table := closest_table(set(row) | stands_for_time):
            return _read(sheet, header, table)
    return None


def closest_table(headings: set[str]) -> Table | None:
    """The table with the most of these headings, if they include one of its numbers."""

    def fit(table: Table) -> tuple[int, int]:
        shared = sum(squash(name) in headings for name in table.names)
        return shared, -sum(c.required and squash(c.name) not in headings for c in table.columns)

    candidates = [
        table
        for table in TABLES.values()
        if fit(table)[0] > 1
        and any(c.dtype != "str" and squash(c.name) in headings for c in table.values)
    ]
    return max(candidates, key=fit, default=None)


def _read(sheet: Sheet, header: int, table: Table) -> Reading:
    place = f"{sheet.place}, row {header + 1}"
    headings, row = {name: name for name in table.names}, sheet.headings[header]
    if "time" in headings and "time" not in row and "hour" in row:
        headings |= {"time": "date", "hour": "hour"}
    body = Body.under(sheet, header, headings)
    absent = [column for column in table.columns if column.name not in body.columns]
    for at, heading in enumerate(sheet.head[header]):
        if not heading or at in body.columns.values():
            continue
        # Remarks are harmless. But the heading may be a misspelling of an absent column, and other
        # numbers suggest another table, such as a replay's simulated prices.
        numeric = any(re.fullmatch(r"[-+\d.,e]+", row[at]) for row in sheet.head[header + 1 :])
        could_be_absent = absent and (
            any(column.dtype not in ("float64", "Int64") for column in absent)
            or body.cells[at].astype("str").str.fullmatch(r"[-+\d.,e ]+").any()
        )
        if numeric or could_be_absent:
            raise InputError(f"{place}: {no_such_column(table, heading)}")
    check_required(table, body.columns, place)
    body.note_unread_columns()
    # The headings state their units too, so a caption may only tell where the numbers came from.
    units = [column.unit for column in table.columns if column.name in body.columns]
    if complaint := other_unit(body.captions, units):
        log.warning("%s: %s, as its headings say.", sheet.place, complaint)
    frame = typed_columns(body, table)
    for name in frame.select_dtypes("category"):
        frame[name] = frame[name].map(_without_export_guard, na_action="ignore")
    return Reading(table.name, frame, sheet.place, Origin.USER, body.notes)


def _without_export_guard(text: str) -> str:
    return re.sub(r"^'(?=[=+\-@'])", "", text)
