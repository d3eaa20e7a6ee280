"""XM's daily exports, and a screen for days that are too high to believe. No price is read."""

import numpy as np
import pandas as pd

from colmem.inputs.grids import HOURS, read_days
from colmem.market import Store

RECENT_DAYS = 28


def exports_mw(store: Store, days: pd.DatetimeIndex) -> np.ndarray:
    """Each day's mean exports; NaN with no row. In a row, XM leaves no exports blank."""
    if "daily_demand" not in store:
        return np.full(len(days), np.nan)
    exports = read_days(store, "daily_demand", days).set_index("date")["exports_mwh"]
    return exports.fillna(0).reindex(days).to_numpy() / HOURS


def recent_exports_mw(store: Store, days: pd.DatetimeIndex) -> np.ndarray:
    """For each of the consecutive `days`, a row of the `RECENT_DAYS` before it."""
    earlier = pd.date_range(end=days[-1], periods=len(days) + RECENT_DAYS)[:-1]
    return np.lib.stride_tricks.sliding_window_view(exports_mw(store, earlier), RECENT_DAYS)


def screened_exports_mw(published_mw: float, recent_mw: np.ndarray, limit_mw: float) -> float:
    """Exports above the limit give way to the median of the recent days within it.

    If there is no such day, the level has lasted too long to be a slip, and it stands.
    """
    believed_mw = recent_mw[recent_mw <= limit_mw]
    if published_mw <= limit_mw or not believed_mw.size:
        return published_mw
    return float(np.median(believed_mw))
