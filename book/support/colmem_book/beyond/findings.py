"""The tables behind "Did the reform work?". It scores no published number."""

from dataclasses import replace

import pandas as pd

from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.runs.tasks import Frames
from colmem.studies.bidding import coverage
from colmem.studies.months import Period, clearable
from colmem.studies.remember import remember
from colmem_book.beyond import checks, curve, footing, grid, incidence, runs
from colmem_book.beyond.sample import SampledPeriod

SMALL_SPAN = pd.Timestamp("2009-01-01"), pd.Timestamp("2010-12-31")


def days_lacking(store: Store) -> int:
    """The days of 2006-2016 that cannot be cleared, or else those that the GMM lacks."""
    return len(runs.YEARS) - len(clearable(store, runs.YEARS)) or coverage.days_lacking(store)


def result_tables(store: Store) -> dict[str, pd.DataFrame]:
    """For `data/results/`. The verdicts follow from these and the papers' tables."""

    def compute() -> Frames:
        base, totals = runs.base_run(store), incidence.accounts(store)
        tables = {
            **curve_tables(store, base.daily),
            "fuel_costs": checks.fuel_costs(store),
            "footing": footing.savings(store, base),
            "gains": incidence.gains_cop_kwh(totals),
            "rule": incidence.losses_pct(totals, base.daily),
        }
        return {f"beyond_{name}": table.reset_index() for name, table in tables.items()}

    return remember(store, "beyond", None, compute)


def curve_tables(store: Store, daily: pd.DataFrame) -> Frames:
    """The curve and its checks. `daily` is the base specification on every day."""
    sample = SampledPeriod.drawn_from(runs.whole_period(store))
    fast = runs.run(sample, grid.dispatches())
    ratios = curve.weekly_losses(daily)
    left_out = curve.days_left_out(store, pd.DatetimeIndex(daily.index))
    mondays = pd.DatetimeIndex([week.first for week in sample.weeks])
    falls = curve.falls(fast, curve.groupings(mondays, left_out, REFORM), grid.count("hac_months"))
    base = falls["fall"].xs(next(iter(fast)), level=tuple(grid.DISPATCH_CHOICES))
    every_week = curve.groupings(ratios.index, left_out, REFORM)
    return {
        "curve": curve.packed(falls),
        "sample": checks.sample_check(pd.Series(base), daily, every_week),
        "engines": checks.engine_check(runs.exact_runs(sample), fast),
        "placebos": checks.placebos(daily, left_out),
        "sweeps": checks.sweeps(runs.sweep_runs(sample)),
        "quarters": ratios.resample("QS").mean(),
    }


def small_curve(store: Store) -> pd.DataFrame:
    """The same steps for each value of water, on the sample of 2009-2010 alone."""
    sample = SampledPeriod.drawn_from(Period.within(store, *SMALL_SPAN))
    cases = {
        names: one
        for names, one in grid.dispatches().items()
        if replace(one, water="camelo") == grid.base_specification()
    }
    base, mondays = grid.base_options(), pd.DatetimeIndex([week.first for week in sample.weeks])
    groups = curve.groupings(
        mondays, curve.days_left_out(store, pd.date_range(*SMALL_SPAN)), REFORM
    )
    falls = curve.falls(runs.run(sample, cases), groups, grid.count("hac_months"))
    by_choice = falls["fall"].xs(base["window"], level="window")
    return (
        by_choice.groupby(["water", "el_nino", "startups"], sort=False).first().unstack(sort=False)
    )
