"""Is a fall the sample's doing, or the engine's, or as large on other dates? Where does it end?"""

from itertools import product

import pandas as pd

from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.studies.bidding.design import design_for
from colmem_book.beyond import grid
from colmem_book.beyond.curve import Sides, sides, weekly_losses
from colmem_book.beyond.runs import Runs
from colmem_book.common import era_losses, eras, shares_by
from colmem_book.decastro2013.robustness import loss_pct

DAY = pd.Timedelta(days=1)
STARTS_ALONE = "Start-ups alone"


def _fall(ratio: pd.Series, weeks: Sides) -> float:
    return float(ratio[weeks[0]].mean() - ratio[weeks[1]].mean())


def sample_check(
    sampled: pd.Series, daily: pd.DataFrame, groups: dict[tuple[str, str], Sides]
) -> pd.DataFrame:
    """The base dispatch's falls on the sample, beside those on every week of `daily`."""
    whole = {
        (startups, *group): _fall(ratio, weeks)
        for (startups, ratio), (group, weeks) in product(
            weekly_losses(daily).items(), groups.items()
        )
    }
    return sampled.to_frame("sample").assign(every_week=pd.Series(whole))


def engine_check(exact: Runs, fast: Runs) -> pd.DataFrame:
    """By dispatch and treatment of start-ups, the fall on the same weeks by each engine."""
    rows = {}
    for names, daily in exact.items():
        rough = weekly_losses(fast[names])
        for startups, ratio in weekly_losses(daily).items():
            weeks = ratio.index[ratio.index < REFORM], ratio.index[ratio.index >= REFORM]
            rows[*names, startups] = {
                "weeks": len(ratio),
                "exact": _fall(ratio, weeks),
                "fast": _fall(rough[startups], weeks),
                "largest_weekly_gap": (ratio - rough[startups]).abs().max(),
            }
    return pd.DataFrame.from_dict(rows, "index").rename_axis([*grid.DISPATCH_CHOICES, "startups"])


def placebos(daily: pd.DataFrame, left_out: dict[str, pd.DatetimeIndex]) -> pd.DataFrame:
    """By treatment of El Niño and date, the fall from the year before to the year after.

    The dates are the reform's, and each first of a month whose two years lie under one rule.
    """
    ratios, rows = weekly_losses(daily), {}
    span, least = (
        pd.DateOffset(months=grid.count("placebo_months")),
        grid.count("placebo_least_weeks"),
    )
    dates = pd.date_range(daily.index[0] + span, daily.index[-1] + DAY - span, freq="MS")
    for (el_nino, days), date in product(left_out.items(), dates):
        first, last = date - span, date + span - DAY
        weeks = sides(ratios.index, pd.DatetimeIndex([first, date, last]), days, date)
        if (date == REFORM or not first < REFORM <= last) and min(map(len, weeks)) >= least:
            rows[el_nino, date] = {name: _fall(ratio, weeks) for name, ratio in ratios.items()}
    return pd.DataFrame.from_dict(rows, "index").rename_axis(["el_nino", "date"])


def placebo_summary(falls: pd.DataFrame) -> pd.DataFrame:
    """The reform among its placebos. They overlap, so no share of them is a p-value."""
    counted, left_out = grid.options("startups")
    falls, rows = falls.assign(**{STARTS_ALONE: falls[counted] - falls[left_out]}), {}
    for el_nino, startups in product(falls.index.unique("el_nino"), falls):
        by_date = falls[startups].xs(el_nino).rename(pd.Timestamp)
        real, others = by_date.get(REFORM), by_date.drop(REFORM, errors="ignore")
        rows[startups, el_nino] = {
            "reform": real,
            "placebos": len(others),
            "median_size": others.abs().median(),
            "largest_fall": others.max(),
            "falls_as_large": (others >= real).sum(),
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis(["startups", "el_nino"]).sort_index()


def sweeps(runs: Runs) -> pd.DataFrame:
    """By paper, price and multiple: the `fall` as that paper counts it and, for Camelo et al.,
    that in the hydro excess.
    """
    rows = {}
    for (paper, price, multiple), daily in runs.items():
        if paper == "camelo2018":
            before, after = era_losses(daily)
            excess = shares_by(daily, eras(daily.index))["hydro_excess"]
            rows[paper, price, float(multiple)] = {
                "fall": before.mean() - after.mean(),
                "excess_fall": excess["before"] - excess["after"],
            }
        else:
            rows[paper, price, float(multiple)] = {"fall": loss_pct(daily)["fall"]}
    index = pd.MultiIndex.from_tuples(list(rows), names=["paper", "price", "multiple"])
    return pd.DataFrame(list(rows.values()), index)


def fuel_costs(store: Store) -> pd.DataFrame:
    """By plant, the part of its mean marginal cost that is gas or coal, in the GMM's window."""
    first, last = design_for(store).estimated
    free = CostRecipe({"gas.price_multiplier": 0, "coal.price_multiplier": 0})
    full, rest = (plant_costs(store, first, last, one).marginal_cop_kwh for one in (None, free))
    return (full - rest).mean().rename_axis("plant").to_frame("fuel_cop_kwh")
