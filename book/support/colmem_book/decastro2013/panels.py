"""The hourly panel of §5: price, demand, climate, and each plant's output and cost."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from colmem.costs import water_value
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError
from colmem.inputs.contracts import OWN_TABLE
from colmem.inputs.costs import CostRecipe, ideal_bids, plant_costs
from colmem.inputs.days import REFORM
from colmem.inputs.economy import Date, days_between
from colmem.inputs.grids import HOURS, daily_grid, hours_of, read_days
from colmem.inputs.labels import input_label
from colmem.market import Store
from colmem.runs import cached
from colmem.runs.memory import keep_latest
from colmem.studies.generation import PlantGeneration, plant_generation
from colmem.welfare import count_starts
from colmem_book.decastro2013.climate import climate_flags
from colmem_book.decastro2013.fleet import in_report

CONTROLS = ("nino", "nina", "trend")
BY_PLANT = ("output_mwh", "cost_cop_kwh", "capacity_mw")
LEAST_DAYS = 60  # that the models are fitted on: their daily terms alone take over twenty
# For each series, the tables that can give it and their column of times.
SOURCES = {
    "spot price": {"spot_price": "time"},
    "generation by technology": {"ideal_generation_by_technology": "time"},
    "inflows": {"inflows": "date"},
    "contracts": {"contract_sales": "time", OWN_TABLE: "time"},
}


@dataclass(frozen=True)
class HourlyPanel:
    """Consecutive hours, or hours by plants. Cost is NaN on a day when a plant has no bid."""

    market: pd.DataFrame  # the price in COP/kWh, demand in MWh, and the CONTROLS
    output_mwh: pd.DataFrame
    cost_cop_kwh: pd.DataFrame
    capacity_mw: pd.DataFrame
    technology: pd.Series  # by plant
    generation: str  # what was wanted and what was got
    label: str

    @property
    def hours(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.market.index)

    @property
    def days(self) -> pd.DatetimeIndex:
        return self.hours[::HOURS].rename("date")

    @property
    def plants(self) -> list[str]:
        return list(self.technology.index)

    def before(self, day: pd.Timestamp) -> Self:
        return self._rows(self.hours < day)

    def since(self, day: pd.Timestamp) -> Self:
        return self._rows(self.hours >= day)

    def of(self, plants: pd.Index) -> Self:
        names = (*BY_PLANT, "technology")
        return replace(self, **{name: getattr(self, name)[plants] for name in names})

    def on_both_sides(self) -> Self:
        """The plants that bid both before the reform and after it."""
        costed = self.cost_cop_kwh.notna().groupby(self.hours >= REFORM).any().all()
        return self.of(costed.index[costed])

    def plant(self, plant: str, price_cop_kwh: pd.Series) -> pd.DataFrame:
        """The controls, the plant's output under its own name, and its markup `pcm`."""
        markup = price_cop_kwh.reindex(self.hours) - self.cost_cop_kwh[plant]
        return self.market[list(CONTROLS)].assign(**{plant: self.output_mwh[plant]}, pcm=markup)

    def bounded(
        self, predicted_mwh: pd.DataFrame, *, floor: bool = True, ceiling: bool = True
    ) -> pd.DataFrame:
        """Between zero and capacity. In an hour with no prediction, output is as it was."""
        held = predicted_mwh.clip(lower=0) if floor else predicted_mwh
        held = held.mask(held > self.capacity_mw, self.capacity_mw) if ceiling else held
        return held.fillna(self.output_mwh)

    def scaled(self, output_mwh: pd.DataFrame) -> pd.DataFrame:
        """Every plant's output moved in proportion, so that each hour's total is the actual one."""
        total = output_mwh.sum(axis=1)
        ratio = self.output_mwh.sum(axis=1) / total.where(total > 0)
        return output_mwh.mul(ratio, axis=0).fillna(self.output_mwh)

    def cost_cop(self, output_mwh: pd.DataFrame) -> pd.Series:
        """One side of eq. 5, by hour. Both use the costs of the actual market, water included."""
        return KWH_PER_MWH * (self.cost_cop_kwh * output_mwh).sum(axis=1)

    def loss_pct(self, output_mwh: pd.DataFrame, reform: pd.Timestamp) -> float:
        """Eq. 5 over actual cost (footnote 28), from `reform` on. A saving is negative."""
        actual, other = (self.cost_cop(one)[reform:].sum() for one in (self.output_mwh, output_mwh))
        return float(100 * (actual - other) / actual)

    def _rows(self, chosen: np.ndarray) -> Self:
        return replace(
            self, **{name: getattr(self, name)[chosen] for name in ("market", *BY_PLANT)}
        )


@cached
def days_with(store: Store, start: str, end: str, series: str) -> pd.DatetimeIndex:
    """The days on which the store has one of `SOURCES`."""
    days = days_between(start, end)
    held = np.zeros(len(days), bool)
    for table, column in SOURCES[series].items():
        if table in store:
            times = store.read(table, start, end, [column])[column].unique()
            held |= days.isin(pd.DatetimeIndex(times).normalize())
    return days[held]


