"""What a firm expects its rivals to offer: their offers on other days, resampled (§4.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from colmem.dispatch import Day
from colmem.errors import InputError


@dataclass(frozen=True, eq=False)
class OfferSets:
    """Several sets of offers for the same units: days of a pool, or draws from it."""

    bid_cop_kwh: np.ndarray  # by set and unit
    min_mw: np.ndarray  # by set, hour and unit
    max_mw: np.ndarray

    @classmethod
    def of(cls, day: Day) -> Self:
        min_mw, max_mw = np.empty((2, 1, len(day.demand_mw), len(day.units)))
        for place, unit in enumerate(day.units):
            min_mw[0, :, place], max_mw[0, :, place] = unit.min_mw, unit.max_mw
        return cls(np.array([[unit.bid_cop_kwh for unit in day.units]]), min_mw, max_mw)

    @classmethod
    def joined(cls, parts: Sequence["OfferSets"]) -> Self:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def holding(self, units: np.ndarray, fixed: "OfferSets") -> "OfferSets":
        """These offers, but with those of `fixed` for the units that a mask picks."""
        pairs = zip(vars(fixed).values(), vars(self).values(), strict=True)
        return OfferSets(*(np.where(units, own, drawn) for own, drawn in pairs))


def resample(pool: OfferSets, firms: np.ndarray, draws: int, rng: np.random.Generator) -> OfferSets:
    """In each draw, every firm makes all its offers of one day, drawn apart from other firms'."""
    if draws < 1:
        raise InputError(f"draws is {draws}: it must be 1 or more.")
    names, firm_of_unit = np.unique(firms, return_inverse=True)
    day = rng.integers(len(pool.bid_cop_kwh), size=(draws, len(names)))[:, firm_of_unit]
    unit = np.arange(len(firms))
    limits = (np.moveaxis(mw[day, :, unit], 1, 2) for mw in (pool.min_mw, pool.max_mw))
    return OfferSets(pool.bid_cop_kwh[day, unit], *map(np.ascontiguousarray, limits))


def similar_days(
    state: pd.DataFrame, date: pd.Timestamp, among: pd.DatetimeIndex, count: int
) -> pd.DatetimeIndex:
    """The `count` other days of `among`, on the same weekday, whose state is nearest to `date`'s.

    The distance is Euclidean, with each column in its standard deviations over `among`.
    """
    candidates = among[(among.day_of_week == date.day_of_week) & (among != date)]
    if len(candidates) < count:
        raise InputError(
            f"{date.date()} needs {count} similar days, but its pool has only {len(candidates)} "
            f"other {date.day_name()}s. Lengthen the window or ask for fewer."
        )
    values = state.to_numpy()
    spread = values[state.index.get_indexer(among)].std(axis=0)
    gap = values[state.index.get_indexer(candidates)] - values[state.index.get_loc(date)]
    distance = np.linalg.norm(gap / np.where(spread > 0, spread, 1), axis=1)
    return candidates[np.argsort(distance, kind="stable")[:count]]


def recent_days(date: pd.Timestamp, among: pd.DatetimeIndex, count: int) -> pd.DatetimeIndex:
    """The last `count` days of `among` before `date`, which a bidder could have seen."""
    past = among[among < date].sort_values()
    if len(past) < count:
        raise InputError(f"{date.date()} needs {count} earlier days, but has {len(past)}.")
    return past[-count:]
