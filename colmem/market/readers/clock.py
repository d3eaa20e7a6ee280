"""The hour in a user's table, which may count from 0 to 23 or from 1 to 24."""

import logging

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.market.readers.body import Body
from colmem.market.readers.cells.dates import parse_hours
from colmem.market.readers.hours import HOURS

log = logging.getLogger(__name__)

ONE_HOUR = pd.Timedelta(hours=1)


def hour_starts(body: Body) -> pd.Series:
    """From the column `time`, or from a day in it and the column `hour`."""
    if "hour" not in body.columns:
        return _from_stamps(body)
    days = body.days("time")
    numbers, codes = body.parsed("hour", parse_hours)
    first = _first_hour(body, 0 in numbers, HOURS in numbers)
    if first is None:
        raise InputError(
            f"{body.sheet.place}: no hour is 0 or 24, so they could count from either. "
            "Pass --hours 0-23 or --hours 1-24."
        )
    return days + (np.array(numbers, int)[codes] - first).astype("timedelta64[h]")


def _from_stamps(body: Body) -> pd.Series:
    times = body.dates("time", hour_24=True)
    midnight = (times == times.dt.normalize()).to_numpy()
    written = body.cells[body.columns["time"]][midnight].astype("str")
    is_24 = written.str.contains(r"[ tT,]24:00")
    # A spreadsheet turns 24:00 into the next day's 00:00, so only an opening 00:00 is sure.
    stated, first, last = body.sheet.spelling.hours, times.min(), times.max()
    zeros = times[midnight][~is_24]
    has_0 = bool((zeros == first).any()) if stated == "1-24" else not zeros.empty
    if not stated and has_0 and (first.hour, last.hour) == (1, 0):
        log.warning(
            "%s: the times run from 01:00 to 00:00. If they mark the end of each hour, import the "
            "file again with --hours 1-24.",
            body.sheet.place,
        )
    return times - ONE_HOUR * (_first_hour(body, has_0, bool(is_24.any())) or 0)


def _first_hour(body: Body, has_0: bool, has_24: bool) -> int | None:
    stated = body.sheet.spelling.hours
    from_0, from_1 = has_0 or stated == "0-23", has_24 or stated == "1-24"
    if from_0 and from_1:
        cause = f"do not run {stated}" if stated else "include both 0 and 24"
        raise InputError(f"{body.sheet.place}: the hours {cause}.")
    return 0 if from_0 else 1 if from_1 else None
