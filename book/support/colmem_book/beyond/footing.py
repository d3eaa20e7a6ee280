"""The three methods' answers with the same plants, costs, window and denominator."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from colmem import welfare
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.benchmark import specification_of
from colmem.studies.months import Period, clearable
from colmem.studies.simulations import simulate
from colmem_book.beyond.footing_bids import by_auction_cop, simulated_window
from colmem_book.beyond.footing_output import reduced_form_cop
from colmem_book.decastro2013.shared import costs_cop

REDUCED = "Reduced form"
BEFORE_AFTER = "Dispatch, before and after"
PLACEBO = {"reform": False, "placebo": True}


@cached
def window_names(store: Store, balat: Mapping[str, Any]) -> dict[str, str]:
    """By run, the months that Balat et al.'s counterfactual simulates."""
    windows = {run: simulated_window(store, balat, placebo) for run, placebo in PLACEBO.items()}
    return {run: f"{days[0]:%B %Y} to {days[-1]:%B %Y}" for run, days in windows.items()}


@cached
def savings(
    store: Store, start: str, end: str, decastro: Mapping[str, Any], balat: Mapping[str, Any]
) -> pd.DataFrame | None:
    """By run and method, what the rule in force saves on Balat et al.'s window and placebo window.

    `decastro` and `balat` are those chapters' settings. Every output is valued at the base
    simulation's hourly costs. Every saving is in % of what its dispatch on the actual bids cost
    in that window, start-ups included. None if the period lacks a day that a method needs.
    """
    windows = {run: simulated_window(store, balat, placebo) for run, placebo in PLACEBO.items()}
    held = clearable(store, pd.date_range(start, end))
    regressed = pd.date_range(decastro["start"], decastro["end"])
    if not all(days.isin(held).all() for days in (regressed, *windows.values())):
        return None
    base = simulate(Period.skipping_holes(store, start, end), specification_of(engine="fast"))
    tables = {}
    for run, days in windows.items():
        reform = days[0] if PLACEBO[run] else REFORM
        rows = {
            REDUCED: reduced_form_cop(store, decastro, base.cost_cop_kwh, reform, days),
            BEFORE_AFTER: before_after_cop(base.daily, reform, days),
            **by_auction_cop(store, balat, PLACEBO[run], base.cost_cop_kwh),
        }
        table = pd.DataFrame.from_dict(rows, "index", columns=["energy_pct", "startups_pct"])
        tables[run] = 100 * table / base.daily.loc[days, "real_cost_cop"].sum()
    both = pd.concat(tables, names=["run", "method"])
    return both.assign(total_pct=both.sum(axis=1, skipna=False))


def before_after_cop(
    daily: pd.DataFrame, reform: pd.Timestamp, days: pd.DatetimeIndex
) -> tuple[float, float]:
    """Camelo et al.'s counterfactual: without a reform, the loss would have kept its share of the
    competitive cost. The saving on energy, and that on start-ups.
    """
    totals = pd.DataFrame([daily[daily.index < reform].sum(), daily.loc[days].sum()])
    growth = totals["competitive_cost_cop"][1] / totals["competitive_cost_cop"][0]
    saved = {}
    for startups in (False, True):
        cost = costs_cop(totals, startups=startups)
        before, after = welfare.deadweight_cop(cost["real"], cost["competitive"])
        saved[startups] = growth * before - after
    return saved[False], saved[True] - saved[False]
