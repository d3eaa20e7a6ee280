"""Whose bid the observed marginal price was."""

import pandas as pd

from colmem.inputs.uplift import MATCH_COP_KWH
from colmem.market import Store

SETTERS = ("hydro", "thermal", "either", "unmatched")


def technology_of(store: Store) -> pd.Series:
    """By plant, the technology that it was last listed with."""
    rows = store.read("capacity", columns=["plant", "technology"]).astype(str)
    return rows.groupby("plant")["technology"].last()


def price_setters(store: Store, bids: pd.DataFrame, marginal_cop_kwh: pd.Series) -> pd.Series:
    """For each hour with a price, one of `SETTERS`.

    An hour is `either`'s if plants of both technologies bid its marginal price, and `unmatched` if
    no hydro or thermal plant did.
    """
    bids = bids.dropna(subset="ideal_bid_cop_kwh").sort_values("ideal_bid_cop_kwh")
    technology = bids["plant"].astype(str).map(technology_of(store))
    prices = marginal_cop_kwh.dropna().sort_values().to_frame("price")
    prices["date"] = pd.DatetimeIndex(prices.index).normalize().astype(bids["date"].dtype)

    def bid_by(kind: str) -> pd.Series:
        nearest = pd.merge_asof(
            prices,
            bids.loc[technology == kind, ["date", "ideal_bid_cop_kwh"]],
            left_on="price",
            right_on="ideal_bid_cop_kwh",
            by="date",
            direction="nearest",
        )
        miss = (nearest["ideal_bid_cop_kwh"] - nearest["price"]).abs()
        return (miss < MATCH_COP_KWH).set_axis(prices.index)

    names = {0: "unmatched", 1: "hydro", 2: "thermal", 3: "either"}
    return (bid_by("hydro") + 2 * bid_by("thermal")).map(names)
