"""The instrument sets of §5d, by hour."""

import numpy as np
import pandas as pd

from colmem.inputs.contracts import OWN_TABLE, net_contracts, plant_firms
from colmem.inputs.grids import HOURS, daily_grid, hourly_grid, hours_of, read_days
from colmem.market import Store
from colmem.output.design import standard_powers
from colmem.output.terms import shifts

ORDER = 5


def inflow_instruments(store: Store, days: pd.DatetimeIndex) -> pd.DataFrame:
    """Each river's inflow, powers of the log total on three days, and that total by hour.

    Only rivers that are measured on every day count, so that the total has no break.
    """
    hours = hours_of(days)
    rows = read_days(store, "inflows", days)
    rivers = rows.pivot(index="date", columns="river", values="inflow_m3_s").dropna(how="all")
    rivers = rivers.dropna(axis=1).reindex(hours.normalize()).set_axis(hours)
    total = rivers.sum(axis=1)
    daily = shifts(np.log(total.where(total > 0))).iloc[:, 3:]
    powers = standard_powers(daily.set_axis(["today", "yesterday", "tomorrow"], axis=1), ORDER)
    by_hour = {f"today_hour_{h}": powers["today"] * (hours.hour == h) for h in range(1, HOURS)}
    return pd.concat([standard_powers(rivers, 1), powers, pd.DataFrame(by_hour)], axis=1)


def net_contracts_mwh(store: Store, days: pd.DatetimeIndex, plants: list[str]) -> pd.DataFrame:
    """Hours by plants: the position of that day's firm where `net_contracts` has it, and
    elsewhere the contract sales less purchases of the plant's own agent.
    """
    net = _sales_less_purchases_mwh(store, days, plants)
    if OWN_TABLE not in store or read_days(store, OWN_TABLE, days).empty:
        return net
    found = net_contracts(store, days[0], days[-1])
    given = found.position_mw.where(found.given)
    firms = plant_firms(store, days[0], days[-1])[plants].to_numpy().repeat(HOURS, axis=0)
    for firm, position_mw in given.items():
        known = (firms == firm) & position_mw.notna().to_numpy()[:, None]
        net = net.mask(known, position_mw, axis=0)
    return net


def _sales_less_purchases_mwh(
    store: Store, days: pd.DatetimeIndex, plants: list[str]
) -> pd.DataFrame:
    """An agent with no row has no contracts, unless no agent has sales in that hour."""
    hours = hours_of(days)
    if "contract_sales" not in store:
        return pd.DataFrame(np.nan, hours, plants)
    owners = daily_grid(read_days(store, "capacity", days), "agent", days, pd.Index(plants))
    owners = owners.ffill().bfill()
    agents = pd.Index(pd.unique(owners.to_numpy().ravel()))
    net = np.zeros((len(days), len(agents), HOURS))
    for table, sign in (("contract_sales", 1), ("contract_purchases", -1)):
        net += sign * np.nan_to_num(
            hourly_grid(store, table, f"{table}_mwh", days, "agent", agents)
        )
    columns = {
        plant: net[np.arange(len(days)), agents.get_indexer(pd.Index(owners[plant]))].ravel()
        for plant in plants
    }
    reported = store.read("contract_sales", days[0], days[-1], ["time"])["time"].unique()
    return pd.DataFrame(columns, hours)[hours.isin(reported)].reindex(hours)


def contract_instruments(net_mwh: pd.Series) -> pd.DataFrame:
    """One instrument for each markup term, built in the same way."""
    return standard_powers(shifts(net_mwh), ORDER).add_prefix("contracts_")
