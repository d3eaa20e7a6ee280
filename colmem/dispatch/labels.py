"""Labelled inputs, lined up with a day's hours and units.

It loads pandas, so the rest of the package imports it only where a frame is passed.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from colmem.dispatch.day import Day
from colmem.errors import InputError
from colmem.frames import require_columns, require_labels, some

HOUR = pd.Timedelta(hours=1)


def unit_names(day: Day) -> list[str]:
    if not isinstance(day, Day):
        raise InputError(f"day must be a Day, not {type(day).__name__}.")
    return [unit.name for unit in day.units]


def require_known(held: Iterable[Any], argument: str, known: Sequence[Any], what: str) -> None:
    allowed = set(known)
    if unknown := [label for label in held if label not in allowed]:
        raise InputError(f"{argument} has {some(unknown)}, not among {what}: {some(known)}.")


def numbers(frame: pd.DataFrame, argument: str, blanks: bool = False) -> np.ndarray:
    """The frame's values, which must be finite numbers or, with `blanks`, missing."""
    for name, column in frame.items():
        kind = pd.api.types.infer_dtype(column.dropna().infer_objects())
        if kind not in ("integer", "floating", "mixed-integer-float", "decimal", "empty"):
            raise InputError(f"{argument} must hold numbers, but {name} holds {kind} values.")
    values = frame.mask(frame.isna()).astype(float).to_numpy()
    for row, place in np.argwhere(np.isinf(values) if blanks else ~np.isfinite(values))[:1]:
        raise InputError(
            f"{argument} has {values[row, place]} for {frame.columns[place]} "
            f"at {frame.index[row]}: give a number."
        )
    # numpy's order of adding follows the layout, so one layout gives one answer to the last bit.
    return np.ascontiguousarray(values)


def hours_by_unit(frame: pd.DataFrame, argument: str, day: Day) -> np.ndarray:
    """The values in the day's order. Rows are numbered from 0, or labelled by their times."""
    names, hours = unit_names(day), range(len(day.demand_mw))
    require_columns(frame, argument, names)
    require_labels(frame.columns, argument, ())
    require_known(frame.columns, argument, names, "the day's units")
    if isinstance(frame.index, pd.DatetimeIndex) and len(frame):
        require_hours(frame.index, argument, hours_from(frame.index.min(), len(hours)))
    else:
        require_hours(frame.index, argument, pd.Index(hours))
    return numbers(frame.sort_index()[names], argument)


def require_hours(held: pd.Index, argument: str, hours: pd.Index) -> None:
    require_known(held, f"The index of {argument}", list(hours), "the hours")
    require_labels(held, f"The index of {argument}", hours)


def hours_from(start: pd.Timestamp, count: int) -> pd.DatetimeIndex:
    return pd.date_range(start, periods=count, freq="h", name="time")


def opens_a_day(time: pd.Timestamp) -> bool:
    """It is midnight or, where the clocks skip midnight, the hour after."""
    return (time - pd.Timedelta(microseconds=1)).date() != time.date()


def read_date(label: Any, argument: str) -> pd.Timestamp:
    """Text must have the year first: 01/02/2020 could be either of two days."""
    time = pd.NaT
    if isinstance(label, str | date | np.datetime64):
        time = pd.to_datetime(label, format="ISO8601", errors="coerce")  # type: ignore[assignment]
    if not isinstance(time, pd.Timestamp) or not opens_a_day(time):
        raise InputError(f"{argument} has {label!r} for a date: write YYYY-MM-DD, with no time.")
    return time


def by_date(values: Any, argument: str) -> dict[pd.Timestamp, Any]:
    """A mapping's entries, in date order."""
    if not isinstance(values, Mapping | pd.Series):
        raise InputError(f"{argument} must be a mapping by date, not {type(values).__name__}.")
    dated = [(read_date(label, argument), value) for label, value in values.items()]
    require_labels(pd.Index([time.date() for time, _ in dated]), argument, ())
    if len({time.tz is None for time, _ in dated}) > 1:
        raise InputError(f"{argument} has dates both with a time zone and without one.")
    return dict(sorted(dated, key=lambda entry: entry[0]))


def require_times(values: pd.DataFrame | pd.Series, argument: str) -> pd.DatetimeIndex:
    if not isinstance(values.index, pd.DatetimeIndex) or values.index.hasnans or not len(values):
        raise InputError(f"{argument} must be indexed by time, with a time in every row.")
    require_labels(values.index, argument, ())
    return values.index


def at_hours(frame: pd.DataFrame, argument: str, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """Those rows of a frame that `require_times` passed. It has no other row within them."""
    if (pd.DatetimeIndex(frame.index).tz is None) != (hours.tz is None):
        raise InputError(f"{argument} and the days must both have a time zone, or neither.")
    rows = frame[(frame.index >= hours[0]) & (frame.index < hours[-1] + HOUR)]
    require_hours(rows.index, argument, hours)
    return rows.sort_index()
