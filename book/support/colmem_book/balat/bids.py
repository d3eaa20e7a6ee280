"""What firms would have bid under the old auction, and what their plants cost (§6)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from colmem.bidding.matching import Pools, match_days
from colmem.bidding.water import reduced_form
from colmem.inputs.bidding_state import MATCHED_ON, market_state, plant_storage
from colmem.inputs.economy import days_between
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.bidding import belief_days, rule_in_force
from colmem_book.balat.accounts import as_bid
from colmem_book.martin2017.units import UnitCosts

# The reform or its placebo: the days that it simulates, estimates on and draws from.
Case = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class OldAuctionBids:
    """Frames of days by plants, in COP/kWh, with NaN where a plant has no such number."""

    actual: pd.DataFrame
    hydro: pd.DataFrame  # fitted bids, or else the actual ones
    cost: pd.DataFrame  # of thermal units
    thermal: pd.DataFrame  # their bids by eq. 28
    converged: pd.DataFrame  # 1 or 0, for each of those bids

    @classmethod
    def of(
        cls, actual: pd.DataFrame, hydro: pd.DataFrame, cost: pd.DataFrame, search: pd.DataFrame
    ) -> Self:
        """`search` is the table of `best_bids`."""
        found = (search[name].astype(float).unstack() for name in ("bid_cop_kwh", "converged"))
        return cls(actual, hydro, cost, *(one.reindex_like(actual) for one in found))

    @property
    def all_bids(self) -> pd.DataFrame:
        """A thermal unit that has no cost keeps its actual bid."""
        return self.thermal.fillna(self.hydro).fillna(self.actual)

    @property
    def all_costs(self) -> pd.DataFrame:
        """Water costs its bid (eq. 8), and so does a thermal unit that has no cost."""
        return self.cost.fillna(self.hydro).fillna(self.actual)

    def updated(self, other: Self) -> Self:
        """With the other's numbers on the days that it has."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(
            *(pd.concat([old.drop(new.index), new]).sort_index() for old, new in pairs)
        )


def fitted_costs(found: UnitCosts, actual: pd.DataFrame) -> pd.DataFrame:
    """Identified units' marginal costs, shaped like `actual`, and NaN for the other plants."""
    return on_days(found.daily["cost_cop_kwh"].unstack("plant"), actual)


def on_days(cost: pd.DataFrame, actual: pd.DataFrame) -> pd.DataFrame:
    """Shaped like `actual`. A day that was not estimated takes the next that was, or the last."""
    cost = cost.reindex(cost.index.union(actual.index)).bfill().ffill()
    return cost.reindex_like(actual).where(actual.notna())


def matching_state(store: Store, *spans: Sequence[str]) -> pd.DataFrame:
    """The fuel-oil price, the stock of water and the inflow, on the days of the spans."""
    return pd.concat(market_state(store, days_between(*span))[MATCHED_ON] for span in spans)


def rival_days(
    store: Store, case: Case, estimator: Mapping[str, Any], rivals: str, days: pd.Index
) -> Pools:
    """For each of some `days` of the window, those from which firms draw their rivals' bids.

    They are the `reference` days, or those of the `window`. A short window borrows from the
    estimated days, if they are under its rule.
    """
    window, estimated = case["window"], case["estimated"]
    if rivals == "reference":
        state = matching_state(store, case["reference"], window)
        among = days_between(*case["reference"])
        pools = match_days(state, estimator["similar_days"], among=among)
        return {day: pools[day] for day in days}
    (first, last), kind = window, estimator["beliefs"]
    if rule_in_force(*window) == rule_in_force(*estimated):
        first, last = min(first, estimated[0]), max(last, estimated[1])
    pools = belief_days(store, first, last, kind, estimator[f"{kind}_days"])
    return {day: pools[day] for day in days}


@cached
def hydro_bids(store: Store, window: Sequence[str]) -> pd.DataFrame:
    """Each hydro plant's reduced form, fitted on the window and shaped like the actual bids."""
    market, state = as_bid(store, window), matching_state(store, window)
    state = state.assign(**state[["fuel_oil_usd_mbtu", "inflow_mwh"]].apply(np.log))
    stored, full = plant_storage(store, days_between(*window))
    filled, actual, bids = stored / full, market.actual, {}
    for plant in actual.columns[~market.thermal]:
        own = filled[plant].fillna(filled[plant].mean()) if plant in filled else 0.0
        bids[plant] = reduced_form(actual[plant], state.assign(own_stock=own))
    return pd.DataFrame(bids).reindex_like(actual).where(actual.notna())
