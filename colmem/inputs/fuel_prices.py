"""Delivered fuel prices: a plant's own if supplied, else the fuel's, else a proxy.

The proxies for gas and diesel are the published prices where there are any, and else a rule.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from colmem.inputs import economy
from colmem.inputs.cost_assumptions import STUDY, CostRecipe, thermal_plant_table
from colmem.inputs.fuel_series import field_gas_usd_mbtu, refinery_diesel_usd_mbtu
from colmem.market import Store

FUEL_TABLES = ("fuel_prices", "plant_fuel_prices", "fuel_benchmarks", "producer_prices")
# A blend is priced as gas, its main part.
FAMILY = {
    **dict.fromkeys(("gas", "imported_gas", "gas_coal", "gas_jet"), "gas"),
    **dict.fromkeys(("fuel_oil", "diesel", "jet"), "liquid"),
    "coal": "coal",
}
# Each fuel's international series, and the MBTU in the unit that it is quoted in.
BENCHMARKS = {
    "gas": ("natural_gas_us", 1.0),
    "coal": ("coal_colombian", 25.6),
    "fuel_oil": ("residual_fuel_oil_us", 0.150),
    "diesel": ("heating_oil_new_york", 0.1385),
    "jet": ("jet_gulf", 0.135),
}
HELD_DAYS = 184  # UPME's prices, which Camelo et al. use, are half-yearly
YEARLY_SPACING = pd.Timedelta(days=350)
GAS_RESET_MONTHS = (2, 8)
GAS_FREED = pd.Timestamp("2014-01-01")
COAL_BASE_MONTH = pd.Timestamp("2009-08-01")


def prices_in_force(prices: pd.Series, days: pd.DatetimeIndex) -> pd.Series:
    """Each dated price until the next: for at most HELD_DAYS, or a year if they come yearly."""
    prices = prices.dropna().sort_index()
    if prices.empty:
        return pd.Series(np.nan, days)
    dates = pd.DatetimeIndex(prices.index)
    yearly = dates.to_series().diff().median() >= YEARLY_SPACING
    ends = dates + (pd.DateOffset(years=1) if yearly else pd.DateOffset(days=HELD_DAYS))
    latest = dates.searchsorted(days, side="right") - 1
    return pd.Series(prices.to_numpy()[latest], days).where((latest >= 0) & (days < ends[latest]))


class FuelPrices:
    """Prices in US$/MBTU for some plants, over a calendar that includes 2006-12."""

    def __init__(
        self, store: Store, days: pd.DatetimeIndex, plants: pd.Index, recipe: CostRecipe
    ) -> None:
        self.store, self.days, self.plants, self.recipe = store, days, plants, recipe
        self._monthly: dict[str, pd.Series] = {}

    def delivered(self, fuel: str) -> pd.DataFrame:
        """Days by plants, with NaN where there is neither a price nor a proxy."""
        price = self.supplied_or_blended(fuel)
        price = price.where(price.notna(), self._proxy(fuel))
        if self.recipe.fuel_path == "constant":
            price = 0 * price + price.loc[STUDY].mean()
        return price * self.recipe.values.get(f"{FAMILY.get(fuel)}.price_multiplier", 1)

    def supplied_or_blended(self, fuel: str) -> pd.DataFrame:
        """As `supplied`, but a blend with no price of its own takes that of gas."""
        price = self.supplied(fuel)
        if fuel not in BENCHMARKS and FAMILY.get(fuel) == "gas":
            return price.fillna(self.supplied("gas"))
        return price

    def supplied(self, fuel: str) -> pd.DataFrame:
        """Days by plants, with NaN where the store's own tables have no price."""
        price = self._for_all(np.nan)
        if "fuel_prices" in self.store:
            rows = self.store.read("fuel_prices").set_index("date")
            dated = rows.loc[rows["fuel"] == fuel, "price_usd_mbtu"]
            price = self._for_all(prices_in_force(dated, self.days))
        if "plant_fuel_prices" in self.store:
            rows = self.store.read("plant_fuel_prices").set_index("date")
            rows = rows[(rows["fuel"] == fuel) & rows["plant"].isin(self.plants)]
            for plant, dated in rows.groupby("plant")["price_usd_mbtu"]:
                price[plant] = prices_in_force(dated, self.days).fillna(price[plant])
        return price

    def international(self, fuel: str) -> pd.Series:
        """The month's mean of the fuel's benchmark, by day."""
        name, mbtu = BENCHMARKS.get(fuel, ("", np.nan))
        return economy.by_day(self._benchmark(name), self.days) / mbtu

    def wellhead_by_rule(self) -> pd.Series:
        """CREG resolution 119 of 2005: the price follows the past half-year's fuel oil."""
        values = self.recipe.values
        half_year = self._benchmark("residual_fuel_oil_us").rolling(6).mean().shift(freq="MS")
        resets = half_year[pd.DatetimeIndex(half_year.index).month.isin(GAS_RESET_MONTHS)]
        index = economy.held(resets.to_frame("index"), self.days, HELD_DAYS)["index"]
        regulated = values["gas.index_gallons_mbtu"] * index
        return regulated.where(self.days < GAS_FREED, values["gas.freed_usd_mbtu"])

    def liquid_by_rule(self, fuel: str) -> pd.Series:
        return self.international(fuel) + self.recipe.values["liquid.delivery_usd_mbtu"]

    def _proxy(self, fuel: str) -> pd.DataFrame:
        if FAMILY.get(fuel) == "gas":
            return self._gas()
        if fuel == "coal":
            return self._for_all(self._coal())
        return self._for_all(self._liquid(fuel))

    def _follows_series(self, rule: str) -> bool:
        """A recipe that sets a rule's number asks for that rule, on the published days too."""
        usual = self.recipe.values[rule] == CostRecipe().values[rule]
        return usual and self.recipe.fuel_path != "indexed"

    def _liquid(self, fuel: str) -> pd.Series:
        values, by_rule = self.recipe.values, self.liquid_by_rule(fuel)
        if fuel != "diesel" or not self._follows_series("liquid.delivery_usd_mbtu"):
            return by_rule
        at_refinery = refinery_diesel_usd_mbtu(self.store, self.days)
        return (at_refinery + values["diesel.transport_usd_mbtu"]).fillna(by_rule)

    def _gas(self) -> pd.DataFrame:
        values = self.recipe.values
        supply = thermal_plant_table()["gas_supply"].reindex(self.plants)
        by_rule = self.wellhead_by_rule()
        guajira = self._published_gas("guajira").fillna(by_rule)
        price = self._for_all(guajira)
        cusiana = self._for_all(self._published_gas("cusiana").fillna(guajira))
        price.loc[:, supply == "interior"] = cusiana.loc[:, supply == "interior"]
        price += values["gas.transport_usd_mbtu"] * (supply != "wellhead")
        price.loc[:, supply == "field"] = values["gas.field_usd_mbtu"]
        return price

    def _published_gas(self, field: str) -> pd.Series:
        wanted = np.where(
            self.days < GAS_FREED,
            self._follows_series("gas.index_gallons_mbtu"),
            self._follows_series("gas.freed_usd_mbtu"),
        )
        return field_gas_usd_mbtu(self.store, self.days, field).where(wanted)

    def _coal(self) -> pd.Series:
        export = self.international("coal")
        if self.recipe.coal_price == "export":
            return export
        index = economy.series(self.store, "producer_prices", "producer_price_index")
        inflation = economy.by_day(index, self.days) / index.get(COAL_BASE_MONTH, np.nan)
        cop_mbtu = self.recipe.values["coal.price_cop_mbtu"] * inflation
        domestic = cop_mbtu / economy.exchange_rate(self.store, self.days)
        if self.recipe.coal_price == "domestic":
            return domestic
        return export * domestic.loc[STUDY].mean() / export.loc[STUDY].mean()

    def _benchmark(self, name: str) -> pd.Series:
        if name not in self._monthly:
            rows = self._benchmarks
            self._monthly[name] = rows["price_usd"][rows["series"] == name].resample("MS").mean()
        return self._monthly[name]

    @cached_property
    def _benchmarks(self) -> pd.DataFrame:
        if "fuel_benchmarks" not in self.store:
            return pd.DataFrame({"series": "", "price_usd": np.nan}, pd.DatetimeIndex([]))
        return self.store.read("fuel_benchmarks").set_index("date")

    def _for_all(self, price: pd.Series | float) -> pd.DataFrame:
        shape = len(self.days), len(self.plants)
        return pd.DataFrame(np.full(shape, np.reshape(price, (-1, 1))), self.days, self.plants)
