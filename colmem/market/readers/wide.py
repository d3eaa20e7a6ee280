"""A user's table with a column for each plant or fuel, whose headings name no quantity."""

import re

import pandas as pd

from colmem.errors import InputError
from colmem.market import names
from colmem.market.names import squash
from colmem.market.readers.body import Body
from colmem.market.readers.cells.text import DAMAGED_ACCENT, SAVE_AS_UTF8, is_summary
from colmem.market.readers.sheet import Sheet
from colmem.market.readers.typed import measure_of, typed_columns
from colmem.market.readers.units import check_units, without_units
from colmem.market.reading import Origin, Reading
from colmem.market.schema import Column, Table
from colmem.market.tables import TABLES

SPREAD = ("plant", "fuel", "agent", "technology", "river", "reservoir", "unit")
HEADINGS = {
    "date": ("date", "fecha", "month", "mes"),
    "time": ("time", "date", "fecha"),
    "hour": ("hour", "hora"),
    "plant": ("plant", "planta", "recurso"),
    "fuel": ("fuel", "combustible"),
}


def read(sheet: Sheet, named: str | None) -> Reading | None:
    """The user has `named` the table, or else a title or the sheet's name does."""
    for table in TABLES.values():
        if named in (None, table.name) and (layout := _layout(sheet, table)):
            captions = {squash(text) for text in (sheet.name, *sheet.titles(layout[0]))}
            values = [c for c in table.values if c.dtype == "float64"]
            titled = [c for c in values if squash(c.name) in captions]
            alone = sum(c in other.values for c in titled for other in TABLES.values()) == 1
            if named or squash(table.name) in captions or alone:
                chosen = titled or [c for c in values if c.required] or values
                if len(chosen) != 1:
                    raise InputError(
                        f"{sheet.place}: write one of {', '.join(c.name for c in values)} on a "
                        "line above the headings, to say what the numbers are."
                    )
                return _read(sheet, table, chosen[0], *layout)
    return None


def likely_tables(sheet: Sheet) -> list[str]:
    """The tables that the sheet could be, if its headings include known plants or fuels."""
    return [
        table.name
        for table in TABLES.values()
        if (layout := _layout(sheet, table)) and _has_known(sheet.head[layout[0]], layout[2])
    ]


def _layout(sheet: Sheet, table: Table) -> tuple[int, dict[str, int], str] | None:
    """The header, the positions of the keys that it has, and the one key spread over columns."""
    if any(column.required and column.dtype != "float64" for column in table.values):
        return None
    wanted = [*table.key, *["hour"] * ("time" in table.key)]
    for header, row in enumerate(sheet.headings):
        found = {
            key: [row.index(h) for h in HEADINGS.get(key, [key]) if h in row] for key in wanted
        }
        keys = {key: places[0] for key, places in found.items() if places}
        spread = [key for key in table.key if key not in keys]
        others = sum(map(bool, row)) - len(keys)
        if not keys or len(spread) != 1 or spread[0] not in SPREAD:
            continue
        if others > 1 or _has_known(sheet.head[header], spread[0]):
            return header, keys, spread[0]
    return None


def _has_known(headings: list[str], key: str) -> bool:
    if key == "fuel":
        return any(names.in_english(_owner(heading), names.FUELS) for heading in headings)
    return key == "plant" and any(names.known_plant(_owner(heading)) for heading in headings)


def _owner(heading: str) -> str:
    """The heading less any unit at its end: `Gas (USD/MBTU)` gives `Gas`."""
    if names.known_plant(heading) or (bare := without_units(heading)) == heading:
        return heading
    return re.sub(r"[\s_/,()\[\]]+$", "", bare)


def _read(
    sheet: Sheet, table: Table, value: Column, header: int, keys: dict[str, int], spread: str
) -> Reading:
    owners = {}
    for at, heading in enumerate(sheet.head[header]):
        below = "".join(row[at] for row in sheet.head[header + 1 :])
        is_remark = re.search("[a-z]{5}", below.lower()) and not re.search(r"\d", below)
        if DAMAGED_ACCENT.search(heading):
            raise InputError(f"{sheet.place}, row {header + 1}: {heading!r} {SAVE_AS_UTF8}.")
        if (
            heading
            and at not in keys.values()
            and not is_summary(_owner(heading))
            and not is_remark
        ):
            owners[f"column {at}"] = at
    if not owners:
        raise InputError(f"{sheet.place}, row {header + 1}: no {spread} has a column of numbers.")
    body = Body(sheet, header, keys | owners)
    body.note_unread_columns()
    headings = {name: sheet.head[header][at] for name, at in owners.items()}
    check_units(sheet.place, [*body.captions, *headings.values()], [value.unit])
    rows = typed_columns(body, table)
    numbers = body.numbers(dict.fromkeys(owners, measure_of(value)))
    parts = [
        rows.assign(**{spread: _owner(heading)}).assign(**{value.name: numbers[name]})
        for name, heading in headings.items()
    ]
    frame = pd.concat(parts)
    if value.blank == "refused":  # the long form would have no such row
        frame = frame.dropna(subset=value.name)
    return Reading(table.name, frame, sheet.place, Origin.USER, body.notes)
