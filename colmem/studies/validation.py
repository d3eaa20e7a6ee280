"""The replay against the observed price: by year, by modelling choice and by assumption."""

from collections.abc import Mapping

import pandas as pd

from colmem.dispatch.sequence import PRICE_COLUMNS
from colmem.inputs.assumptions import (
    STEPS,
    Recipe,
    assumption_table,
)
from colmem.inputs.days import REFORM
from colmem.inputs.labels import input_label, is_simulated
from colmem.inputs.records import RECORD_TABLES
from colmem.inputs.uplift import split_spot_price
from colmem.market import Store
from colmem.studies.accuracy import daily_mean, price_errors
from colmem.studies.months import Period
from colmem.studies.remember import remember
from colmem.studies.replay import Variant, replay_market, replay_variants

# The fitted assumptions were set on these years, which leave out Camelo et al.'s window.
CHOOSING_YEARS = (2006, 2007, 2013, 2014, 2015)
VARIANT_ENGINE = "fast"
PRICES = dict(zip(("marginal", "uplift", "spot"), PRICE_COLUMNS, strict=True))


def replay_label(store: Store) -> str:
    return input_label(store, *RECORD_TABLES, "spot_price", assumed=True)


def observed_prices(
    store: Store, start: pd.Timestamp | None = None, end: pd.Timestamp | None = None
) -> pd.DataFrame:
    """The hourly spot price, with the marginal price and uplift where they can be recovered."""
    return split_spot_price(store.read("spot_price", start, end), store.read("bids", start, end))


def hourly_prices(store: Store) -> pd.DataFrame:
    """`observed_` and `replayed_` `marginal`, `uplift` and `spot`, COP/kWh, by replayed hour."""

    def compute() -> pd.DataFrame:
        replayed = replay_market(store).hourly
        sides = {"observed": observed_prices(store), "replayed": replayed}
        columns = {
            f"{side}_{price}": frame[column]
            for side, frame in sides.items()
            for price, column in PRICES.items()
        }
        return pd.DataFrame(columns, index=replayed.index)

    return remember(store, "hourly_prices", None, compute)


def daily_prices(store: Store) -> pd.DataFrame:
    """Daily means of `hourly_prices`, and as `yesterday_` the observed ones of the day before."""
    daily = hourly_prices(store).apply(daily_mean)
    naive = {f"yesterday_{price}": daily[f"observed_{price}"].shift() for price in PRICES}
    return daily.assign(**naive).dropna(subset="replayed_spot")


def errors_by_year(store: Store) -> pd.DataFrame:
    """The daily spot price's errors in each year, beside those of yesterday's price."""
    hourly = hourly_prices(store).dropna(subset="observed_marginal")
    hit = (hourly["replayed_marginal"] - hourly["observed_marginal"]).abs() < 1e-3
    hit_share = 100 * hit.groupby(pd.DatetimeIndex(hit.index).year).mean()
    daily = daily_prices(store).dropna(subset="observed_spot")
    rows = {}
    for year, days in daily.groupby(pd.DatetimeIndex(daily.index).year):
        replayed = price_errors(days["observed_spot"], days["replayed_spot"])
        rows[year] = {
            "used_to_choose": year in CHOOSING_YEARS,
            "days": len(days),
            "mape_pct": replayed["mape"],
            "mpe_pct": replayed["mpe"],
            "yesterday_mape_pct": price_errors(days["observed_spot"], days["yesterday_spot"])[
                "mape"
            ],
            "same_marginal_bid_pct": hit_share.get(year),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("year")


def errors_by_part(store: Store) -> pd.DataFrame:
    """Errors of the daily spot price, marginal price and uplift, before and after the reform."""
    daily = daily_prices(store)
    before = daily.index < REFORM
    cases = [("before", "spot", daily[before]), *(("after", p, daily[~before]) for p in PRICES)]
    rows = {}
    for era, price, days in cases:
        observed = days[f"observed_{price}"]
        if observed.notna().any():
            ours = price_errors(observed, days[f"replayed_{price}"])
            naive = price_errors(observed, days[f"yesterday_{price}"])
            rows[era, price] = {
                "days": int(ours["n"]),
                "observed_mean_cop_kwh": observed.mean(),
                "bias_cop_kwh": ours["bias"],
                "mae_cop_kwh": ours["mae"],
                "mape_pct": ours["mape"],
                "yesterday_mae_cop_kwh": naive["mae"],
                "yesterday_mape_pct": naive["mape"],
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["reform", "price"])


def variant_prices(store: Store, variants: Mapping[str, Variant]) -> pd.DataFrame:
    """The daily mean spot price under each named variant, on the days that can be cleared.

    A simulated market only shows the method, so there the last two months are enough.
    """

    def compute() -> pd.DataFrame:
        period = Period.of(store, None, None)
        if is_simulated(store):
            month_before = period.end.replace(day=1) - pd.offsets.MonthBegin()
            period = Period.within(store, max(period.start, month_before), None)
        runs = replay_variants(period, list(variants.values()))
        daily = [daily_mean(hourly["spot_price_cop_kwh"]) for hourly in runs]
        return pd.concat(daily, axis=1, keys=list(variants)).dropna()

    return remember(store, "variant_prices", variants, compute)


def errors_by_step(store: Store) -> pd.DataFrame:
    """What each choice buys: the daily MAPE as the recipe's steps are added one by one."""
    steps = list(STEPS)
    first_committed = steps.index("units_already_on")

    def after(count: int, rule: str) -> Variant:
        return Variant(Recipe(without=steps[count:]), VARIANT_ENGINE, rule)

    variants = {"A merit order of ideal bids and declared availability": after(0, "auction")}
    for count, step in enumerate(steps, start=1):
        if count == first_committed + 1:
            variants["Unit commitment and uplift from the reform on"] = after(count - 1, "in_force")
        variants[STEPS[step]] = after(count, "in_force" if count > first_committed else "auction")
    return _errors_by_sample(store, variant_prices(store, variants)).rename_axis("step")


def errors_by_fitted_value(store: Store) -> pd.DataFrame:
    """The daily MAPE with each fitted assumption at its low, chosen and high value."""
    fitted = assumption_table().query("basis == 'fitted'")
    cases = [
        (str(name), end, float(row[end]))
        for name, row in fitted.iterrows()
        for end in ("low", "value", "high")
    ]
    names = ["chosen" if end == "value" else f"{name} {end}" for name, end, _ in cases]
    variants = [Variant(Recipe({name: value}), VARIANT_ENGINE) for name, _, value in cases]
    errors = _errors_by_sample(
        store, variant_prices(store, dict(zip(names, variants, strict=True)))
    )
    index = pd.MultiIndex.from_tuples(cases, names=["assumption", "end", "setting"])
    return errors.loc[names].set_axis(index)


def _errors_by_sample(store: Store, prices: pd.DataFrame) -> pd.DataFrame:
    observed = daily_prices(store)["observed_spot"]
    choosing = pd.DatetimeIndex(observed.index).year.isin(CHOOSING_YEARS)
    samples = {"choosing": observed[choosing], "held_out": observed[~choosing]}
    return pd.DataFrame(
        {
            f"{sample}_{measure}_pct": {
                name: price_errors(days, simulated)[measure] for name, simulated in prices.items()
            }
            for sample, days in samples.items()
            for measure in ("mape", "mpe")
        }
    )
