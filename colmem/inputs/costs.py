"""Each thermal plant's marginal and start-up cost, on every day that it bids."""

import logging
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from colmem.costs.marginal import marginal_cost
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError
from colmem.inputs import economy
from colmem.inputs.cost_assumptions import (
    CHOICES,
    CostRecipe,
    as_cost_recipe,
    cost_assumption_table,
    cost_variants,
)
from colmem.inputs.fuel_prices import FAMILY
from colmem.inputs.labels import input_label
from colmem.inputs.startups import STARTUP_TABLES, Startups
from colmem.market import Store
from colmem.market.store import as_store
from colmem.runs.memory import keep_latest

__all__ = ["CostRecipe", "PlantCosts", "cost_assumption_table", "cost_variants", "plant_costs"]

log = logging.getLogger(__name__)

COST_TABLES = ("bids", "monthly_prices", *STARTUP_TABLES)
FIRST_PUBLISHED_LEVIES = pd.Timestamp("2006-01-01")
PLANTS_NAMED = 5


@dataclass(frozen=True)
class PlantCosts:
    """The result of :func:`plant_costs`, in nominal terms.

    Frames are days by plant code, with NaN on days when a plant has no bid.

    :ivar marginal_cop_kwh: Marginal cost. It includes the levies, as the ideal bid does.
    :ivar startup_cop: The cost of one start.
    :ivar fuel: The name of the fuel burned.
    :ivar fuel_usd_mbtu: That fuel's delivered price.
    :ivar heat_rate_mbtu_mwh: The plant's heat rate on that fuel.
    :ivar label: The weakest label among the inputs. Any proxy, or any change to the recipe,
        makes it ``proxy`` at best.
    """

    marginal_cop_kwh: pd.DataFrame  # with the levies, like the ideal bid
    startup_cop: pd.DataFrame
    fuel: pd.DataFrame
    fuel_usd_mbtu: pd.DataFrame
    heat_rate_mbtu_mwh: pd.DataFrame
    label: str


def plant_costs(
    store: Store, start: economy.Date, end: economy.Date, recipe: CostRecipe | None = None
) -> PlantCosts:
    """The costs of the centrally dispatched thermal plants, on each day that they bid.

    The formula is :func:`~colmem.costs.marginal_cost`. The store's fuel prices, heat rates and
    start-up prices replace the recipe's proxies where they have values.

    :param store: A :class:`~colmem.market.Store`.
    :param start: The first day.
    :param end: The last day, which is included.
    :param recipe: A :class:`CostRecipe`, or None for the default.
    :returns: :class:`PlantCosts`.
    :raises InputError: For an input with no value and no proxy, naming the plants and dates.

    >>> from colmem.demo import demo_store
    >>> from colmem.inputs.costs import plant_costs
    >>> costs = plant_costs(demo_store(), "2010-03-01", "2010-03-07")
    >>> costs.marginal_cop_kwh.shape
    (7, 4)
    >>> costs.fuel.loc["2010-03-01", "DEMO_CARBON"], costs.label
    ('coal', 'simulated')
    """
    store, recipe = as_store(store), as_cost_recipe(recipe)
    days = economy.days_between(start, end)
    choices = {name: getattr(recipe, name) for name in CHOICES}
    kept = _kept_costs(store, days[0], days[-1], tuple(recipe.values.items()), **choices)
    return deepcopy(kept)


@keep_latest(16)  # a chapter asks for the same few recipes again and again
def _kept_costs(
    store: Store,
    first: pd.Timestamp,
    last: pd.Timestamp,
    values: tuple[tuple[str, float], ...],
    **choices: Any,
) -> PlantCosts:
    return _costs_on(store, economy.days_between(first, last), CostRecipe(dict(values), **choices))


