"""From a long frame of offers to each day's units and their owners."""

from collections import defaultdict
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from colmem.bidding.columns import (
    finite_numbers,
    flat,
    names_as_text,
    require_once,
    some_places,
    whole_days,
)
from colmem.dispatch import Unit
from colmem.errors import InputError

_KEYS = ["date", "plant"]
_HOURLY = ("max_mw", "min_mw")
_SETTINGS = [field.name for field in fields(Unit) if field.name != "name"]
_ALWAYS_READ = ("kind", "bid_cop_kwh", *_HOURLY)

Fleets = dict[pd.Timestamp, list[Unit]]


def offer_rows(offers: Any) -> pd.DataFrame:
    """With dates and names cleaned, and in order: equal bids are loaded by name."""
    rows = flat(offers, "offers", [*_KEYS, "firm", "bid_cop_kwh", "max_mw"])
    if rows.empty:
        raise InputError("offers has no rows.")
    rows = rows.assign(
        date=whole_days(rows["date"], "offers"), plant=names_as_text(rows["plant"], "offers: plant")
    )
    keys = [*_KEYS, "hour"] if "hour" in rows else _KEYS
    require_once(rows[keys], "offers")
    return rows.sort_values(_KEYS)


def owners(rows: pd.DataFrame) -> pd.Series:
    """The firm, by date and plant."""
    firm = _once_a_day(rows, "firm")
    if firm.hasnans:
        raise InputError(f"offers has no firm for {some_places(firm.index[firm.isna()])}.")
    return pd.Series(names_as_text(firm, "offers: firm"), firm.index)


def whole_offers(rows: pd.DataFrame, hours: pd.Index) -> Fleets:
    hourly = _hourly_limits(rows, hours) if "hour" in rows else {}
    daily = {
        name: _once_a_day(rows, name)
        for name in _SETTINGS
        if name in rows.columns.drop(list(hourly))
    }
    table = pd.DataFrame(daily).assign(**hourly)
    return _fleets(table if "kind" in table else table.assign(kind="thermal"))


def bare_bids(rows: pd.DataFrame) -> Fleets:
    """Units that hold only a bid, for the days from which nothing else is drawn."""
    return _fleets(_once_a_day(rows, "bid_cop_kwh").to_frame().assign(kind="hydro", max_mw=0))


def _once_a_day(rows: pd.DataFrame, column: str) -> pd.Series:
    """A column by date and plant, with None for a blank."""
    first = ~rows.duplicated(_KEYS).to_numpy()
    cells = rows[column].astype(object).map(_hashable)
    codes = pd.factorize(cells)[0]
    if (changed := rows[_KEYS][codes != codes[first][first.cumsum() - 1]]).size:
        where = some_places(changed.drop_duplicates().itertuples(index=False))
        raise InputError(f"offers: {column} must be the same in all hours of a day, for {where}.")
    cells = cells[first].astype(object).set_axis(pd.MultiIndex.from_frame(rows[_KEYS][first]))
    return cells.where(cells.notna(), None)


def _hashable(cell: Any) -> Any:
    return tuple(np.ravel(cell).tolist()) if isinstance(cell, list | np.ndarray) else cell


def _hourly_limits(rows: pd.DataFrame, hours: pd.Index) -> dict[str, Any]:
    limits = [name for name in _HOURLY if name in rows]
    values = finite_numbers(rows.set_index(_KEYS)[["hour", *limits]], "offers")
    if (extra := values["hour"][~values["hour"].isin(hours)]).size:
        raise InputError(
            f"offers has the hour {extra.iloc[0]:g}, but demand_mw's hours run from {hours[0]} to "
            f"{hours[-1]}."
        )
    counts = values.groupby(_KEYS).size()
    if (short := counts.index[counts < len(hours)]).size:
        raise InputError(f"offers lacks some hours of {some_places(short)}.")
    values = values.sort_values([*_KEYS, "hour"])
    return {name: values[name].to_numpy().reshape(-1, len(hours)).tolist() for name in limits}


def _fleets(table: pd.DataFrame) -> Fleets:
    fleets = defaultdict(list)
    for (date, plant), row in zip(table.index, table.to_dict("records"), strict=True):
        # A hydro plant's row leaves the thermal columns blank.
        unread = row["kind"] == "hydro"
        given = {
            str(name): cell
            for name, cell in row.items()
            if not (unread and cell is None and name not in _ALWAYS_READ)
        }
        try:
            fleets[date].append(Unit(plant, **given))
        except InputError as error:
            raise InputError(f"offers on {date.date()}: {error}") from None
    return dict(fleets)
