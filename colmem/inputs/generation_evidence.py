"""What a store says about who generated, laid out as arrays of days, plants and hours."""

from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from colmem.inputs.availability import Fill
from colmem.inputs.generation_coverage import (
    DISPATCHED,
    TOTALS,
    has_every_hour,
    whole_days_by_plant,
    whole_days_by_technology,
)
from colmem.inputs.grids import HOURS, hourly_grid, hours_of, read_days, year_days
from colmem.inputs.records import unit_parameters, year_records
from colmem.inputs.uplift import split_spot_price
from colmem.market import Store

# The bidders make about 95% of the hydro and thermal total. Far less marks a table of a few plants.
MIN_COVERED_SHARE = 0.75


@dataclass(frozen=True)
class GenerationEvidence:
    """Arrays over `days`, `plants` and hours. An axis that does not apply has length one.

    A plant that does not bid on a day has no availability on it, and an infinite bid.
    """

    days: pd.DatetimeIndex
    plants: pd.Index
    thermal: np.ndarray
    bid_cop_kwh: np.ndarray
    available_mw: np.ndarray
    declared: np.ndarray
    agc_mw: np.ndarray
    marginal_price_cop_kwh: np.ndarray  # NaN where it cannot be recovered
    hydro_total_mw: np.ndarray
    thermal_total_mw: np.ndarray
    small_hydro_mw: np.ndarray  # capacity outside central dispatch
    small_thermal_mw: np.ndarray
    unbid_declared_mw: np.ndarray  # as in `DayRecord`
    unbid_capacity_mw: np.ndarray
    parameters: dict[str, dict[str, float]] = field(default_factory=dict)  # as in `DayRecord`

    def on(self, chosen: np.ndarray) -> Self:
        """The same for some of the days."""
        by_day = [one.name for one in fields(self) if one.name not in ("plants", "parameters")]
        return replace(self, **{name: getattr(self, name)[chosen] for name in by_day})


def bidding_plants(store: Store, year: int) -> pd.Index:
    """The year's bidders, less those that `capacity` never lists as dispatched hydro or thermal."""
    bids, capacity = (read_days(store, table, year_days(year)) for table in ("bids", "capacity"))
    dispatched = capacity["centrally_dispatched"] & capacity["technology"].isin(DISPATCHED)
    outside = {*capacity["plant"].unique()} - {*capacity["plant"][dispatched].unique()}
    bidders = {*bids.dropna(subset="ideal_bid_cop_kwh")["plant"].unique()}
    return pd.Index(sorted(bidders - outside), dtype="str", name="plant")


def read_evidence(store: Store, year: int) -> tuple[GenerationEvidence, dict[pd.Timestamp, str]]:
    """The days of a year that can be reconstructed, and the table that each other day lacks."""
    read, days, plants = year_records(store, year), year_days(year), bidding_plants(store, year)
    by_plant, by_hour = (len(days), len(plants), 1), (len(days), len(plants), HOURS)
    thermal, bid = np.zeros(by_plant, bool), np.full(by_plant, np.inf)
    available, agc, declared = np.zeros(by_hour), np.zeros(by_hour), np.zeros(by_hour, bool)
    unbid_declared = np.zeros((len(days), 1, HOURS))
    small, unbid_capacity = np.zeros((2, len(days), 1, 1))
    for date, record in read.records.items():
        d, i = date.day_of_year - 1, plants.get_indexer(pd.Index(record.plants))
        thermal[d, i, 0], bid[d, i, 0] = record.thermal, record.bid_cop_kwh
        available[d, i], agc[d, i] = record.available_mw, record.agc_mw
        declared[d, i] = record.fill == Fill.DECLARED
        unbid_declared[d], unbid_capacity[d] = record.unbid_declared_mw, record.unbid_capacity_mw
        small[d] = record.small_capacity_mw

    totals = _totals_mw(store, days)
    small_thermal = np.minimum(_small_thermal_mw(store, days), small)
    evidence = GenerationEvidence(
        days=days,
        plants=plants,
        thermal=thermal,
        bid_cop_kwh=bid,
        available_mw=available,
        declared=declared,
        agc_mw=agc,
        marginal_price_cop_kwh=_marginal_price_cop_kwh(store, days),
        hydro_total_mw=np.nan_to_num(totals[:, :1]),
        thermal_total_mw=np.nan_to_num(totals[:, 1:]),
        small_hydro_mw=small - small_thermal,
        small_thermal_mw=small_thermal,
        unbid_declared_mw=unbid_declared,
        unbid_capacity_mw=unbid_capacity,
        parameters=unit_parameters(store),
    )
    lacking = dict.fromkeys(days[~whole_days_by_technology(store, year)], TOTALS) | read.lacking
    return evidence.on(~days.isin(list(lacking))), lacking


def read_published(
    store: Store, table: str, days: pd.DatetimeIndex, plants: pd.Index
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A table of generation by plant, MWh, and which `days` of one year it has whole or in part."""
    output_mwh = hourly_grid(store, table, f"{table}_mwh", days, "plant", plants)
    has_rows = ~np.isnan(output_mwh).all(axis=(1, 2))
    output_mwh = np.nan_to_num(output_mwh)
    total_mwh = np.nansum(_totals_mw(store, days), axis=(1, 2))
    whole = output_mwh.sum(axis=(1, 2)) >= MIN_COVERED_SHARE * total_mwh
    year, in_year = days[0].year, days.day_of_year - 1
    has_totals = whole_days_by_technology(store, year)[in_year]
    if (has_rows & ~has_totals).any():
        whole = np.where(has_totals, whole, whole_days_by_plant(store, table, year)[in_year])
    whole &= has_every_hour(output_mwh)
    return output_mwh, whole, has_rows & ~whole


def by_hour_and_plant(grid: np.ndarray, days: pd.DatetimeIndex, plants: pd.Index) -> pd.DataFrame:
    values = grid.transpose(0, 2, 1).reshape(len(days) * HOURS, len(plants))
    return pd.DataFrame(values, hours_of(days), plants)


def _totals_mw(store: Store, days: pd.DatetimeIndex) -> np.ndarray:
    technologies = pd.Index(DISPATCHED)
    return hourly_grid(store, TOTALS, "ideal_generation_mwh", days, "technology", technologies)


def _small_thermal_mw(store: Store, days: pd.DatetimeIndex) -> np.ndarray:
    rows = read_days(store, "capacity", days)
    small = (rows["technology"] == "thermal") & ~rows["centrally_dispatched"]
    by_day = (rows["capacity_mw"] * small).groupby(rows["date"]).sum()
    return by_day.reindex(days).ffill().bfill().fillna(0).to_numpy(float).reshape(-1, 1, 1)


def _marginal_price_cop_kwh(store: Store, days: pd.DatetimeIndex) -> np.ndarray:
    if "spot_price" not in store:
        return np.full((len(days), 1, HOURS), np.nan)
    split = split_spot_price(read_days(store, "spot_price", days), read_days(store, "bids", days))
    return split["marginal_price_cop_kwh"].reindex(hours_of(days)).to_numpy().reshape(-1, 1, HOURS)
