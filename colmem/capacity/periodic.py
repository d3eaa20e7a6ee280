"""Frames of plants, periods and positions, as the Cournot market that the kernels take."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from colmem.capacity.constant_costs import Thermal
from colmem.capacity.game import CournotMarket, Supplier
from colmem.capacity.rows import Rows, rows_of_series, sorted_labels
from colmem.errors import InputError
from colmem.frames import require_columns, require_labels, some

KINDS = ("thermal", "hydro", "fixed")
COST, FULL_LOAD_COST = "cost_usd_mwh", "full_load_cost_usd_mwh"
PLANT_COLUMNS = ("firm", "period", "kind", "min_mw", "max_mw", COST, FULL_LOAD_COST)
PERIOD_COLUMNS = ("intercept_mw", "duration_h", "scarcity_price_usd_mwh")
POSITION_COLUMNS = ("period", "contracts_mw", "firm_energy_mw")


@dataclass(frozen=True)
class LabelledMarket:
    market: CournotMarket
    thermal: Thermal
    periods: pd.Index
    firms: pd.Index  # in the order of `market.suppliers`, less a fringe that nobody named

    def by_period(self, values: np.ndarray, name: str) -> pd.Series:
        return pd.Series(values, self.periods, name=name)

    def by_firm(self, values: np.ndarray) -> pd.DataFrame:
        """From the first suppliers by periods."""
        return pd.DataFrame(values.T, self.periods, self.firms[: len(values)], copy=True)

    def water_values(self, usd_mwh: np.ndarray) -> pd.Series:
        has_hydro = [one.hydro_max_mw.any() for one in self.market.suppliers]
        values = np.where(has_hydro, usd_mwh, np.nan)[: len(self.firms)]
        return pd.Series(values, self.firms, name="water_usd_mwh")


def read_market(
    plants: pd.DataFrame,
    periods: pd.DataFrame,
    positions: pd.DataFrame | None,
    slope_mw_per_usd_mwh: float,
    water_mwh: Any,
    fringe: Hashable | None,
) -> LabelledMarket:
    demand = Rows.read(periods, "periods", "period", PERIOD_COLUMNS)
    require_labels(labels := pd.Index(demand.frame["period"]), "periods")
    hours = demand.numbers("duration_h", default=1)
    scarcity = demand.numbers("scarcity_price_usd_mwh", default=np.inf, top=True)
    demand.refuse(hours == 0, "duration_h is zero")
    demand.refuse(scarcity == 0, "scarcity_price_usd_mwh is zero")

    rows = _plant_rows(plants, labels)
    firms = _in_order(rows.frame["firm"])
    if fringe is not None:
        if not (isinstance(fringe, Hashable) and fringe in firms):
            raise InputError(f"plants has no firm {fringe!r}. Its firms are {some(firms)}.")
        firms = firms[np.argsort(firms == fringe, kind="stable")]
    count = len(firms) + (fringe is None)
    owner, at = firms.get_indexer(pd.Index(rows.frame["firm"])), rows.frame["at"].to_numpy()
    burns, stores, fixed = (rows.kinds(KINDS) == place for place in range(len(KINDS)))
    min_mw, max_mw = rows.limits_mw()
    rows.refuse(burns & (min_mw > 0), "a thermal plant has no min_mw. Give that part as fixed")

    def total(values: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        sums = np.zeros((count, len(labels)))
        np.add.at(sums, (owner[chosen], at[chosen]), values[chosen])
        return sums

    thermal = _thermal(rows.where(burns), owner[burns], count, len(labels))
    budget_mwh = _budgets_mwh(water_mwh, firms[np.unique(owner[stores])])
    held_mw = _positions_mw(positions, firms, fringe, labels, option=np.isfinite(scarcity).any())
    names = [*firms, None][:count]
    columns = zip(
        map(str, names),
        total(max_mw, fixed),
        total(min_mw, stores),
        total(max_mw, stores),
        [budget_mwh.get(name, 0.0) for name in names],
        thermal.by_supplier(thermal.tilted(1, 0)),
        *held_mw[:, :count],
        strict=True,
    )
    *strategic, taker = (Supplier(*fields) for fields in columns)
    intercept_mw = demand.numbers("intercept_mw")
    market = CournotMarket(
        hours, intercept_mw, slope_mw_per_usd_mwh, scarcity, tuple(strategic), taker
    )
    return LabelledMarket(market, thermal, labels, firms)


def _in_order(firms: pd.Series) -> pd.Index:
    """By name, unless the column is a category with an order of its own."""
    if isinstance(firms.dtype, pd.CategoricalDtype) and firms.dtype.ordered:
        return firms.cat.remove_unused_categories().cat.categories.rename("firm")
    return sorted_labels(firms)[1]


def _plant_rows(plants: pd.DataFrame, labels: pd.Index) -> Rows:
    """A row for each plant and period, in the order of the plants' names and then the periods."""
    rows = Rows.read(plants, "plants", "plant", PLANT_COLUMNS)
    require_columns(rows.frame, "plants", ["firm"])
    rows = rows.spread("plant", {"period": labels}, "periods")
    place, names = sorted_labels(rows.frame["plant"])
    for short in np.flatnonzero(np.bincount(place) < len(labels)).tolist():
        rows.where(place == short).in_order(labels, names[short])  # which names what it lacks
    return Rows("plants", rows.frame.iloc[np.lexsort((rows.frame["at"], place))])


