"""Side checks of the dynamic model: whether its solutions are equilibria, and the water stored."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from colmem.capacity import CournotSolution, NoEquilibriumError, solve_cournot
from colmem.capacity.oligopoly import PRICE_STARTS_USD_MWH, WATER_STARTS_USD_MWH
from colmem.inputs.cournot_frames import FRINGE, CournotFrames
from colmem.studies.units import MILLION, MW_PER_GW

Arguments = dict[str, Any]  # of `solve_cournot`


def storage_pct(year: CournotFrames, released_mwh: pd.Series, inflow_pct: float) -> pd.Series:
    """The firms' storage at months' ends, had they released so much by month.

    It is the observed storage, corrected for the model's inflows and releases. Spill is left out.
    """
    water = year.storage_mwh.loc[:, (slice(None), year.firms)].T.groupby(level=0).sum().T
    totals, ends = water.resample("MS").sum(), water.resample("MS").last()
    kept = inflow_pct / 100 * totals["inflow"] - released_mwh - totals["change"]
    return 100 * (ends["level"] + kept.cumsum()) / ends["capacity"]


def thermal_totals_gw(year: CournotFrames, found: CournotSolution) -> dict[str, float]:
    """The highest output of each group of thermal plants."""
    groups = {"system": list(found.thermal_mw), "fringe": [FRINGE], "strategic": year.firms}
    return {
        f"{name}_gw": found.thermal_mw[firms].sum(axis=1).max() / MW_PER_GW  # type: ignore[call-overload]
        for name, firms in groups.items()
    }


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
