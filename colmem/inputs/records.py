"""What the store says about each day, before the recipe's assumptions. No spot price is read."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.inputs.assumptions import false_zero_table, run_of_river_hours
from colmem.inputs.availability import Fill, best_availability, false_zero_grid, without_blackouts
from colmem.inputs.exports import exports_mw, recent_exports_mw
from colmem.inputs.generation_coverage import (
    DISPATCHED,
    TECHNOLOGIES,
    TOTALS,
    whole_days_by_plant,
    whole_days_by_technology,
)
from colmem.inputs.grids import daily_grid, hourly_grid, read_days, year_days
from colmem.inputs.offer_files import (
    OFFER_FILE_TABLES,
    offered_availability_mw,
    offered_minimum_mw,
)
from colmem.inputs.startups import STARTUP_TABLES, startup_prices
from colmem.market import Store
from colmem.runs.memory import keep_latest

RECORD_TABLES = (
    "bids",
    "capacity",
    "declared_availability",
    "real_availability",
    "commercial_availability",
    *OFFER_FILE_TABLES,
    "agc",
    "ideal_generation_by_technology",
    "ideal_generation",
    "daily_demand",
    "inflows",
    "unit_parameters",
    *STARTUP_TABLES,
)
CAPACITY_CARRY_DAYS = 31


@dataclass(frozen=True)
class DayRecord:
    """One day. Arrays run over `plants`, the hydro and thermal plants that bid, then hours."""

    date: pd.Timestamp
    plants: np.ndarray
    thermal: np.ndarray
    fuel: np.ndarray
    bid_cop_kwh: np.ndarray
    capacity_mw: np.ndarray
    startup_cop: np.ndarray  # NaN where the store cannot price a start
    available_mw: np.ndarray
    fill: np.ndarray
    outage_mw: np.ndarray  # how far real availability fell below that; zero with no record
    agc_mw: np.ndarray
    generation_mw: np.ndarray  # hydro plus thermal: their split is an outcome, so it is not kept
    other_generation_mw: np.ndarray  # cogeneration, wind and solar
    unbid_declared_mw: np.ndarray  # dispatched plants that declare availability but do not bid
    unbid_capacity_mw: float  # dispatched hydro plants that do neither
    unbid_shape: np.ndarray  # their output in each hour, over its daily mean
    small_capacity_mw: float
    inflow_share: float  # the median river's inflow over its historical mean; 1 with no record
    exports_mw: float  # as published
    recent_exports_mw: np.ndarray  # on the days before, NaN where there is no row
    caveats: tuple[str, ...]
    parameters: dict[str, dict[str, float]] = field(default_factory=dict)  # those supplied


@dataclass(frozen=True)
class YearRecords:
    """The days of one calendar year that can be cleared, and why each other day cannot."""

    records: dict[pd.Timestamp, DayRecord]
    lacking: dict[pd.Timestamp, str]


def require_tables(store: Store) -> None:
    for choices in (
        ("bids",),
        ("capacity",),
        (
            "commercial_availability",
            "offer_unit_hours",
            "declared_availability",
            "real_availability",
        ),
        ("ideal_generation_by_technology", "ideal_generation"),
    ):
        if not any(table in store for table in choices):
            raise InputError(
                f"{store.path}: the table {' or '.join(choices)} is missing, and a day cannot "
                "be cleared without it. Add it with `colmem import`."
            )


def read_year(store: Store, year: int) -> YearRecords:
    """Read a whole year, since the rules for holes look at the year's other days."""
    require_tables(store)
    days = year_days(year)
    bids = read_days(store, "bids", days)
    capacity = read_days(store, "capacity", days)
    for table, rows in (("bids", bids), ("capacity", capacity)):
        if rows.empty:
            return YearRecords({}, dict.fromkeys(days, table))
    plants = pd.Index(sorted({*bids["plant"].unique(), *capacity["plant"].unique()}))

    def hourly(table: str) -> np.ndarray:
        return hourly_grid(store, table, f"{table}_mw", days, "plant", plants)

    def described(column: str) -> pd.DataFrame:
        return daily_grid(capacity, column, days, plants).ffill().bfill()

    bid = daily_grid(bids, "ideal_bid_cop_kwh", days, plants).to_numpy(float)
    technology = described("technology").fillna("unknown").to_numpy(str)
    fuel = described("fuel").fillna("unknown").to_numpy(str)
    central = described("centrally_dispatched").fillna(True).to_numpy(bool)
    capacity_mw = described("capacity_mw").to_numpy(float)
    listed = _listed(daily_grid(capacity, "capacity_mw", days, plants))

    declared, real = hourly("declared_availability"), hourly("real_availability")
    false_zero = false_zero_grid(false_zero_table(), days, plants)
    commercial = without_blackouts(hourly("commercial_availability"), ~np.isnan(bid))
    offered = offered_availability_mw(store, days, plants)
    available, fill, outage = best_availability(
        commercial, declared, offered, real, capacity_mw, false_zero
    )
    agc = np.nan_to_num(hourly("agc"))

    dispatched = np.isin(technology, [*DISPATCHED, "unknown"])
    bidder = dispatched & central & ~np.isnan(bid)
    unbid = dispatched & central & ~bidder
    # A declared row of zeros may mean only silence, but a zero in the other two is believed.
    believed = ~np.isnan(commercial) | ~np.isnan(offered)
    declares = np.nan_to_num(declared).any(axis=2) | believed.any(axis=2)
    unbid_declared = np.nansum(np.where(believed, available, declared) * unbid[:, :, None], axis=1)
    silent_hydro = unbid & listed & ~declares & (technology == "hydro")
    small = dispatched & ~central & listed

    (generation, other), generation_table = _generation(store, days, plants, dispatched)
    exports, recent_exports = exports_mw(store, days), recent_exports_mw(store, days)
    inflow_share, unbid_shape = _inflow_share(store, days), run_of_river_hours().to_numpy()
    startups = startup_prices(store, days[0], days[-1])
    startup_cop = pd.DataFrame(startups).reindex(index=days, columns=plants).to_numpy(float).round()

    parameters = unit_parameters(store)
    # A thermal plant's `min_mw` is its least output when on, which is not an obligation to run.
    river_mw = np.where(technology == "thermal", np.nan, offered_minimum_mw(store, days, plants))

    found = YearRecords({}, {})
    for d, date in enumerate(days):
        mine = bidder[d]
        present = {
            "bids": mine.any(),
            "capacity": listed[d].any(),
            "declared_availability": (fill[d, mine] <= Fill.REAL).any(),
            generation_table[d]: not np.isnan(generation[d]).any(),
        }
        if not all(present.values()):
            found.lacking[date] = next(table for table in present if not present[table])
            continue
        caveats = [
            f"{plant} bids but is not in capacity, so it is taken as hydro"
            for plant in plants[mine & (technology[d] == "unknown")]
        ]
        own = {plant: parameters[plant] for plant in plants[mine] if plant in parameters}
        caveats += [
            f"{plant} has a min_mw in unit_parameters above its capacity"
            for plant, values in own.items()
            if values.get("min_mw", 0) > capacity_mw[d, plants.get_loc(plant)] > 0
        ]
        for p in np.flatnonzero(mine & ~np.isnan(river_mw[d])):
            own[plants[p]] = {"min_mw": float(river_mw[d, p])} | own.get(plants[p], {})
        if not agc[d].any():
            caveats.append("agc has no rows, so no plant regulates frequency")
        if np.isnan(exports[d]):
            caveats.append("daily_demand has no row, so exports are taken as zero")
        found.records[date] = DayRecord(
            date=date,
            plants=_text(plants.to_numpy()[mine]),
            thermal=technology[d, mine] == "thermal",
            fuel=_text(fuel[d, mine]),
            bid_cop_kwh=bid[d, mine],
            capacity_mw=np.nan_to_num(capacity_mw[d, mine]),
            startup_cop=startup_cop[d, mine],
            available_mw=available[d, mine],
            fill=fill[d, mine],
            outage_mw=outage[d, mine],
            agc_mw=agc[d, mine],
            # To the kWh, so that the same total split another way gives the same day.
            generation_mw=generation[d].round(3),
            other_generation_mw=other[d].round(3),
            unbid_declared_mw=unbid_declared[d].round(3),
            unbid_capacity_mw=round(float(capacity_mw[d, silent_hydro[d]].sum()), 3),
            unbid_shape=unbid_shape,
            small_capacity_mw=round(float(capacity_mw[d, small[d]].sum()), 3),
            inflow_share=float(inflow_share[d]),
            exports_mw=float(np.nan_to_num(exports[d])),
            recent_exports_mw=recent_exports[d].copy(),
            caveats=tuple(caveats),
            parameters=own,
        )
    return found


