"""The chapter's two cases, and its base counterfactual for other pages that need it."""

from typing import Any

import pandas as pd

from colmem import bidding
from colmem.bidding.inversion import require_step
from colmem.errors import InputError
from colmem.frames import one_number, one_of, whole_number
from colmem.inputs.economy import REFORM, days_between
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.bidding import rule_in_force, solve_days
from colmem.studies.simulations import FITTED_STEPS
from colmem_book.balat import counterfactual
from colmem_book.balat.accounts import as_bid
from colmem_book.balat.bids import Case, OldAuctionBids, fitted_costs, rival_days
from colmem_book.martin2017 import estimator as martin

SPANS = ("estimated", "reference", "placebo", "placebo_reference", "validation")
COSTS = ("daily", "gmm")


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
    method = _checked_method(settings)
    names = ("window", "estimated", "reference", "bandwidths")
    cases = {
        "main": (window, span["estimated"], span["reference"], martin.BANDWIDTHS),
        "placebo": (span["placebo"], span["placebo"], span["placebo_reference"], [1.0]),
    }
    return {case: dict(zip(names, one, strict=True), method=method) for case, one in cases.items()}


def old_auction_bids(store: Store, case: Case, estimator: martin.Settings) -> OldAuctionBids:
    """The same runs as the chapter's `choose_bids` with no change, so that each is computed once.

    A case with no `method` takes each day's own cost, and the estimator's draws.
    """
    method = case.get(
        "method", {"costs": "daily", "step_multiple": 1.0, "draws": estimator["draws"]}
    )
    actual = as_bid(store, case["window"]).actual
    days, step = rival_days(store, case, estimator, "window", actual.index), method["step_multiple"]

    def solve(solver: Any, **options: Any) -> pd.DataFrame:
        return solve_days(
            store,
            solver,
            days,
            without=FITTED_STEPS,
            contract_multiple=estimator["contract_multiple"],
            draw_limits=False,
            **options,
        )

    search: Any = bidding.best_bids
    drawn = {"draws": method["draws"], "seed": estimator["seed"]}
    if method["costs"] == "daily":
        drawn = {"step_multiple": step, **drawn}
        rule, search = rule_in_force(*case["window"]), bidding.revise_bids
        terms = solve(bidding.implied_costs, **drawn, rule=rule, startup_multiple=1.0)
        cost = terms["cost_cop_kwh"].unstack()
    else:
        found = martin.estimate(store, case["estimated"], estimator, case["bandwidths"])
        cost = fitted_costs(found, actual)
    cost = cost.reindex_like(actual).round(4)
    if cost.isna().all(axis=None):
        return OldAuctionBids(actual, actual, cost, cost, cost)
    return OldAuctionBids.of(actual, actual, cost, solve(search, **drawn, cost_cop_kwh=cost))


@cached
def totals_and_range(
    store: Store, case: Case, estimator: martin.Settings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Table 6, and the range of each of its two parts over resampled months."""
    made, current = old_auction_bids(store, case, estimator), as_bid(store, case["window"])
    seed = estimator["seed"]
    return counterfactual.table_6(store, current, made, seed), counterfactual.parts(
        current, made, seed
    )


def _checked_method(settings: martin.Settings) -> dict[str, Any]:
    for name in ("bid_draws", "sample_every"):
        whole_number(settings[name], name, 1)
    require_step(settings["step_multiple"])
    for multiple in settings["startup_multiples"]:
        one_number(multiple, "startup_multiples", 0)
    for name, count in settings["planted_size"].items():
        whole_number(count, f"planted_size.{name}", 2)
    return {
        "costs": one_of(settings["costs"], "costs", COSTS),
        "step_multiple": float(settings["step_multiple"]),
        "draws": settings["bid_draws"],
    }


def _checked_span(span: Any, name: str) -> list[str]:
    if len(span) != 2:
        raise InputError(f"{name} is {span!r}: give a first and a last day.")
    try:
        return [str(day.date()) for day in days_between(*span)[[0, -1]]]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
