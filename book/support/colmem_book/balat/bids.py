"""What firms would have bid under the old auction, and what their plants cost (§6)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from colmem.bidding.water import reduced_form
from colmem.inputs.bidding_state import MATCHED_ON, market_state, plant_storage
from colmem.inputs.costs import ideal_bids
from colmem.inputs.economy import days_between
from colmem.market import Store
from colmem.runs import cached
from colmem.runs.tasks import Frames
from colmem_book.balat.accounts import as_bid
from colmem_book.martin2017.units import UnitCosts

LEAST_REFERENCE_BIDS = 60


@dataclass(frozen=True, eq=False)
class OldAuctionBids:
    """Frames of days by plants, in COP/kWh, with NaN where a plant has no such number."""

    actual: pd.DataFrame
    hydro: pd.DataFrame  # the reduced form
    cost: pd.DataFrame  # of the thermal units that are identified
    thermal: pd.DataFrame  # their bids by eq. 28

    @property
    def all_bids(self) -> pd.DataFrame:
        """A thermal unit whose cost is not identified keeps its actual bid."""
        return self.thermal.fillna(self.hydro).fillna(self.actual)

    @property
    def all_costs(self) -> pd.DataFrame:
        """Water costs its reduced form (eq. 8), and an unidentified unit its actual bid."""
        return self.cost.fillna(self.hydro).fillna(self.actual)

    def with_costs(self, cost: pd.DataFrame) -> Self:
        """Other thermal costs, passed into bids with each markup held."""
        cost = cost.fillna(self.cost).where(self.cost.notna())
        return replace(self, cost=cost, thermal=self.thermal + cost - self.cost)


def daily_costs(found: UnitCosts, actual: pd.DataFrame) -> pd.DataFrame:
    """Identified units' marginal costs, shaped like `actual`, and NaN for the other plants.

    A day that was not estimated takes the next that was, or else the last.
    """
    cost = found.daily["cost_cop_kwh"].unstack("plant")
    cost = cost.reindex(cost.index.union(actual.index)).bfill().ffill()
    return cost.reindex_like(actual).where(actual.notna())


def matching_state(store: Store, *spans: Sequence[str]) -> pd.DataFrame:
    """The fuel-oil price, the stock of water and the inflow, on the days of the spans."""
    return pd.concat(market_state(store, days_between(*span))[MATCHED_ON] for span in spans)


@cached
def hydro_bids(store: Store, window: Sequence[str], reference: Sequence[str]) -> Frames:
    """Each hydro plant's reduced form, shaped like the actual bids.

    It is fitted on the `window`, on the `reference` days, or `monthly`: on the window, with an
    effect for each month.
    """
    market = as_bid(store, window)
    actual, plants = market.actual, market.actual.columns[~market.thermal]
    spans = days_between(*reference), days_between(*window)
    state = matching_state(store, reference, window)
    state = state.assign(**state[["fuel_oil_usd_mbtu", "inflow_mwh"]].apply(np.log))
    filled = pd.concat(stored / full for stored, full in (plant_storage(store, d) for d in spans))
    earlier = ideal_bids(store, spans[0], plants).reindex(columns=plants)
    months = pd.get_dummies(spans[1].to_period("M"), dtype=float).set_axis(spans[1]).iloc[:, 1:]
    new, old, monthly = {}, {}, {}
    for plant in plants:
        own = filled[plant].fillna(filled[plant].mean()) if plant in filled else 0.0
        known = state.assign(own_stock=own)
        new[plant] = old[plant] = reduced_form(actual[plant], known)
        monthly[plant] = reduced_form(actual[plant], known.join(months, how="right"))
        if earlier[plant].count() >= LEAST_REFERENCE_BIDS:
            old[plant] = reduced_form(earlier[plant], known)
    return {
        name: pd.DataFrame(bids).reindex_like(actual).where(actual.notna())
        for name, bids in (("window", new), ("reference", old), ("monthly", monthly))
    }
