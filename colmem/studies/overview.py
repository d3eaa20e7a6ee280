"""What a store holds of a period, and the market's observed course over it."""

from typing import Any

import pandas as pd

from colmem.inputs.costs import COST_TABLES
from colmem.inputs.economy import days_between
from colmem.inputs.labels import input_label
from colmem.inputs.records import RECORD_TABLES
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.months import DateLike, Period, clearable


@cached
def days_held(store: Store, start: DateLike, end: DateLike) -> dict[str, Any]:
    """The `first` and `last` day that can be cleared, or None, and the days that are `lacking`."""
    days = days_between(start, end)
    bids = Period.of(store, None, None)
    held = clearable(store, days[(days >= bids.start) & (days <= bids.end)])
    first, last = (str(day.date()) for day in held[[0, -1]]) if len(held) else (None, None)
    return {"first": first, "last": last, "lacking": days.difference(held)}


@cached
def weakest_label(store: Store, *tables: str, assumed: bool = False) -> str:
    return input_label(store, *tables, assumed=assumed)


def simulation_label(store: Store) -> str:
    """The label of a simulation on the store's bids and costs."""
    return input_label(store, *RECORD_TABLES, *COST_TABLES, assumed=True)


@cached
def generation_mix(store: Store, start: DateLike, end: DateLike) -> pd.DataFrame:
    """By month: hydro and thermal shares of ideal generation, %, and the mean spot price."""
    rows = store.read("ideal_generation_by_technology", start, end)
    month = rows["time"].dt.to_period("M").dt.to_timestamp().rename("month")
    energy = rows.groupby([month, rows["technology"].astype(str)])["ideal_generation_mwh"].sum()
    by_technology = energy.unstack()
    shares = 100 * by_technology[["hydro", "thermal"]].div(by_technology.sum(axis=1), axis=0)
    price = store.read("spot_price", start, end).set_index("time")["spot_price_cop_kwh"]
    return shares.assign(spot_price_cop_kwh=price.resample("MS").mean())
