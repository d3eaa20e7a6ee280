"""The thermal units: their prices and instruments, and a fit's results by unit and by fuel."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from colmem.bidding import CostEstimates
from colmem.inputs.bidding_state import market_state
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.inputs.economy import calendar_around, days_between
from colmem.inputs.fuel_prices import FuelPrices
from colmem.inputs.grids import read_days
from colmem.market import Store, plant_names
from colmem.reads import data_table
from colmem.runs import cached

FUELS = pd.Index(["diesel", "coal", "fuel_oil", "gas"], name="fuel")
TERMS = ["constant", "slope", "ramp"]
NO_CONTRACTS = "no contracts"
_PRICE_OF_COLUMN = {
    "fuel_oil_usd_mbtu": "fuel_oil",
    "cop_per_usd": "exchange_rate",
    "cere_cop_kwh": "cere",
    "fazni_cop_kwh": "fazni",
}
PRICES = ["fuel", *_PRICE_OF_COLUMN.values()]
# What a model or an instrument may name, besides the terms' own contracts_mw.
COLUMNS = [
    *PRICES,
    *(f"log_{price}" for price in PRICES),
    *("weekday", "month", "load_mwh", "stock_mwh", "inflow_mwh", "contract_price_cop_kwh", "oni_c"),
]


def fuel_groups() -> pd.Series:
    """The fuel that Balat et al.'s Tables 8 to 11 file each unit under."""
    return data_table("balat_fuel_groups.csv", index_col="plant")["fuel"]


