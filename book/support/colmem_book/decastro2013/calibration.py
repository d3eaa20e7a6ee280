"""The authors' inputs, as far as the report's tables pin them down.

The fitting rule, fixed before it was first run:

1. Thermal plants produce Table A3's totals (`with_printed_output`). That output sets the value of
   water, by the report's rule.
2. A candidate is one reading of how gas is priced, and one multiple each of our prices of gas and
   coal. The candidates are every combination in `CANDIDATES`. Coal follows its export price.
3. Its misfit is the root mean square, over Table 5's eight periods, of the percentage error in the
   cost of Table A3's *actual* output. No counterfactual quantity or cost is read.
4. It fits if its misfit is at most `ABOUT_AS_WELL` times the least. The one with the least is
   scored, and every one that fits is reported.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Self

import numpy as np
import pandas as pd

from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError
from colmem.inputs import economy
from colmem.inputs.assumptions import Recipe
from colmem.inputs.cost_assumptions import STUDY, thermal_plant_table
from colmem.inputs.costs import CostRecipe, ideal_bids, plant_costs
from colmem.inputs.fuel_prices import FAMILY, FuelPrices
from colmem.inputs.grids import HOURS
from colmem.market import Store
from colmem.studies.units import MWH_PER_GWH
from colmem_book.common import periods
from colmem_book.decastro2013.panels import HourlyPanel, report_panel
from colmem_book.decastro2013.printed_tables import published_generation_gwh
from colmem_book.decastro2013.shared import with_numbers

Inputs = Mapping[str, Any]  # a value for each key of CANDIDATES, and `printed_output`

CANDIDATES = {
    "gas_follows": ("Guajira", "US gas", "the dollar"),
    "one_gas_price": (False, True),  # whether a plant at its own field pays what the others do
    "gas": tuple(tenths / 10 for tenths in range(2, 14)),
    "coal": tuple(tenths / 10 for tenths in range(4, 17, 2)),
}
ABOUT_AS_WELL = 1.25
# Table 5's row of actual variable costs, in billion COP.
TABLE_5_COSTS = {
    **{"2006": 2412, "2007": 2866, "2008": 2936, "2009BR": 1942},
    **{"2009AR": 1369, "2010": 2816, "2011": 2687, "2012": 2874},
}


@dataclass(frozen=True)
class Ingredients:
    """What a panel is made from, under any inputs. Frames are days by plants unless they say."""

    panel: HourlyPanel  # on our output, and unchanged prices of fuel
    printed_mwh: pd.DataFrame  # hours by plants: that output, moved to Table A3's totals
    hydro_bid_cop_kwh: pd.DataFrame
    other_cop_kwh: pd.DataFrame  # thermal cost but for gas and coal; NaN on a day with no bid
    coal_cop_kwh: pd.DataFrame
    gas_cop_kwh: Mapping[tuple[str, bool], pd.DataFrame]  # by `gas_follows` and `one_gas_price`

    @classmethod
    def read(cls, store: Store, start: str, end: str, costs: CostRecipe, seed: int) -> Self:
        """The multipliers of gas and coal in `costs` are left out, since the inputs have them."""
        costs = with_numbers(costs, {"gas.price_multiplier": 1, "coal.price_multiplier": 1})
        panel = report_panel(store, start, end, costs)
        days, is_thermal = panel.days, panel.technology == "thermal"
        thermal, hydro = panel.technology.index[is_thermal], panel.technology.index[~is_thermal]
        found = plant_costs(store, days[0], days[-1], costs)
        family = found.fuel[thermal].map(FAMILY.get)
        rate = economy.exchange_rate(store, days) / KWH_PER_MWH
        per_usd_mbtu = found.heat_rate_mbtu_mwh[thermal].mul(rate, axis=0)
        gas, coal = (per_usd_mbtu.where(family == fuel, 0) for fuel in ("gas", "coal"))
        paid = found.fuel_usd_mbtu[thermal]
        prices = FuelPrices(store, economy.calendar_around(days), thermal, costs)
        return cls(
            panel=panel,
            printed_mwh=with_printed_output(panel, table_a3_mwh(), seed),
            hydro_bid_cop_kwh=ideal_bids(store, days, hydro).reindex(columns=hydro),
            other_cop_kwh=found.marginal_cop_kwh[thermal] - (gas + coal) * paid,
            coal_cop_kwh=coal * paid,
            gas_cop_kwh={key: gas * usd.loc[days] for key, usd in _gas_usd_mbtu(prices).items()},
        )

    def panel_under(self, inputs: Inputs) -> HourlyPanel:
        daily = self.thermal_cop_kwh(inputs)
        output = self.printed_mwh if inputs["printed_output"] else self.panel.output_mwh
        water = self.water_cop_kwh(daily, _by_day(output[daily.columns]) > 0)
        hourly = daily.to_numpy().repeat(HOURS, axis=0), water.reshape(len(output), -1)
        plants = [*daily.columns, *self.hydro_bid_cop_kwh.columns]
        cost = pd.DataFrame(np.hstack(hourly), output.index, plants)
        return replace(self.panel, output_mwh=output, cost_cop_kwh=cost[output.columns])

    def thermal_cop_kwh(self, inputs: Inputs) -> pd.DataFrame:
        gas = self.gas_cop_kwh[inputs["gas_follows"], inputs["one_gas_price"]]
        return self.other_cop_kwh + inputs["gas"] * gas + inputs["coal"] * self.coal_cop_kwh

    def water_cop_kwh(self, thermal_cop_kwh: pd.DataFrame, running: np.ndarray) -> np.ndarray:
        """`colmem.costs.water_value` for all days at once. Arrays are by day, hour and plant."""
        cost = thermal_cop_kwh.fillna(-np.inf).to_numpy()[:, None]
        dearest = np.where(running, cost, -np.inf).max(axis=2, keepdims=True, initial=-np.inf)
        bid = self.hydro_bid_cop_kwh.to_numpy()[:, None]
        return np.minimum(bid, np.where(dearest > -np.inf, dearest, np.inf))


def _by_day(hourly: pd.DataFrame) -> np.ndarray:
    """By day, hour and plant."""
    return hourly.to_numpy().reshape(len(hourly) // HOURS, HOURS, -1)


def table_a3_mwh() -> pd.DataFrame:
    """Its actual output, as periods by plants."""
    names = {"2009_before": "2009BR", "2009_after": "2009AR"}
    return MWH_PER_GWH * published_generation_gwh().rename(columns=names).T


def with_printed_output(panel: HourlyPanel, printed_mwh: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Hourly output in which each thermal plant makes its total of each period in `printed_mwh`.

    A plant that makes too much is scaled down. One that makes too little also runs on random days
    of that period: as many as it takes at a gas plant's minimum output. Hydro makes up the change.
    """
    rng, least_share = np.random.default_rng(seed), Recipe().values["gas.min_share"]
    output, period = panel.output_mwh.copy(), periods(panel.hours)
    is_hydro = panel.technology == "hydro"
    for plant in printed_mwh.columns.intersection(panel.technology.index[~is_hydro]):
        mwh = output[plant].to_numpy(copy=True)
        capacity_mw = panel.capacity_mw[plant].where(panel.cost_cop_kwh[plant].notna(), 0)
        for name in printed_mwh.index.intersection(period.unique()):
            rows, total_mwh = period == name, printed_mwh[plant][name]
            if (short_mwh := total_mwh - mwh[rows].sum()) <= 0:
                mwh[rows] *= total_mwh / mwh[rows].sum() if total_mwh else 0
                continue
            spare_mw = (capacity_mw.to_numpy()[rows] - mwh[rows]).clip(0).reshape(-1, HOURS)
            order = rng.permutation(len(spare_mw))
            enough = np.searchsorted(least_share * spare_mw.sum(axis=1)[order].cumsum(), short_mwh)
            spare_mw[order[enough + 1 :]] = 0
            mwh[rows] += spare_mw.ravel() * short_mwh / max(spare_mw.sum(), short_mwh)
        output[plant] = mwh
    hydro_mwh = output.loc[:, is_hydro].sum(axis=1)
    added_mwh = output.sum(axis=1) - panel.output_mwh.sum(axis=1)
    output.loc[:, is_hydro] = output.loc[:, is_hydro].mul(
        (1 - added_mwh / hydro_mwh).clip(lower=0), axis=0
    )
    return output