# Most steps go through the same years, and each takes about a second to read.
year_records = keep_latest(16)(read_year)


def unit_parameters(store: Store) -> dict[str, dict[str, float]]:
    """The values that the store supplies, by plant and then by column."""
    if "unit_parameters" not in store:
        return {}
    rows = store.read("unit_parameters").set_index("plant").astype(float)
    return {
        str(plant): {str(name): float(value) for name, value in row.dropna().items()}
        for plant, row in rows.iterrows()
    }


def _text(values: np.ndarray) -> np.ndarray:
    """As narrow as its own longest entry, so that a day's cache key ignores the other days."""
    return np.array(values.tolist(), dtype=str)


def _listed(capacity_mw: pd.DataFrame) -> np.ndarray:
    """Which plants exist on each day. A day with no rows at all takes the nearest day's list."""
    listed = capacity_mw.notna()
    nearest = listed[listed.any(axis=1)].reindex(
        listed.index,
        method="nearest",
        tolerance=pd.Timedelta(days=CAPACITY_CARRY_DAYS),
        fill_value=False,
    )
    return nearest.to_numpy(bool)


def _generation(
    store: Store, days: pd.DatetimeIndex, plants: pd.Index, dispatched: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """The system's totals, NaN on a day that no table has whole, and the table to blame for it."""
    year, blamed = days[0].year, np.full(len(days), TOTALS, object)
    totals = _generation_by_technology(store, days)
    whole = whole_days_by_technology(store, year)
    blamed[~np.isnan(totals[0]).all(axis=1)] = f"{TOTALS}, which lacks some technologies or hours,"
    if not whole.all() and "ideal_generation" in store:
        by_plant = _generation_by_plant(store, days, plants, dispatched)
        blamed[~np.isnan(by_plant[0]).all(axis=1)] = (
            "ideal_generation, which lacks some plants or hours,"
        )
        totals = np.where(whole[:, None], totals, by_plant)
        whole = whole | whole_days_by_plant(store, "ideal_generation", year)
    return np.where(whole[:, None], totals, np.nan), blamed.tolist()


def _generation_by_technology(store: Store, days: pd.DatetimeIndex) -> np.ndarray:
    grid = hourly_grid(store, TOTALS, "ideal_generation_mwh", days, "technology", TECHNOLOGIES)
    return _totals(grid, np.broadcast_to(TECHNOLOGIES.isin(DISPATCHED), grid.shape[:2]))


def _generation_by_plant(
    store: Store, days: pd.DatetimeIndex, plants: pd.Index, dispatched: np.ndarray
) -> np.ndarray:
    grid = hourly_grid(store, "ideal_generation", "ideal_generation_mwh", days, "plant", plants)
    return _totals(grid, dispatched)


def _totals(grid: np.ndarray, dispatched: np.ndarray) -> np.ndarray:
    """Dispatched generation (NaN in hours with no value) and the rest, each days by hours."""
    inside = np.where(dispatched[:, :, None], grid, np.nan)
    total = np.where(np.isnan(inside).all(axis=1), np.nan, np.nansum(inside, axis=1))
    return np.stack([total, np.nansum(grid * ~dispatched[:, :, None], axis=1)])


def _inflow_share(store: Store, days: pd.DatetimeIndex) -> np.ndarray:
    if "inflows" not in store:
        return np.ones(len(days))
    by_day = read_days(store, "inflows", days).groupby("date")["share_of_mean"].median()
    return by_day.reindex(days).fillna(1).to_numpy(float)
