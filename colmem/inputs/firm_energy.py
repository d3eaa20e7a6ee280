"""Firm-energy obligations and net contract positions: the user's tables, else stand-ins."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.capacity.offers import Offers
from colmem.errors import InputError
from colmem.inputs.contracts import CONTRACT_TABLES, net_contracts
from colmem.inputs.grids import HOURS, daily_grid, read_days
from colmem.inputs.labels import input_label
from colmem.market import Store, owner_groups
from colmem.paths import DATA


@dataclass(frozen=True)
class Positions:
    """A quantity by firm, and how much of it is a stand-in."""

    by_firm: pd.DataFrame
    assumed_share: float  # of the plant-days or firm-hours
    label: str


def capacity_assumptions() -> pd.DataFrame:
    """Each assumed number by name, with its plausible range, unit and source."""
    return pd.read_csv(DATA / "capacity_assumptions.csv", index_col="name")


def firm_energy(store: Store, offers: Offers, hydro_multiplier: float = 1) -> Positions:
    """MWh, days by firms, for the plants that bid and before App. A's scaling.

    A plant and day that the table `firm_energy` lacks gets a share of its capacity. The multiplier
    acts only on that stand-in. Plants that do not bid are taken to owe what they produce.
    """
    values, firms = capacity_assumptions()["value"], offers.firms
    share = np.full(offers.firm.shape, values["hydro_firm_share"])
    for firm in firms:
        if f"{firm}.hydro_firm_share" in values:
            share[offers.held_by(firm)] = values[f"{firm}.hydro_firm_share"]
    share = np.where(offers.thermal, values["thermal_firm_share"], hydro_multiplier * share)
    given = np.full(share.shape, np.nan)
    if "firm_energy" in store and len(rows := read_days(store, "firm_energy", offers.days)):
        given = daily_grid(rows, "firm_energy_mwh", offers.days, offers.plants).to_numpy(float)
    mwh = np.where(np.isnan(given), HOURS * share * offers.capacity_mw, given)
    by_firm = {firm: (mwh * offers.held_by(firm)).sum(axis=1) for firm in firms}
    assumed = float(np.isnan(given)[offers.firm != ""].mean())
    label = input_label(store, "firm_energy", "capacity", assumed=assumed > 0)
    return Positions(pd.DataFrame(by_firm, offers.days), assumed, label)


def contract_positions(
    store: Store, hours: pd.DatetimeIndex, firms: Sequence[str], multiplier: float = 1
) -> Positions:
    """MW, hours by firms: the table `net_contracts`, else sales less purchases.

    A firm's position is the sum over its agents that have a value in that hour. The multiplier
    acts only on the stand-in.
    """
    position = pd.DataFrame(np.nan, hours, list(firms))
    if "net_contracts" in store:
        rows = read_days(store, "net_contracts", hours).dropna()
        owner = rows["agent"].map(owner_groups()).fillna(rows["agent"])
        given = rows.groupby(["time", owner])["net_contracts_mwh"].sum().unstack()
        position = given.reindex(index=hours, columns=list(firms)).astype(float)
    holes = position.isna()
    tables = ["net_contracts"]
    if holes.any(axis=None):
        lacking = hours[holes.any(axis=1)]
        if not all(table in store for table in CONTRACT_TABLES):
            raise InputError(
                f"{store.path}: {holes.any().idxmax()} has no net contract position for some "
                f"hours from {lacking[0]}. Import net_contracts, or both of {CONTRACT_TABLES}."
            )
        proxy = net_contracts(store, lacking[0], lacking[-1]).position_mw
        position = position.fillna(multiplier * proxy.reindex_like(position).fillna(0.0))
        tables += CONTRACT_TABLES
    assumed = float(holes.to_numpy().mean())
    return Positions(position, assumed, input_label(store, *tables, assumed=assumed > 0))