def _costs_on(store: Store, days: pd.DatetimeIndex, recipe: CostRecipe) -> PlantCosts:
    startups = Startups.read(store, days, recipe)
    fleet, prices = startups.fleet, startups.fuel_prices
    bids = ideal_bids(store, days, fleet.plants)
    bidding, plants = bids.notna(), bids.columns
    if plants.empty:
        first, last = (day.date() for day in store.span("bids"))
        raise InputError(
            f"{store.path}: no thermal plant bids from {days[0].date()} to {days[-1].date()}. "
            f"The store's bids run from {first} to {last}."
        )
    cop_per_usd = startups.cop_per_usd[days]
    levies, published = _levies_cop_kwh(store, days, cop_per_usd, recipe)
    fuel = fleet.burned(recipe).loc[days, plants].where(bidding)
    assumed = recipe != CostRecipe()
    if recipe.fuel_choice != "listed":
        net_bid_usd_mwh = bids.sub(levies, axis=0).div(cop_per_usd, axis=0) * KWH_PER_MWH
        on_gas = fleet.bids_on_gas(fuel, net_bid_usd_mwh, prices)
        fuel = fuel.mask(on_gas, "gas")
        assumed |= bool(on_gas.any(axis=None))

    price, heat_rate, vom = (pd.DataFrame(np.nan, days, plants) for _ in range(3))
    for name in pd.unique(fuel.to_numpy()[bidding.to_numpy()]):
        burns = fuel == name
        rates = fleet.heat_rates.reindex([(plant, name) for plant in plants]).set_axis(plants)
        usual_vom = recipe.values.get(f"{FAMILY.get(name)}.vom_usd_mwh", np.nan)
        price = price.mask(burns, prices.delivered(name))
        heat_rate = heat_rate.mask(burns, rates["heat_rate_mbtu_mwh"], axis=1)
        vom = vom.mask(burns, rates["vom_usd_mwh"].fillna(usual_vom), axis=1)
        _warn_of_lapses(prices.supplied_or_blended(name), burns, f"{name} prices")
        proxy = prices.supplied(name).loc[days, plants].isna() | rates["vom_usd_mwh"].isna()
        assumed |= bool((burns & proxy).any(axis=None))

    startup = startups.cop(days)[plants].where(bidding)
    for values, what, remedy in (
        (cop_per_usd, "exchange rate", "exchange_rate"),
        (levies, "CERE or FAZNI", "monthly_prices"),
        (heat_rate, "heat rate", "heat_rates"),
        (vom, "operating cost", "heat_rates, with vom_usd_mwh"),
        (price, "fuel price", "fuel_prices, or fuel_benchmarks and producer_prices"),
        (startup, "start-up price", "startup_prices, or fuel prices and producer_prices"),
    ):
        _require(store, fuel, values, what, remedy)

    marginal = marginal_cost(
        heat_rate_mbtu_mwh=heat_rate,
        fuel_usd_mbtu=price,
        vom_usd_mwh=vom,
        cop_per_usd=cop_per_usd.to_frame(),
        levies_cop_kwh=levies.to_frame() * recipe.values["levy_multiplier"],
    )
    _warn_of_lapses(startups.known_usd, bidding, "start-up prices")
    undeclared = startups.known_usd.loc[days, plants].isna()
    assumed |= bool((bidding & undeclared).any(axis=None) or bidding[~published].any(axis=None))
    label = input_label(store, *COST_TABLES, assumed=assumed)
    return PlantCosts(pd.DataFrame(marginal, days, plants), startup, fuel, price, heat_rate, label)


def ideal_bids(store: Store, days: pd.DatetimeIndex, plants: pd.Index) -> pd.DataFrame:
    """COP/kWh, days by those of the plants that bid on any of them."""
    rows = store.read("bids", days[0], days[-1], ["date", "plant", "ideal_bid_cop_kwh"])
    rows = rows[rows["plant"].isin(plants)].dropna()
    return rows.pivot(index="date", columns="plant", values="ideal_bid_cop_kwh").reindex(days)


def _levies_cop_kwh(
    store: Store, days: pd.DatetimeIndex, cop_per_usd: pd.Series, recipe: CostRecipe
) -> tuple[pd.Series, pd.Series]:
    """CERE plus FAZNI by day, and whether they are the published ones."""
    cere, fazni = (
        economy.monthly(store, "monthly_prices", f"{levy}_cop_kwh", days)
        for levy in ("cere", "fazni")
    )
    published = cere + fazni
    early = recipe.values["levies_before_2006_usd_mwh"] * cop_per_usd / KWH_PER_MWH
    levies = published.fillna(early.where(days < FIRST_PUBLISHED_LEVIES))
    return levies, published.notna()


def _warn_of_lapses(supplied: pd.DataFrame, used: pd.DataFrame, what: str) -> None:
    """Both are days by plants. A price has lapsed if it is missing, and there was one before."""
    lapsed = supplied.isna() & supplied.notna().cummax()
    days = used.index[(lapsed.loc[used.index, used.columns] & used).any(axis=1)]
    if len(days):
        log.warning(
            "The store's %s have run out on %d days from %s to %s, so a proxy is used. "
            "Import prices for those days.",
            *(what, len(days), days[0].date(), days[-1].date()),
        )


def _require(
    store: Store, fuel: pd.DataFrame, values: pd.DataFrame | pd.Series, what: str, remedy: str
) -> None:
    missing = fuel.notna() & pd.DataFrame(values).isna().to_numpy()
    gaps = []
    for plant in missing.columns[missing.any()]:
        lacking = fuel.loc[missing[plant], plant]
        first, last = (f"{day:%Y-%m-%d}" for day in lacking.index[[0, -1]])
        when = first if first == last else f"{len(lacking)} days from {first} to {last}"
        gaps.append(f"{plant} ({', '.join(lacking.unique())}) on {when}")
    if len(gaps) > PLANTS_NAMED:
        gaps[PLANTS_NAMED:] = [f"and {len(gaps) - PLANTS_NAMED} more"]
    if gaps:
        raise InputError(f"{store.path}: no {what} for {'; '.join(gaps)}. Import {remedy}.")