def costs_of_totals(panel: HourlyPanel, totals_mwh: pd.DataFrame) -> pd.Series:
    """By period, in billion COP: each plant's total, at the mean cost of its output in the panel.

    A plant with no output in a period adds nothing.
    """
    plants = totals_mwh.columns
    mwh, cost = _by_day(panel.output_mwh[plants]), _by_day(panel.cost_cop_kwh[plants])
    daily = (np.nan_to_num(cost) * mwh).sum(axis=1), mwh.sum(axis=1)
    spent, made = (pd.DataFrame(one, periods(panel.days), plants) for one in daily)
    return _at_mean_costs(spent, made, totals_mwh)


def _costs_under(
    ingredients: Ingredients, each: Iterable[Inputs], totals_mwh: pd.DataFrame
) -> Iterator[pd.Series]:
    """`costs_of_totals` on the printed output, without making hundreds of hourly panels."""
    thermal, hydro = ingredients.other_cop_kwh.columns, ingredients.hydro_bid_cop_kwh.columns
    thermal_mwh, hydro_mwh = (_by_day(ingredients.printed_mwh[one]) for one in (thermal, hydro))
    running, burned_mwh = thermal_mwh > 0, thermal_mwh.sum(axis=1)
    labels = periods(ingredients.panel.days), thermal.append(hydro)
    made = pd.DataFrame(np.hstack([burned_mwh, hydro_mwh.sum(axis=1)]), *labels)
    for inputs in each:
        cost = ingredients.thermal_cop_kwh(inputs)
        water = np.einsum("dhp,dhp->dp", ingredients.water_cop_kwh(cost, running), hydro_mwh)
        spent = pd.DataFrame(np.hstack([cost.to_numpy() * burned_mwh, water]), *labels)
        yield _at_mean_costs(spent, made, totals_mwh)


