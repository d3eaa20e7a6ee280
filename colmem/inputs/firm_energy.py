"""Firm-energy obligations and net contract positions.

Each comes from the first source that has it: the user's table, a firm's plotted monthly mean, or a
proxy. No two are ever added for the same plant or firm.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from colmem.capacity.offers import OfferArrays
from colmem.errors import InputError
from colmem.inputs.assumptions import assumption_table
from colmem.inputs.contracts import CONTRACT_TABLES, OWN_TABLE, net_contracts, sales_less_purchases
from colmem.inputs.grids import HOURS, daily_grid, read_days
from colmem.inputs.labels import input_label
from colmem.inputs.plotted import months_of, plotted_positions_mw, plotted_shares, whole_months
from colmem.inputs.subsidiaries import consolidated
from colmem.market import Store, plant_names
from colmem.runs.memory import keep_latest

# A study asks again under each multiplier.
_net_contracts = keep_latest(2)(net_contracts)
_sales_less_purchases = keep_latest(2)(sales_less_purchases)


@dataclass(frozen=True)
class Positions:
    """A quantity by firm, and how much of it is not from the user's table."""

    by_firm: pd.DataFrame
    assumed_share: float  # of the plant-days or firm-hours
    label: str


def firm_energy(
    store: Store, offers: OfferArrays, hydro_multiplier: float = 1, *, monthly_shares: bool = True
) -> Positions:
    """MWh, days by firms, for the plants that bid and before App. A's scaling.

    A plant and day that the table `firm_energy` lacks gets a share of its capacity, which follows
    the plotted `monthly_shares`. The multiplier acts only on that proxy. Plants that do not bid
    are taken to owe what they produce.
    """
    values, firms = assumption_table("capacity")["value"], offers.firms
    share = np.full(offers.firm.shape, values["hydro_firm_share"])
    for firm in firms:
        if f"{firm}.hydro_firm_share" in values:
            share[offers.held_by(firm)] = values[f"{firm}.hydro_firm_share"]
    proxy_mw = np.where(offers.thermal, values["thermal_firm_share"], share) * offers.capacity_mw
    if monthly_shares:
        proxy_mw = _at_plotted_shares(proxy_mw, offers)
    proxy_mw = np.where(offers.thermal, 1, hydro_multiplier) * proxy_mw
    given = _given_mwh(store, offers)
    mwh = np.where(np.isnan(given), HOURS * proxy_mw, given)
    by_firm = {firm: (mwh * offers.held_by(firm)).sum(axis=1) for firm in firms}
    assumed = float(np.isnan(given)[offers.firm != ""].mean())
    label = input_label(store, "firm_energy", "capacity", assumed=assumed > 0)
    return Positions(pd.DataFrame(by_firm, offers.days), assumed, label)


def plotted_firm_energy_mwh(store: Store, offers: OfferArrays) -> pd.DataFrame:
    """Days by firms: a firm's whole scaled obligation, with its month's shared out as demand is.

    It is NaN where none is plotted, or where `firm_energy` has any of the firm's bidding plants.
    """
    mwh = HOURS * plotted_positions_mw("firm_energy_mw", offers.days, offers.firms)
    plotted = mwh.dropna(how="all").dropna(how="all", axis=1)
    if plotted.empty:
        return mwh
    given = ~np.isnan(_given_mwh(store, offers))
    for firm in plotted.columns:
        mwh.loc[(given & offers.held_by(firm)).any(axis=1), firm] = np.nan
    span = whole_months(pd.DatetimeIndex(plotted.index))
    rows = store.read("ideal_generation_by_technology", *span)
    daily = rows.groupby(rows["time"].dt.normalize())["ideal_generation_mwh"].sum()
    shape = daily / daily.groupby(months_of(pd.DatetimeIndex(daily.index))).transform("mean")
    return mwh.mul(shape.reindex(offers.days), axis=0)


def contract_positions(
    store: Store,
    hours: pd.DatetimeIndex,
    firms: Sequence[str],
    multiplier: float = 1,
    *,
    plotted: bool = True,
) -> Positions:
    """MW, hours by firms with their subsidiaries. The multiplier acts only on the proxy."""
    found = _net_contracts(store, hours[0].normalize(), hours[-1].normalize())
    if found.given.all(axis=None) and (lacking := [f for f in firms if f not in found.given]):
        raise InputError(
            f"{store.path}: {lacking[0]} has no net contract position from {hours[0].date()}. "
            f"Import it into {OWN_TABLE}, or import both of {CONTRACT_TABLES}."
        )
    multiplied = found.position_mw.where(found.given, multiplier * found.position_mw)
    found = consolidated(replace(found, position_mw=multiplied))
    position = found.position_mw.reindex(index=hours, columns=list(firms), fill_value=0.0)
    given = found.given.reindex(index=hours, columns=list(firms), fill_value=False)
    if plotted:
        mean_mw = plotted_positions_mw("contracts_mw", hours, firms).mask(given).dropna(how="all")
        if not mean_mw.empty:
            position.update(mean_mw + _within_month_mw(store, mean_mw))
    assumed = float((~given).to_numpy().mean())
    label = input_label(
        store, OWN_TABLE, *(CONTRACT_TABLES if assumed else ()), assumed=assumed > 0
    )
    return Positions(position, assumed, label)


def _given_mwh(store: Store, offers: OfferArrays) -> np.ndarray:
    """Days by plants, with NaN where the table `firm_energy` has no value."""
    if "firm_energy" in store and len(rows := read_days(store, "firm_energy", offers.days)):
        return daily_grid(rows, "firm_energy_mwh", offers.days, offers.plants).to_numpy(float)
    return np.full(offers.firm.shape, np.nan)


def _at_plotted_shares(mw: np.ndarray, offers: OfferArrays) -> np.ndarray:
    """Days by plants, rescaled so that each kind of firm owes its plotted share of its capacity.

    A hydro firm has mostly hydro capacity that day. The series is of Colombia's listed plants, so
    any other keeps its value, as does a month outside the series.
    """
    hydro_firm = np.zeros(mw.shape, bool)
    excess_mw = np.where(offers.thermal, -1, 1) * offers.capacity_mw
    for firm in offers.firms:
        held = offers.held_by(firm)
        hydro_firm |= held & ((excess_mw * held).sum(axis=1, keepdims=True) > 0)
    listed, shares = offers.plants.isin(plant_names()), plotted_shares(offers.days)
    for kind, members in (("hydro", hydro_firm & listed), ("thermal", ~hydro_firm & listed)):
        owed_mw = shares[kind] * (offers.capacity_mw * members).sum(axis=1)
        factor = (owed_mw / (mw * members).sum(axis=1)).fillna(1.0).to_numpy()
        mw = np.where(members, factor[:, None] * mw, mw)
    return mw


def _within_month_mw(store: Store, like: pd.DataFrame) -> pd.DataFrame:
    """How far sales less purchases are from their month's mean, for these hours and firms."""
    hours = pd.DatetimeIndex(like.index)
    try:
        proxy = _sales_less_purchases(store, *whole_months(hours))
    except InputError:  # the store has only part of a month
        proxy = _sales_less_purchases(store, hours[0].normalize(), hours[-1].normalize())
    mw = consolidated(proxy).position_mw.reindex(columns=like.columns, fill_value=0.0)
    return (mw - mw.groupby(months_of(pd.DatetimeIndex(mw.index))).transform("mean")).loc[hours]
