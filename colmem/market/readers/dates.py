"""Dates as files spell them. Unlike the general parsers, this never guesses day from month."""

import datetime as dt
import re
from dataclasses import dataclass, replace

import numpy as np

from colmem.market.readers.cell_error import CellError
from colmem.market.readers.sheet import as_text

MONTHS = [
    ("january", "enero"),
    ("february", "febrero"),
    ("march", "marzo"),
    ("april", "abril"),
    ("may", "mayo"),
    ("june", "junio"),
    ("july", "julio"),
    ("august", "agosto"),
    ("september", "septiembre"),
    ("october", "octubre"),
    ("november", "noviembre"),
    ("december", "diciembre"),
]
CLOCK = re.compile(
    r"[ t,]+(?P<h>\d{1,2}):(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,]0+)?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)?(?: ?-05(?::?00)?)?$"
)
SHORT_YEAR = re.compile(r"\d{1,2}\W+(\d{1,2}|[^\W\d]+)\W+\d\d\b")
FIRST_SHORT_YEAR = 1970
SETTLE = "pass --dates day-first or --dates month-first"
SPREADSHEET_EPOCH = dt.datetime(1899, 12, 30)
SPREADSHEET_DAYS = (10_000, 110_000)  # 1927 to 2201; smaller numbers could be years


@dataclass(frozen=True)
class _Form:
    day_first: bool
    monthly: bool
    hour_24: bool = False
    stated: bool = False  # the user gave the order


def parse_dates(
    cells: list[object], order: str | None = None, *, monthly: bool = False, hour_24: bool = False
) -> np.ndarray:
    """The cells as datetime64, NaT for blanks. Day first or month first must fit them all.

    `order`, day-first or month-first, settles that, and also admits 01/02/10 and 01022010.
    `hour_24` admits 24:00, as the next day's 00:00.
    """
    form = _Form(order != "month-first", monthly, hour_24, stated=bool(order))
    readings = [_parse_all(cells, form)]
    if not order and any(re.match(r"\d{1,2}\D+\d{1,2}\D+\d{4}", as_text(cell)) for cell in cells):
        readings.append(_parse_all(cells, replace(form, day_first=False)))
    valid = [reading for reading in readings if len(reading) == len(cells)]
    if not valid:
        position = max(map(len, readings))
        if not order and SHORT_YEAR.match(as_text(cells[position])):
            raise CellError(position, f"has a year of two digits; {SETTLE}")
        cause = "is not a local date or time; write it as YYYY-MM-DD or YYYY-MM-DD HH:MM"
        raise CellError(position, cause)
    if monthly:
        valid = [r for r in valid if all(day is None or day.day == 1 for day in r)] or valid
    for position, (one, other) in enumerate(zip(valid[0], valid[-1], strict=True)):
        if one != other:
            raise CellError(position, f"could be day first or month first; {SETTLE}")
    return np.array(valid[0], dtype="datetime64[us]")


def looks_like_date(text: str) -> bool:
    """True also for a date that is cut short, which must not pass for a footnote."""
    return re.fullmatch(r"[\d\s/.,:T-]+", text) is not None or bool(
        _parse_all([text], _Form(True, True))
    )


def month_number(word: str) -> int:
    for number, names in enumerate(MONTHS, 1):
        if len(word) >= 3 and any(name.startswith(word.lower()) for name in names):
            return number
    raise ValueError(f"{word} is not a month")


def _parse_all(cells: list[object], form: _Form) -> list[dt.datetime | None]:
    """As many of the cells as can be read before the first that cannot."""
    parsed = []
    for cell in cells:
        try:
            parsed.append(_parse(cell, form))
        except (ValueError, OverflowError):
            break
    return parsed


def _parse(cell: object, form: _Form) -> dt.datetime | None:
    if isinstance(cell, dt.datetime):
        return _to_the_second(cell)
    if isinstance(cell, dt.date):
        return dt.datetime(cell.year, cell.month, cell.day)
    text = as_text(cell).lower()
    if not text:
        return None
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        days = float(text.replace(",", "."))
        if SPREADSHEET_DAYS[0] < days < SPREADSHEET_DAYS[1]:
            return _to_the_second(SPREADSHEET_EPOCH + dt.timedelta(days))
    if not (clock := CLOCK.search(text)):
        return _day(text, form)
    hour = int(clock["h"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    day = _day(text[: clock.start()], form)
    if form.hour_24 and hour == 24:
        day, hour = day + dt.timedelta(days=1), 0
    return day.replace(hour=hour, minute=int(clock["m"]), second=int(clock["s"] or 0))


def _day(text: str, form: _Form) -> dt.datetime:
    if form.stated and (joined := re.fullmatch(r"(\d\d)(\d\d)((?:19|20)\d\d)", text)):
        parts = list(joined.groups())
    elif compact := re.fullmatch(r"(\d{4})m?(\d\d)(\d\d)?", text):
        parts = [part for part in compact.groups() if part]
    else:
        parts = [part for part in re.split(r"[\W_]+", text) if part != "de"]
    if form.monthly and len(parts) == 2:
        year, month = parts if parts[0].isdigit() and len(parts[0]) == 4 else parts[::-1]
        day = "1"
    elif parts[0].isdigit() and len(parts[0]) == 4:
        year, month, day = parts
    elif parts[0].isalpha() or not (form.day_first or "".join(parts[1:2]).isalpha()):
        month, day, year = parts
    else:
        day, month, year = parts
    if form.stated and len(year) == 2 and len(parts) == 3:
        year = str(FIRST_SHORT_YEAR + (int(year) - FIRST_SHORT_YEAR) % 100)
    if len(year) != 4:
        raise ValueError("a year has four digits")
    return dt.datetime(int(year), int(month) if month.isdigit() else month_number(month), int(day))


def _to_the_second(moment: dt.datetime) -> dt.datetime:
    """A spreadsheet keeps times as fractions of a day, so 01:00 may come as 00:59:59.999."""
    return (moment + dt.timedelta(milliseconds=500)).replace(microsecond=0)
