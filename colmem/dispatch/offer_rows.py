"""From a long frame of offers to each day's units. It loads pandas, as `labels` does."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import fields
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from colmem import frames
from colmem.dispatch.day import Day, Unit
from colmem.errors import InputError

_DEFAULTS = {field.name: field.default for field in fields(Unit) if field.name != "name"}
# Every solver that takes offers allows all of these, so that one frame serves them all.
OFFER_COLUMNS = ("plant", "firm", "date", "time", *_DEFAULTS, "cost_cop_kwh")
_KEYS = ["date", "plant"]
_LIMITS = ("max_mw", "min_mw")
_REQUIRED = ("kind", "bid_cop_kwh", "max_mw")

Fleets = dict[pd.Timestamp, list[Unit]]


def read_offers(offers: Any, zone: tzinfo | None, dates: pd.Index | None = None) -> pd.DataFrame:
    """In order of date and plant, since equal bids are loaded by name.

    `zone` is the demand's. Offers with no date stand on each of `dates`.
    """
    rows = frames.with_index_as_columns(offers, "offers", ["plant", "bid_cop_kwh", "max_mw"])
    frames.require_known_columns(rows, "offers", OFFER_COLUMNS)
    if rows.empty:
        raise InputError("offers has no rows.")
    rows["plant"] = frames.names_as_text(rows["plant"], "offers: plant")
    if "time" in rows:
        if "date" in rows:
            raise InputError("offers has both time and date. Give only one.")
        times = frames.read_times(rows["time"], "offers: time")
        if (times.tz is None) != (zone is None):
            raise InputError("Only one of offers and demand_mw has a time zone.")
        times = times.tz_convert(zone) if zone else times
        rows = rows.assign(time=times, date=times.tz_localize(None).normalize())
    elif "date" in rows or dates is None:
        frames.require_columns(rows, "offers", ["date"])
        rows["date"] = frames.read_dates(rows["date"], "offers: date")
    else:
        frames.require_once(rows[["plant"]], "offers")
        rows = rows.merge(dates.to_frame(name="date"), how="cross")
    keys = ["time", "plant"] if "time" in rows else _KEYS
    frames.require_once(rows[keys], "offers")
    return rows.assign(kind=rows.get("kind", "thermal")).sort_values([*_KEYS, keys[0]])


def whole_offers(rows: pd.DataFrame, hours: Mapping[pd.Timestamp, pd.DatetimeIndex]) -> Fleets:
    """The units on each date of `hours`."""
    rows = rows[rows["date"].isin(list(hours))]
    hourly = _hourly_limits(rows, hours) if "time" in rows else {}
    daily = [name for name in _DEFAULTS if name in rows and name not in hourly]
    return _fleets(_daily_cells(rows, daily).assign(**hourly))


def bare_bids(rows: pd.DataFrame) -> Fleets:
    """Units that hold only a bid, for the days of which nothing else is used."""
    return _fleets(once_a_day(rows, "bid_cop_kwh").to_frame().assign(kind="hydro", max_mw=0))


def day_on(date: pd.Timestamp, demand_mw: np.ndarray, fleets: Fleets) -> Day:
    try:
        return Day(demand_mw, fleets[date])
    except InputError as error:
        raise InputError(f"On {date.date()}, {error}") from None


def once_a_day(rows: pd.DataFrame, column: str) -> pd.Series:
    """A column by date and plant, with None for a blank."""
    return _daily_cells(rows, [column])[column]


def _daily_cells(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    first = ~rows.duplicated(_KEYS).to_numpy()
    daily = {}
    for column in columns:
        cells = rows[column].astype(object)
        if rows[column].dtype == object:
            cells = cells.map(_hashable)
        if not first.all():
            codes = pd.factorize(cells)[0]
            if (changed := rows[_KEYS][codes != codes[first][first.cumsum() - 1]]).size:
                where = frames.some(changed.drop_duplicates().itertuples(index=False))
                raise InputError(
                    f"offers: {column} must be the same in all hours of a day, for {where}."
                )
        daily[column] = cells.astype(object).where(cells.notna(), None).to_numpy()[first]
    return pd.DataFrame(daily, pd.MultiIndex.from_frame(rows[_KEYS][first]), dtype=object)


def _hashable(cell: Any) -> Any:
    if isinstance(cell, list | np.ndarray | pd.Series):
        return tuple(np.ravel(cell).tolist())
    return cell if pd.api.types.is_hashable(cell) else repr(cell)  # which `Unit` refuses


def _hourly_limits(
    rows: pd.DataFrame, hours: Mapping[pd.Timestamp, pd.DatetimeIndex]
) -> dict[str, pd.Series]:
    every = [time for day in hours.values() for time in day]
    frames.require_known(rows["time"].unique(), "offers", every, "the hours of demand_mw")
    counts = rows.groupby(_KEYS).size()
    needed = [len(hours[date]) for date in counts.index.get_level_values("date")]
    if (short := counts.index[counts.to_numpy() < needed]).size:
        raise InputError(f"offers lacks some hours of {frames.some(short)}. Give a max_mw of 0.")
    limits = rows.set_index(["time", "plant"]).filter(_LIMITS)
    if "min_mw" in limits:
        blank = rows["min_mw"].isna() & (rows["kind"] == "hydro")
        limits["min_mw"] = (
            limits["min_mw"].astype(object).mask(blank.to_numpy(bool, na_value=False), 0)
        )
    ends = counts.cumsum().to_numpy()[:-1]
    return {
        str(name): pd.Series(np.split(values.to_numpy(), ends), counts.index)
        for name, values in frames.frame_numbers(limits, "offers").items()
    }


def _fleets(table: pd.DataFrame) -> Fleets:
    fleets = defaultdict(list)
    columns = table.columns.tolist()
    for (date, plant), cells in zip(table.index, table.to_numpy(object).tolist(), strict=True):
        row = dict(zip(columns, cells, strict=True))
        # A blank is the default in a hydro plant's row, and where the default is to have none.
        given = {
            str(name): cell
            for name, cell in row.items()
            if cell is not None
            or name in _REQUIRED
            or not (row["kind"] == "hydro" or _DEFAULTS[str(name)] in (None, ()))
        }
        try:
            fleets[date].append(Unit(plant, **given))
        except InputError as error:
            raise InputError(f"On {date.date()}, {error}") from None
    return dict(fleets)