def _thermal(rows: Rows, owner: np.ndarray, suppliers: int, periods: int) -> Thermal:
    """A plant that changes hands counts as two. A supplier with none gets one of no capacity."""
    low = rows.numbers(COST, signed=True)
    high = rows.numbers(FULL_LOAD_COST, signed=True) if FULL_LOAD_COST in rows.frame else low
    rows.refuse(high < low, f"{FULL_LOAD_COST} is below {COST}")
    plant, _ = sorted_labels(rows.frame["plant"])
    keys, column = np.unique(plant * suppliers + owner, return_inverse=True)
    owners = np.append(keys % suppliers, np.setdiff1d(np.arange(suppliers), owner))
    grids = np.zeros((3, periods, len(owners)))
    grids[:, rows.frame["at"].to_numpy(), column] = rows.numbers("max_mw"), low, high
    return Thermal(owners, *grids)


def _budgets_mwh(water_mwh: Any, holders: pd.Index) -> dict[Hashable, float]:
    if water_mwh is None:
        if len(holders):
            raise InputError(f"Give water_mwh for the firms with hydro plants: {some(holders)}.")
        return {}
    rows = rows_of_series(water_mwh, "water_mwh", "firm")
    require_labels(pd.Index(rows.frame["firm"]), "water_mwh", holders)
    budget_mwh = rows.numbers("water_mwh")
    rows.where(budget_mwh > 0).require_known("firm", holders, "the hydro rows of plants")
    return dict(zip(rows.frame["firm"], budget_mwh, strict=True))


def _positions_mw(
    positions: pd.DataFrame | None,
    firms: pd.Index,
    fringe: Hashable | None,
    labels: pd.Index,
    *,
    option: bool,
) -> np.ndarray:
    """Contracts, then firm energy, by firm and period. A last firm stands for an empty fringe."""
    held_mw = np.zeros((2, len(firms) + 1, len(labels)))
    if positions is None:
        if option:
            raise InputError("periods has a scarcity price, so give positions with firm_energy_mw.")
        return held_mw
    rows = Rows.read(positions, "positions", "firm", POSITION_COLUMNS)
    rows.require_known("firm", firms, "plants")
    named = pd.Index(rows.frame["firm"].unique())
    require_labels(named, "positions", [firm for firm in firms if firm != fringe])
    rows = rows.spread("firm", {"period": labels}, "periods")
    for firm in named:
        own = rows.where(rows.frame["firm"] == firm).in_order(labels, firm)
        held_mw[:, firms.get_loc(firm)] = (
            own.numbers("contracts_mw", signed=True),
            own.numbers("firm_energy_mw", default=None if option else 0),
        )
    return held_mw
