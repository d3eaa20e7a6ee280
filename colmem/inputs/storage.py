"""Stored water and spill by plant."""

from dataclasses import dataclass

import pandas as pd

from colmem.errors import InputError
from colmem.inputs.grids import read_days
from colmem.market import Store
from colmem.reads import data_table


@dataclass(frozen=True)
class Storage:
    """Days by the plants that have a reservoir, in MWh. Levels are at the end of the day."""

    level_mwh: pd.DataFrame
    capacity_mwh: pd.DataFrame
    change_mwh: pd.DataFrame  # zero on a reservoir's first day, so its filling is not an inflow
    spill_mwh: pd.DataFrame


def plants_served(reservoirs: pd.Series) -> pd.Series:
    """Each reservoir's plant in `plant_reservoirs.csv`, or else its namesake."""
    served = data_table("plant_reservoirs.csv", index_col="reservoir")["plant"]
    return reservoirs.map(served).fillna(reservoirs)


def reservoir_rows(store: Store, days: pd.DatetimeIndex) -> pd.DataFrame:
    rows = read_days(store, "reservoirs", days)
    if len(rows) and rows["useful_share"].isna().all():
        raise InputError(
            f"{store.path}: reservoirs has no useful_share from {days[0].date()}, so their "
            "capacity is unknown. Import XM's reservoir workbooks."
        )
    return rows


def read_storage(store: Store, days: pd.DatetimeIndex, plants: pd.Index) -> Storage:
    """Useful storage. Capacity is each day's own, and a blank level repeats the day before.

    `bidding_state.plant_storage` holds capacity fixed instead, and takes a blank as empty.
    """
    span = days.insert(0, days[0] - pd.Timedelta(days=1))
    rows = reservoir_rows(store, span)
    if rows.empty:
        raise InputError(
            f"{store.path}: reservoirs has no rows from {days[0].date()}. Import them."
        )

    def by_reservoir(table: pd.DataFrame, column: str) -> pd.DataFrame:
        return table.pivot(index="date", columns="reservoir", values=column).reindex(span)

    def by_plant(wide: pd.DataFrame) -> pd.DataFrame:
        total = wide.T.groupby(plants_served(wide.columns.to_series()).to_numpy()).sum().T
        return total.loc[days, total.columns.intersection(plants)]

    level, share = (by_reservoir(rows, c).ffill() for c in ("useful_energy_mwh", "useful_share"))
    # Near empty, the ratio that gives a reservoir's capacity is mostly rounding error.
    capacity = (level / share).where(share > 0.05).ffill().bfill().where(level.notna())
    level_mwh = by_plant(level)
    spill_mwh = 0 * level_mwh
    if "spill" in store and len(spilled := read_days(store, "spill", days)):
        spill_mwh = by_plant(by_reservoir(spilled, "spill_mwh")).reindex_like(level_mwh).fillna(0.0)
    return Storage(level_mwh, by_plant(capacity), by_plant(level.diff()), spill_mwh)
