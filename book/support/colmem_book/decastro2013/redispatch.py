"""§6's benchmark at any hourly costs, and under other readings of how the report dispatched."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from colmem import scenarios, welfare
from colmem.dispatch import Day
from colmem.dispatch.midnight import States, carry_state
from colmem.dispatch.on_costs import at_costs
from colmem.dispatch.problem import Problem
from colmem.dispatch.rules import by_commitment
from colmem.inputs.assumptions import Recipe
from colmem.inputs.days import build_day
from colmem.inputs.grids import HOURS
from colmem.market import Store
from colmem.scenarios import Outcome
from colmem.studies.months import Month
from colmem.studies.simulations import FITTED_STEPS
from colmem_book.decastro2013.fleet import ReportPeriod
from colmem_book.decastro2013.refits import in_parallel

Task = tuple[Month, pd.DataFrame, pd.DataFrame, pd.DataFrame, Mapping[str, Any]]


def redispatch(
    store: Store,
    output_mwh: pd.DataFrame,
    cost_cop_kwh: pd.DataFrame,
    startup_cop: pd.DataFrame,
    *,
    sees_startups: bool,
    regulation_floors: bool,
    first_days: int = 31,
) -> pd.DataFrame:
    """Daily accounts, named as `simulate_benchmark`'s, of the real output and of the least cost.

    Output and costs are hours by plants, and start-up prices days by plants. Unless it
    `sees_startups`, the benchmark is chosen as if starts were free, and pays for them afterwards.
    Only the `first_days` of each month are cleared, by the fast engine.
    """
    hours = pd.DatetimeIndex(output_mwh.index)
    period = ReportPeriod.skipping_holes(store, hours[0].date(), hours[-1].date())
    reading = {"sees_startups": sees_startups, "regulation_floors": regulation_floors}

    def task(month: Month) -> Task:
        stop = month.first + pd.Timedelta(days=first_days)
        records = tuple(one for one in month.records if hours[0] <= one.date < stop)
        rows = hours.normalize().isin([one.date for one in records])
        starts = startup_cop.loc[[one.date for one in records]]
        return Month(month.first, records), output_mwh[rows], cost_cop_kwh[rows], starts, reading

    months = in_parallel(store, _clear_month, map(task, period.months()), period.month_count())
    return pd.concat(months).rename_axis("date")


def _clear_month(task: Task) -> pd.DataFrame:
    month, output_mwh, cost_cop_kwh, startup_cop, reading = task
    records = month.by_date()
    recipe = Recipe(without=[*FITTED_STEPS, *["agc"] * (not reading["regulation_floors"])])

    def on(date: pd.Timestamp, hourly: pd.DataFrame) -> np.ndarray:
        rows = HOURS * list(records).index(date)
        columns = hourly.columns.get_indexer(pd.Index(records[date].plants))
        return hourly.to_numpy()[rows : rows + HOURS, columns]

    def observed(date: pd.Timestamp, states: States) -> tuple[Day, Outcome]:
        prices = startup_cop.loc[date].reindex(records[date].plants).to_numpy()
        day = build_day(replace(records[date], startup_cop=prices), recipe, states)
        return scenarios.as_observed(day, on(date, output_mwh).clip(min=0))

    rows = {}
    for date, day, real in carry_state(records, observed):
        if date < month.first:
            continue
        cost, problem, thermal = on(date, cost_cop_kwh), Problem.of(day), records[date].thermal
        seen = replace(problem, startup_cop=problem.startup_cop * reading["sees_startups"])
        best = Outcome.of(by_commitment(at_costs(seen, cost), "fast"))
        prices = np.array([unit.startup_cop for unit in day.units])
        row = {"competitive_price_cop_kwh": best.spot_price_cop_kwh.mean()}
        for side, outcome in (("real", real), ("competitive", best)):
            starts_cop = welfare.thermal_starts(day, outcome.on) @ prices
            energy_cop = welfare.energy_cost_cop(outcome.output_mw, cost).sum()
            row |= {
                f"{side}_hydro_mwh": outcome.output_mw[:, ~thermal].sum(),
                f"{side}_thermal_mwh": outcome.output_mw[:, thermal].sum(),
                f"{side}_startup_cop": starts_cop,
                f"{side}_cost_cop": energy_cop + starts_cop,
            }
        rows[date] = row
    return pd.DataFrame.from_dict(rows, orient="index")
