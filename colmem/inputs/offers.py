"""The store's bids and availability as hourly offers by firm, and the scarcity price."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from colmem.capacity.offers import OfferArrays
from colmem.errors import InputError
from colmem.inputs import economy
from colmem.inputs.assumptions import Recipe
from colmem.inputs.availability import Fill
from colmem.inputs.contracts import firms_of
from colmem.inputs.days import demand_parts_mw, river_minimum_mw
from colmem.inputs.grids import HOURS
from colmem.inputs.records import DayRecord, read_year
from colmem.inputs.scarcity import ACTIVATION_BEGINS, scarcity_caveats, scarcity_price_in_force
from colmem.inputs.subsidiaries import parents_of, plant_parents
from colmem.inputs.uplift import split_spot_price
from colmem.market import Store

log = logging.getLogger(__name__)

# The minimum outputs that plants declared are not in the archive, so by default there are none.
# Plants that do not bid keep a constant output, as `passive_output_mw` credits it to their firms.
AS_DECLARED = Recipe(without=("river_minimum", "river_peaks", "wet_small_plants"))


def hourly_offers(store: Store, start: economy.Date, end: economy.Date) -> OfferArrays:
    """The offers from `start` to `end`, both included. Their demand is a proxy."""
    records, uplift = read_records(store, start, end), daily_uplift(store, start, end)
    return build_offers(records, plant_parents(store, start, end), uplift, AS_DECLARED)


def daily_uplift(store: Store, start: economy.Date, end: economy.Date) -> np.ndarray:
    """COP/kWh. Where the spot price does not reveal it: the month's median, or else zero."""
    days = economy.days_between(start, end)
    span = days[0].replace(day=1), days[-1] + pd.offsets.MonthEnd(0)
    if "spot_price" not in store or (spot := store.read("spot_price", *span)).empty:
        return np.zeros(len(days))
    uplift = split_spot_price(spot, store.read("bids", *span))["uplift_cop_kwh"].resample("D").max()
    typical = economy.by_day(uplift.resample("MS").median(), days)
    return uplift.reindex(days).fillna(typical).fillna(0.0).to_numpy()


def read_records(store: Store, start: economy.Date, end: economy.Date) -> list[DayRecord]:
    days, records = economy.days_between(start, end), []
    for year in days.year.unique():
        found = read_year(store, year)
        for day in days[days.year == year]:
            if day in found.lacking:
                raise InputError(
                    f"{store.path}: the table {found.lacking[day]} has nothing usable for "
                    f"{day.date()}. Import that day or choose others."
                )
            records.append(found.records[day])
    return records


def build_offers(
    records: Sequence[DayRecord], firms: pd.DataFrame, uplift_cop_kwh: np.ndarray, recipe: Recipe
) -> OfferArrays:
    """`firms` is days by plants. A plant with no owner there is a firm of its own.

    Of the recipe, only the parts of demand, the holes and the river minimums apply.
    """
    days = pd.DatetimeIndex([record.date for record in records], name="date").as_unit("us")
    plants = pd.Index(np.unique(np.concatenate([record.plants for record in records])))
    shape = len(days), len(plants)
    bid, capacity_mw, thermal = np.full(shape, np.nan), np.zeros(shape), np.zeros(shape, bool)
    max_mw, river_mw = np.zeros((*shape, HOURS)), np.zeros(shape)
    codes = plants.to_numpy(str)
    for d, record in enumerate(records):
        at = d, codes.searchsorted(record.plants)
        bid[at], capacity_mw[at] = record.bid_cop_kwh, record.capacity_mw
        thermal[at], max_mw[at] = record.thermal, record.available_mw
        river_mw[at] = [
            river_minimum_mw(plant, record.parameters, recipe) for plant in record.plants.tolist()
        ]
        if not recipe.uses("holes"):
            max_mw[at] *= record.fill == Fill.DECLARED
    floor_mw = river_mw * ~thermal * recipe.uses("river_minimum")
    owners = firms.reindex(index=days, columns=plants).to_numpy(object)
    owners = np.where(pd.isna(owners), codes, owners).astype(str)
    return OfferArrays(
        days=days,
        plants=plants,
        firm=np.where(np.isnan(bid), "", owners),
        thermal=thermal,
        bid_cop_kwh=bid,
        capacity_mw=capacity_mw,
        min_mw=np.minimum(floor_mw[:, :, None], max_mw),
        max_mw=max_mw,
        demand_mw=np.array([sum(demand_parts_mw(r, recipe).values()) for r in records]).clip(0),
        uplift_cop_kwh=uplift_cop_kwh,
    )


def scarcity_price(store: Store, days: pd.DatetimeIndex) -> pd.Series:
    """COP/kWh by day: from December 2017, the activation price. It warns of what that misses."""
    price = scarcity_price_in_force(store, days)
    if price.isna().any():
        day = days[price.isna()][0]
        lacks = "monthly_prices has no scarcity price"
        if day >= ACTIVATION_BEGINS:
            lacks = f"scarcity_prices has no activation price, and {lacks},"
        raise InputError(f"{store.path}: {lacks} for {day:%Y-%m}. Import it or choose other days.")
    for caveat in scarcity_caveats(store, days):
        log.warning(caveat)
    return price


def passive_output_mw(store: Store, offers: OfferArrays) -> pd.DataFrame:
    """The assumed output of hydro and thermal plants that do not bid, by day.

    Columns are whether the plants are centrally dispatched, then the firm.
    """
    rows = store.read("capacity", offers.days[0], offers.days[-1])
    rows = rows[rows["date"].isin(offers.days)]
    day = offers.days.get_indexer(pd.Index(rows["date"]))
    plant = offers.plants.get_indexer(pd.Index(rows["plant"]))
    bids = (plant >= 0) & (offers.firm[day, plant] != "")
    central, hydro = rows["centrally_dispatched"], rows["technology"] == "hydro"
    share = np.select(
        [central & hydro & ~bids, ~central & (hydro | (rows["technology"] == "thermal"))],
        [AS_DECLARED.values["run_of_river_share"], AS_DECLARED.values["small_plant_share"]],
    )
    firm = parents_of(firms_of(rows["agent"]), rows["date"])
    output = (share * rows["capacity_mw"]).groupby([rows["date"], central, firm]).sum()
    return output.unstack([1, 2]).reindex(offers.days).ffill().bfill().fillna(0.0)
