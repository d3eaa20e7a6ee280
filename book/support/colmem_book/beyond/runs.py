"""The chapter's simulations. Each gives `Simulation.daily`, cached by month."""

from dataclasses import replace

import numpy as np
import pandas as pd

from colmem.market import Store
from colmem.studies.months import Period, workers_for
from colmem.studies.simulations import Simulation, Specification, simulate, simulate_variants
from colmem_book.beyond import grid
from colmem_book.beyond.grid import Options
from colmem_book.beyond.sample import SampledPeriod
from colmem_book.common import STUDY_PERIOD
from colmem_book.decastro2013.benchmarks import redefined

YEARS = pd.date_range("2006-01-01", "2016-12-31")
FUEL_PRICES, STARTUP_PRICES = "fuel prices", "start-up prices"

Runs = dict[Options, pd.DataFrame]


def whole_period(store: Store) -> Period:
    return Period.within(store, YEARS[0], YEARS[-1])


def base_run(store: Store) -> Simulation:
    """The base specification on every day."""
    return simulate(whole_period(store), grid.base_specification(), workers_for(store))


def run(period: Period, cases: dict[Options, Specification]) -> Runs:
    frames = simulate_variants(period, list(cases.values()), workers_for(period.store))
    return dict(zip(cases, frames, strict=True))


def exact_runs(sample: SampledPeriod) -> Runs:
    """The base and a few dispatches drawn from the grid, on a part of the sample."""
    cases = list(grid.dispatches().items())
    rng = np.random.default_rng(grid.count("seed"))
    drawn = rng.choice(np.arange(1, len(cases)), grid.count("exact_draws"), replace=False)
    exact = {
        names: replace(one, market=replace(one.market, engine="exact"))
        for names, one in (cases[place] for place in (0, *sorted(drawn)))
    }
    return run(replace(sample, weeks=sample.weeks[:: grid.count("exact_every")]), exact)


def sweep_runs(sample: SampledPeriod) -> Runs:
    """By paper, price and multiple: that paper's definitions on the sample of 2006-2012."""
    camelo, fuel = grid.base_specification(), ("gas.price_multiplier", "coal.price_multiplier")
    cases: dict[Options, Specification] = {}
    for paper, base, price, names, setting in (
        ("camelo2018", camelo, STARTUP_PRICES, ("startup_multiplier",), "startup_multiples"),
        ("camelo2018", camelo, FUEL_PRICES, fuel, "fuel_multiples"),
        ("decastro2013", redefined(), FUEL_PRICES, fuel, "fuel_multiples"),
    ):
        for multiple in grid.settings(setting):
            costs = replace(
                base.costs, values={**base.costs.values, **dict.fromkeys(names, multiple)}
            )
            cases[paper, price, str(multiple)] = replace(base, costs=costs)
    weeks = tuple(week for week in sample.weeks if week.first in STUDY_PERIOD)
    return run(replace(sample, end=min(sample.end, STUDY_PERIOD[-1]), weeks=weeks), cases)
