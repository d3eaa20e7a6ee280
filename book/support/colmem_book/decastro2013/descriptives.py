"""What §4 and §6 take from the store beside the benchmark: output, prices, costs and markups."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from colmem.inputs import economy
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.inputs.grids import daily_grid
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.accuracy import daily_mean, price_errors
from colmem.studies.benchmark import specification_of
from colmem.studies.generation import generation_over
from colmem.studies.months import Period
from colmem.studies.replay import Variant, replay_period, replay_variants
from colmem.studies.simulations import papers_model, simulate
from colmem.studies.units import MILLION
from colmem.studies.validation import observed_prices
from colmem_book.common import eras
from colmem_book.decastro2013.fleet import ReportPeriod

CYCLES = {"Hour": "hour", "Weekday": "day_of_week", "Month": "month"}
PRICE = "Spot price, COP/kWh"
INDUSTRY_COST = "Industry cost, COP/kWh"
MARGINAL = "marginal_price_cop_kwh"


@cached
def describe_market(
    store: Store, start: str, end: str, choices: Mapping[str, Any]
) -> dict[str, Any]:
    """At the costs of the benchmark that `choices` specify.

    `monthly`, `profiles` and `by_era` sum up §4's hourly measures. `prices` is by day. The rest
    are by month.
    """
    period = ReportPeriod.skipping_holes(store, start, end)
    hourly = hourly_measures(period, simulate(period, specification_of(**choices)).cost_cop_kwh)
    days = pd.DatetimeIndex(hourly.index).normalize().unique()
    rows = store.read("ideal_generation_by_technology", start, end)
    energy = rows.pivot(index="time", columns="technology", values="ideal_generation_mwh")
    observed = observed_prices(store, days[0], days[-1]).apply(daily_mean)
    prices = {
        "observed_spot": observed["spot_price_cop_kwh"],
        "observed_marginal": observed[MARGINAL],
        "observed_uplift": observed["uplift_cop_kwh"],
        "industry_cost": daily_mean(hourly[INDUSTRY_COST]),
        "industry_markup": daily_mean(hourly[PRICE] / hourly[INDUSTRY_COST]),
    }
    return {
        "monthly": hourly.resample("MS").mean(),
        "profiles": profiles(hourly),
        "by_era": _by_era(hourly),
        "prices": pd.DataFrame(prices, days),
        "generation_mwh": pd.DataFrame({k: energy[k] for k in ("hydro", "thermal")})
        .resample("MS")
        .sum(),
        "capacity_mw": _capacity_and_use_mw(store, days),
        "startup_million_cop": _startup_million_cop(store, days, choices["costs"]),
    }


@cached
def validate_price(
    store: Store, start: str, end: str, engine: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """§6b: daily mean marginal prices, and errors by hour and, since the report does not name its
    frequency, by day. `unfitted` leaves out the replay's fitted steps, and takes the fast engine.
    """
    period = Period.skipping_holes(store, start, end)
    sides = {
        "observed": observed_prices(store, period.start, period.end),
        "replayed": replay_period(period, Variant(engine=engine), None).hourly,
        "unfitted": replay_variants(period, [papers_model("fast")])[0],
    }
    hourly = pd.DataFrame({name: prices[MARGINAL] for name, prices in sides.items()})
    daily = hourly.apply(daily_mean)
    errors = {
        "ours": price_errors(hourly["observed"], hourly["replayed"]),
        "unfitted": price_errors(hourly["observed"], hourly["unfitted"]),
        "daily": price_errors(daily["observed"], daily["replayed"]),
        "daily_unfitted": price_errors(daily["observed"], daily["unfitted"]),
    }
    table = pd.DataFrame(errors).loc[["mae", "mape", "mpe"]].rename_axis("measure")
    return hourly.resample("D").mean(), table


def hourly_measures(period: Period, cost: pd.DataFrame) -> pd.DataFrame:
    """What §4 plots, from each plant's hourly cost. Costs and markups are weighted by capacity, as
    there. The industry's cost is §6d's, which is weighted by generation.
    """
    store, hours = period.store, pd.DatetimeIndex(cost.index)
    output = generation_over(period).output_mwh.reindex_like(cost)
    capacity_mw = _by_plant(store, "capacity_mw", hours.normalize(), cost.columns)
    technology = _by_plant(store, "technology", hours.normalize(), cost.columns)
    capacity_mw, thermal = capacity_mw.set_axis(hours), technology.set_axis(hours) == "thermal"
    price = economy.series(store, "spot_price", "spot_price_cop_kwh").reindex(hours)
    columns = {PRICE: price, INDUSTRY_COST: _weighted_mean(cost, output)}
    for name, member in (("Total", cost.notna()), ("Hydro", ~thermal), ("Thermal", thermal)):
        mean_cost = _weighted_mean(cost.where(member), capacity_mw)
        kind = "Mean" if name == "Total" else name
        columns[f"{name} output, MW"] = output.where(member).sum(axis=1)
        columns[f"{kind} cost, COP/kWh"] = mean_cost
        columns[f"{kind} markup, COP/kWh"] = price - mean_cost
    return pd.DataFrame(columns)


def profiles(hourly: pd.DataFrame) -> pd.DataFrame:
    """Each measure's mean and standard deviation by `cycle` and `step`, for each year and era.

    Weekdays run from 1, Monday.
    """
    time = pd.DatetimeIndex(hourly.index)
    splits = {"Reform": eras(time, keep_drought=True).str.title(), "Year": time.year.astype(str)}
    parts = {}
    for cycle, field in CYCLES.items():
        step = getattr(time, field) + (cycle == "Weekday")
        for split, groups in splits.items():
            grouped = hourly.groupby([groups, step])
            parts[cycle, split, "Mean"] = grouped.mean()
            parts[cycle, split, "Standard deviation"] = grouped.std()
    return pd.concat(parts, names=["cycle", "split", "statistic", "series", "step"])


def _by_era(hourly: pd.DataFrame) -> pd.DataFrame:
    grouped = hourly.groupby(eras(hourly.index, keep_drought=True))
    sides = [grouped.agg(how).reindex(["before", "after"]).T for how in ("mean", "std")]
    table = pd.concat([sides[0].add_prefix("mean_"), sides[1].add_prefix("sd_")], axis=1)
    return table.rename_axis(index="measure", columns=None)


def _capacity_and_use_mw(store: Store, days: pd.DatetimeIndex) -> pd.DataFrame:
    """Monthly means of all plants' capacity, availability as declared, and ideal generation."""
    tables = {
        "Capacity": ("capacity", "date", "capacity_mw"),
        "Declared availability": ("declared_availability", "time", "declared_availability_mw"),
        "Generation": ("ideal_generation_by_technology", "time", "ideal_generation_mwh"),
    }
    totals = {
        name: store.read(table, days[0], days[-1], [key, column]).groupby(key)[column].sum()
        for name, (table, key, column) in tables.items()
        if table in store
    }
    return pd.DataFrame({name: total.resample("MS").mean() for name, total in totals.items()})


def _startup_million_cop(store: Store, days: pd.DatetimeIndex, costs: CostRecipe) -> pd.Series:
    """§4e: the thermal plants' start-up price, weighted by capacity."""
    price = plant_costs(store, days[0], days[-1], costs).startup_cop.loc[days]
    capacity_mw = _by_plant(store, "capacity_mw", days, price.columns)
    return _weighted_mean(price, capacity_mw).resample("MS").mean() / MILLION


def _weighted_mean(values: pd.DataFrame, weights: pd.DataFrame) -> pd.Series:
    """Across each row's plants, leaving out those with no value."""
    weights = weights.reindex_like(values).where(values.notna())
    return (values * weights).sum(axis=1) / weights.sum(axis=1)


def _by_plant(store: Store, column: str, days: pd.DatetimeIndex, plants: pd.Index) -> pd.DataFrame:
    rows = store.read("capacity", days[0], days[-1])
    return daily_grid(rows, column, days.unique(), plants).ffill().bfill().loc[days]
