"""Camelo, Papavasiliou, de Castro, Riascos and Oren (2018), as far as its validation (§3.2)."""

import math

import pandas as pd

from colmem.errors import InputError
from colmem.inputs.assumptions import STEPS, Recipe
from colmem.inputs.labels import input_label
from colmem.market import Store
from colmem.studies.accuracy import price_errors, weekly_mean
from colmem.studies.camelo2018.efficiency import STUDY_PERIOD
from colmem.studies.finding import Finding, published_table
from colmem.studies.replay import Variant
from colmem.studies.validation import (
    VARIANT_ENGINE,
    daily_prices,
    range_variants,
    replay_label,
    variant_prices,
)

VALIDATION_WINDOW = pd.date_range("2010-06-01", "2012-10-31")
MEASURES = ["mape", "mpe", "mae", "rmse"]


def generation_mix(store: Store) -> pd.DataFrame:
    """Fig. 1: monthly hydro and thermal shares of ideal generation, %, and the mean spot price."""
    rows = store.read("ideal_generation_by_technology", "2001-01-01", STUDY_PERIOD[-1])
    month = rows["time"].dt.to_period("M").dt.to_timestamp().rename("month")
    energy = rows.groupby([month, rows["technology"].astype(str)])["ideal_generation_mwh"].sum()
    by_technology = energy.unstack()
    shares = 100 * by_technology[["hydro", "thermal"]].div(by_technology.sum(axis=1), axis=0)
    price = store.read("spot_price").set_index("time")["spot_price_cop_kwh"].resample("MS").mean()
    return shares.assign(spot_price_cop_kwh=price)


def validation_prices(store: Store) -> pd.DataFrame:
    """Figs. 2 and 3: `daily_prices` on the store's days of the paper's window."""
    daily = daily_prices(store).dropna(subset="observed_spot")
    window = daily[daily.index.isin(VALIDATION_WINDOW)]
    if window.empty:
        raise InputError(
            f"{store.path}: Camelo et al.'s window, {VALIDATION_WINDOW[0].date()} to "
            f"{VALIDATION_WINDOW[-1].date()}, has no day with both market inputs and a spot price."
        )
    return window


def fit_measures(observed: pd.Series, simulated: pd.Series) -> pd.Series:
    """Table 1 for two daily series, indexed by frequency and measure."""
    daily = pd.DataFrame({"observed": observed, "simulated": simulated}).dropna()
    frames = {"daily": daily, "weekly": weekly_mean(daily)}
    errors = {name: price_errors(f["observed"], f["simulated"]) for name, f in frames.items()}
    return pd.concat(errors, names=["frequency", "measure"])


def table_1(store: Store) -> pd.DataFrame:
    """The paper's errors, ours on the spot and the marginal price, and yesterday's price's."""
    prices = validation_prices(store)
    ours = fit_measures(prices["observed_spot"], prices["replayed_spot"])
    naive = fit_measures(prices["observed_spot"], prices["yesterday_spot"])
    table = pd.DataFrame(
        {
            "ours": ours,
            "marginal": fit_measures(prices["observed_marginal"], prices["replayed_marginal"]),
            # Averaged over a week, yesterday's price nearly is the week's own price.
            "yesterday": naive.loc[["daily"]],
        },
        index=pd.MultiIndex.from_product([["daily", "weekly"], MEASURES], names=ours.index.names),
    )
    published = published_table().loc[[_table_1_id(*key) for key in table.index]]
    table.insert(0, "unit", published["unit"].to_numpy())
    table.insert(1, "published", published["published"].astype(float).to_numpy())
    table.insert(3, "difference", table["ours"] - table["published"])
    return table.assign(n=[int(ours[frequency, "n"]) for frequency, _ in table.index])


def errors_without_each_step(store: Store) -> pd.DataFrame:
    """Table 1's measures with one step of our recipe left out at a time."""
    variants = {"Nothing": Variant(engine=VARIANT_ENGINE)}
    for step, description in STEPS.items():
        variants[description] = Variant(Recipe(without=[step]), VARIANT_ENGINE)
    return _fit_of_variants(store, variants).rename_axis("left_out")


def errors_across_assumptions(store: Store) -> pd.DataFrame:
    """Table 1's measures with each assumption at either end of its plausible range."""
    return _fit_of_variants(store, range_variants()).rename_axis("assumption")


def trade_share_pct(store: Store) -> float:
    """§2: exports plus imports over generation, as the mean of the daily ratios."""
    days = store.read("daily_demand", STUDY_PERIOD[0], STUDY_PERIOD[-1])
    trade = days[["exports_mwh", "imports_mwh"]].sum(axis=1)
    return float(100 * (trade / days["generation_mwh"]).mean())


def findings(store: Store) -> list[Finding]:
    return [_trade_finding(store), *_table_1_findings(store)]


def _trade_finding(store: Store) -> Finding:
    key, label = "camelo2018.s2.trade_share", input_label(store, "daily_demand")
    if "daily_demand" not in store or not set(STUDY_PERIOD) <= set(
        store.read("daily_demand")["date"]
    ):
        return Finding(key, math.nan, label, note="daily_demand does not cover 2006-2012.")
    share = trade_share_pct(store)
    note = "Mean of the daily ratios. The paper's claim is that trade is small: under 5% here."
    return Finding(key, share, label, claim_holds=share < 5, note=note)


def _table_1_findings(store: Store) -> list[Finding]:
    table, label = table_1(store), replay_label(store)
    if missing := len(VALIDATION_WINDOW) - len(validation_prices(store)):
        note = f"The store lacks {missing} days of the paper's window."
        return [Finding(_table_1_id(*key), math.nan, label, note=note) for key in table.index]
    spread = errors_across_assumptions(store)
    found = []
    for key in table.index:
        ours, published = table["ours"][key], table["published"][key]
        if key[1] == "mpe":
            holds = ours > 0
            note = "The paper's model overestimates the price. Ours is another model, and "
            note += f"{'overestimates' if holds else 'underestimates'} it by {abs(ours):.1f}%."
        else:
            holds = ours <= published
            note = "The paper's claim is that a dispatch model tracks the price. Ours is another "
            note += f"model, with public inputs and a {'smaller' if holds else 'larger'} error."
        ends = [*spread[key], ours]
        found.append(Finding(_table_1_id(*key), ours, label, holds, min(ends), max(ends), note))
    return found


def _fit_of_variants(store: Store, variants: dict[str, Variant]) -> pd.DataFrame:
    observed = validation_prices(store)["observed_spot"]
    prices = variant_prices(store, variants, observed.index[0], observed.index[-1])
    return prices.apply(lambda simulated: fit_measures(observed, simulated)).T


def _table_1_id(frequency: str, measure: str) -> str:
    return f"camelo2018.t1.{frequency}_{measure}"
