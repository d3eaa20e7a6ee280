"""Balat et al.'s counterfactual on the synthesis's footing."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from colmem.inputs.economy import days_between
from colmem.inputs.grids import HOURS, hours_of
from colmem.market import Store
from colmem.studies.units import BILLION
from colmem_book.balat.accounts import as_bid
from colmem_book.balat.bids import Case
from colmem_book.balat.procedure import cases_of, old_auction_bids
from colmem_book.beyond.valuing import values_cop
from colmem_book.martin2017.estimator import estimator_settings

SAME_BIDS = "Dispatch, same bids"
GMM = "GMM bids"


def simulated_window(store: Store, balat: Mapping[str, Any], placebo: bool) -> pd.DatetimeIndex:
    """The days that the counterfactual simulates under that chapter's settings."""
    return days_between(*_case(balat, placebo)["window"])


def estimated_window(store: Store, balat: Mapping[str, Any]) -> pd.DatetimeIndex:
    """The days from which the GMM recovers costs."""
    return pd.date_range(*balat["estimated"])


def by_auction_cop(
    store: Store, balat: Mapping[str, Any], placebo: bool, cost_cop_kwh: pd.DataFrame
) -> dict[str, tuple[float, float]]:
    """By method: how much more the old auction's energy costs, and its start-ups."""
    case = _case(balat, placebo)
    made = old_auction_bids(store, case, estimator_settings(balat))
    current, actual = as_bid(store, case["window"]), made.actual
    hours = hours_of(pd.DatetimeIndex(actual.index))
    rows = {}
    for method, bids in ((SAME_BIDS, actual), (GMM, made.all_bids)):
        previous = current.by_auction(bids)
        change_mw = (previous.output_mw - current.output_mw).reshape(HOURS * len(actual), -1)
        energy = values_cop(pd.DataFrame(change_mw, hours, actual.columns), cost_cop_kwh).sum()
        old, new = (arm.accounts(actual)["startups"].sum() for arm in (previous, current))
        rows[method] = energy, BILLION * (old - new)
    return rows


def _case(balat: Mapping[str, Any], placebo: bool) -> Case:
    return cases_of(balat)["placebo" if placebo else "main"]
