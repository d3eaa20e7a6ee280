"""Side checks of the dynamic model: whether its solutions are equilibria, and the water stored."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from colmem.capacity import CournotSolution, NoEquilibriumError, solve_cournot
from colmem.capacity.deviation import iterate_best_responses
from colmem.capacity.game import CournotOutcome
from colmem.capacity.oligopoly import PRICE_STARTS_USD_MWH, WATER_STARTS_USD_MWH
from colmem.capacity.periodic import read_market
from colmem.inputs.cournot_frames import CournotFrames
from colmem.market import Store
from colmem.runs.cache import Cache
from colmem.runs.tasks import run_tasks
from colmem.studies.units import MILLION

Arguments = dict[str, Any]  # of `solve_cournot`

SEARCH_STARTS = {"solution": 1, "scarce": 0.5}  # multiples of the scarcity price
SEARCH_COLUMNS = ["came_to_rest", "rounds", "last_mover", "last_move_mw", "gain_left", "mean_price"]


def storage_pct(year: CournotFrames, released_mwh: pd.Series, inflow_pct: float) -> pd.Series:
    """The firms' storage at months' ends, had they released so much by month.

    It is the observed storage, corrected for the model's inflows and releases. Spill is left out.
    """
    water = year.storage_mwh.loc[:, (slice(None), year.firms)].T.groupby(level=0).sum().T
    totals, ends = water.resample("MS").sum(), water.resample("MS").last()
    kept = inflow_pct / 100 * totals["inflow"] - released_mwh - totals["change"]
    return 100 * (ends["level"] + kept.cumsum()) / ends["capacity"]


def mean_positions(year: CournotFrames) -> pd.DataFrame:
    """By firm. The option tempts a firm to withhold only while its contracts are the larger."""
    held, hours = year.positions, year.periods["duration_h"]
    held = held.assign(contracts_larger_pct=100.0 * (held.contracts_mw > held.firm_energy_mw))
    means = [np.average(held.xs(firm), axis=0, weights=hours) for firm in year.firms]
    return pd.DataFrame(means, pd.Index(year.firms, name="firm"), held.columns)


def deviations(year: CournotFrames, market: Arguments) -> dict[str, float]:
    """How far the starting points disagree, and each firm's gain from deviating.

    Gains are million US$ over the year. `bound` caps what any firm could gain. `withhold_mw` is
    the cut in output that takes the median period's price up to the observed scarcity price.
    """
    found: list[CournotSolution] = []
    for water, price in product(WATER_STARTS_USD_MWH, PRICE_STARTS_USD_MWH):
        with suppress(NoEquilibriumError):
            found += [solve_cournot(**market, water_start_usd_mwh=water, price_start_usd_mwh=price)]
    if not found:
        return {"starts_solved": 0}
    means = [np.average(one.price_usd_mwh, weights=year.periods["duration_h"]) for one in found]
    below = year.periods["scarcity_price_usd_mwh"] - found[0].price_usd_mwh
    best = found[0].best_deviations()
    return {
        "starts_solved": len(found),
        "price_spread": np.ptp(means),
        "withhold_mw": year.slope_mw_per_usd_mwh * below.clip(lower=0).median(),
        **{str(firm): gain / MILLION for firm, gain in best.gain_usd.items()},
        "bound": best.bound_usd.max() / MILLION,
    }


def nash_search(store: Store, markets: Mapping[float, Arguments], rounds: int) -> pd.DataFrame:
    """Iterated best responses in markets by inflow, from their solution and one with more scarcity.

    A search with no solution to start from has no row.
    """
    cases = list(product(markets, SEARCH_STARTS))
    ends = run_tasks(
        _iterate,
        ((markets[inflow], SEARCH_STARTS[start], rounds) for inflow, start in cases),
        cache=Cache.of_store(store.path),
        workers=None,
        title="Iterating best responses",
        total=len(cases),
    )
    rows = {case: row for case, row in zip(cases, ends, strict=True) if row}
    index = pd.MultiIndex.from_tuples(list(rows), names=["inflow_pct", "start"])
    return pd.DataFrame(list(rows.values()), index, SEARCH_COLUMNS)


def _iterate(task: tuple[Arguments, float, int]) -> list[Any]:
    arguments, scarcity_multiple, rounds = task
    strike = scarcity_multiple * arguments["periods"]["scarcity_price_usd_mwh"]
    periods = arguments["periods"].assign(scarcity_price_usd_mwh=strike)
    try:
        first = solve_cournot(**arguments | {"periods": periods})
    except NoEquilibriumError:
        return []
    market = read_market(**arguments).market
    start = (one.to_numpy().T for one in (first.price_usd_mwh, first.hydro_mw, first.thermal_mw))
    end = iterate_best_responses(market, CournotOutcome(*start), rounds)
    price = np.average(end.outcome.price_usd_mwh, weights=market.hours) if end.outcome else np.nan
    rested, gain = end.outcome is not None, end.gain_usd / MILLION
    return [rested, end.rounds, end.last_mover, end.last_move_mw, gain, price]


def cost_to_match(mean_price: Callable[[float], float], target_usd_mwh: float) -> float:
    """The extra cost that gives this mean price. NaN if none of at most that size does."""
    with suppress(ValueError):
        ends = -target_usd_mwh, target_usd_mwh
        return float(brentq(lambda extra: mean_price(extra) - target_usd_mwh, *ends, xtol=1e-3))
    return np.nan


def monthly_paths(year: CournotFrames, markets: Mapping[str, Arguments]) -> pd.DataFrame:
    """Figs. 10 and 12: months by (`price` or a firm's hydro MW) and each market that solves."""
    columns = {}
    for name, market in markets.items():
        with suppress(NoEquilibriumError):
            found = solve_cournot(**market)
            columns["price", name] = found.price_usd_mwh
            columns |= {(firm, name): found.hydro_mw[firm] for firm in year.firms}
    columns["price", "Scarcity price"] = year.periods["scarcity_price_usd_mwh"]
    hours, month = year.periods["duration_h"], year.observed["month"]
    total = pd.DataFrame(columns).mul(hours, axis=0).groupby(month).sum()
    return total.div(hours.groupby(month).sum(), axis=0)
