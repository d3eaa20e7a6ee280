"""XM's daily offer file (OFEI): a dated first line, then records of `NAME, TYPE, values`."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import islice
from pathlib import Path

import pandas as pd

from colmem.errors import InputError
from colmem.market.notes import Note
from colmem.market.readers.cell_error import CellError
from colmem.market.readers.dates import parse_dates
from colmem.market.readers.hours import HOURS, KILO
from colmem.market.readers.numbers import parse_numbers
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


def read(path: Path, text: str, spelling: Spelling) -> list[Reading]:
    """The file's tables; none if it is not an offer file."""
    if not any(map(FIRST_LINE.match, islice(lines(text), HEAD_ROWS))):
        return []
    day, separator = None, _separator(text)
    read_number = _number_reader(path, text, separator, spelling)
    rows: dict[str, dict[Key, dict[str, object]]] = defaultdict(dict)
    repeats: Counter[str] = Counter()
    unread: Counter[str] = Counter()
    for number, line in enumerate(lines(text), 1):
        if first := FIRST_LINE.match(line):  # again, if several days' files are joined into one
            day = _day(path, first[1], spelling)
        if first or day is None or NO_RECORD.match(line):
            continue
        place = f"{path}, row {number}"
        fields = _fields(line, separator)
        if len(fields) < 3:
            raise InputError(f"{place}: {line.strip()[:60]!r} is not NAME, TYPE, values.")
        name, written_type, *values = fields
        kind = re.sub(r"\d+$", "#", written_type.upper())
        if kind not in RECORDS or "#" in written_type:
            unread[kind] += 1
            continue
        table, column = RECORDS[kind]
        for key, value in _cells(place, day, name, written_type, kind, values, read_number):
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


def _separator(text: str) -> str:
    """XM writes commas. A spreadsheet may have saved the file with another mark."""
    record = re.search(r'(?i)([,;\t])[ "]{0,9}(?:P|D|PAP(?:USD)?\d+|MO|C)[ "]{0,9}\1', text)
    return record[1] if record else ","


def _fields(line: str, separator: str) -> list[str]:
    return [field.strip().strip('"') for field in line.strip(f" \r\n{separator}").split(separator)]


def _number_reader(
    path: Path, text: str, separator: str, spelling: Spelling
) -> Callable[[str], float]:
    if separator == ",":
        return float
    fields = {field for line in lines(text) for field in _fields(line, separator)[2:]}
    texts = sorted(field for field in fields if re.fullmatch(r"[-+0-9., ]+", field))
    try:
        values = parse_numbers(pd.Series(texts, dtype="str"), spelling.decimal, doubt_points=True)
    except CellError as error:
        raise InputError(f"{path}: {texts[error.position]!r} {error.cause}.") from None
    return dict(zip(texts, values.tolist(), strict=True)).__getitem__


def _day(path: Path, text: str, spelling: Spelling) -> pd.Timestamp:
    try:
        return pd.Timestamp(parse_dates([text.strip(' ,;"\t') or "?"], spelling.dates)[0])
    except CellError as error:
        raise InputError(f"{path}: the offers' day {text.strip()!r} {error.cause}.") from None


def _cells(
    place: str,
    day: pd.Timestamp,
    name: str,
    written_type: str,
    kind: str,
    values: list[str],
    read_number: Callable[[str], float],
) -> list[tuple[Key, object]]:
    expected = HOURS if TABLES[RECORDS[kind][0]].date_column == "time" else 1
    if len(values) != expected:
        raise InputError(
            f"{place}: {len(values)} values, where type {written_type} takes {expected}."
        )
    if kind == "C":
        return [((day, name), values[0])]
    numbers = [_number(place, value, read_number) for value in values]
    if expected == HOURS:
        return [((day + pd.Timedelta(hours=h), name), value) for h, value in enumerate(numbers)]
    if kind.endswith("#"):
        return [((day, name, float(written_type[len(kind) - 1 :])), numbers[0])]
    return [((day, name), numbers[0] / KILO if kind == "P" else numbers[0])]  # P is in COP/MWh


def _number(place: str, text: str, read_number: Callable[[str], float]) -> float:
    try:
        if math.isfinite(value := read_number(text)):
            return value
    except (ValueError, KeyError):
        pass
    raise InputError(f"{place}: {text[:60]!r} is not a number.")


def _frame(table: str, rows: dict[Key, dict[str, object]]) -> pd.DataFrame:
    records = [dict(zip(TABLES[table].key, key, strict=True)) | row for key, row in rows.items()]
    return pd.DataFrame(records).set_index("row")
