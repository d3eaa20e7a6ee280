"""A window's dispatch under either rule, and its cost, revenue and payments (eq. 29-30)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from colmem.bidding.outcomes import auction
from colmem.dispatch import clear_days
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs.economy import REFORM
from colmem.inputs.grids import HOURS, hours_of, read_days
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.bidding.history import BidHistory, history
from colmem.studies.simulations import FITTED_STEPS
from colmem.studies.units import BILLION
from colmem.welfare import count_starts

MEASURES = ["cost", "revenue", "payments"]


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Arrays by day, hour and plant, or by two of those, in the order of `actual`."""

    actual: pd.DataFrame  # the actual bids, days by plants, with NaN where a plant made none
    thermal: np.ndarray
    floor_mw: np.ndarray  # in the old auction, which ignores a thermal unit's minimum
    max_mw: np.ndarray
    demand_mw: np.ndarray
    load_mw: np.ndarray  # all ideal generation, which is what pays the spot price
    startup_cop: np.ndarray
    bid_cop_kwh: np.ndarray
    output_mw: np.ndarray
    spot_cop_kwh: np.ndarray

    def by_auction(self, bid_cop_kwh: pd.DataFrame) -> Self:
        """The same days and availability, with these bids, cleared by the old auction."""
        bids = self._aligned(bid_cop_kwh).clip(0)
        output_mw, price, _ = auction(bids, self.floor_mw, self.max_mw, self.demand_mw)
        return replace(self, bid_cop_kwh=bids, output_mw=output_mw, spot_cop_kwh=price)

    def accounts(self, cost_cop_kwh: pd.DataFrame) -> pd.DataFrame:
        """By day, in billion COP. Both `cost` and `revenue` include `startups`, as bid."""
        on = self.output_mw > 0
        was_on = np.concatenate([on[:1, 0], on[:-1, -1]])
        starts = count_starts(on.swapaxes(0, 1).reshape(HOURS, -1), 1 * ~was_on.ravel())
        startups = (starts.reshape(was_on.shape) * self.startup_cop).sum(axis=1)
        energy_kwh = KWH_PER_MWH * self.output_mw.sum(axis=1)
        totals = {
            "cost": (energy_kwh * self._aligned(cost_cop_kwh)).sum(axis=1) + startups,
            "revenue": (energy_kwh * self.bid_cop_kwh).sum(axis=1) + startups,
            "payments": KWH_PER_MWH * (self.spot_cop_kwh * self.load_mw).sum(axis=1),
            "startups": startups,
        }
        return pd.DataFrame(totals, self.actual.index) / BILLION

    def _aligned(self, frame: pd.DataFrame) -> np.ndarray:
        return frame.reindex_like(self.actual).fillna(0).to_numpy()


@cached
def as_bid(
    store: Store,
    window: Sequence[str],
    without: Sequence[str] = FITTED_STEPS,
    startup_multiple: float = 1,
    rule: str = "in_force",
) -> Dispatch:
    """The actual bids, by default under the rule then in force and in the paper's model."""
    past = history(store, pd.Timestamp(window[0]), pd.Timestamp(window[1]), tuple(without), rule)
    if startup_multiple != 1:
        past = _with_scaled_starts(past, startup_multiple)
    offers = past.offers
    output_mw, startup_cop = np.zeros_like(offers.max_mw), np.zeros_like(offers.bid_cop_kwh)
    thermal = np.zeros(len(past.plants), bool)
    for row, (date, day) in enumerate(past.days.items()):
        place = past.places(day)
        output_mw[row][:, place] = past.clearings[date].output_mw
        startup_cop[row, place] = [unit.startup_cop for unit in day.units]
        thermal[place] = [unit.kind == "thermal" for unit in day.units]
    return Dispatch(
        actual=pd.DataFrame(offers.bid_cop_kwh, past.dates, past.plants),
        thermal=thermal,
        floor_mw=np.minimum(offers.min_mw, offers.max_mw) * ~thermal,
        max_mw=offers.max_mw,
        demand_mw=np.array([day.demand_mw for day in past.days.values()]),
        load_mw=load_mw(store, past.dates),
        startup_cop=startup_cop,
        bid_cop_kwh=np.nan_to_num(offers.bid_cop_kwh),
        output_mw=output_mw,
        spot_cop_kwh=np.array([one.spot_price_cop_kwh for one in past.clearings.values()]),
    )


def _with_scaled_starts(past: BidHistory, multiple: float) -> BidHistory:
    """Under the old auction the dispatch stays, and only the accounts change."""
    days = {
        date: replace(
            day, units=[replace(u, startup_cop=multiple * u.startup_cop) for u in day.units]
        )
        for date, day in past.days.items()
    }
    clearings = past.clearings
    if past.dates[0] >= REFORM:
        clearings = dict(zip(days, clear_days(days, engine="fast").clearings.values(), strict=True))
    return BidHistory(past.dates, days, clearings)


def load_mw(store: Store, days: pd.DatetimeIndex) -> np.ndarray:
    """Days by hours."""
    table = "ideal_generation_by_technology"
    rows = read_days(store, table if table in store else "ideal_generation", days)
    return _by_hour(rows.groupby("time")["ideal_generation_mwh"].sum(), days)


def observed_spot(store: Store, days: pd.DatetimeIndex) -> np.ndarray:
    rows = read_days(store, "spot_price", days)
    return _by_hour(rows.set_index("time")["spot_price_cop_kwh"], days)


def _by_hour(values: pd.Series, days: pd.DatetimeIndex) -> np.ndarray:
    return values.reindex(hours_of(days)).to_numpy().reshape(-1, HOURS)
