"""Camelo et al.'s periods and measures, which the other chapters set their own beside."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from colmem import welfare
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.studies import overview
from colmem.studies.accuracy import weekly_mean
from colmem.studies.finding import Published

STUDY_PERIOD = pd.date_range("2006-01-01", "2012-12-31")
DROUGHT = pd.date_range(REFORM, "2010-02-28")  # which Tables 4 and 7 leave out
VALIDATION_WINDOW = pd.date_range("2010-06-01", "2012-10-31")
SCENARIOS = ("real", "competitive")
# Alternatives that other chapters read or reuse.
BASE = "Base"
CHEAP_FUEL = "Cheap gas and coal, no transport"
FUEL = ("gas.price_multiplier", "gas.transport_usd_mbtu", "coal.price_multiplier")

camelo_published = Published("camelo2018")


def generation_mix(store: Store) -> pd.DataFrame:
    """Fig. 1, over the paper's years."""
    return overview.generation_mix(store, "2001-01-01", STUDY_PERIOD[-1])


def periods(dates: pd.Index) -> pd.Index:
    """The paper's years, with 2009 split before (BR) and after (AR) the reform."""
    days = pd.DatetimeIndex(dates)
    suffix = np.where(days.year == REFORM.year, np.where(days < REFORM, "BR", "AR"), "")
    return pd.Index(days.year.astype(str) + suffix, name="period")


def eras(dates: pd.Index, *, keep_drought: bool = False) -> pd.Index:
    """`before` or `after` the reform; missing for the drought that the paper leaves out."""
    days = pd.DatetimeIndex(dates)
    era = pd.Index(np.where(days < REFORM, "before", "after"), name="reform")
    return era if keep_drought else era.where(~days.isin(DROUGHT))


def thermal_share_pct(accounts: pd.DataFrame) -> pd.DataFrame:
    """Thermal output as a share of bidders' output, by scenario, for each row of accounts."""
    thermal, hydro = (by_scenario(accounts, f"{kind}_mwh") for kind in ("thermal", "hydro"))
    return 100 * thermal / (thermal + hydro)


def by_scenario(accounts: pd.DataFrame, item: str) -> pd.DataFrame:
    return pd.DataFrame({scenario: accounts[f"{scenario}_{item}"] for scenario in SCENARIOS})


def weekly_accounts(daily: pd.DataFrame) -> pd.DataFrame:
    """Totals of whole weeks, Monday to Sunday, with prices averaged. Figs. 5-7 and 9-13."""
    means = weekly_mean(daily)
    return means * np.where(means.columns.str.endswith("_cop_kwh"), 1, 7)


def loss_pct(accounts: pd.DataFrame) -> pd.Series:
    """Eq. 12 for each row of accounts."""
    return 100 * welfare.deadweight_ratio(
        accounts["real_cost_cop"], accounts["competitive_cost_cop"]
    )


def weeks_by(daily: pd.DataFrame, groups: pd.Index) -> dict[str, pd.DataFrame]:
    """Each group's whole weeks. A week that straddles two groups belongs to neither."""
    return {str(name): weekly_accounts(days) for name, days in daily.groupby(groups, sort=False)}


def shares_by(daily: pd.DataFrame, groups: pd.Index) -> pd.DataFrame:
    """Tables 3 and 4: thermal shares, and by how many points the benchmark's is higher."""
    shares = thermal_share_pct(daily.groupby(groups, sort=False).sum())
    return shares.assign(hydro_excess=shares["competitive"] - shares["real"])


def era_losses(daily: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The weekly ratios before and after the reform; empty for a side with no days."""
    weeks = weeks_by(daily, eras(daily.index))
    before, after = (
        loss_pct(weeks[era]) if era in weeks else pd.Series(dtype=float)
        for era in ("before", "after")
    )
    return before, after


def welch_and_hac(
    before: pd.Series, after: pd.Series, hac_lags: tuple[int, ...], unit: str
) -> pd.DataFrame:
    """Welch's test, then Newey-West's at each lag. `unit` names the series' periods."""
    tests = {f"Independent {unit}": welfare.welch_test(before, after)}
    for lags in hac_lags:
        tests[f"Newey-West, {lags} {unit}"] = welfare.hac_test(before, after, lags)
    return pd.DataFrame({name: asdict(test) for name, test in tests.items()}).T.rename_axis("test")
