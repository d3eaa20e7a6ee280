"""The series that §5d takes as instruments, by hour."""

import numpy as np
import pandas as pd

from colmem.inputs.contracts import OWN_TABLE, net_contracts, plant_firms
from colmem.inputs.grids import HOURS, daily_grid, hourly_grid, hours_of, read_days
from colmem.market import Store


def river_flows_m3_s(store: Store, days: pd.DatetimeIndex) -> pd.DataFrame:
    """Hours by rivers. Only those measured on every day count, so that their total has no break."""
    hours, rows = hours_of(days), read_days(store, "inflows", days)
    rivers = rows.pivot(index="date", columns="river", values="inflow_m3_s").dropna(how="all")
    return rivers.dropna(axis=1).reindex(hours.normalize()).set_axis(hours).add_prefix("river ")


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
