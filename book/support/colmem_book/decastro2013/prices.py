"""§6b, d and e: the model's price beside the observed one, and the observed beside cost."""

import pandas as pd

from colmem.errors import InputError
from colmem.inputs.labels import is_simulated
from colmem.market import Store
from colmem.studies.accuracy import daily_mean, price_errors
from colmem.studies.months import Period, workers_for
from colmem.studies.remember import remember
from colmem.studies.replay import replay_market, replay_variants
from colmem.studies.validation import observed_prices
from colmem_book.common import eras
from colmem_book.decastro2013.benchmarks import (
    BASE,
    DEMO_MONTHS,
    INPUTS,
    LEVIES,
    WATER_BY_BIDS,
    benchmark,
    redefined,
    variant_accounts,
)
from colmem_book.decastro2013.descriptives import INDUSTRY_COST, PRICE, hourly_measures

VALIDATION_WINDOW = pd.date_range("2011-09-01", "2013-01-31")
MARGINAL = "marginal_price_cop_kwh"


def validation_prices(store: Store) -> pd.DataFrame:
    """Hourly marginal prices in the report's window, or on simulated data in one month.

    `unfitted` is the model without the replay's fitted steps, by the fast engine.
    """

    def compute() -> pd.DataFrame:
        start, end = VALIDATION_WINDOW[0], VALIDATION_WINDOW[-1]
        if is_simulated(store):
            start, end = DEMO_MONTHS[-1]
        period = Period.within(store, start, end)
        if period.start > period.end:
            raise InputError(
                f"{store.path}: there are no bids from {start.date()} to {end.date()}, on which "
                "de Castro et al.'s model is validated."
            )
        workers = workers_for(store)
        columns = {
            "observed": observed_prices(store, start, end),
            "replayed": replay_market(store, period.start, period.end, workers=workers).hourly,
            "unfitted": replay_variants(period, [redefined().market], workers)[0],
        }
        return pd.DataFrame({name: prices[MARGINAL] for name, prices in columns.items()})

    return remember(store, "decastro2013_validation", None, compute)


def validation_errors(hourly: pd.DataFrame) -> pd.DataFrame:
    """§6b's errors by hour, and by day since the report does not name its frequency."""
    daily = hourly.apply(daily_mean)
    errors = {
        "ours": price_errors(hourly["observed"], hourly["replayed"]),
        "unfitted": price_errors(hourly["observed"], hourly["unfitted"]),
        "daily": price_errors(daily["observed"], daily["replayed"]),
        "daily_unfitted": price_errors(daily["observed"], daily["unfitted"]),
    }
    return pd.DataFrame(errors).loc[["mae", "mape", "mpe"]].rename_axis("measure")


def daily_prices(store: Store) -> pd.DataFrame:
    """Daily means in COP/kWh: `observed_` and `competitive_` `spot`, `marginal` and `uplift`,
    and §6d's `industry_cost`. `industry_markup` is the mean of the hourly price over that cost.
    """

    def compute() -> pd.DataFrame:
        accounts, hourly = benchmark(store).daily, hourly_measures(store)
        observed = observed_prices(store, accounts.index[0], accounts.index[-1]).apply(daily_mean)
        spot, uplift = (accounts[f"competitive_{part}_cop_kwh"] for part in ("price", "uplift"))
        columns = {
            "observed_spot": observed["spot_price_cop_kwh"],
            "observed_marginal": observed[MARGINAL],
            "observed_uplift": observed["uplift_cop_kwh"],
            "competitive_spot": spot,
            "competitive_marginal": spot - uplift,
            "competitive_uplift": uplift,
            "industry_cost": daily_mean(hourly[INDUSTRY_COST]),
            "industry_markup": daily_mean(hourly[PRICE] / hourly[INDUSTRY_COST]),
        }
        return pd.DataFrame(columns, accounts.index)

    return remember(store, "decastro2013_prices", None, compute)


def with_gaps(means: pd.DataFrame) -> pd.DataFrame:
    """§6e's `spot_gap`, `spot_ratio` and `uplift_gap`, from means of `daily_prices`."""
    return means.assign(
        spot_gap=means["observed_spot"] - means["competitive_spot"],
        spot_ratio=means["observed_spot"] / means["competitive_spot"],
        uplift_gap=means["observed_uplift"] - means["competitive_uplift"],
    )


def monthly_prices(store: Store) -> pd.DataFrame:
    """Monthly means stand for the report's smoothers, whose bandwidths it does not give."""
    return with_gaps(daily_prices(store).resample("MS").mean())


def gaps_by_variant(store: Store) -> pd.DataFrame:
    """The spot price less the benchmark's in COP/kWh, on other costs: its mean on each side of
    the reform, and the highest monthly mean.
    """
    observed, rows = daily_prices(store)["observed_spot"], {}
    for name, daily in variant_accounts(store).items():
        if name in (BASE, *INPUTS, LEVIES, WATER_BY_BIDS):
            gap = (observed - daily["competitive_price_cop_kwh"]).dropna()
            kept, dropped = (gap.groupby(eras(gap.index, keep_drought=k)) for k in (True, False))
            rows[name] = {
                **kept.mean()[["before", "after"]],
                "after_without_drought": dropped.mean()["after"],
                "peak": gap.resample("MS").mean().max(),
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("alternative")
