"""Balat et al.'s counterfactual on the synthesis's footing."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from colmem.inputs.grids import HOURS, hours_of
from colmem.market import Store
from colmem.studies.bidding.design import design_for, placebo_for
from colmem.studies.units import BILLION
from colmem_book.balat.accounts import Dispatch
from colmem_book.balat.bids import counterfactual_bids, simulated_days
from colmem_book.balat.counterfactual import old_auction_bids
from colmem_book.beyond.valuing import value_cop

SAME_BIDS = "Dispatch, same bids"
GMM = "GMM bids"
GMM_THERMAL = "GMM bids, hydro as observed"


def simulated_window(store: Store, balat: Mapping[str, Any], placebo: bool) -> pd.DatetimeIndex:
    """The days that the counterfactual simulates under that chapter's settings."""
    return (placebo_for if placebo else design_for)(store).days("simulated")


def estimated_window(store: Store, balat: Mapping[str, Any]) -> pd.DatetimeIndex:
    """The days from which the GMM recovers costs."""
    return pd.date_range(*design_for(store).estimated)


def by_auction_cop(
    store: Store, balat: Mapping[str, Any], placebo: bool, cost_cop_kwh: pd.DataFrame
) -> dict[str, tuple[float, float]]:
    design = (placebo_for if placebo else design_for)(store)
    frames = counterfactual_bids(store, design)
    current = Dispatch.as_bid(store, simulated_days(store, design))
    actual, past = frames["actual"], current.past
    rows = {}
    for method, bids in (
        (SAME_BIDS, actual),
        (GMM_THERMAL, old_auction_bids(frames | {"hydro": actual})),
        (GMM, old_auction_bids(frames)),
    ):
        previous = current.by_auction(bids)
        change_mw = (previous.output_mw - current.output_mw).reshape(HOURS * len(past.dates), -1)
        energy = value_cop(pd.DataFrame(change_mw, hours_of(past.dates), past.plants), cost_cop_kwh)
        old, new = (arm.accounts(actual)["startups"].sum() for arm in (previous, current))
        rows[method] = energy, BILLION * (old - new)
    return rows
