"""Start-up prices by plant and day: declared where the store has them, else proxies.

No electricity price or generation is read here, so a replay may use them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from colmem.costs.backcast import StartupFit, backcast_by_index, backcast_by_regression
from colmem.inputs import economy
from colmem.inputs.cost_assumptions import CostRecipe
from colmem.inputs.fuel_prices import FUEL_TABLES, FuelPrices
from colmem.inputs.thermal_fleet import ThermalFleet, read_fleet
from colmem.market import Store

STARTUP_TABLES = (
    *("capacity", "exchange_rate", "startup_prices", "offers", "heat_rates"),
    *FUEL_TABLES,
)
HELD_DAYS = 92
REFERENCE_MW = 100
# One plant in the offer files, and equal parts in the bids and capacity.
BIDS_AS = {"PROELECTRICA": ("PRG1", "PRG2")}


def startup_prices(
    store: Store, start: economy.Date, end: economy.Date, recipe: CostRecipe | None = None
) -> pd.DataFrame | None:
    """The price of a start in COP, days by thermal plants, with NaN where it cannot be found.

    None if the store has no capacity, or neither an exchange rate nor start-up prices. A day's
    value is the same whatever the range.
    """
    days = economy.days_between(start, end)
    if "capacity" not in store or not ("exchange_rate" in store or "startup_prices" in store):
        return None
    return Startups.read(store, days, recipe or CostRecipe()).cop(days)


@dataclass(frozen=True)
class Startups:
    """What start-up prices are made from, over the fuel prices' calendar."""

    store: Store
    fleet: ThermalFleet
    fuel_prices: FuelPrices
    recipe: CostRecipe

    @classmethod
    def read(cls, store: Store, days: pd.DatetimeIndex, recipe: CostRecipe) -> "Startups":
        calendar = economy.calendar_around(days)
        fleet = read_fleet(store, calendar)
        return cls(store, fleet, FuelPrices(store, calendar, fleet.plants, recipe), recipe)

    def cop(self, days: pd.DatetimeIndex) -> pd.DataFrame:
        """Declared prices, else the proxy after the reform and the backcast before it."""
        usd = self.stand_in_usd.copy()
        if days[0] < economy.REFORM:
            usd = usd.mask(pd.Series(usd.index < economy.REFORM, usd.index), self._backcast_usd())
        usd = self.known_usd.where(self.known_usd.notna(), usd)
        cop = usd.mul(self.cop_per_usd, axis=0).loc[days]
        if self.cop_per_usd[days].isna().any():  # a price declared in pesos needs no rate
            cop = cop.fillna(self._declared(lambda rows: rows["startup_cop"]))
        return cop * self.recipe.values["startup_multiplier"]

    @cached_property
    def cop_per_usd(self) -> pd.Series:
        return economy.exchange_rate(self.store, self.fuel_prices.days)

    @cached_property
    def stand_in_usd(self) -> pd.DataFrame:
        """A power of the plant's capacity, constant in dollars."""
        kind = np.where(self.fleet.main_fuel == "coal", "coal", "other")
        level, elasticity = (
            np.array([self.recipe.values[f"{name}.startup_{part}"] for name in kind])
            for part in ("usd", "size_elasticity")
        )
        # A capacity of zero marks an outage, and would make a start free.
        capacity_mw = self.fleet.capacity_mw
        return (
            capacity_mw.where(capacity_mw > 0).ffill().bfill() / REFERENCE_MW
        ) ** elasticity * level

    @cached_property
    def declared_usd(self) -> pd.DataFrame:
        """The prices declared in each plant's own name."""
        return self._declared(self._usd, shared=False)

    @cached_property
    def known_usd(self) -> pd.DataFrame:
        """Those, and each part's share of the price of a plant that bids in parts."""
        return self._declared(self._usd)

    def _usd(self, rows: pd.DataFrame) -> pd.Series:
        rate = rows["date"].map(economy.series(self.store, "exchange_rate", "cop_per_usd").get)
        return rows["startup_usd"].fillna(rows["startup_cop"] / rate.astype(float))

    def _declared(
        self, price_of: Callable[[pd.DataFrame], pd.Series], shared: bool = True
    ) -> pd.DataFrame:
        """The configuration in force, or else the median of those with a price, for a quarter."""
        days, key = self.fuel_prices.days, ["date", "plant"]
        if "startup_prices" not in self.store:
            return pd.DataFrame(np.nan, days, self.fleet.plants)
        rows = self.store.read("startup_prices")
        rows["price"] = price_of(rows)
        # Offer files leave some configurations at zero, which we read as not priced.
        priced = rows[rows["price"] > 0]
        price = priced.groupby(key)["price"].median()
        price = price.combine_first(rows.groupby(key)["price"].max())
        if "offers" in self.store:
            in_force = priced.merge(self.store.read("offers", columns=[*key, "configuration"]))
            price = in_force.set_index(key)["price"].combine_first(price)
        by_plant = _shared_among_parts(price.unstack()) if shared else price.unstack()
        return economy.held(by_plant.reindex(columns=self.fleet.plants), days, HELD_DAYS)

    @cached_property
    def sample_usd(self) -> pd.DataFrame:
        """What a backcast starts from in 2009-12: a plant's declared prices, if it has any."""
        sample = slice(economy.REFORM, economy.LAST_FITTED_DAY)
        declared = self.known_usd.loc[sample]
        proxy = self.stand_in_usd.loc[sample].loc[:, declared.isna().all()]
        return declared.fillna(proxy).reindex(self.fuel_prices.days)

    def regression_fuels(self, plant: str) -> list[str]:
        main = self.fleet.main_fuel[plant]
        return ["gas", "coal"] if main == "gas_coal" else [main]

    def fits(self) -> dict[str, StartupFit]:
        """Camelo's regression for each plant that has the data for it."""
        fitted = slice(economy.FIRST_DAY, economy.LAST_FITTED_DAY)
        index = economy.monthly(
            self.store, "producer_prices", "producer_price_index", self.fuel_prices.days
        )
        fuels = {plant: self.regression_fuels(plant) for plant in self.fleet.plants}
        cop_mbtu = {
            fuel: self.fuel_prices.delivered(fuel).mul(self.cop_per_usd, axis=0).loc[fitted]
            for fuel in set().union(*fuels.values())
        }
        sample_cop = self.sample_usd.mul(self.cop_per_usd, axis=0).loc[fitted]
        fits = {
            plant: backcast_by_regression(
                sample_cop[plant],
                pd.DataFrame({fuel: cop_mbtu[fuel][plant] for fuel in own}),
                index.loc[fitted],
            )
            for plant, own in fuels.items()
        }
        return {plant: fit for plant, fit in fits.items() if fit}

    def _backcast_usd(self) -> pd.DataFrame:
        if self.recipe.startup_method == "camelo":
            usd = {plant: fit.fitted_cop / self.cop_per_usd for plant, fit in self.fits().items()}
        else:
            fuels = {plant: self.fleet.second_fuel(plant) for plant in self.fleet.plants}
            index = {fuel: self._fuel_index(fuel) for fuel in set(fuels.values())}
            usd = {
                plant: backcast_by_index(self.sample_usd[plant], index[fuel][plant])
                for plant, fuel in fuels.items()
            }
        return pd.DataFrame(usd, self.fuel_prices.days, self.fleet.plants, dtype=float)

    def _fuel_index(self, fuel: str) -> pd.DataFrame:
        """De Castro's international price, or the delivered price if the store has none."""
        international = self.fuel_prices.international(fuel)
        if international.isna().all():
            return self.fuel_prices.delivered(fuel)
        return pd.DataFrame(dict.fromkeys(self.fleet.plants, international))


def _shared_among_parts(price: pd.DataFrame) -> pd.DataFrame:
    """Days by plants. Starting every part costs the whole's price, unless a part has its own."""
    for whole, parts in BIDS_AS.items():
        if whole in price:
            price = price.combine_first(
                pd.DataFrame(dict.fromkeys(parts, price[whole] / len(parts)))
            )
    return price
