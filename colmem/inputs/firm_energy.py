"""Firm-energy obligations and net contract positions: the user's tables, else stand-ins."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.capacity.offers import OfferArrays
from colmem.errors import InputError
from colmem.inputs.assumptions import assumption_table
from colmem.inputs.contracts import CONTRACT_TABLES, OWN_TABLE, net_contracts
from colmem.inputs.grids import HOURS, daily_grid, read_days
from colmem.inputs.labels import input_label
from colmem.market import Store
from colmem.runs.memory import keep_latest

_net_contracts = keep_latest(2)(net_contracts)  # a study asks again under each multiplier


@dataclass(frozen=True)
class Positions:
    """A quantity by firm, and how much of it is a stand-in."""

    by_firm: pd.DataFrame
    assumed_share: float  # of the plant-days or firm-hours
    label: str


def firm_energy(store: Store, offers: OfferArrays, hydro_multiplier: float = 1) -> Positions:
    """MWh, days by firms, for the plants that bid and before App. A's scaling.

    A plant and day that the table `firm_energy` lacks gets a share of its capacity. The multiplier
    acts only on that stand-in. Plants that do not bid are taken to owe what they produce.
    """
    values, firms = assumption_table("capacity")["value"], offers.firms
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
    """MW, hours by firms: `net_contracts`, with the multiplier on its stand-in only."""
    found = _net_contracts(store, hours[0].normalize(), hours[-1].normalize())
    if found.given.all(axis=None) and (lacking := [f for f in firms if f not in found.given]):
        raise InputError(
            f"{store.path}: {lacking[0]} has no net contract position from {hours[0].date()}. "
            f"Import it into {OWN_TABLE}, or import both of {CONTRACT_TABLES}."
        )
    position = found.position_mw.reindex(index=hours, columns=list(firms), fill_value=0.0)
    given = found.given.reindex(index=hours, columns=list(firms), fill_value=False)
    assumed = float((~given).to_numpy().mean())
    label = input_label(
        store, OWN_TABLE, *(CONTRACT_TABLES if assumed else ()), assumed=assumed > 0
    )
    return Positions(position.where(given, multiplier * position), assumed, label)
