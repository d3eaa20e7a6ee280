"""The store's economic series by day. A missing day or table is NaN, for the caller to report."""

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.market import Store
from colmem.market.store import Date, parse_day

REFORM = pd.Timestamp("2009-08-01")  # unit commitment and start-up bids begin
EL_NINO_C = 0.5  # NOAA's threshold for the Oceanic Niño Index
FIRST_DAY, LAST_FITTED_DAY = pd.Timestamp("2000-01-01"), pd.Timestamp("2012-12-31")


def days_between(start: Date, end: Date) -> pd.DatetimeIndex:
    days = pd.date_range(parse_day(start), parse_day(end), name="date", unit="us")
    if days.empty:
        raise InputError(f"The first day, {start}, is after the last, {end}.")
    return days


def calendar_around(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """These days and all that a mean or a fit reads, so that no value depends on the range."""
    return days_between(min(days[0], FIRST_DAY), max(days[-1], LAST_FITTED_DAY))


def exchange_rate(store: Store, days: pd.DatetimeIndex) -> pd.Series:
    return series(store, "exchange_rate", "cop_per_usd").reindex(days)


def monthly(store: Store, table: str, column: str, days: pd.DatetimeIndex) -> pd.Series:
    return by_day(series(store, table, column), days)


def series(store: Store, table: str, column: str) -> pd.Series:
    """One column of a table whose key is a day or a month."""
    if table not in store:
        return pd.Series(np.nan, pd.DatetimeIndex([]))
    rows = store.read(table)
    return rows.set_index(rows.columns[0])[column]


def by_day(by_month: pd.Series, days: pd.DatetimeIndex) -> pd.Series:
    return by_month.reindex(days.to_period("M").to_timestamp()).set_axis(days)


def held(values: pd.DataFrame, days: pd.DatetimeIndex, for_days: int) -> pd.DataFrame:
    """Each dated value until the next in its column, for at most `for_days` days."""
    lead_in = pd.date_range(days[0] - pd.Timedelta(days=for_days), days[-1], unit="us")
    return values.reindex(lead_in).ffill(limit=for_days - 1).reindex(days)
