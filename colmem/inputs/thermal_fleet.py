"""The centrally dispatched thermal plants: their size, their fuels and their heat rates."""

from dataclasses import dataclass, replace

import pandas as pd

from colmem.inputs.cost_assumptions import (
    STUDY,
    CostRecipe,
    thermal_plant_table,
)
from colmem.inputs.economy import days_between
from colmem.inputs.fuel_prices import FAMILY, FuelPrices
from colmem.market import Store
from colmem.reads import data_table
from colmem.runs.memory import keep_latest

DROUGHT = slice("2009-07-01", "2010-04-30")  # Camelo et al. (2018), Table C-1


@dataclass(frozen=True)
class ThermalFleet:
    """Frames of days by plants. A day with no row takes the plant's last, or else its first."""

    capacity_mw: pd.DataFrame
    listed_fuel: pd.DataFrame
    main_fuel: pd.Series  # by plant: Camelo's Table B-1, or else the fuel most often listed
    heat_rates: pd.DataFrame  # by plant and fuel; `vom_usd_mwh` is NaN unless supplied

    @property
    def plants(self) -> pd.Index:
        return self.capacity_mw.columns

    def second_fuel(self, plant: str) -> str:
        """The first other fuel that the plant has a heat rate for, or else its main fuel."""
        main = self.main_fuel[plant].replace("gas_coal", "gas")
        others = (fuel for code, fuel in self.heat_rates.index if code == plant and fuel != main)
        return next(others, main)

    def burned(self, recipe: CostRecipe) -> pd.DataFrame:
        """The fuel that each plant is taken to burn on each day, before its bid is seen."""
        fuel = self.listed_fuel.copy()
        if recipe.fuel_choice == "listed":
            return fuel
        # XM lists some plants on a liquid that their bids are too low to pay for.
        principal = thermal_plant_table()["camelo_fuel"].reindex(self.plants)
        for plant in self.plants:
            if principal[plant] in ("gas", "coal"):
                fuel.loc[: STUDY.stop, plant] = principal[plant]
            backup = self.second_fuel(plant)
            if recipe.fuel_choice == "liquid_in_drought" and FAMILY.get(backup) == "liquid":
                fuel.loc[DROUGHT, plant] = backup
        return fuel

    def bids_on_gas(
        self, fuel: pd.DataFrame, net_bid_usd_mwh: pd.DataFrame, prices: FuelPrices
    ) -> pd.DataFrame:
        """After 2012, whether a plant that can burn gas bids too little to be on its liquid `fuel`.

        The bid, net of levies, must pay for the liquid at its US price with no delivery or
        operating cost. No assumption enters that bar, so a dearer recipe never changes a fuel.
        """
        days, plants = fuel.index, fuel.columns
        rates = self.heat_rates["heat_rate_mbtu_mwh"].unstack()
        rates = rates.reindex(index=plants, columns=list(FAMILY))
        gas_supplied = prices.supplied("gas").loc[days, plants].notna()
        on_gas = pd.DataFrame(False, days, plants)
        for liquid in (name for name, family in FAMILY.items() if family == "liquid"):
            paid_usd_mbtu = net_bid_usd_mwh / rates[liquid]
            too_low = paid_usd_mbtu.lt(prices.international(liquid)[days], axis=0)
            # A supplied price is never given up for a proxy.
            free = prices.supplied(liquid).loc[days, plants].isna() | gas_supplied
            on_gas |= (fuel == liquid) & too_low & free
        on_gas.loc[: STUDY.stop] = False
        return on_gas & rates["gas"].notna()


def read_fleet(store: Store, days: pd.DatetimeIndex) -> ThermalFleet:
    """Every plant that the store ever lists as thermal and centrally dispatched."""
    fleet = _fleet_between(store, days.min(), days.max())
    capacity_mw, fuel = fleet.capacity_mw.reindex(days), fleet.listed_fuel.reindex(days)
    return replace(fleet, capacity_mw=capacity_mw, listed_fuel=fuel)


@keep_latest(8)  # every year's records and every recipe's costs start from it
def _fleet_between(store: Store, first: pd.Timestamp, last: pd.Timestamp) -> ThermalFleet:
    days = days_between(first, last)
    columns = ["date", "plant", "technology", "centrally_dispatched", "fuel", "capacity_mw"]
    rows = store.read("capacity", columns=columns)
    rows = rows[(rows["technology"] == "thermal") & rows["centrally_dispatched"]]
    rows = rows.astype({"fuel": object})

    def described(column: str) -> pd.DataFrame:
        wide = rows.pivot(index="date", columns="plant", values=column)
        return wide.reindex(wide.index.union(days)).ffill().bfill().reindex(days)

    capacity_mw = described("capacity_mw").astype(float)
    commonest = rows.value_counts(["plant", "fuel"]).reset_index().drop_duplicates("plant")
    main = thermal_plant_table()["camelo_fuel"].reindex(capacity_mw.columns).astype(object)
    main = main.fillna(commonest.set_index("plant")["fuel"]).fillna("unknown")
    return ThermalFleet(capacity_mw, described("fuel").fillna("unknown"), main, _heat_rates(store))


def _heat_rates(store: Store) -> pd.DataFrame:
    columns = ["plant", "fuel", "heat_rate_mbtu_mwh"]
    rows = data_table("heat_rates.csv", columns).reindex(columns=[*columns, "vom_usd_mwh"])
    if "heat_rates" in store:
        rows = pd.concat([rows, store.read("heat_rates")])
    return rows.groupby(["plant", "fuel"], sort=False).last()
