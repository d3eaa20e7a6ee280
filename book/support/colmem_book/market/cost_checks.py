"""The thermal plants' fuels and start-up prices, laid out beside what is known of them."""

from dataclasses import replace

import pandas as pd

from colmem.inputs.cost_assumptions import (
    CostRecipe,
    cost_variants,
    heat_rate_table,
    thermal_plant_table,
)
from colmem.inputs.costs import PlantCosts, ideal_bids
from colmem.inputs.economy import days_between
from colmem.inputs.startups import Startups
from colmem.inputs.thermal_fleet import read_fleet
from colmem.market import Store, plant_names
from colmem.runs import cached


def by_name(table: pd.DataFrame) -> pd.DataFrame:
    """A table by plant code, in the order of the plants' names."""
    return table.rename(index=plant_names()).rename_axis("plant").sort_index()


def bids_beside(store: Store, costs: PlantCosts) -> pd.DataFrame:
    """The ideal bids, COP/kWh, on the same days and of the same plants as the costs."""
    cost = costs.marginal_cop_kwh
    return ideal_bids(store, pd.DatetimeIndex(cost.index), cost.columns)


def fuel_by_plant(store: Store, costs: PlantCosts) -> pd.DataFrame:
    """Camelo's Table B-1 beside the fuel that XM lists most often and the one that we use."""
    listed = read_fleet(store, pd.DatetimeIndex(costs.fuel.index)).listed_fuel
    ours = costs.fuel.mode().iloc[0]
    rates = costs.heat_rate_mbtu_mwh.where(costs.fuel == ours).median()
    guessed = heat_rate_table().query("basis == 'assumed'").set_index("plant")
    table = {
        "camelo": thermal_plant_table()["camelo_fuel"].reindex(ours.index),
        "listed": listed[ours.index].where(costs.fuel.notna()).mode().iloc[0],
        "ours": ours,
        "heat_rate": rates,
        "assumed": guessed["heat_rate_mbtu_mwh"].reindex(rates.index) == rates,
    }
    return by_name(pd.DataFrame(table))


def fuel_paths(costs: PlantCosts) -> pd.DataFrame:
    """Each fuel's median delivered price among the plants that burn it, US$/MBTU by month."""
    fuels = sorted(set(costs.fuel.melt()["value"].dropna()))
    daily = {fuel: costs.fuel_usd_mbtu.where(costs.fuel == fuel).median(axis=1) for fuel in fuels}
    return pd.DataFrame(daily).resample("MS").mean()


def by_quarter(cost: pd.DataFrame, bid: pd.DataFrame, floor_quantile: float) -> pd.DataFrame:
    """A row for each plant and quarter: mean cost, and the floor and median of the bids."""
    lines = {
        "Cost": cost.resample("QS").mean(),
        "Bid floor": bid.resample("QS").quantile(floor_quantile),
        "Median bid": bid.resample("QS").median(),
    }
    rows = pd.DataFrame({name: wide.unstack() for name, wide in lines.items()}).dropna()
    return rows.rename(index=plant_names(), level="plant").reset_index()


def largest_plant(store: Store, costs: PlantCosts) -> str:
    fleet = read_fleet(store, pd.DatetimeIndex(costs.fuel.index))
    plant = str(fleet.capacity_mw[costs.fuel.columns].max().idxmax())
    return plant_names().get(plant, plant)


@cached
def declared_beside_proxy(store: Store) -> pd.DataFrame:
    """Each plant's latest `declared` start-up price beside its `proxy`, in US$."""
    last = store.span("startup_prices" if "startup_prices" in store else "capacity")[1]
    startups = Startups.read(store, days_between(last, last), CostRecipe())
    prices = {
        "declared": startups.declared_usd.ffill().iloc[-1],
        "proxy": startups.stand_in_usd.iloc[-1],
    }
    return by_name(pd.DataFrame(prices).dropna())


def alternatives_to(recipe: CostRecipe) -> dict[str, CostRecipe]:
    """Each of `cost_variants`, with the numbers of `recipe` for those that it does not move."""
    usual = CostRecipe().values

    def rebased(variant: CostRecipe) -> CostRecipe:
        moved = {name: value for name, value in variant.values.items() if value != usual[name]}
        return replace(variant, values={**recipe.values, **moved})

    return {name: rebased(variant) for name, variant in cost_variants().items()}
