"""A new plant's hourly profile, from a CSV file or a workbook."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.inputs.grids import HOURS
from colmem.market.readers import workbook
from colmem.market.readers.cells.dates import parse_dates, parse_hours
from colmem.market.readers.cells.error import CellError
from colmem.market.readers.cells.numbers import Measure, parse_numbers
from colmem.market.readers.cells.text import as_text, is_summary
from colmem.market.readers.sheet import Sheet, decode, split_again, text_sheet
from colmem.market.spelling import UNSTATED


def read_profile(path: Path) -> pd.Series:
    """The column `share`, by `time`, by `hour` of any day, or by a day in `time` and its `hour`."""
    sheet, header = _sheet(path)
    headings = sheet.headings[header]
    names = [name for name in ("time", "hour", "share") if name in headings]
    if names == ["share"] or any(headings.count(name) > 1 for name in names):
        raise InputError(f"{sheet.place}: it needs one column share, and one of hour or time.")
    body = sheet.cells.iloc[header + 1 :].fillna("")
    body = body[body.map(as_text).ne("").any(axis=1) & ~body.map(is_summary).any(axis=1)]
    if body.empty:
        raise InputError(f"{sheet.place}: it has no rows.")
    beyond = body.iloc[:, max(place for place, name in enumerate(headings) if name) + 1 :]
    spilled = beyond.map(lambda cell: as_text(cell).isdigit()).any(axis=1)
    if sheet.delimiter == "," and spilled.any():
        raise InputError(
            f"{sheet.place}, row {spilled.idxmax()}: a number has no heading. If the commas are "
            "decimal marks, write points."
        )

    def parsed(name: str, parse: Callable[[pd.Series], Any], advice: str) -> Any:
        cells = body.iloc[:, headings.index(name)]
        try:
            return parse(cells)
        except CellError as error:
            # The cause may go on to name a flag that only `colmem import` has.
            raise InputError(
                f"{sheet.place}, row {cells.index[error.position]}: the {name} "
                f"{as_text(cells.iloc[error.position])!r} {error.cause.split(';')[0]}. {advice}"
            ) from None

    shares = parsed("share", _shares, "Give a share of capacity from 0 to 1, as 0.25.")
    hours = np.zeros(len(body), int)
    if "hour" in names:
        hours = np.array(parsed("hour", lambda c: parse_hours(c.tolist()), "Count from 0 to 23."))
        hours -= hours.min() == 1 and hours.max() == HOURS
        if set(hours) != set(range(HOURS)) or ("time" not in names and len(hours) != HOURS):
            raise InputError(f"{sheet.place}: a day needs each hour once, from 0 to 23 or 1 to 24.")
    if "time" not in names:
        return pd.Series(shares, hours).sort_index()
    times = parsed(
        "time",
        lambda cells: parse_dates(cells.tolist(), from_1904=sheet.from_1904),
        "Write the hour's start as YYYY-MM-DD HH:MM.",
    )
    return pd.Series(shares, pd.DatetimeIndex(times + hours.astype("timedelta64[h]")))


def _sheet(path: Path) -> tuple[Sheet, int]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if content.startswith(workbook.STARTS):
        sheets = workbook.workbook_sheets(path, content, UNSTATED)
    else:
        sheets = [text_sheet(path, decode(path, content), UNSTATED)]
    whole = [split_again(sheet) for sheet in sheets if sheet.first_line]
    found = [(one, row) for one in whole if (row := one.find_header("share")) is not None]
    if len(found) != 1:
        raise InputError(f"{path}: it needs one table, with the headings share and hour or time.")
    return found[0]


def _shares(cells: pd.Series) -> np.ndarray:
    # No share has a thousands mark, so any comma is a decimal one.
    decimal = "comma" if cells.map(as_text).str.contains(",").any() else "point"
    shares = parse_numbers(cells, [Measure("fraction", 1)], decimal, doubt_points=False)
    if (wrong := ~((shares >= 0) & (shares <= 1))).any():
        raise CellError(int(wrong.argmax()), "is blank or out of range")
    return shares
