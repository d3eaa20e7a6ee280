"""Hourly availability with its holes filled, and the rule that filled each hour."""

from enum import IntEnum

import numpy as np
import pandas as pd


class Fill(IntEnum):
    """Where an hour's availability came from."""

    DECLARED = 0
    REAL = 1
    OUTAGE = 2
    CAPACITY = 3


def fill_availability(
    declared_mw: np.ndarray, real_mw: np.ndarray, capacity_mw: np.ndarray, false_zero: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Availability and its `Fill`, for one calendar year of days by plants by hours.

    `capacity_mw` and `false_zero` are days by plants. An hour takes the first of: the declared
    value; the real availability; zero, where the absence itself marks an outage; the capacity.
    Some years' files leave out the row of a plant that declared nothing. They are known by
    having no all-zero row, and in them a plant that declares on other days is out when absent.
    In a spell of false zeros only the declaration is doubted: a real availability of zero stands.
    """
    doubted = false_zero[:, :, None]
    declared_mw = np.where(doubted & (declared_mw == 0), np.nan, declared_mw)
    declared = ~np.isnan(declared_mw)

    omits_zero_rows = not (declared_mw == 0).all(axis=2).any()
    has_row = declared.any(axis=2)
    # A day on which nobody declares is a gap in the file, not a blackout.
    absent = ~has_row & has_row.any(axis=0) & has_row.any(axis=1, keepdims=True)
    outage = (omits_zero_rows & absent)[:, :, None] & ~doubted

    cases = [declared, ~np.isnan(real_mw), np.broadcast_to(outage, declared.shape)]
    capacity = np.nan_to_num(capacity_mw)[:, :, None]
    return (
        np.select(cases, [declared_mw, real_mw, 0.0], capacity),
        np.select(cases, [Fill.DECLARED, Fill.REAL, Fill.OUTAGE], Fill.CAPACITY).astype(np.int8),
    )


def best_availability(
    commercial_mw: np.ndarray,
    declared_mw: np.ndarray,
    offered_mw: np.ndarray,
    real_mw: np.ndarray,
    capacity_mw: np.ndarray,
    false_zero: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As `fill_availability`, with two more sources. Also how far real availability fell short.

    Commercial availability comes first, and already allows for outages. The offer files' comes
    after the declared. Both are published for the hour, so their `Fill` is `DECLARED`.
    """
    # The rule for absent rows judges one series' habits, so the series are not mixed for it.
    judged_mw = commercial_mw if np.isnan(declared_mw).all() else declared_mw
    available_mw, fill = fill_availability(judged_mw, real_mw, capacity_mw, false_zero)
    commercial = ~np.isnan(commercial_mw)
    offered = ~np.isnan(offered_mw) & (fill != Fill.DECLARED)
    available_mw = np.select([commercial, offered], [commercial_mw, offered_mw], available_mw)
    fill[commercial | offered] = Fill.DECLARED
    outage_mw = np.where(commercial, 0.0, np.nan_to_num(available_mw - real_mw).clip(0))
    return available_mw, fill, outage_mw


def without_blackouts(available_mw: np.ndarray, bids: np.ndarray) -> np.ndarray:
    """NaN in hours with only zeros, for most plants that bid: those are not yet published.

    `bids` is days by plants. A table of a few plants keeps its zeros.
    """
    zeros = ((available_mw == 0) & bids[:, :, None]).sum(axis=1)
    blackout = (2 * zeros > bids.sum(axis=1, keepdims=True)) & ~(available_mw > 0).any(axis=1)
    return np.where(blackout[:, None], np.nan, available_mw)


def false_zero_grid(spells: pd.DataFrame, days: pd.DatetimeIndex, plants: pd.Index) -> np.ndarray:
    """Days by plants: true within the listed spells (`plant`, `first`, `last`)."""
    grid = np.zeros((len(days), len(plants)), dtype=bool)
    for plant, first, last in spells[["plant", "first", "last"]].itertuples(index=False):
        grid |= np.outer((days >= first) & (days <= last), plants == plant)
    return grid
