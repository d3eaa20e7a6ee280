"""§4: output, price, cost and markup, over time and by hour, weekday and month."""

import pandas as pd

from colmem.inputs import economy
from colmem.inputs.costs import plant_costs
from colmem.inputs.grids import daily_grid
from colmem.market import Store
from colmem.studies.generation import plant_generation
from colmem.studies.remember import remember
from colmem.studies.units import MILLION
from colmem_book.common import eras
from colmem_book.decastro2013.benchmarks import REPORT, benchmark

CYCLES = {"Hour": "hour", "Weekday": "day_of_week", "Month": "month"}
PRICE = "Spot price, COP/kWh"
INDUSTRY_COST = "Industry cost, COP/kWh"


def weighted_mean(values: pd.DataFrame, weights: pd.DataFrame) -> pd.Series:
    """Across each row's plants, leaving out those with no value."""
    weights = weights.reindex_like(values).where(values.notna())
    return (values * weights).sum(axis=1) / weights.sum(axis=1)


def hourly_measures(store: Store) -> pd.DataFrame:
    """What §4 plots, by hour. Costs and markups are weighted by capacity, as there.

    The industry's cost is §6d's, which is weighted by generation.
    """

    def compute() -> pd.DataFrame:
        cost = benchmark(store).cost_cop_kwh
        hours = pd.DatetimeIndex(cost.index)
        output = plant_generation(store, None, hours[-1]).output_mwh.reindex_like(cost)
        capacity_mw = _by_plant(store, "capacity_mw", hours.normalize(), cost.columns)
        technology = _by_plant(store, "technology", hours.normalize(), cost.columns)
        capacity_mw, thermal = capacity_mw.set_axis(hours), technology.set_axis(hours) == "thermal"
        price = economy.series(store, "spot_price", "spot_price_cop_kwh").reindex(hours)
        columns = {PRICE: price, INDUSTRY_COST: weighted_mean(cost, output)}
        for name, member in (("Total", cost.notna()), ("Hydro", ~thermal), ("Thermal", thermal)):
            mean_cost = weighted_mean(cost.where(member), capacity_mw)
            kind = "Mean" if name == "Total" else name
            columns[f"{name} output, MW"] = output.where(member).sum(axis=1)
            columns[f"{kind} cost, COP/kWh"] = mean_cost
            columns[f"{kind} markup, COP/kWh"] = price - mean_cost
        return pd.DataFrame(columns)

    return remember(store, "decastro2013_hourly", None, compute)


def _by_plant(store: Store, column: str, days: pd.DatetimeIndex, plants: pd.Index) -> pd.DataFrame:
    rows = store.read("capacity", days[0], days[-1])
    return daily_grid(rows, column, days.unique(), plants).ffill().bfill().loc[days]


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


def by_era(hourly: pd.DataFrame) -> pd.DataFrame:
    """Each measure's mean and standard deviation across hours, before and after the reform."""
    grouped = hourly.groupby(eras(hourly.index, keep_drought=True), sort=False)
    sides = [grouped.mean().T.add_prefix("mean_"), grouped.std().T.add_prefix("sd_")]
    return pd.concat(sides, axis=1).rename_axis(index="measure", columns=None)


def capacity_and_use_mw(store: Store) -> pd.DataFrame:
    """Monthly means of all plants' capacity, availability as declared, and ideal generation."""

    def compute() -> pd.DataFrame:
        days = benchmark(store).daily.index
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

    return remember(store, "decastro2013_capacity", None, compute)


def startup_million_cop(store: Store) -> pd.Series:
    """§4e: the thermal plants' start-up price, weighted by capacity, by month."""
    days = pd.DatetimeIndex(benchmark(store).daily.index)
    price = plant_costs(store, days[0], days[-1], REPORT.costs).startup_cop.loc[days]
    capacity_mw = _by_plant(store, "capacity_mw", days, price.columns)
    return weighted_mean(price, capacity_mw).resample("MS").mean() / MILLION
