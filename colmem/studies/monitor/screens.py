"""The standard screens for market power, as functions of a period's offers."""

import numpy as np
import pandas as pd

from colmem.capacity.offers import OfferArrays
from colmem.capacity.residual import ability

BAND = 0.05  # of the scarcity price: how near to it a bunched bid is
RATIO_EDGES = np.arange(0, 2 + BAND / 2, BAND).round(2)


def firm_mw(offers: OfferArrays, plant_mw: np.ndarray) -> pd.DataFrame:
    """Hours by firms, from days by plants by hours."""
    totals = {firm: offers.total(plant_mw, offers.held_by(firm)).ravel() for firm in offers.firms}
    return pd.DataFrame(totals, offers.hours).rename_axis(columns="firm")


def shares_pct(mw: pd.DataFrame) -> pd.DataFrame:
    return 100 * mw.div(mw.sum(axis=1), axis=0)


def hhi(mw: pd.DataFrame) -> pd.Series:
    """The Herfindahl-Hirschman index of each row: the sum of squared shares, up to 10,000."""
    return (shares_pct(mw) ** 2).sum(axis=1, min_count=1)


def residual_supply_index(offers: OfferArrays, sold_mw: pd.DataFrame | None = None) -> pd.DataFrame:
    """Hours by firms: all supply less what the firm could withhold, over demand (Sheffrin 2002).

    A firm gains nothing by withholding what it has sold forward, so `sold_mw` counts as supply.
    """
    available = firm_mw(offers, offers.max_mw)
    free = available if sold_mw is None else (available - sold_mw.clip(lower=0)).clip(lower=0)
    demand = pd.Series(offers.demand_mw.ravel(), offers.hours)
    return free.rsub(available.sum(axis=1), axis=0).div(demand.where(demand > 0), axis=0)


def pivotal_hours(index: pd.DataFrame) -> pd.DataFrame:
    """By firm. A firm is pivotal in an hour if its residual supply index is below one."""
    pivotal = index < 1
    return pd.DataFrame(
        {
            "pivotal_hours": pivotal.sum(),
            "pivotal_pct": 100 * pivotal.mean(),
            "mean_index": index.mean(),
            "lowest_index": index.min(),
        }
    )


def cases_by_firm(offers: OfferArrays, scarcity_price_cop_kwh: pd.Series) -> pd.DataFrame:
    """Hours by firms: the case of `ability`."""
    cases = {firm: ability(offers, firm, scarcity_price_cop_kwh)["case"] for firm in offers.firms}
    return pd.DataFrame(cases).rename_axis(columns="firm")


def bid_ratios(offers: OfferArrays, scarcity_price_cop_kwh: pd.Series) -> pd.DataFrame:
    """The `firm` and the bid's `ratio` to the scarcity price, for each available plant and day."""
    ratio = offers.bid_cop_kwh / scarcity_price_cop_kwh.reindex(offers.days).to_numpy()[:, None]
    offered = offers.max_mw.any(axis=2)
    # Rounded so that a bid on a band's edge does not fall either way by chance.
    return pd.DataFrame({"firm": offers.firm[offered], "ratio": ratio[offered].round(9)})


def bunching(ratios: pd.DataFrame) -> pd.DataFrame:
    """By firm. A bid equal to the scarcity price is under it, since it triggers nothing."""
    marks = {
        "bids": True,
        "just_under": ratios["ratio"].between(1 - BAND, 1, inclusive="right"),
        "just_over": ratios["ratio"].between(1, 1 + BAND, inclusive="right"),
    }
    counts = pd.DataFrame(marks).groupby(ratios["firm"]).sum()
    counts["just_under_pct"] = 100 * counts["just_under"] / counts["bids"]
    return counts.sort_values("bids", ascending=False, kind="stable")


def ratio_histogram(ratios: pd.DataFrame) -> pd.DataFrame:
    """Bids in each band of the ratio, up to twice the scarcity price."""
    counts = pd.cut(ratios["ratio"], RATIO_EDGES.tolist(), include_lowest=True).value_counts(
        sort=False
    )
    edges = {"above_ratio": RATIO_EDGES[:-1], "up_to_ratio": RATIO_EDGES[1:]}
    return pd.DataFrame(edges).assign(bids=counts.to_numpy())


def markups(offers: OfferArrays, cost_cop_kwh: pd.DataFrame) -> pd.DataFrame:
    """By firm and technology, weighted by availability. Costs are hours by plants."""
    hourly = cost_cop_kwh.reindex(index=offers.hours, columns=offers.plants).to_numpy()
    cost = hourly.reshape(len(offers.days), -1, len(offers.plants)).transpose(0, 2, 1)
    mwh = offers.max_mw.sum(axis=2)
    offered = mwh > 0
    rows = pd.DataFrame(
        {
            "firm": offers.firm[offered],
            "technology": np.where(offers.thermal, "thermal", "hydro")[offered],
            "mwh": mwh[offered],
            "bid": (mwh * offers.bid_cop_kwh)[offered],
            "cost": (offers.max_mw * cost).sum(axis=2)[offered],
        }
    )
    sums = rows.groupby(["firm", "technology"]).sum().sort_values("mwh", ascending=False)
    margin = sums["bid"] - sums["cost"]
    return pd.DataFrame(
        {
            "available_mw": sums["mwh"] / len(offers.hours),
            "bid_cop_kwh": sums["bid"] / sums["mwh"],
            "cost_cop_kwh": sums["cost"] / sums["mwh"],
            "markup_cop_kwh": margin / sums["mwh"],
            "markup_pct": 100 * margin / sums["bid"].where(sums["bid"] > 0),
        }
    )
