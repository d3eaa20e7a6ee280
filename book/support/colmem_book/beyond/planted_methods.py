"""The heavy steps of two of the methods, on the planted market."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from colmem import bidding
from colmem.bidding.matching import Pools
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs.grids import HOURS
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.bidding import belief_days, solve_days
from colmem.studies.simulations import FITTED_STEPS
from colmem_book.balat.bids import OldAuctionBids
from colmem_book.balat.counterfactual import daily_accounts
from colmem_book.beyond.planted import (
    MARKETS,
    History,
    Span,
    auction_panel,
    dispatches,
)
from colmem_book.decastro2013.panels import LEAST_DAYS, HourlyPanel
from colmem_book.decastro2013.refits import in_parallel, mixed_output, mixed_price

Settings = Mapping[str, Any]
OUTPUTS = ["Regressions", "Regressions, scaled to demand"]


@cached
def regressions(store: Store, histories: Sequence[History], decastro: Settings) -> pd.DataFrame:
    """By history and form of output, the errors in COP of the predicted cost and payments.

    The prediction uses nothing of the market after the reform, so both markets have these errors.
    """
    method = {name: decastro[name] for name in ("price_terms", "output_terms", "paths", "seed")}
    tasks = ((*auction_panel(store, history), method) for history in histories)
    found = in_parallel(store, predict_old_auction, tasks, len(histories))
    return pd.concat(dict(enumerate(found)), names=["history", "output"])


def predict_old_auction(task: tuple[HourlyPanel, pd.Timestamp, Settings]) -> pd.DataFrame:
    """A plant that hardly bids before the reform, or not after it, keeps its output."""
    market, reform, method = task
    days = market.cost_cop_kwh.notna().groupby(market.hours >= reform).sum() / HOURS
    panel = market.of(days.columns[(days >= LEAST_DAYS).all()])
    predicted, _ = mixed_output(panel, reform, method)
    costs = [
        panel.cost_cop(mwh - panel.output_mwh)[reform:].sum()
        for mwh in (predicted, panel.scaled(predicted))
    ]
    price_error = mixed_price(panel, reform, method) - panel.market["price"]
    payments = KWH_PER_MWH * (price_error * panel.market["demand"]).sum()
    return pd.DataFrame({"cost": costs, "payments": payments}, OUTPUTS)


@cached
def best_responses(store: Store, span: Span, balat: Settings, every: int) -> pd.DataFrame:
    """By market, Balat et al.'s totals for the span: `current`, and the old auction's `total` more.

    Costs and bids are solved on one day in `every`, and what they change is scaled up to all days.
    """
    kind = balat["beliefs"]
    pools = belief_days(store, *span, kind, balat[f"{kind}_days"])
    some = {day: pools[day] for day in list(pools)[::every]}
    rows = {}
    for market, dispatch in dispatches(store, span).items():
        actual = dispatch.actual
        unsolved = OldAuctionBids(actual, actual, *[actual * float("nan")] * 3)
        solved = _solve(store, some, actual, MARKETS[market], balat)
        base, changed = (daily_accounts(dispatch, bids).sum() for bids in (unsolved, solved))
        rows[market] = base + (changed - base) * len(actual) / len(some)
    return pd.DataFrame(rows).T[["current", "total"]]


def _solve(
    store: Store, pools: Pools, actual: pd.DataFrame, rule: str, balat: Settings
) -> OldAuctionBids:
    options: dict[str, Any] = {
        "without": FITTED_STEPS,
        "replayed_by": "commitment",
        "contract_multiple": balat["contract_multiple"],
        "draw_limits": False,
        "step_multiple": balat["step_multiple"],
        "draws": balat["bid_draws"],
        "seed": balat["seed"],
    }
    terms = solve_days(store, bidding.implied_costs, pools, rule=rule, **options)
    cost = terms["cost_cop_kwh"].unstack().reindex_like(actual).round(4)
    if cost.isna().all(axis=None):
        return OldAuctionBids(actual, actual, cost, cost, cost)
    search = solve_days(store, bidding.revise_bids, pools, cost_cop_kwh=cost, **options)
    return OldAuctionBids.of(actual, actual, cost, search)
