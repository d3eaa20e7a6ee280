"""Dates as files spell them. Unlike the general parsers, this never guesses day from month."""

import datetime as dt
import re
from dataclasses import dataclass, replace

import numpy as np

from colmem.market.names import squash
from colmem.market.readers.cells.error import CellError
from colmem.market.readers.cells.text import as_text
from colmem.market.readers.hours import HOURS

MONTHS: list[tuple[str, ...]] = [
    ("january", "enero"),
    ("february", "febrero"),
    ("march", "marzo"),
    ("april", "abril"),
    ("may", "mayo"),
    ("june", "junio"),
    ("july", "julio"),
    ("august", "agosto"),
    ("september", "septiembre", "setiembre"),
    ("october", "octubre"),
    ("november", "noviembre"),
    ("december", "diciembre"),
]
WEEKDAYS = [
    ("monday", "lunes"),
    ("tuesday", "martes"),
    ("wednesday", "miercoles"),
    ("thursday", "jueves"),
    ("friday", "viernes"),
    ("saturday", "sabado"),
    ("sunday", "domingo"),
]
HALF = r"(?: ?(?P<half>[ap])\.? ?m\.?)"
CLOCK = re.compile(
    r"[ t,]+(?P<h>\d{1,2})(?::(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,]0+)?)?|(?= ?[ap]\.? ?m))"
    rf"{HALF}?(?: ?-05(?::?00)?)?$"
)
HOUR = re.compile(rf"(?:h|hora|hour)? ?(?P<h>[0-9]{{1,2}})(?:[.,]0+|(?::00)+)?{HALF}?")
BETWEEN_PARTS = re.compile(
    r"(?:(?<=\d)(?:st|nd|rd|th|ro|\.?º))?[\W_]+(?:(?:del?|of) )?"
    r"|(?<=\d)(?=[a-z]{3})|(?<=[a-z])(?=\d)"  # Stata's 01feb2010
)
SHORT_MONTH = re.compile(r"(?i)[a-z]+\.?[-/]\d\d")  # with a space, Feb 13 may well be a day
ISO_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
SERIAL = re.compile(r"\d{5}([.,]\d+)?")
TWO_WAYS = re.compile(r"(?:[^\W\d]+\W+)?(\d{1,2})\W+(\d{1,2})\W+(\d{4}|\d\d)(?!\d)")
FIRST_SHORT_YEAR = 1950
SETTLE = "pass --dates day-first or --dates month-first"
EPOCH_1900, EPOCH_1904 = dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1)
SPREADSHEET_DAYS = (10_000, 110_000)  # 1927 to 2201; smaller numbers could be years


@dataclass(frozen=True)
class _Form:
    day_first: bool
    monthly: bool
    hour_24: bool = False
    stated: bool = False  # the user gave the order
    epoch: dt.datetime = EPOCH_1900


def parse_dates(
    cells: list[object],
    order: str | None = None,
    *,
    monthly: bool = False,
    or_months: bool = False,
    hour_24: bool = False,
    from_1904: bool = False,
) -> np.ndarray:
    """The cells as datetime64, NaT for blanks. Day first or month first must fit them all.

    `order`, day-first or month-first, settles that, and also admits 01/02/10 and 01022010.
    `monthly` says that the cells are months, and `or_months` that they may be.
    `hour_24` admits 24:00, as the next day's 00:00.
    """
    epoch = EPOCH_1904 if from_1904 else EPOCH_1900
    form = _Form(order != "month-first", monthly or or_months, hour_24, bool(order), epoch)
    readings = [_parse_all(cells, form)]
    if not order and not all(re.match(r"\d{4}|$", as_text(cell)) for cell in cells):
        readings.append(_parse_all(cells, replace(form, day_first=False)))
    valid = [reading for reading in readings if len(reading) == len(cells)]
    if not valid:
        position = max(map(len, readings))
        match = TWO_WAYS.match(as_text(cells[position]))
        if not order and match and len(match[3]) == 2:
            raise CellError(position, f"has a year of two digits; {SETTLE}")
        cause = "is not a local date or time; write it as YYYY-MM-DD or YYYY-MM-DD HH:MM"
        raise CellError(position, cause)
    if monthly:
        valid = [r for r in valid if all(day is None or day.day == 1 for day in r)] or valid
    for position, (one, other) in enumerate(zip(valid[0], valid[-1], strict=True)):
        if one != other:
            raise CellError(position, f"could be day first or month first; {SETTLE}")
    _check_not_half_converted(cells, valid[0])
    return np.array(valid[0], dtype="datetime64[us]")