def study_panel(store: Store, start: Date, end: Date, costs: CostRecipe) -> HourlyPanel:
    """§5's panel: those of the report's plants that bid before and after the reform."""
    return report_panel(store, start, end, costs).on_both_sides()


def report_panel(store: Store, start: Date, end: Date, costs: CostRecipe) -> HourlyPanel:
    """The report's plants, on those of the days that lie within the store's bids."""
    days, (first, last) = days_between(start, end), store.span("bids")
    days = days[days.slice_indexer(first, last)]
    if not (len(days) and days[0] < REFORM <= days[-1]):
        raise InputError(f"{store.path}: §5 needs bids on both sides of {REFORM.date()}.")
    generation = _real_generation(store, days[0], days[-1])
    output = generation.output_mwh.loc[:, in_report(generation.output_mwh.columns)]
    return read_panel(store, days, replace(generation, output_mwh=output), costs)


def read_panel(
    store: Store, days: pd.DatetimeIndex, generation: PlantGeneration, recipe: CostRecipe
) -> HourlyPanel:
    """Every plant of `generation` over consecutive days."""
    hours = hours_of(days)
    output = generation.output_mwh.reindex(hours)
    plants = output.columns
    costs = plant_costs(store, days[0], days[-1], recipe)
    thermal_cost = costs.marginal_cop_kwh.filter(items=plants)
    hydro = plants.difference(thermal_cost.columns)
    bids = ideal_bids(store, days, hydro).reindex(columns=hydro)
    cost = _by_hour(thermal_cost, hours).join(water_cop_kwh(bids, thermal_cost, output))
    capacity = daily_grid(read_days(store, "capacity", days), "capacity_mw", days, plants)
    totals = read_days(store, "ideal_generation_by_technology", days)
    price = read_days(store, "spot_price", days).set_index("time")["spot_price_cop_kwh"]
    assumed = {generation.label, costs.label} != {"observed"}
    market = _by_hour(climate_flags(store, days), hours).assign(
        trend=(hours - REFORM) / pd.Timedelta(days=365.25),
        price=price.reindex(hours),
        demand=totals.groupby("time")["ideal_generation_mwh"].sum().reindex(hours),
    )
    return HourlyPanel(
        market=market,
        output_mwh=output,
        cost_cop_kwh=cost[plants],
        capacity_mw=_by_hour(capacity.ffill().bfill(), hours),
        technology=pd.Series(np.where(plants.isin(hydro), "hydro", "thermal"), plants),
        generation=generation.summary,
        label=input_label(store, "bids", "spot_price", "oni", assumed=assumed),
    )


def startup_cop(store: Store, panel: HourlyPanel, recipe: CostRecipe) -> pd.Series:
    """By day, what the starts in the panel's output cost."""
    days, thermal = panel.days, panel.output_mwh.loc[:, panel.technology == "thermal"]
    on = thermal.to_numpy() > 0
    # Every day of every plant is one column, which opens in the state of the hour before.
    was_off = ~np.vstack([on[:1], on[HOURS - 1 : -1 : HOURS]])
    by_hour = on.reshape(len(days), HOURS, -1).swapaxes(0, 1).reshape(HOURS, -1)
    starts = count_starts(by_hour, was_off.ravel().astype(int)).reshape(len(days), -1)
    price_cop = plant_costs(store, days[0], days[-1], recipe).startup_cop
    return (price_cop[thermal.columns] * starts).sum(axis=1)


@keep_latest(1)
def _real_generation(store: Store, first: pd.Timestamp, last: pd.Timestamp) -> PlantGeneration:
    """Kept between steps, so that the warning about a proxy is given once."""
    return plant_generation(store, first, last, "real")


def _by_hour(daily: pd.DataFrame, hours: pd.DatetimeIndex) -> pd.DataFrame:
    return pd.DataFrame(daily.to_numpy(float).repeat(HOURS, axis=0), hours, daily.columns)


def water_cop_kwh(
    bids: pd.DataFrame, thermal_cost: pd.DataFrame, output_mwh: pd.DataFrame
) -> pd.DataFrame:
    running = output_mwh[thermal_cost.columns].to_numpy().reshape(len(bids), HOURS, -1) > 0
    values = np.full((len(bids), HOURS, bids.shape[1]), np.nan)
    for day, (bid, cost) in enumerate(zip(bids.to_numpy(), thermal_cost.to_numpy(), strict=True)):
        bidding, costed = ~np.isnan(bid), ~np.isnan(cost)
        values[day, :, bidding] = water_value(bid[bidding], cost[costed], running[day].T[costed])
    return pd.DataFrame(values.reshape(len(output_mwh), -1), output_mwh.index, bids.columns)
