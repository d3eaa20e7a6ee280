"""On the map of fuel prices and excess contracts: the paper's place, and the mechanism's edge."""

import numpy as np
import pandas as pd


def first_reaching(values: pd.Series, level: float) -> float:
    """The least index at which the line through `values` reaches `level`, or else NaN."""
    known = values.dropna().sort_index()
    if not (reached := (known >= level).to_numpy()).any():
        return np.nan
    pair = known.iloc[max(reached.argmax() - 1, 0) : reached.argmax() + 1]
    return float(np.interp(level, pair, pair.index))


def points(cells: pd.DataFrame, their_price_usd_mwh: float) -> pd.DataFrame:
    """The paper's fuel is the multiple that gives its mean price with contracts only."""
    price = (cells["mean_price"] - cells["price_gap"]).groupby("fuel").mean()
    theirs = (
        first_reaching(price, their_price_usd_mwh) if price.min() <= their_price_usd_mwh else np.nan
    )
    names = pd.Index(["Our inputs", "The paper's price level"], name="point")
    return pd.DataFrame({"fuel": [1, theirs], "excess": 1}, names)


def fuel_needed(cells: pd.DataFrame, moved_twh: float) -> pd.Series:
    """By multiple of the excess contracts: the least multiple of fuel that moves so much water."""
    return cells["wet_hydro_strategic"].unstack("excess").apply(first_reaching, level=moved_twh)
