"""Each firm's net position in forward contracts, by hour."""

from dataclasses import dataclass

import pandas as pd

from colmem.errors import InputError
from colmem.inputs import economy
from colmem.inputs.grids import daily_grid, hours_of, read_days
from colmem.market import Store, owner_groups

CONTRACT_TABLES = ("contract_sales", "contract_purchases")
OWN_TABLE = "net_contracts"
CARRY = pd.Timedelta(weeks=52)  # keeps both the season and the weekday


@dataclass(frozen=True)
class NetContracts:
    """The table `net_contracts` where it has a value, and elsewhere sales less purchases.

    The latter is a proxy. A generator's sales include those to its own retailer, so they count the
    group's retail load as far as that retailer has bought it ahead. The rest is unknown.
    A firm with no row on the days read has no column.
    """

    position_mw: pd.DataFrame  # hours by firm: an owner group, or else an agent's code
    given: pd.DataFrame  # like `position_mw`: whether the value is from `net_contracts`


def net_contracts(store: Store, start: economy.Date, end: economy.Date) -> NetContracts:
    """Positions from `start` to `end`, both included.

    In an hour when any of a firm's agents has a value in `net_contracts`, their sum is its whole
    position. For the proxy, a day after a table's last takes the latest day of the table that lies
    a multiple of 52 weeks before it. Any other day with no rows raises InputError, unless
    `net_contracts` has every hour of the firms that it names.
    """
    given = _given(store, economy.days_between(start, end))
    try:
        proxy = sales_less_purchases(store, start, end)
    except InputError as error:
        if given.empty or given.isna().any(axis=None):
            raise InputError(f"{error} A whole table {OWN_TABLE} would do instead.") from None
        return NetContracts(given, given.notna())
    if given.empty:
        return proxy
    given, proxy_mw = given.align(proxy.position_mw, axis=1)
    return NetContracts(given.fillna(proxy_mw).fillna(0.0), given.notna())


def sales_less_purchases(store: Store, start: economy.Date, end: economy.Date) -> NetContracts:
    """The proxy alone, whatever `net_contracts` holds."""
    days = economy.days_between(start, end)
    sources = {table: _source_days(store, table, days) for table in CONTRACT_TABLES}
    sales, purchases = (
        _by_firm(store, table, source).set_axis(hours_of(days)) for table, source in sources.items()
    )
    net_mw = sales.sub(purchases, fill_value=0).rename_axis(columns="firm")
    return NetContracts(net_mw, pd.DataFrame(False, net_mw.index, net_mw.columns))


def plant_firms(store: Store, start: economy.Date, end: economy.Date) -> pd.DataFrame:
    """Days by plants: the firm that holds each. A day with no row takes the one before or after."""
    days = economy.days_between(start, end)
    rows = read_days(store, "capacity", days)
    plants = pd.Index(sorted(rows["plant"].unique()))
    rows["firm"] = firms_of(rows["agent"])
    return daily_grid(rows, "firm", days, plants).ffill().bfill()


def firms_of(agents: pd.Series) -> pd.Series:
    return agents.map(owner_groups()).fillna(agents)


def _given(store: Store, days: pd.DatetimeIndex) -> pd.DataFrame:
    """Hours by firms, with NaN in the holes."""
    if OWN_TABLE not in store:
        return pd.DataFrame()
    rows = read_days(store, OWN_TABLE, days).dropna(subset=f"{OWN_TABLE}_mwh")
    return _summed(rows, OWN_TABLE).reindex(hours_of(days)).rename_axis(columns="firm")


def _summed(rows: pd.DataFrame, table: str) -> pd.DataFrame:
    return rows.groupby(["time", firms_of(rows["agent"])])[f"{table}_mwh"].sum().unstack()


def _source_days(store: Store, table: str, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    _, last = store.span(table)
    years_back = -((last - days) // CARRY).to_numpy().clip(max=0)
    return days - pd.to_timedelta(years_back * CARRY.days, unit="D")


def _by_firm(store: Store, table: str, days: pd.DatetimeIndex) -> pd.DataFrame:
    wide = _summed(store.read(table, days.min(), days.max()), table)
    if len(lacking := days.difference(pd.DatetimeIndex(wide.index).normalize().unique())):
        raise InputError(
            f"{store.path}: the table {table} has no rows for {len(lacking)} of the days needed, "
            f"the first being {lacking[0].date()}. Import those days or choose others."
        )
    return wide.reindex(hours_of(days)).fillna(0.0)
