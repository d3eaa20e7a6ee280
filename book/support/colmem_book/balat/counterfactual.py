"""The rule in force against the old auction: Table 6, its intervals and its plausible range."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from colmem.market import Store
from colmem_book.balat import BASE
from colmem_book.balat.accounts import MEASURES, Dispatch, as_bid, observed_spot
from colmem_book.balat.bids import OldAuctionBids

COST_DRAWS, RESAMPLES = 40, 25
ARMS = ["current", "previous"]


def table_6(
    store: Store, current: Dispatch, made: OldAuctionBids, errors: pd.Series, seed: int
) -> pd.DataFrame:
    """In billion COP. A difference is the old auction less the rule in force.

    `errors` are the standard errors of units' costs, for the 95% intervals.
    """
    arms = dict(zip(ARMS, (current, current.by_auction(made.all_bids)), strict=True))
    totals = pd.DataFrame({name: arm.accounts(made.all_costs).sum() for name, arm in arms.items()})
    totals["difference"] = totals["previous"] - totals["current"]
    totals = totals.join(_intervals(current, made, errors, seed))
    paid = as_observed(store, current).accounts(made.all_costs)["payments"]
    totals.loc["payments", "observed"] = paid.sum(skipna=False)
    return totals.rename_axis("measure")


def as_observed(store: Store, market: Dispatch) -> Dispatch:
    """With the observed spot price in place of the simulated one."""
    days = pd.DatetimeIndex(market.actual.index)
    return replace(market, spot_cop_kwh=observed_spot(store, days))


def compare(
    current: Dispatch,
    made: OldAuctionBids,
    cost_cop_kwh: pd.DataFrame | None = None,
    startup_multiple: float = 1,
) -> dict[str, float]:
    """A row of the alternatives. Output is valued at `cost_cop_kwh`, or else at the bids' costs."""
    cost = made.all_costs if cost_cop_kwh is None else cost_cop_kwh
    new, old = (
        arm.accounts(cost, startup_multiple).sum()
        for arm in (current, current.by_auction(made.all_bids))
    )
    return {
        **{name: old[name] - new[name] for name in (*MEASURES, "startups")},
        "cost_saving_pct": 100 * (1 - new["cost"] / old["cost"]),
        "revenue_current": new["revenue"],
    }


def plausible_variants(store: Store, window: Sequence[str], made: OldAuctionBids) -> pd.DataFrame:
    """The base, then each proxy elsewhere in its range."""
    current, reconciled = as_bid(store, window), as_bid(store, window, ("units_already_on",))
    rows = {
        BASE: compare(current, made),
        "With forced running and its uplift": compare(reconciled, made),
        "Starts at half the price": compare(current, made, startup_multiple=0.5),
        "Starts at twice the price": compare(current, made, startup_multiple=2),
    }
    return pd.DataFrame.from_dict(rows, "index")


def _intervals(
    current: Dispatch, made: OldAuctionBids, errors: pd.Series, seed: int
) -> pd.DataFrame:
    """95%. Each unit's cost is drawn from its standard error; a difference also redraws months."""
    rng = np.random.default_rng(seed)
    errors = errors.reindex(made.cost.columns).fillna(0)
    drawn: dict[str, list[pd.Series]] = {name: [] for name in (*ARMS, "difference")}
    for _ in range(COST_DRAWS):
        moved = made.with_costs(made.cost + errors * rng.standard_normal(len(errors)))
        cost = moved.all_costs
        new, old = (arm.accounts(cost) for arm in (current, current.by_auction(moved.all_bids)))
        drawn["current"].append(new.sum())
        drawn["previous"].append(old.sum())
        months = (old - new).resample("MS").sum()
        picks = rng.integers(len(months), size=(RESAMPLES, len(months)))
        drawn["difference"] += [
            pd.Series(one, new.columns) for one in months.to_numpy()[picks].sum(1)
        ]
    return pd.DataFrame(
        {
            f"{name}_{end}": pd.DataFrame(values).quantile(share)
            for name, values in drawn.items()
            for end, share in (("low", 0.025), ("high", 0.975))
        }
    )
