"""XM's daily offer file (OFEI): a dated first line, then records of `NAME, TYPE, values`."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.market.notes import Note
from colmem.market.readers.cells.dates import parse_dates
from colmem.market.readers.cells.error import CellError
from colmem.market.readers.cells.numbers import Measure, parse_numbers
from colmem.market.readers.hours import HOURS, KILO
from colmem.market.readers.sheet import HEAD_ROWS, lines
from colmem.market.reading import Reading
from colmem.market.spelling import Spelling
from colmem.market.tables import TABLES

FIRST_LINE = re.compile(r'(?i)[\s,;"]{0,99}ofertas\s+iniciales\s+para\s*:([^\r\n]*)')
NO_RECORD = re.compile(r'(?i)[\s,;"]*(agente\s*:|$)')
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


class _Record(NamedTuple):
    row: int
    day: pd.Timestamp
    name: str
    written_type: str
    kind: str
    values: list[str]


def read(path: Path, text: str, spelling: Spelling) -> list[Reading]:
    """The file's tables; none if it is not an offer file."""
    if not any(map(FIRST_LINE.match, islice(lines(text), HEAD_ROWS))):
        return []
    separator = _separator(text)
    records, unread = [], Counter[str]()
    for record in _records(path, text, separator, spelling):
        if record.kind in RECORDS and "#" not in record.written_type:
            records.append(record)
        else:
            unread[record.kind] += 1
    if not records:
        raise InputError(f"{path}: the offer file has no records.")

    numbers = _numbers(path, records, separator, spelling)
    rows: dict[str, dict[Key, dict[str, object]]] = defaultdict(dict)
    repeats: Counter[str] = Counter()
    for record in records:
        place = f"{path}, row {record.row}"
        table, column = RECORDS[record.kind]
        for key, value in _cells(place, record, numbers):
            row = rows[table].setdefault(key, {"row": record.row})
            repeats[table] += column in row
            if row.setdefault(column, value) != value:
                raise InputError(
                    f"{place}: {record.name} already has another {record.written_type} record."
                )

    readings = [
        Reading(
            table, _frame(table, found), str(path), notes=[Note("repeated_row", repeats[table])]
        )
        for table, found in rows.items()
    ]
    readings[0].notes.append(Note("record_not_read", unread.total(), list(unread)))
    return readings


def _separator(text: str) -> str:
    """XM writes commas. A spreadsheet may have saved the file with another mark."""
    record = re.search(r'(?i)([,;\t])[ "]{0,9}(?:P|D|PAP(?:USD)?\d+|MO|C)[ "]{0,9}\1', text)
    return record[1] if record else ","


def _records(path: Path, text: str, separator: str, spelling: Spelling) -> Iterator[_Record]:
    day = None
    for row, line in enumerate(lines(text), 1):
        if first := FIRST_LINE.match(line):  # again, if several days' files are joined into one
            day = _day(path, first[1], spelling)
        if first or day is None or NO_RECORD.match(line):
            continue
        fields = [f.strip().strip('"') for f in line.strip(f" \r\n{separator}").split(separator)]
        if len(fields) < 3:
            raise InputError(f"{path}, row {row}: {line.strip()[:60]!r} is not NAME, TYPE, values.")
        name, written_type, *values = fields
        kind = re.sub(r"\d+$", "#", written_type.upper())
        yield _Record(row, day, name, written_type, kind, values)


def _numbers(
    path: Path, records: list[_Record], separator: str, spelling: Spelling
) -> dict[str, float]:
    """The value of each text. They are read together, since they share a decimal mark."""
    row_of = {text: r.row for r in reversed(records) if r.kind != "C" for text in r.values}
    texts = sorted(row_of, key=row_of.__getitem__)
    # Between commas, as XM writes the file, only a price is large enough for a thousands point.
    prices = [r.values[0] for r in records if r.kind in ("P", "PAP#", "PAPUSD#")]
    doubt = separator != "," or any(re.fullmatch(r"\d{1,3}(\.\d{3})+", p) for p in prices)
    decimal = spelling.decimal if doubt else "point"
    try:
        cells = pd.Series(texts, dtype="str")
        values = parse_numbers(cells, [Measure()], decimal, doubt_points=doubt)
        if not (finite := np.isfinite(values)).all():
            raise CellError(int(finite.argmin()), "is not a number")
    except CellError as error:
        text = texts[error.position]
        raise InputError(f"{path}, row {row_of[text]}: {text[:60]!r} {error.cause}.") from None
    return dict(zip(texts, values.tolist(), strict=True))


def _day(path: Path, text: str, spelling: Spelling) -> pd.Timestamp:
    try:
        return pd.Timestamp(parse_dates([text.strip(' ,;"\t') or "?"], spelling.dates)[0])
    except CellError as error:
        raise InputError(f"{path}: the offers' day {text.strip()!r} {error.cause}.") from None


def _cells(place: str, record: _Record, number_of: dict[str, float]) -> list[tuple[Key, object]]:
    _, day, name, written_type, kind, values = record
    expected = HOURS if TABLES[RECORDS[kind][0]].date_column == "time" else 1
    if len(values) != expected:
        raise InputError(
            f"{place}: {len(values)} values, where type {written_type} takes {expected}."
        )
    if kind == "C":
        return [((day, name), values[0])]
    numbers = [number_of[value] for value in values]
    if expected == HOURS:
        return [((day + pd.Timedelta(hours=h), name), value) for h, value in enumerate(numbers)]
    if kind.endswith("#"):
        return [((day, name, float(written_type[len(kind) - 1 :])), numbers[0])]
    return [((day, name), numbers[0] / KILO if kind == "P" else numbers[0])]  # P is in COP/MWh


def _frame(table: str, rows: dict[Key, dict[str, object]]) -> pd.DataFrame:
    records = [dict(zip(TABLES[table].key, key, strict=True)) | row for key, row in rows.items()]
    return pd.DataFrame(records).set_index("row")
