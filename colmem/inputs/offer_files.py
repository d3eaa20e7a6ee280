"""What XM's daily offer files declare, by the plants that bid. The files go by generating unit."""

import re

import numpy as np
import pandas as pd

from colmem.inputs.grids import HOURS, hourly_grid, read_days
from colmem.market import Store
from colmem.market.names import derived_code, known_plant, squash
from colmem.reads import data_table

OFFER_FILE_TABLES = ("offer_unit_hours", "offer_plant_hours")
# What follows a plant's name in that of a unit: a number, or a combined cycle's turbine.
UNIT_SUFFIX = re.compile(r"(\d+|gas|vapor)$")


def offered_availability_mw(store: Store, days: pd.DatetimeIndex, plants: pd.Index) -> np.ndarray:
    """Days by plants by hours: the sum of each plant's units, NaN where none declares."""
    grid = np.full((len(days), len(plants), HOURS), np.nan)
    if "offer_unit_hours" not in store:
        return grid
    rows = read_days(store, "offer_unit_hours", days).dropna(subset="availability_mw")
    if rows.empty:
        return grid
    rows = rows.merge(_plants_of_units(store, rows["unit"].unique().tolist(), plants), on="unit")
    # A row in the plant's own name is its total, so its units are not added to it.
    rows = rows[rows["is_plant"] == rows.groupby(["time", "plant"])["is_plant"].transform("any")]
    total = rows.groupby(["time", "plant"], as_index=False)["availability_mw"].sum()
    day, hour = np.divmod(((total["time"] - days[0]) // pd.Timedelta(hours=1)).to_numpy(), HOURS)
    grid[day, plants.get_indexer(pd.Index(total["plant"])), hour] = total["availability_mw"]
    return grid


def offered_minimum_mw(store: Store, days: pd.DatetimeIndex, plants: pd.Index) -> np.ndarray:
    """Days by plants: the obligatory output, NaN unless every hour has one.

    A record holds one minimum a day, so it is the mean of the hours, which keeps their energy.
    """
    grid = hourly_grid(store, "offer_plant_hours", "minimum_output_mw", days, "plant", plants)
    return np.asarray(grid.mean(axis=2).round(3))


def _plants_of_units(store: Store, units: list[str], plants: pd.Index) -> pd.DataFrame:
    """`unit`, `plant` and whether the unit `is_plant`, for the units of these plants."""
    listed: dict[str, str] = {}
    if "plants" in store:
        rows = store.read("plants")
        listed = dict(zip(rows["name"].map(squash), rows["plant"], strict=True))
    table = data_table("plant_units.csv", ("unit", "plant"))
    named_otherwise = dict(zip(table["unit"].map(squash), table["plant"], strict=True))

    def code(name: str) -> str:
        return known_plant(name) or listed.get(squash(name)) or derived_code(name)

    found = []
    for unit in units:
        name, own = squash(unit), code(unit)
        stem = UNIT_SUFFIX.sub("", name)
        candidates = (own, named_otherwise.get(name), named_otherwise.get(stem), code(stem))
        if plant := next((one for one in candidates if one in plants), None):
            found.append((unit, plant, plant == own))
    types = {"unit": "str", "plant": "str", "is_plant": "bool"}
    return pd.DataFrame(found, columns=list(types)).astype(types)