def parse_hours(cells: list[object]) -> list[int]:
    """Hours from 0 to 24, as numbers or as times of day."""
    hours = []
    for position, cell in enumerate(cells):
        match = HOUR.fullmatch(as_text(cell).lower())
        if not match or int(match["h"]) > HOURS:
            raise CellError(position, "is not an hour from 0 to 24")
        hours.append(_hour(match))
    return hours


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


def _check_not_half_converted(cells: list[object], dates: list[dt.datetime | None]) -> None:
    """A spreadsheet set to another country converts the dates that it can, wrongly.

    It leaves 13/02/2010 and ene-10 as text, swaps 12/02/2010, and takes feb-10 for 10 February.
    """
    converted = {
        position: date
        for position, (cell, date) in enumerate(zip(cells, dates, strict=True))
        if date and (isinstance(cell, dt.date) or SERIAL.fullmatch(as_text(cell)))
    }
    texts = [as_text(cell) for cell in cells if isinstance(cell, str)] if converted else []
    larger_parts = [max(int(m[1]), int(m[2])) for m in map(TWO_WAYS.match, texts) if m]
    wrong = []
    if any(map(SHORT_MONTH.fullmatch, texts)):
        wrong = [position for position, date in converted.items() if date.day != 1]
    elif min(larger_parts, default=0) > 12 and all(d.day <= 12 for d in converted.values()):
        wrong = [position for position, date in converted.items() if date.day != date.month]
    if wrong:
        raise CellError(
            wrong[0],
            "may have its day and month swapped, since the spreadsheet converted some dates and "
            "left others as text; import the original text, or write every date as YYYY-MM-DD",
        )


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
    if ISO_DAY.fullmatch(text):  # nearly every cell of XM's
        return dt.datetime.fromisoformat(text)
    if SERIAL.fullmatch(text):
        days = float(text.replace(",", "."))
        if SPREADSHEET_DAYS[0] < days < SPREADSHEET_DAYS[1]:
            return _to_the_second(form.epoch + dt.timedelta(days))
    if not (clock := CLOCK.search(text)):
        return _day(text, form)
    day, hour = _day(text[: clock.start()], form), _hour(clock)
    if form.hour_24 and hour == 24:
        day, hour = day + dt.timedelta(days=1), 0
    return day.replace(hour=hour, minute=int(clock["m"] or 0), second=int(clock["s"] or 0))


def _hour(clock: re.Match[str]) -> int:
    hour = int(clock["h"])
    return hour % 12 + 12 * (clock["half"] == "p") if clock["half"] else hour


def _day(text: str, form: _Form) -> dt.datetime:
    if form.stated and (joined := re.fullmatch(r"(\d\d)(\d\d)((?:19|20)\d\d)", text)):
        parts = list(joined.groups())
    elif compact := re.fullmatch(r"(\d{4})(?:m?(\d\d)(\d\d)?|m(\d))", text):
        parts = [part for part in compact.groups() if part]
    else:
        parts = BETWEEN_PARTS.split(text)
    weekday = squash(parts.pop(0)) if len(parts) == 4 and parts[0].isalpha() else ""
    if form.monthly and len(parts) == 2:
        year, month = parts if parts[0].isdigit() and len(parts[0]) == 4 else parts[::-1]
        day = "1"
    elif parts[0].isdigit() and len(parts[0]) == 4:
        year, month, day = parts
    elif parts[0].isalpha() or not (form.day_first or "".join(parts[1:2]).isalpha()):
        month, day, year = parts
    else:
        day, month, year = parts
    # Beside a month's name the year comes last, so 25-ene-10 and ene-10 read one way only.
    if len(year) == 2 and (
        (month.isalpha() or form.stated) if len(parts) == 3 else SHORT_MONTH.fullmatch(text)
    ):
        year = str(FIRST_SHORT_YEAR + (int(year) - FIRST_SHORT_YEAR) % 100)
    if len(year) != 4:
        raise ValueError("a year has four digits")
    date = dt.datetime(int(year), int(month) if month.isdigit() else month_number(month), int(day))
    if not any(name.startswith(weekday) for name in WEEKDAYS[date.weekday()]):
        raise ValueError("the date is not on that weekday")
    return date


def _to_the_second(moment: dt.datetime) -> dt.datetime:
    """A spreadsheet keeps times as fractions of a day, so 01:00 may come as 00:59:59.999."""
    return (moment + dt.timedelta(milliseconds=500)).replace(microsecond=0)
