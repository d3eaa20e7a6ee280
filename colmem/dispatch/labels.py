"""Labelled inputs, lined up with a day's hours and units.

It loads pandas, so the rest of the package imports it only where a frame is passed.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from colmem import frames
from colmem.dispatch.day import Day, require_day
from colmem.errors import InputError

HOUR = pd.Timedelta(hours=1)


def unit_names(day: Day) -> list[str]:
    require_day(day)
    return [unit.name for unit in day.units]


def hours_by_unit(frame: pd.DataFrame, argument: str, day: Day) -> np.ndarray:
    """The values in the day's order. Rows are numbered from 0, or labelled by their times."""
    names, hours = unit_names(day), range(len(day.demand_mw))
    frames.require_columns(frame, argument, names)
    frames.require_labels(frame.columns, argument)
    frames.require_known(frame.columns, argument, names, "the day's units")
    if len(frame.select_dtypes(bool).columns):
        raise InputError(f"{argument} must hold numbers, not true and false.")
    if isinstance(frame.index, pd.DatetimeIndex) and len(frame):
        _require_hours(frame.index, argument, hours_from(frame.index.min(), len(hours)))
    else:
        _require_hours(frame.index, argument, pd.Index(hours))
    # numpy's order of adding follows the layout, so one layout gives one answer to the last bit.
    return np.ascontiguousarray(frames.frame_numbers(frame.sort_index()[names], argument))


def variants_in_order(values: Any, argument: str, day: Day) -> Any:
    """A frame with a row for each variant, or a list with a Series or a frame for each."""
    if isinstance(values, list | tuple):
        return [_one_variant(one, argument, day) for one in values]
    return _columns_in_order(values, argument, day) if isinstance(values, pd.DataFrame) else values


def _one_variant(values: Any, argument: str, day: Day) -> Any:
    if isinstance(values, pd.Series):
        return _columns_in_order(values.to_frame().T, argument, day).iloc[0]
    if isinstance(values, pd.DataFrame):
        return _columns_in_order(_hours_in_order(values, argument), argument, day)
    return values


def _columns_in_order(frame: pd.DataFrame, argument: str, day: Day) -> pd.DataFrame:
    """Columns are hours for demand, and otherwise units."""
    if argument == "demand_mw":
        return _hours_in_order(frame.T, argument).T
    if frame.columns.equals(pd.RangeIndex(frame.shape[1])):  # made with no labels
        return frame
    names = unit_names(day)
    frames.require_known(frame.columns, argument, names, "the day's units")
    frames.require_labels(frame.columns, argument, names)
    return frame[names]


def _hours_in_order(frame: pd.DataFrame, argument: str) -> pd.DataFrame:
    if frame.index.dtype.kind != "O":  # as text, hour 10 would come before hour 2
        frames.require_labels(frame.index, argument)
        frame = frame.sort_index()
    require_hourly(frame.index, argument)
    return frame


def at_hours(frame: pd.DataFrame, argument: str, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """Those rows of a frame in time order. It has no other row within them."""
    if (pd.DatetimeIndex(frame.index).tz is None) != (hours.tz is None):
        raise InputError(f"Only one of {argument} and the days has a time zone.")
    rows = frame[(frame.index >= hours[0]) & (frame.index < hours[-1] + HOUR)]
    _require_hours(rows.index, argument, hours)
    return rows


def _require_hours(held: pd.Index, argument: str, hours: pd.Index) -> None:
    frames.require_known(held, f"The index of {argument}", hours, "the hours")
    frames.require_labels(held, f"The index of {argument}", hours)


def require_hourly(index: pd.Index, argument: str) -> None:
    """Labels that are times must be an hour apart, in order. Others are taken to number hours."""
    if (times := _as_times(index.get_level_values(-1))) is None:
        return
    if (uneven := np.flatnonzero(times[1:] - times[:-1] != HOUR)).size:
        raise InputError(
            f"{argument} must have one value an hour, in time order, but {index[uneven[0] + 1]} "
            f"follows {index[uneven[0]]}. Average shorter periods with .resample('h').mean()."
        )


def _as_times(index: pd.Index) -> Any:
    """Instants or lengths of time, or None for labels of another kind."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return index
    if index.dtype.kind == "f":
        return pd.to_timedelta(index, unit="h")
    if index.dtype.kind != "O" or index.empty:
        return None
    # Times as read from a file: the clock alone, which may pass midnight, or with a date.
    text = index.astype(str)
    clock = text.str.extract(r"^(\d\d?):(\d\d)(?::\d\d)?$").astype(float).to_numpy()
    if not np.isnan(clock).any():
        return pd.to_timedelta(np.unwrap(clock @ [60, 1], period=24 * 60), unit="min")
    if text.str.match(r"\d{4}-\d\d-\d\d").all():
        return pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    return None


def hours_from(start: pd.Timestamp, count: int) -> pd.DatetimeIndex:
    return pd.date_range(start, periods=count, freq="h", name="time")


def _opens_a_day(time: pd.Timestamp) -> bool:
    """It is midnight or, where the clocks skip midnight, the hour after."""
    return (time - pd.Timedelta(microseconds=1)).date() != time.date()


def by_date(values: Any, argument: str) -> dict[pd.Timestamp, Any]:
    """A mapping's entries, in date order."""
    if not isinstance(values, Mapping | pd.Series):
        raise InputError(f"{argument} must be a mapping by date, not {type(values).__name__}.")
    dates = frames.read_times(list(values.keys()), argument)
    if timed := [date for date in dates if not _opens_a_day(date)]:
        raise InputError(f"{argument} must have dates with no time of day, not {timed[0]}.")
    frames.require_labels(pd.Index(dates.date), argument)
    entries = (value for _, value in values.items())
    return dict(sorted(zip(dates, entries, strict=True), key=lambda entry: entry[0]))


def demand_by_date(demand_mw: Any) -> dict[pd.Timestamp, pd.Series]:
    """Whole days of hours, by their local dates."""
    given = frames.in_time_order(frames.read_series(demand_mw, "demand_mw", "time"), "demand_mw")
    time, days = pd.DatetimeIndex(given.index), {}
    values = pd.Series(frames.column_numbers(given, "demand_mw"), time)
    for _, demand in values.groupby(time.date):
        first, last = demand.index[[0, -1]]
        hourly = (demand.index == hours_from(first, len(demand))).all()
        if not (hourly and _opens_a_day(first) and _opens_a_day(last + HOUR)):
            raise InputError(
                f"demand_mw must have one value for each hour of a day, but {first.date()} has "
                f"{len(demand)}, from {first:%H:%M} to {last:%H:%M}. Label each hour by its start, "
                "and average shorter periods with .resample('h').mean()."
            )
        days[first.tz_localize(None).normalize()] = demand
    return days
