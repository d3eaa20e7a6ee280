"""Generators that another firm controls, which count as that firm from the day it took over.

The capacity models and the monitor follow them. The bidding models do not: these subsidiaries
meet their contracts with plants that do not bid, whose output those models credit to no firm.
"""

from collections.abc import Iterator

import pandas as pd

from colmem.inputs.contracts import NetContracts, plant_firms
from colmem.inputs.economy import Date
from colmem.market import Store
from colmem.reads import data_table


def parents_of(firms: pd.Series, dates: pd.Series) -> pd.Series:
    """Each firm, or its parent on that date."""
    for agent, parent, since in _subsidiaries():
        firms = firms.mask((firms == agent) & (dates >= since), parent)
    return firms


def plant_parents(store: Store, start: Date, end: Date) -> pd.DataFrame:
    """Days by plants: the firm that holds each, or its parent."""
    firms = plant_firms(store, start, end)
    for agent, parent, since in _subsidiaries():
        firms.loc[since:] = firms.loc[since:].mask(firms.loc[since:] == agent, parent)
    return firms


def consolidated(contracts: NetContracts) -> NetContracts:
    """With each subsidiary's position moved to its parent.

    A parent's value in `net_contracts` is the whole group's, so no proxy is added to it.
    """
    position_mw, given = contracts.position_mw.copy(), contracts.given.copy()
    for agent, parent, since in _subsidiaries():
        if agent not in position_mw:
            continue
        if parent not in position_mw:
            position_mw[parent], given[parent] = 0.0, False
        owned = position_mw.index >= since
        position_mw[parent] += position_mw[agent].where(owned & (given[agent] | ~given[parent]), 0)
        position_mw[agent] = position_mw[agent].mask(owned, 0)
    return NetContracts(position_mw, given)


def _subsidiaries() -> Iterator[tuple[str, str, pd.Timestamp]]:
    table = data_table("subsidiaries.csv", ("agent", "parent", "since"), parse_dates=["since"])
    return zip(table["agent"], table["parent"], table["since"], strict=True)
