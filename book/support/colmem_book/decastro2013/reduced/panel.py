"""The hourly panel of §5: price, demand, climate, and each plant's output and cost."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from colmem.costs import water_value
from colmem.errors import InputError
from colmem.inputs.costs import CostRecipe, ideal_bids, plant_costs
from colmem.inputs.days import REFORM
from colmem.inputs.grids import HOURS, daily_grid, hours_of, read_days
from colmem.inputs.labels import input_label
from colmem.market import Store
from colmem.runs.memory import keep_latest
from colmem.studies.generation import PlantGeneration, plant_generation
from colmem_book.common import STUDY_PERIOD
from colmem_book.decastro2013.climate import climate_flags
from colmem_book.decastro2013.printed_tables import published_generation_gwh

# §4c: no levies, and one operating cost for every fuel.
PAPER_COSTS = {"levy_multiplier": 0.0, "coal.vom_usd_mwh": 5.0}
BY_PLANT = ("output_mwh", "cost_cop_kwh", "capacity_mw")


@dataclass(frozen=True)
class Panel:
    """Consecutive hours, or hours by plants. Cost is NaN on a day when a plant has no bid."""

    price_cop_kwh: pd.Series
    demand_mwh: pd.Series
    climate: pd.DataFrame  # the flags nino and nina
    output_mwh: pd.DataFrame
    cost_cop_kwh: pd.DataFrame
    capacity_mw: pd.DataFrame
    technology: pd.Series  # by plant
    generation: str  # what was wanted and what was got
    label: str

    @property
    def hours(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.price_cop_kwh.index)

    @property
    def plants(self) -> list[str]:
        return list(self.technology.index)

    def before(self, day: pd.Timestamp) -> Self:
        return self.rows(slice(self.hours.searchsorted(day)))

    def rows(self, chosen: slice) -> Self:
        hourly = ("price_cop_kwh", "demand_mwh", "climate", *BY_PLANT)
        return replace(self, **{name: getattr(self, name).iloc[chosen] for name in hourly})

    def of(self, plants: pd.Index) -> Self:
        names = (*BY_PLANT, "technology")
        return replace(self, **{name: getattr(self, name)[plants] for name in names})


def study_days(store: Store) -> pd.DatetimeIndex:
    """The report's days within the store's bids."""
    first, last = store.span("bids")
    days = STUDY_PERIOD[STUDY_PERIOD.slice_indexer(first, last)].rename("date")
    if not (len(days) and days[0] < REFORM <= days[-1]):
        raise InputError(f"{store.path}: §5 needs bids on both sides of {REFORM.date()}.")
    return days


def study_panel(store: Store, recipe: CostRecipe | None = None) -> Panel:
    """The report's 46 plants if the store has them, else all that bid before and after."""
    days = study_days(store)
    generation = _real_generation(store)
    panel = read_panel(store, days, generation, recipe)
    costed = panel.cost_cop_kwh.notna().groupby(panel.hours >= REFORM).any().all()
    plants, theirs = costed.index[costed], published_generation_gwh().index
    return panel.of(plants.intersection(theirs) if theirs.isin(plants).all() else plants)


def read_panel(
    store: Store,
    days: pd.DatetimeIndex,
    generation: PlantGeneration,
    recipe: CostRecipe | None = None,
) -> Panel:
    """Every plant of `generation` over consecutive days."""
    hours = hours_of(days)
    output = generation.output_mwh.reindex(hours)
    plants = output.columns
    costs = plant_costs(store, days[0], days[-1], recipe or CostRecipe(PAPER_COSTS))
    thermal_cost = costs.marginal_cop_kwh.filter(items=plants)
    hydro = plants.difference(thermal_cost.columns)
    bids = ideal_bids(store, days, hydro).reindex(columns=hydro)
    cost = _by_hour(thermal_cost, hours).join(_water_cop_kwh(bids, thermal_cost, output))
    capacity = daily_grid(read_days(store, "capacity", days), "capacity_mw", days, plants)
    totals = read_days(store, "ideal_generation_by_technology", days)
    price = read_days(store, "spot_price", days).set_index("time")["spot_price_cop_kwh"]
    assumed = {generation.label, costs.label} != {"observed"}
    return Panel(
        price_cop_kwh=price.reindex(hours),
        demand_mwh=totals.groupby("time")["ideal_generation_mwh"].sum().reindex(hours),
        climate=_by_hour(climate_flags(store, days), hours),
        output_mwh=output,
        cost_cop_kwh=cost[plants],
        capacity_mw=_by_hour(capacity.ffill().bfill(), hours),
        technology=pd.Series(np.where(plants.isin(hydro), "hydro", "thermal"), plants),
        generation=generation.summary,
        label=input_label(store, "bids", "spot_price", "oni", assumed=assumed),
    )


@keep_latest(1)
def _real_generation(store: Store) -> PlantGeneration:
    """Kept between steps, so that the warning about a stand-in is given once."""
    days = study_days(store)
    return plant_generation(store, days[0], days[-1], "real")


def _by_hour(daily: pd.DataFrame, hours: pd.DatetimeIndex) -> pd.DataFrame:
    return pd.DataFrame(daily.to_numpy(float).repeat(HOURS, axis=0), hours, daily.columns)


def _water_cop_kwh(
    bids: pd.DataFrame, thermal_cost: pd.DataFrame, output_mwh: pd.DataFrame
) -> pd.DataFrame:
    running = output_mwh[thermal_cost.columns].to_numpy().reshape(len(bids), HOURS, -1) > 0
    values = np.full((len(bids), HOURS, bids.shape[1]), np.nan)
    for day, (bid, cost) in enumerate(zip(bids.to_numpy(), thermal_cost.to_numpy(), strict=True)):
        bidding, costed = ~np.isnan(bid), ~np.isnan(cost)
        values[day, :, bidding] = water_value(bid[bidding], cost[costed], running[day].T[costed])
    return pd.DataFrame(values.reshape(len(output_mwh), -1), output_mwh.index, bids.columns)