def unit_inputs(
    store: Store, terms: pd.DataFrame, gas_price_multiplier: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The thermal units of `terms`, and their `COLUMNS` and engineering cost by plant and date."""
    thermal = terms.loc[terms["thermal"], ["firm", "contracts_mw"]]
    plants, dates = thermal.groupby("plant"), thermal.index.unique("date")
    firms = plants["firm"].last()
    units, data = _read_units(store, dates.min(), dates.max(), firms, gas_price_multiplier)
    return units.assign(has_contracts=plants["contracts_mw"].any()), data


@cached
def _read_units(
    store: Store, start: pd.Timestamp, end: pd.Timestamp, firms: pd.Series, multiplier: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    days, recipe = days_between(start, end), CostRecipe({"gas.price_multiplier": multiplier})
    costs, names = plant_costs(store, start, end, recipe), plant_names()
    fuel = fuel_groups().reindex(firms.index).fillna(costs.fuel.ffill().iloc[-1])
    units = {
        "name": [names.get(plant, plant) for plant in firms.index],
        "firm": firms,
        "fuel": fuel,
        "capacity_mw": read_days(store, "capacity", days).groupby("plant")["capacity_mw"].max(),
    }

    prices = FuelPrices(store, calendar_around(days), firms.index, recipe)
    delivered = {name: prices.delivered(name).loc[days] for name in fuel.unique()}
    state = market_state(store, days).rename(columns=_PRICE_OF_COLUMN)
    by_plant = {
        plant: state.assign(
            fuel=delivered[name][plant] * state["exchange_rate"],
            engineering_cop_kwh=costs.marginal_cop_kwh[plant],
        )
        for plant, name in fuel.items()
    }
    data = pd.concat(by_plant, names=["plant", "date"])
    dates = pd.DatetimeIndex(data.index.get_level_values("date"))
    data = data.assign(
        weekday=pd.Categorical(dates.day_of_week, range(7)),
        month=pd.Categorical(dates.month, range(1, 13)),
        **{f"log_{price}": np.log(data[price]) for price in PRICES},
    )
    return pd.DataFrame(units, firms.index).sort_values(["fuel", "name"]), data


@dataclass(frozen=True)
class UnitCosts:
    """The tables of a `CostEstimates`, with each unit's name, fuel and engineering cost."""

    units: pd.DataFrame
    coefficients: pd.DataFrame
    daily: pd.DataFrame

    @classmethod
    def of(cls, found: CostEstimates, units: pd.DataFrame, data: pd.DataFrame) -> Self:
        """A firm in neither contract table may sell through another agent, so it is left out."""
        units = units[units.index.isin(found.plants.index)]
        kept, order = units.index[units["has_contracts"]], list(units.index)
        daily = found.daily.loc[order].join(data["engineering_cop_kwh"]).join(units["fuel"])
        daily.loc[~daily.index.isin(kept, level="plant"), "cost_cop_kwh"] = np.nan
        coefficients = found.coefficients.loc[order]
        left_out = ~coefficients.index.isin(kept, level="plant")
        coefficients.loc[left_out, ["estimate", "error"]] = np.nan
        coefficients.loc[left_out, "identified"] = False

        table = units.drop(columns="has_contracts").join(found.plants.drop(columns="firm"))
        estimated = ["cost_cop_kwh", "error_cop_kwh", "markup_cop_kwh", *TERMS, "j", "j_p"]
        estimated += list(table.columns.intersection(["markup_error_cop_kwh", "critical_value"]))
        table.loc[~units["has_contracts"], estimated] = np.nan
        table.loc[~units["has_contracts"], ["failure", "identified_parameters"]] = NO_CONTRACTS, 0
        weighted = (daily["weight"] * daily["engineering_cop_kwh"]).groupby("plant").sum()
        at_margin = weighted.where(table["bid_cop_kwh"].notna())
        table.insert(list(table).index("constant"), "engineering_cop_kwh", at_margin)
        return cls(table, coefficients, daily)

    @property
    def identified(self) -> pd.DataFrame:
        return self.units.dropna(subset="cost_cop_kwh")

    def costs_by_fuel(self) -> pd.DataFrame:
        """Table 3. `engineering` is the plain mean over all units, some of which never run."""
        known = self.daily.dropna(subset="cost_cop_kwh")
        table = {
            "model": mean_by_fuel(known, "cost_cop_kwh"),
            "engineering": self.daily.groupby("fuel")["engineering_cop_kwh"].mean(),
            "bid_of_the_same": mean_by_fuel(known, "bid_cop_kwh"),
            "engineering_of_the_same": mean_by_fuel(known, "engineering_cop_kwh"),
            "units": count_by_fuel(self.units, "cost_cop_kwh"),
        }
        return pd.DataFrame(table, FUELS)

    def weekly_medians(self) -> pd.DataFrame:
        """Each identified unit's three costs, by name and week."""
        rows = self.daily.join(self.identified["name"], how="inner").reset_index()
        weeks = rows.groupby(["name", pd.Grouper(key="date", freq="W")])
        return weeks[["cost_cop_kwh", "bid_cop_kwh", "engineering_cop_kwh"]].median()


def mean_by_fuel(rows: pd.DataFrame, column: str) -> pd.Series:
    """Over the rows that have a value, weighted by their expected output."""
    rows = rows.dropna(subset=column)
    total = (rows[column] * rows["energy_mwh"]).groupby(rows["fuel"]).sum()
    return (total / rows.groupby("fuel")["energy_mwh"].sum()).reindex(FUELS)


def count_by_fuel(rows: pd.DataFrame, column: str) -> pd.Series:
    return rows.groupby("fuel")[column].count().reindex(FUELS, fill_value=0)


def coefficient_table(units: pd.DataFrame, coefficients: pd.DataFrame) -> pd.DataFrame:
    """Balat et al.'s Tables 8 to 11, as one row for each coefficient that is identified."""
    rows = coefficients.query("identified").join(units["name"]).reset_index()
    rows["price"] = rows["price"].str.replace("_", " ")
    return rows.set_index(["name", "term", "price"])[["estimate", "error"]]


def unidentified_note(units: pd.DataFrame, fuel: str) -> str:
    """Why a fuel's average of some number is missing."""
    failures = units["failure"][units["fuel"] == fuel]
    counts = failures.replace("", "this term's interval too wide").value_counts()
    causes = "; ".join(f"{count} {cause}" for cause, count in counts.items())
    return f"The data identify it for none of the {len(failures)} units ({causes})."
