"""Stored water and spill by plant."""

from dataclasses import dataclass

import pandas as pd

from colmem.errors import InputError
from colmem.inputs.grids import read_days
from colmem.market import Store
from colmem.paths import DATA


@dataclass(frozen=True)
class Storage:
    """Days by the plants that have a reservoir, in MWh. Levels are at the end of the day."""

    level_mwh: pd.DataFrame
    capacity_mwh: pd.DataFrame
    change_mwh: pd.DataFrame  # zero on a reservoir's first day, so its filling is not an inflow
    spill_mwh: pd.DataFrame


def read_storage(store: Store, days: pd.DatetimeIndex, plants: pd.Index) -> Storage:
    """Useful storage. A reservoir serves the plant in `plant_reservoirs.csv`, or its namesake."""
    served = pd.read_csv(DATA / "plant_reservoirs.csv", index_col="reservoir")["plant"].to_dict()
    span = days.insert(0, days[0] - pd.Timedelta(days=1))
    rows = read_days(store, "reservoirs", span)
    if rows.empty:
        raise InputError(
            f"{store.path}: reservoirs has no rows from {days[0].date()}. Import them."
        )

    def by_reservoir(table: pd.DataFrame, column: str) -> pd.DataFrame:
        return table.pivot(index="date", columns="reservoir", values=column).reindex(span)

    def by_plant(wide: pd.DataFrame) -> pd.DataFrame:
        total = wide.T.groupby(lambda name: served.get(name, name)).sum().T
        return total.loc[days, total.columns.intersection(plants)]

    level, share = (by_reservoir(rows, c).ffill() for c in ("useful_energy_mwh", "useful_share"))
    # Near empty, the ratio that gives a reservoir's capacity is mostly rounding error.
    capacity = (level / share).where(share > 0.05).ffill().bfill().where(level.notna())
    level_mwh = by_plant(level)
    spill_mwh = 0 * level_mwh
    if "spill" in store and len(spilled := read_days(store, "spill", days)):
        spill_mwh = by_plant(by_reservoir(spilled, "spill_mwh")).reindex_like(level_mwh).fillna(0.0)
    return Storage(level_mwh, by_plant(capacity), by_plant(level.diff()), spill_mwh)
