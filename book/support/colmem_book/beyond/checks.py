"""Is a fall the sample's doing, or the engine's, or as large on other dates? Where does it end?

Losses are deadweight ratios in %, with a row for each week.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.benchmark import specification_of
from colmem.studies.simulations import Specification
from colmem.studies.weeks import vary_on_weeks
from colmem_book.beyond.footing_bids import estimated_window
from colmem_book.beyond.windows import DAY, Groups, Spans, fall, sides
from colmem_book.common import STUDY_PERIOD, era_losses, eras, shares_by
from colmem_book.decastro2013.shared import loss_pct, redefined

STARTS_ALONE = "Start-ups alone"
FUEL_PRICES, STARTUP_PRICES = "fuel prices", "start-up prices"
FUEL_MULTIPLIERS = ("gas.price_multiplier", "coal.price_multiplier")

Cases = Mapping[tuple[str, ...], Specification]


def sample_check(sampled: pd.Series, losses: pd.DataFrame, groups: Groups) -> pd.DataFrame:
    """One simulation's falls on the sample, beside those on every week of `losses`."""
    whole = {
        (startups, *group): value
        for group, weeks in groups.items()
        for startups, value in fall(losses, weeks).items()
    }
    return sampled.to_frame("sample").assign(every_week=pd.Series(whole))


def exact_cases(cases: Cases, exact_draws: int, seed: int) -> Cases:
    """The first case and a few drawn from the rest, for the exact engine."""
    if exact_draws >= len(cases):
        raise InputError(f"exact_draws must be at most {len(cases) - 1}, not {exact_draws}.")
    listed = list(cases.items())
    drawn = np.random.default_rng(seed).choice(np.arange(1, len(cases)), exact_draws, replace=False)
    return {
        names: replace(one, market=replace(one.market, engine="exact"))
        for names, one in (listed[place] for place in (0, *sorted(drawn)))
    }


def engine_check(exact: pd.DataFrame, fast: pd.DataFrame) -> pd.DataFrame:
    """For each column of the `exact` losses, the fall on its weeks by each engine."""
    fast, mondays = fast.reindex_like(exact), pd.DatetimeIndex(exact.index)
    weeks = mondays[mondays < REFORM], mondays[mondays >= REFORM]
    columns = {
        "weeks": len(exact),
        "exact": fall(exact, weeks),
        "fast": fall(fast, weeks),
        "largest_weekly_gap": (exact - fast).abs().max(),
    }
    return pd.DataFrame(columns)


def placebos(
    losses: pd.DataFrame,
    start: str,
    end: str,
    el_nino: Mapping[str, Spans],
    months: int,
    least_weeks: int,
) -> pd.DataFrame:
    """By treatment of El Niño and date, the fall from the `months` before to the `months` after.

    The dates are the reform's, and each first of a month whose two sides lie under one rule.
    """
    span, rows = pd.DateOffset(months=months), []
    dates = pd.date_range(pd.Timestamp(start) + span, pd.Timestamp(end) + DAY - span, freq="MS")
    for (treatment, left_out), date in product(el_nino.items(), dates):
        first, last = date - span, date + span - DAY
        weeks = sides(losses.index, (first, date, last), left_out, date)
        if (date == REFORM or not first < REFORM <= last) and min(map(len, weeks)) >= least_weeks:
            rows.append((treatment, date, *fall(losses, weeks)))
    return pd.DataFrame(rows, columns=["el_nino", "date", *losses]).set_index(["el_nino", "date"])


def placebo_summary(falls: pd.DataFrame) -> pd.DataFrame:
    """The reform among its placebos. They overlap, so no share of them is a p-value."""
    falls, rows = falls.assign(**{STARTS_ALONE: falls["Counted"] - falls["Left out"]}), {}
    for el_nino, startups in product(falls.index.unique("el_nino"), falls):
        by_date = falls[startups].xs(el_nino)
        real, others = by_date.get(REFORM, math.nan), by_date.drop(REFORM, errors="ignore")
        rows[startups, el_nino] = {
            "reform": real,
            "placebos": len(others),
            "median_size": others.abs().median(),
            "largest_fall": others.max(),
            "falls_as_large": math.nan if math.isnan(real) else (others >= real).sum(),
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis(["startups", "el_nino"]).sort_index()


@cached
def sweeps(
    store: Store,
    start: str,
    end: str,
    sample: Mapping[str, Any],
    fuel_multiples: Sequence[float],
    startup_multiples: Sequence[float],
) -> pd.DataFrame:
    """By paper, price and multiple, on the sample up to 2012: the `fall` as that paper counts it
    and, for Camelo et al., that in the hydro excess.
    """
    camelo, cases = specification_of(engine="fast"), {}
    for paper, base, price, names, multiples in (
        ("camelo2018", camelo, STARTUP_PRICES, ("startup_multiplier",), startup_multiples),
        ("camelo2018", camelo, FUEL_PRICES, FUEL_MULTIPLIERS, fuel_multiples),
        ("decastro2013", redefined(), FUEL_PRICES, FUEL_MULTIPLIERS, fuel_multiples),
    ):
        for multiple in map(float, multiples):
            values = {**base.costs.values, **dict.fromkeys(names, multiple)}
            cases[paper, price, multiple] = replace(base, costs=replace(base.costs, values=values))
    runs = vary_on_weeks(store, start, min(pd.Timestamp(end), STUDY_PERIOD[-1]), cases, **sample)
    rows = [
        _as_camelo(daily) if paper == "camelo2018" else {"fall": loss_pct(daily)["fall"]}
        for (paper, _, _), daily in runs.items()
    ]
    index = pd.MultiIndex.from_tuples(list(runs), names=["paper", "price", "multiple"])
    return pd.DataFrame(rows, index)


def _as_camelo(daily: pd.DataFrame) -> dict[str, float]:
    before, after = era_losses(daily)
    excess = shares_by(daily, eras(daily.index))["hydro_excess"].reindex(["before", "after"])
    return {"fall": before.mean() - after.mean(), "excess_fall": excess["before"] - excess["after"]}


@cached
def fuel_costs(store: Store, start: str, end: str, balat: Mapping[str, Any]) -> pd.DataFrame | None:
    """By plant, the part of its mean marginal cost that is gas or coal, in the GMM's window.

    None if the period lacks some of that window.
    """
    days = estimated_window(store, balat)
    if not days.isin(pd.date_range(start, end)).all():
        return None
    full, rest = (
        plant_costs(store, days[0], days[-1], recipe).marginal_cop_kwh
        for recipe in (None, CostRecipe(dict.fromkeys(FUEL_MULTIPLIERS, 0)))
    )
    return (full - rest).mean().rename_axis("plant").to_frame("fuel_cop_kwh")
