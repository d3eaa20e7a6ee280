"""The three methods' answers with the same plants, costs, window and denominator."""

import pandas as pd

from colmem import welfare
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.studies.simulations import Simulation
from colmem_book.beyond.footing_bids import by_auction_cop, simulated_window
from colmem_book.beyond.footing_output import reduced_form_cop
from colmem_book.decastro2013.efficiency import costs_cop

REDUCED = "Reduced form"
BEFORE_AFTER = "Dispatch, before and after"


def savings(store: Store, base: Simulation) -> pd.DataFrame:
    """By run and method, what the rule in force saves on Balat et al.'s window and placebo window.

    Every output is valued at `base`'s hourly costs. Every saving is in % of what `base`'s dispatch
    on the actual bids cost in that window, start-ups included.
    """
    decastro: dict[str, object] = {}
    balat: dict[str, object] = {}
    tables = {}
    for run, placebo in (("reform", False), ("placebo", True)):
        days = simulated_window(store, balat, placebo)
        reform = days[0] if placebo else REFORM
        rows = {
            REDUCED: reduced_form_cop(store, decastro, base.cost_cop_kwh, reform, days),
            BEFORE_AFTER: before_after_cop(base.daily, reform, days),
            **by_auction_cop(store, balat, placebo, base.cost_cop_kwh),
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
