"""The observed marginal price and uplift, recovered from the published spot price."""

import numpy as np
import pandas as pd

from colmem.frames import require_columns
from colmem.inputs.economy import REFORM
from colmem.inputs.grids import HOURS

# XM prints prices to six decimals; distinct bids differ by a thousandth or more.
MATCH_COP_KWH = 1e-4
MIN_MATCHED_HOURS = 20


def split_spot_price(spot_price: pd.DataFrame, bids: pd.DataFrame) -> pd.DataFrame:
    """Split each hour's spot price into marginal price and uplift: Camelo et al. (2018), eq. 6.

    .. math:: p_t = p_t^m + I

    The uplift is one number a day, and the marginal price is some plant's ideal bid. So a day's
    uplift is the non-negative shift that puts the most hours on a bid. It is NaN if fewer than 20
    hours match, if two shifts match equally many, as on a day with one price, or if the day lacks
    an hour or its bids. Before the reform it is zero by rule.

    :param spot_price: Rows of the store's table of that name.
    :param bids: Rows of its table of bids, for the same days.
    :returns: A frame of ``spot_price_cop_kwh``, ``marginal_price_cop_kwh`` and ``uplift_cop_kwh``,
        indexed by time.

    >>> import pandas as pd
    >>> from colmem.inputs import split_spot_price
    >>> time = pd.date_range("2010-03-01", periods=24, freq="h")
    >>> spot = pd.DataFrame({"time": time, "spot_price_cop_kwh": [65, 155] * 12})
    >>> bids = pd.DataFrame({"date": time[0], "ideal_bid_cop_kwh": [60, 100, 150]})
    >>> split_spot_price(spot, bids)["uplift_cop_kwh"].unique().tolist()
    [5.0]
    """
    require_columns(spot_price, "spot_price", ["time", "spot_price_cop_kwh"])
    require_columns(bids, "bids", ["date", "ideal_bid_cop_kwh"])
    spot = spot_price.set_index("time")["spot_price_cop_kwh"].dropna()
    date = pd.DatetimeIndex(spot.index).normalize()
    offered = bids.dropna(subset="ideal_bid_cop_kwh").groupby("date")["ideal_bid_cop_kwh"]
    day_bids = {day: np.unique(values) for day, values in offered}
    by_day = {
        day: _day_uplift(prices.to_numpy(), day_bids[day])
        for day, prices in spot[date >= REFORM].groupby(date[date >= REFORM])
        if day in day_bids and len(prices) == HOURS
    }
    uplift = np.where(date < REFORM, 0.0, pd.Series(by_day, dtype=float).reindex(date))
    return spot.to_frame().assign(marginal_price_cop_kwh=spot - uplift, uplift_cop_kwh=uplift)


def _day_uplift(spot: np.ndarray, bids: np.ndarray) -> float:
    prices, hours = np.unique(spot, return_counts=True)
    shifts = prices[:, None] - bids
    candidates = np.unique(shifts[shifts > -MATCH_COP_KWH])
    on_a_bid = (np.abs(shifts - candidates[:, None, None]) < MATCH_COP_KWH).any(axis=2)
    matched = on_a_bid @ hours
    if not matched.size or matched.max() < MIN_MATCHED_HOURS:
        return np.nan
    best = candidates[matched == matched.max()]
    if np.ptp(best) > 2 * MATCH_COP_KWH:
        return np.nan
    uplift = float(np.median(best))
    return uplift if uplift > MATCH_COP_KWH else 0.0
