"""Whether a day's rows of generation are the whole system's, or only some plants' or hours'."""

import numpy as np
import pandas as pd

from colmem.inputs.grids import HOURS, daily_grid, hourly_grid, read_days, year_days
from colmem.market import Store

TOTALS = "ideal_generation_by_technology"
DISPATCHED = ("hydro", "thermal")
TECHNOLOGIES = pd.Index([*DISPATCHED, "cogeneration", "wind", "solar"])
# In 2006-16 the ideal dispatch is never below 96% of a day's metered generation, and is below 99%
# on one day in a hundred. Hydro alone can pass the first bar, so a table of one technology has
# the second.
MIN_ENERGY_SHARE = 0.9
MIN_ENERGY_SHARE_OF_ONE_TECHNOLOGY = 0.99
# XM gives idle plants no row. In 2003, those with rows hold at least 53% of dispatched capacity,
# and 66% of its hydro.
MIN_CAPACITY_SHARE = 0.4
MIN_HYDRO_CAPACITY_SHARE = 0.5


def whole_days_by_plant(store: Store, table: str, year: int) -> np.ndarray:
    """For each day of the year, whether a table by plant can stand for the system."""
    days = year_days(year)
    capacity = read_days(store, "capacity", days)
    if capacity.empty:
        return np.zeros(len(days), bool)
    plants = pd.Index(sorted(capacity["plant"].unique()))
    output_mwh = hourly_grid(store, table, f"{table}_mwh", days, "plant", plants)
    has_rows = ~np.isnan(output_mwh).all(axis=2)
    hydro_mw, thermal_mw = (_dispatched_mw(capacity, kind, days, plants) for kind in DISPATCHED)

    def hold(share: float, mw: np.ndarray) -> np.ndarray:
        return np.asarray((mw * has_rows).sum(axis=1) >= share * mw.sum(axis=1))

    enough_plants = hold(MIN_CAPACITY_SHARE, hydro_mw + thermal_mw)
    enough_plants &= hold(MIN_HYDRO_CAPACITY_SHARE, hydro_mw)
    # A wet day can pass with no thermal plant, but a table that never has one has left them out.
    has_thermal = (thermal_mw * has_rows).any() or not thermal_mw.any()
    share = MIN_ENERGY_SHARE if has_thermal else MIN_ENERGY_SHARE_OF_ONE_TECHNOLOGY
    return _is_whole(store, days, output_mwh, share, otherwise=enough_plants & has_thermal)


def whole_days_by_technology(store: Store, year: int) -> np.ndarray:
    """For each day of the year, whether the totals by technology leave out neither main one."""
    days = year_days(year)
    output_mwh = hourly_grid(
        store, TOTALS, "ideal_generation_mwh", days, "technology", TECHNOLOGIES
    )
    hydro, thermal = (~np.isnan(output_mwh[:, kind]).any(axis=1) for kind in (0, 1))
    if (hydro == thermal).all():
        return np.asarray(hydro)
    no_hydro_plants = not (read_days(store, "capacity", days)["technology"] == "hydro").any()
    one_will_do = _is_whole(
        store,
        days,
        output_mwh,
        MIN_ENERGY_SHARE_OF_ONE_TECHNOLOGY,
        otherwise=hydro | no_hydro_plants,
    )
    return np.asarray((hydro & thermal) | one_will_do)


def has_every_hour(output_mwh: np.ndarray) -> np.ndarray:
    """By day. A system never stands still, so an hour of zeros is one not yet published."""
    return np.asarray((np.nansum(output_mwh, axis=1) > 0).sum(axis=1) == HOURS)


def _is_whole(
    store: Store,
    days: pd.DatetimeIndex,
    output_mwh: np.ndarray,
    share: float,
    otherwise: np.ndarray,
) -> np.ndarray:
    """Judge each day by its `share` of `daily_demand`, or on a day that it lacks by `otherwise`."""
    system_mwh = np.full(len(days), np.nan)
    if "daily_demand" in store:
        rows = read_days(store, "daily_demand", days).set_index("date").reindex(days)
        balance_mwh = rows.eval("demand_mwh + exports_mwh - imports_mwh - unserved_mwh")
        system_mwh = rows["generation_mwh"].fillna(pd.Series(balance_mwh)).to_numpy()
    enough_energy = np.nansum(output_mwh, axis=(1, 2)) >= share * system_mwh
    enough = np.where(np.isnan(system_mwh), otherwise, enough_energy)
    return np.asarray(has_every_hour(output_mwh) & enough)


def _dispatched_mw(
    capacity: pd.DataFrame, technology: str, days: pd.DatetimeIndex, plants: pd.Index
) -> np.ndarray:
    """Days by plants. A day with no rows takes the nearest before it, or else after."""
    counts = capacity["centrally_dispatched"] & (capacity["technology"] == technology)
    rows = capacity.assign(capacity_mw=capacity["capacity_mw"] * counts)
    mw = daily_grid(rows, "capacity_mw", days, plants).dropna(how="all").fillna(0)
    return mw.reindex(days).ffill().bfill().fillna(0).to_numpy(float)
