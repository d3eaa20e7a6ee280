"""Our fuel prices and fuel use, laid out beside the published ones."""

import numpy as np
import pandas as pd

from colmem.inputs.costs import CostRecipe, PlantCosts
from colmem.inputs.economy import days_between
from colmem.inputs.fuel_prices import FAMILY, FuelPrices
from colmem.inputs.fuel_series import field_gas_usd_mbtu, refinery_diesel_usd_mbtu
from colmem.market import Store
from colmem.reads import data_table
from colmem.runs import cached
from colmem.studies.generation import generation_over
from colmem.studies.months import Period

FUELS = ["coal", "gas", "liquid"]


@cached
def series_and_rules(store: Store, first: str, last: str) -> pd.DataFrame:
    """By month, US$/MBTU before transport: the published prices, and what the rules give."""
    days, recipe = days_between(first, last), CostRecipe()
    prices = FuelPrices(store, days, pd.Index([]), recipe)
    daily = {
        "Gas at Guajira": field_gas_usd_mbtu(store, days, "guajira"),
        "Gas at Cusiana": field_gas_usd_mbtu(store, days, "cusiana"),
        "Gas by rule": prices.wellhead_by_rule(),
        "Diesel at Barrancabermeja": refinery_diesel_usd_mbtu(store, days),
        "Diesel by rule": prices.liquid_by_rule("diesel"),
    }
    return pd.DataFrame(daily).resample("MS").mean()


def by_fuel(values: pd.DataFrame, costs: PlantCosts) -> pd.DataFrame:
    """Days by plants, summed over the plants that burn each of FUELS. A blend counts as gas."""
    family = costs.fuel.map(FAMILY.get)
    return pd.DataFrame({fuel: values.where(family == fuel).sum(axis=1) for fuel in FUELS})


def reported_fuel_use(store: Store, first: str, last: str) -> pd.DataFrame:
    """Million MBTU by fuel, for the whole quarters between the two days, each dated by its first.

    It is the store's own table if it has one, and else the published series.
    """
    days = days_between(first, last)
    if "fuel_use" in store:
        rows = store.read("fuel_use")
        keys = [rows["time"].dt.normalize(), rows["fuel"].astype(str).map(FAMILY)]
        daily = rows.groupby(keys)["fuel_use_mbtu"].sum().unstack() / 1e6
        days = days[(days >= daily.index[0]) & (days <= daily.index[-1])]
        return whole_quarters(daily.reindex(index=days, columns=FUELS).fillna(0))
    columns = [f"{fuel}_million_mbtu" for fuel in FUELS]
    table = data_table("system_fuel_use.csv", ["quarter", *columns], index_col="quarter")
    quarters = pd.PeriodIndex(table.index, freq="Q")
    table = table[columns].set_axis(FUELS, axis=1).set_axis(quarters.start_time)
    return table[quarters.start_time.isin(days) & quarters.end_time.normalize().isin(days)]


def daily_output_mwh(store: Store, first: str, last: str) -> pd.DataFrame:
    """Ideal generation, days by plants, on the days that have it."""
    period = Period.within(store, pd.Timestamp(first), pd.Timestamp(last))
    hourly = generation_over(period).output_mwh
    return hourly.groupby(pd.DatetimeIndex(hourly.index).normalize()).sum()


def whole_quarters(daily: pd.DataFrame) -> pd.DataFrame:
    """The sums of the quarters that have a row for every day, each dated by its first."""
    groups = daily.groupby(pd.DatetimeIndex(daily.index).to_period("Q"))
    sums = groups.sum()
    quarters = pd.PeriodIndex(sums.index)
    length = np.asarray((quarters.end_time - quarters.start_time).days) + 1
    return sums.set_axis(quarters.start_time)[groups.size().to_numpy() == length]


def side_by_side(sums: pd.DataFrame) -> pd.DataFrame:
    """`sums` has periods by source and fuel, where a source is `reported` or a fuel choice."""
    columns = {
        f"{fuel}, {whose}": sums[source, fuel]
        for fuel in FUELS
        for whose, source in (("reported", "reported"), ("ours", "principal"))
    }
    columns["liquid, as XM lists"] = sums["listed", "liquid"]
    columns["liquid, if all switch in 2009-10"] = sums["liquid_in_drought", "liquid"]
    return pd.DataFrame(columns).dropna().rename_axis("period")
