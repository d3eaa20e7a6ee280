"""Side runs that clear some of the days again: the exact engine's differences, and bounds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.bootstrap import Auction
from colmem.bidding.bounds import lower_bids
from colmem.bidding.differences import (
    STEP_COP_KWH,
    Clearer,
    FirmBooks,
    differences_by_draw,
    firm_books,
)
from colmem.bidding.gmm import profit_gain
from colmem.bidding.matching import Pools
from colmem.dispatch import Day, clear_day
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs.economy import REFORM
from colmem.market import Store
from colmem.runs.cache import Cache
from colmem.runs.tasks import run_tasks
from colmem.studies.bidding.history import Owners, history

EXACT_EVERY_DAYS, EXACT_DRAWS = 20, 2
LEAST_CHANCE = 0.25  # that the step matters, for a unit to be cleared exactly
BOUND_EVERY_DAYS, BOUND_DRAWS = 4, 8
BOUND_QUANTILES = [0.5, 0.75, 0.9]  # over days, of the highest prices that firms expect


def exact_differences(
    store: Store, terms: pd.DataFrame, pools: Pools, *, seed: int, contract_multiple: float
) -> pd.DataFrame:
    """By engine: the differences of a few draws, for units of `terms` whose bid matters.

    `markup_gap` is the change from the fast engine's markup, with an error clustered by day.
    """
    near = terms[terms["margin_chance"] >= LEAST_CHANCE].reset_index()
    near = near[near["date"].isin(list(pools)[::EXACT_EVERY_DAYS])]
    plants = {date: sorted(rows["plant"]) for date, rows in near.groupby("date")}
    pairs = _on_days(store, both_engines, plants, pools, EXACT_DRAWS, seed, contract_multiple)
    if pairs.empty:
        return pd.DataFrame(index=pd.Index([], name="engine"))
    engines = {name: rows.droplevel("engine") for name, rows in pairs.groupby("engine", sort=False)}
    table, shares = {}, {}
    for name, rows in engines.items():
        markup = rows["gain"].sum() / rows["lost"].sum()
        residual = (rows["gain"] - markup * rows["lost"]).groupby("date").sum()
        shares[name] = residual / rows["lost"].sum()
        table[name] = {
            "differences": len(rows),
            "same_as_fast_pct": 100 * np.isclose(rows, engines["fast"], atol=0.01).all(1).mean(),
            "lost_mwh": rows["lost"].mean(),
            "markup": markup,
            "markup_gap": markup - engines["fast"]["gain"].sum() / engines["fast"]["lost"].sum(),
            "error_of_gap": np.linalg.norm(shares[name] - shares["fast"]),
        }
    return pd.DataFrame.from_dict(table, "index").rename_axis("engine")


def both_engines(auction: Auction, unit: int) -> pd.DataFrame:
    """`gain` and `lost`, by engine and draw. Each day is cleared by unit commitment."""
    firm = auction.firms[unit]
    own, found = auction.firms == firm, {}
    offers = auction.drawn().holding(own, OfferSets.of(auction.day))
    engines: dict[str, Clearer] = {"fast": partial(firm_books, commits=True), "exact": _exact_books}
    for name, clear in engines.items():
        terms = pd.DataFrame(
            differences_by_draw(
                auction.day, offers, own, unit, STEP_COP_KWH, auction.contracts_mw[firm], clear
            )
        )
        found[name] = terms[["lost"]].assign(gain=profit_gain(terms, uplift="make_whole"))
    return pd.concat(found, names=["engine", "draw"])


def bounds_by_day(
    store: Store,
    terms: pd.DataFrame,
    pools: Pools,
    plants: Sequence[str],
    *,
    seed: int,
    contract_multiple: float,
) -> pd.DataFrame:
    """`lower_bids` by date, plant and bid. Each day sampled is scaled to those that it stands for.

    The bids tried are high prices in the kernel's `terms`, so that the unit would seldom run.
    """
    highest = terms["spot_high_cop_kwh"].groupby("date").mean()
    bids = highest.quantile(BOUND_QUANTILES).round().tolist()
    wanted = dict.fromkeys(list(pools)[::BOUND_EVERY_DAYS], sorted(plants))
    solve = partial(lower_bids, bids_cop_kwh=bids)
    found = _on_days(store, solve, wanted, pools, BOUND_DRAWS, seed, contract_multiple)
    return found * len(pools) / len(wanted)


def highest_bounds(days: pd.DataFrame, least_days: float) -> tuple[pd.DataFrame, pd.Series]:
    """By plant, the highest bound from a bid at which it would run on `least_days`.

    A bound is on the mean cost of the extra output. Its weights follow, by plant and date.
    """
    if days.empty:
        none = pd.MultiIndex.from_arrays([[], []], names=["plant", "date"])
        columns = ["bid_tried", "days_run", "least_cost"]
        return pd.DataFrame(columns=columns, dtype=float), pd.Series(index=none, dtype=float)
    sums = days.groupby(["plant", "bid_cop_kwh"]).sum()
    sums = sums[(sums["chance"] >= least_days) & (sums["extra_mwh"] > 0)]
    sums = sums.assign(days_run=sums["chance"], least_cost=sums["earned_kcop"] / sums["extra_mwh"])
    best = sums.sort_values("least_cost").groupby("plant").tail(1)
    chosen = days.reset_index().merge(best.index.to_frame(index=False))
    extra = chosen.set_index(["plant", "date"])["extra_mwh"]
    table = best[["days_run", "least_cost"]].reset_index("bid_cop_kwh")
    weights = extra / extra.groupby("plant").transform("sum")
    return table.rename(columns={"bid_cop_kwh": "bid_tried"}), weights.sort_index()


def _on_days(
    store: Store,
    solve: Callable[[Auction, int], pd.DataFrame],
    plants: Mapping[Any, list[str]],
    pools: Pools,
    draws: int,
    seed: int,
    contract_multiple: float,
) -> pd.DataFrame:
    """`solve` for each date's plants, by date and plant."""
    window = pd.DatetimeIndex(list(pools))
    first = min(window[0], *(others.min() for others in pools.values()))
    last = max(window[-1], *(others.max() for others in pools.values()))
    past, owners = history(store, first, last, (), "in_force"), Owners.read(store, window)

    def task(date: pd.Timestamp) -> tuple[Auction, list[str]]:
        day = past.days[date]
        firms = owners.firms(date, day)
        sold = owners.contracts_mw(pd.DatetimeIndex([date]), sorted(set(firms)))
        sold_mw = {str(firm): contract_multiple * mw.to_numpy() for firm, mw in sold.items()}
        pool, seeds = past.pool(pools[date], day), (seed, date.toordinal())
        return Auction(day, date >= REFORM, firms, sold_mw, pool, draws, seeds), plants[date]

    found = run_tasks(
        partial(_solve_day, solve=solve),
        map(task, plants),
        cache=Cache.of_store(store.path),
        workers=None,
        title="Clearing a sample again, days",
        total=len(plants),
    )
    days = {date: rows for date, rows in zip(plants, found, strict=True) if len(rows)}
    return pd.concat(days, names=["date"]) if days else pd.DataFrame()


def _solve_day(
    task: tuple[Auction, list[str]], solve: Callable[[Auction, int], pd.DataFrame]
) -> pd.DataFrame:
    auction, plants = task
    units = {offer.name: unit for unit, offer in enumerate(auction.day.units)}
    found = {plant: solve(auction, units[plant]) for plant in plants if plant in units}
    return pd.concat(found, names=["plant"]) if found else pd.DataFrame()


def _exact_books(day: Day, offers: OfferSets, own: np.ndarray) -> FirmBooks:
    rows = []
    for bid, least, most in zip(*vars(offers).values(), strict=True):
        units = [
            replace(unit, bid_cop_kwh=bid[i], min_mw=least[:, i], max_mw=most[:, i])
            for i, unit in enumerate(day.units)
        ]
        cleared = clear_day(Day(day.demand_mw, units), "exact")
        kcop = cleared.settlement[own] / KWH_PER_MWH
        prices = cleared.marginal_price_cop_kwh, cleared.uplift_cop_kwh
        paid = kcop["shortfall_cop"].to_numpy(), kcop["startup_cost_cop"].sum()
        rows.append((cleared.output_mw.to_numpy()[:, own], *prices, *paid))
    return FirmBooks(*map(np.array, zip(*rows, strict=True)))
