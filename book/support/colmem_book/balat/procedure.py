"""The chapter's windows, and its calls for other pages that need its counterfactual.

A `case` is the reform or its placebo: the days that it simulates, estimates on and draws from.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from colmem import bidding
from colmem.errors import InputError
from colmem.inputs.economy import REFORM, days_between
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.bidding import rule_in_force, solve_days
from colmem.studies.simulations import FITTED_STEPS
from colmem_book.balat import counterfactual
from colmem_book.balat.accounts import as_bid
from colmem_book.balat.bids import OldAuctionBids, daily_costs, hydro_bids, matching_state
from colmem_book.martin2017 import estimator as martin
from colmem_book.martin2017.units import UnitCosts

Case = Mapping[str, Any]

SPANS = ("estimated", "reference", "placebo", "placebo_reference", "validation")


def cases_of(settings: martin.Settings) -> dict[str, Case]:
    """The main case takes the bandwidths of the slides' chapter, so that the two share a run."""
    span = {name: _checked_span(settings[name], name) for name in SPANS}
    window = _checked_span([settings["start"], settings["end"]], "start and end")
    if pd.Timestamp(window[0]) < REFORM:
        raise InputError(f"start is {window[0]}: the simulated days must follow the reform.")
    for name in ("reference", "placebo", "placebo_reference"):
        if pd.Timestamp(span[name][1]) >= REFORM:
            raise InputError(f"{name} ends on {span[name][1]}: it must precede the reform.")
    for name, later in (("reference", window), ("placebo_reference", span["placebo"])):
        if span[name][1] >= later[0]:
            raise InputError(f"{name} must end before the days that draw from it, {later[0]}.")
        martin.require_similar_days(span[name], settings["similar_days"], name)
    for name in ("estimated", "placebo") if settings["beliefs"] == "similar" else ():
        martin.require_similar_days(span[name], settings["similar_days"] + 1, name)
    rule_in_force(*span["estimated"])
    names = ("window", "estimated", "reference", "bandwidths")
    cases = {
        "main": (window, span["estimated"], span["reference"], martin.BANDWIDTHS),
        "placebo": (span["placebo"], span["placebo"], span["placebo_reference"], [1.0]),
    }
    return {case: dict(zip(names, values, strict=True)) for case, values in cases.items()}


def small_model_costs(
    store: Store, case: Case, estimator: martin.Settings, beliefs: str | None = None
) -> tuple[str, UnitCosts]:
    """The small model that predicts best, and its costs, which may rest on other `beliefs`."""
    name = martin.small_model(store, case["estimated"], estimator, case["bandwidths"])
    changes = {"model": martin.SMALL_MODELS[name], "beliefs": beliefs or estimator["beliefs"]}
    bandwidths = [1.0] if beliefs else case["bandwidths"]
    found = martin.estimate(store, case["estimated"], {**estimator, **changes}, bandwidths)
    if found.identified.empty and not beliefs:
        raise InputError(
            "No thermal unit's cost is identified from {} to {}. Lengthen the setting estimated, "
            "or placebo, or name fewer instruments.".format(*case["estimated"])
        )
    return name, found


def old_auction_bids(store: Store, case: Case, estimator: martin.Settings) -> OldAuctionBids:
    """The same run as the chapter's `choose_bids`, so that it is computed once."""
    window, reference = case["window"], case["reference"]
    actual, hydro = as_bid(store, window).actual, hydro_bids(store, window, reference)["window"]
    cost = daily_costs(small_model_costs(store, case, estimator)[1], actual)
    state = matching_state(store, reference, window)
    search = solve_days(
        store,
        bidding.best_bids,
        bidding.match_days(state, estimator["similar_days"], among=pd.date_range(*reference)),
        without=FITTED_STEPS,
        contract_multiple=estimator["contract_multiple"],
        bid_cop_kwh=hydro.fillna(actual).round(4),
        cost_cop_kwh=cost.round(4),
        draw_limits=False,
        draws=estimator["draws"],
        seed=estimator["seed"],
    )
    thermal = search["bid_cop_kwh"].unstack().reindex_like(actual)
    return OldAuctionBids(actual, hydro, cost, thermal)


@cached
def totals_and_range(
    store: Store, case: Case, estimator: martin.Settings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Table 6, and its plausible variants."""
    made, current = old_auction_bids(store, case, estimator), as_bid(store, case["window"])
    errors = small_model_costs(store, case, estimator)[1].units["error_cop_kwh"]
    totals = counterfactual.table_6(store, current, made, errors, estimator["seed"])
    return totals, counterfactual.plausible_variants(store, case["window"], made)


def _checked_span(span: Any, name: str) -> list[str]:
    if len(span) != 2:
        raise InputError(f"{name} is {span!r}: give a first and a last day.")
    try:
        return [str(day.date()) for day in days_between(*span)[[0, -1]]]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
