"""Many days' offers side by side, from which any day's pool of beliefs is cut."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets
from colmem.dispatch import Day


@dataclass(frozen=True, eq=False)
class PastDays:
    """Days of one length, whose plants may come and go."""

    dates: pd.DatetimeIndex
    days: dict[pd.Timestamp, Day]  # in the order of `dates`

    @cached_property
    def plants(self) -> pd.Index:
        return pd.Index(sorted({unit.name for day in self.days.values() for unit in day.units}))

    @cached_property
    def offers(self) -> OfferSets:
        """By date and `plants`, with a bid of NaN and no power where a plant made no offer."""
        bid = np.full((len(self.dates), len(self.plants)), np.nan)
        hours = len(self.days[self.dates[0]].demand_mw)
        min_mw, max_mw = np.zeros((2, len(self.dates), hours, len(self.plants)))
        for row, day in enumerate(self.days.values()):
            own, place = OfferSets.of(day), self.places(day)
            bid[row, place] = own.bid_cop_kwh[0]
            min_mw[row][:, place], max_mw[row][:, place] = own.min_mw[0], own.max_mw[0]
        return OfferSets(bid, min_mw, max_mw)

    def places(self, day: Day) -> np.ndarray:
        return self.plants.get_indexer(pd.Index([unit.name for unit in day.units]))

    def pool(self, dates: pd.DatetimeIndex, day: Day) -> OfferSets:
        """What `day`'s units offered on `dates`. One that made no offer then keeps the day's."""
        rows, place = self.dates.get_indexer(dates), self.places(day)
        found = OfferSets(*(values[rows][..., place] for values in vars(self.offers).values()))
        absent, own = np.isnan(found.bid_cop_kwh) | (place < 0), OfferSets.of(day)
        return OfferSets(
            np.where(absent, own.bid_cop_kwh, found.bid_cop_kwh),
            np.where(absent[:, None], own.min_mw, found.min_mw),
            np.where(absent[:, None], own.max_mw, found.max_mw),
        )
