"""XM's daily offer file (OFEI): a dated first line, then records of `NAME, TYPE, values`."""

import math
import re
from collections import Counter, defaultdict
from pathlib import Path

import pandas as pd

from colmem.errors import InputError
from colmem.market.notes import Note
from colmem.market.readers.cell_error import CellError
from colmem.market.readers.dates import parse_dates
from colmem.market.readers.hours import HOURS, KILO
from colmem.market.readers.sheet import lines
from colmem.market.reading import Reading
from colmem.market.spelling import Spelling
from colmem.market.tables import TABLES

FIRST_LINE = re.compile(r"\s*ofertas iniciales para:([^\r\n]*)", re.IGNORECASE)
RECORDS = {
    "P": ("offers", "bid_cop_kwh"),
    "CONF": ("offers", "configuration"),
    "C": ("offers", "fuel"),
    "PAP#": ("startup_prices", "startup_cop"),
    "PAPUSD#": ("startup_prices", "startup_usd"),
    "MO": ("offer_plant_hours", "minimum_output_mw"),
    "AGCP": ("offer_plant_hours", "agc_offer_mw"),
    "D": ("offer_unit_hours", "availability_mw"),
    "AGCU": ("offer_unit_hours", "agc_offer_mw"),
    "PRU": ("offer_unit_hours", "test_mw"),
}

Key = tuple[object, ...]


def read(path: Path, text: str, spelling: Spelling) -> list[Reading]:
    """The file's tables; none if it is not an offer file."""
    if not (first := FIRST_LINE.match(text)):
        return []
    day = _day(path, first[1], spelling)
    rows: dict[str, dict[Key, dict[str, object]]] = defaultdict(dict)
    repeats: Counter[str] = Counter()
    unread: Counter[str] = Counter()
    for number, line in enumerate(lines(text), 1):
        if not line.strip() or FIRST_LINE.match(line) or line.strip().upper().startswith("AGENTE:"):
            if (again := FIRST_LINE.match(line)) is not None:
                day = _day(path, again[1], spelling)  # several days' files joined into one
            continue
        place = f"{path}, row {number}"
        fields = [field.strip() for field in line.strip().rstrip(",").split(",")]
        if len(fields) < 3:
            raise InputError(f"{place}: {line.strip()[:60]!r} is not NAME, TYPE, values.")
        name, written_type, *values = fields
        kind = re.sub(r"\d+$", "#", written_type.upper())
        if kind not in RECORDS:
            unread[kind] += 1
            continue
        table, column = RECORDS[kind]
        for key, value in _cells(place, day, name, written_type, kind, values):
            row = rows[table].setdefault(key, {"row": number})
            repeats[table] += column in row
            if row.setdefault(column, value) != value:
                raise InputError(f"{place}: {name} already has another {written_type} record.")
    if not rows:
        raise InputError(f"{path}: the offer file has no records.")

    readings = [
        Reading(
            table, _frame(table, found), str(path), notes=[Note("repeated_row", repeats[table])]
        )
        for table, found in rows.items()
    ]
    readings[0].notes.append(Note("record_not_read", unread.total(), list(unread)))
    return readings


def _day(path: Path, text: str, spelling: Spelling) -> pd.Timestamp:
    try:
        return pd.Timestamp(parse_dates([text.strip(" ,") or "?"], spelling.dates)[0])
    except CellError as error:
        raise InputError(f"{path}: the offers' day {text.strip()!r} {error.cause}.") from None


def _cells(
    place: str, day: pd.Timestamp, name: str, written_type: str, kind: str, values: list[str]
) -> list[tuple[Key, object]]:
    expected = HOURS if TABLES[RECORDS[kind][0]].date_column == "time" else 1
    if len(values) != expected:
        raise InputError(
            f"{place}: {len(values)} values, where type {written_type} takes {expected}."
        )
    if kind == "C":
        return [((day, name), values[0])]
    numbers = [_number(place, value) for value in values]
    if expected == HOURS:
        return [((day + pd.Timedelta(hours=h), name), value) for h, value in enumerate(numbers)]
    if kind.endswith("#"):
        return [((day, name, float(written_type[len(kind) - 1 :])), numbers[0])]
    return [((day, name), numbers[0] / KILO if kind == "P" else numbers[0])]  # P is in COP/MWh


def _number(place: str, text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"{place}: {text[:60]!r} is not a number.")


def _frame(table: str, rows: dict[Key, dict[str, object]]) -> pd.DataFrame:
    records = [dict(zip(TABLES[table].key, key, strict=True)) | row for key, row in rows.items()]
    return pd.DataFrame(records).set_index("row")