def _at_mean_costs(spent: pd.DataFrame, made: pd.DataFrame, totals_mwh: pd.DataFrame) -> pd.Series:
    """`spent` and `made` are days by plants, with each day's period for its label."""
    spent, made = (
        days[totals_mwh.columns].groupby(level=0, sort=False).sum() for days in (spent, made)
    )
    return (spent / made * totals_mwh).sum(axis=1).loc[made.index] * KWH_PER_MWH / 1e9


def fit_fuel_prices(
    ingredients: Ingredients, totals_mwh: pd.DataFrame, target: Mapping[str, float]
) -> pd.DataFrame:
    """Every candidate, the best first: its cost in each period, `misfit_pct`, and if it `fits`."""
    grid = pd.DataFrame(product(*CANDIDATES.values()), columns=list(CANDIDATES))
    costs = pd.DataFrame(_costs_under(ingredients, inputs_of(grid), totals_mwh))[list(target)]
    misfit = 100 * ((costs / pd.Series(target) - 1) ** 2).mean(axis=1) ** 0.5
    table = grid.assign(misfit_pct=misfit, fits=misfit <= ABOUT_AS_WELL * misfit.min())
    return table.join(costs).sort_values("misfit_pct", kind="stable", ignore_index=True)


def inputs_of(candidates: pd.DataFrame) -> list[dict[str, Any]]:
    rows = candidates[list(CANDIDATES)].assign(printed_output=True).to_dict("records")
    return [{str(name): value for name, value in row.items()} for row in rows]


def _gas_usd_mbtu(prices: FuelPrices) -> dict[tuple[str, bool], pd.DataFrame]:
    """Each reading keeps a plant's mean price in dollars over 2006-12, and changes its path."""
    own, us = prices.delivered("gas"), prices.international("gas")
    if us.isna().all():
        raise InputError(f"{prices.store.path}: fuel_benchmarks lacks the price of US gas.")
    at_field = thermal_plant_table()["gas_supply"].reindex(own.columns) == "field"
    alike = own.copy()
    for plant in own.columns[at_field]:
        alike[plant] = own.median(axis=1)
    found = {}
    for one_price, price in ((False, own), (True, alike)):
        level = 0 * price + price.loc[STUDY].mean()
        found["Guajira", one_price] = price
        found["US gas", one_price] = level.mul(us / us.loc[STUDY].mean(), axis=0)
        found["the dollar", one_price] = level
    return found
