"""Each day cleared in both cases. Nothing here reads a store, so it can run on any worker."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from colmem import welfare
from colmem.costs import water_value
from colmem.dispatch import Clearing, Day, Unit, clear_auction, clear_day
from colmem.dispatch.clearing import hourly_array
from colmem.dispatch.midnight import States, carry_state
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs.days import build_day
from colmem.inputs.grids import HOURS
from colmem.inputs.records import DayRecord
from colmem.runs.tasks import Frames
from colmem.studies.months import Month
from colmem.studies.replay import Variant
from colmem.studies.what_if.water import ClearedDay, hold_use

CASES = ["baseline", "scenario"]


@dataclass(frozen=True)
class DayChange:
    """What the scenario does to one day. Arrays run over the day's plants."""

    cost_cop_kwh: np.ndarray  # NaN for hydro
    new_cost_cop_kwh: np.ndarray
    removed: np.ndarray
    capped: np.ndarray
    added_mw: np.ndarray  # new plants by hours
    scarcity_cop_kwh: tuple[float, float]  # by case; infinite with no options, NaN if unknown


@dataclass(frozen=True)
class Comparison:
    """Months to clear in both cases: one, unless water links them."""

    months: tuple[Month, ...]
    changes: dict[pd.Timestamp, DayChange]
    start: pd.Timestamp  # earlier days only warm the state up
    variants: tuple[Variant, Variant]
    added: tuple[tuple[str, str, float], ...]  # each new plant's name, technology and bid
    demand_multiplier: float
    price_cap_cop_kwh: float
    hold_water: bool


def compare(task: Comparison) -> Frames:
    baseline, changed, costs = [], [], {}
    for month in task.months:
        records, own = month.by_date(), {}
        for date, day, clearing in _in_turn(task.variants[0], records, {}):
            own[date], cost = _apply(task, records[date], clearing)
            if date >= max(month.first, task.start):
                baseline.append(ClearedDay(date, day, clearing, task.variants[0].commits(date)))
                costs[date] = records[date], cost
        changed.append(own)
    added = {date: _new_units(task, date) for date in task.changes}

    def scenario(extra_cop_kwh: Mapping[str, float]) -> list[ClearedDay]:
        return [
            ClearedDay(date, day, clearing, task.variants[1].commits(date))
            for month, own in zip(task.months, changed, strict=True)
            for date, day, clearing in _in_turn(
                task.variants[1], _revalued(own, extra_cop_kwh), added
            )
            if date >= max(month.first, task.start)
        ]

    held = hold_use(baseline, scenario) if task.hold_water else None
    hourly, accounts = [], []
    for both in zip(baseline, held.days if held else scenario({}), strict=True):
        for place, cleared in enumerate(both):
            record, cost = costs[cleared.date]
            by_hour, by_plant = _settled(task, place, record, cleared, cost[place])
            hourly.append(by_hour)
            accounts.append(by_plant)
    frames = {"hourly": _joined(hourly), "accounts": _joined(accounts)}
    return frames | ({"held": held.plants} if held else {})


def _joined(days: list[dict[str, np.ndarray]]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([day[name] for day in days]) for name in days[0]})


def _in_turn(
    variant: Variant,
    records: Mapping[pd.Timestamp, DayRecord],
    added: Mapping[pd.Timestamp, list[Unit]],
) -> Iterator[tuple[pd.Timestamp, Day, Clearing]]:
    def clear(date: pd.Timestamp, states: States) -> tuple[Day, Clearing]:
        if not added.get(date):
            return variant.clear(records[date], states)
        day = build_day(records[date], variant.recipe, states)
        day = Day(day.demand_mw, [*day.units, *added[date]])
        return day, clear_day(day, variant.engine) if variant.commits(date) else clear_auction(day)

    return carry_state(records, clear)


def _new_units(task: Comparison, date: pd.Timestamp) -> list[Unit]:
    # They have no commitment to decide, which is what the kind "hydro" means to the engines.
    offers = zip(task.added, task.changes[date].added_mw, strict=True)
    return [Unit(name, "hydro", bid, mw) for (name, _, bid), mw in offers]


def _apply(
    task: Comparison, record: DayRecord, baseline: Clearing
) -> tuple[DayRecord, list[np.ndarray]]:
    """The scenario's record, and each case's costs. Water keeps its value in the baseline."""
    change, thermal, bid = task.changes[record.date], record.thermal, record.bid_cop_kwh
    running = hourly_array(baseline, "output_mw").T[thermal] > 0
    water = water_value(bid, bid[thermal], running).T
    cost = np.where(thermal, change.new_cost_cop_kwh, water)
    passed_on = np.nan_to_num(change.new_cost_cop_kwh - change.cost_cop_kwh)
    bid = np.maximum(bid + passed_on, 0)
    more_mw = (task.demand_multiplier - 1) * (record.generation_mw + record.other_generation_mw)
    changed = replace(
        record,
        bid_cop_kwh=np.where(change.capped, np.minimum(bid, cost.mean(axis=0)), bid),
        available_mw=record.available_mw * ~change.removed[:, None],
        generation_mw=record.generation_mw + more_mw,
    )
    added = np.tile([new_bid for _, _, new_bid in task.added], (HOURS, 1))
    both = np.where(thermal, change.cost_cop_kwh, water), np.hstack([cost, added])
    # A sum's last digit follows the layout in memory, and equal cases must give equal costs.
    return changed, [np.ascontiguousarray(one) for one in both]


def _revalued(
    records: dict[pd.Timestamp, DayRecord], extra_cop_kwh: Mapping[str, float]
) -> dict[pd.Timestamp, DayRecord]:
    def revalued(record: DayRecord) -> DayRecord:
        extra = [extra_cop_kwh.get(plant, 0.0) for plant in record.plants.tolist()]
        return replace(record, bid_cop_kwh=np.maximum(record.bid_cop_kwh + extra, 0))

    return {date: revalued(one) for date, one in records.items()} if extra_cop_kwh else records


def _settled(
    task: Comparison, place: int, record: DayRecord, cleared: ClearedDay, cost_cop_kwh: np.ndarray
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """One case's day, by hour and by plant."""
    date, day, clearing, _ = cleared
    added, cap = (task.added, task.price_cap_cop_kwh) if place else ((), np.inf)
    price = np.minimum(clearing.spot_price_cop_kwh, cap)
    excess = np.maximum(price - task.changes[date].scarcity_cop_kwh[place], 0)
    hourly = {
        "time": date.to_datetime64() + np.arange(HOURS) * np.timedelta64(1, "h"),
        "case": np.full(HOURS, CASES[place]),
        "price": price,
        "excess": excess,
        "served": np.array(day.demand_mw) - clearing.unserved_mw,
        "unserved": clearing.unserved_mw,
    }
    # The auction settles no start, but a plant bears its cost all the same.
    starts = welfare.thermal_starts(day, hourly_array(clearing, "on"))
    startup_cop = starts * [unit.startup_cop for unit in day.units]
    output_mw = hourly_array(clearing, "output_mw")
    cut_cop = KWH_PER_MWH * (clearing.spot_price_cop_kwh - price) @ output_mw
    kinds = np.where(record.thermal, "thermal", "hydro").tolist()
    return hourly, {
        "date": np.full(len(day.units), date.to_datetime64()),
        "case": np.full(len(day.units), CASES[place]),
        "plant": np.array([unit.name for unit in day.units]),
        "technology": np.array([*kinds, *(technology for _, technology, _ in added)]),
        "energy_mwh": output_mw.sum(axis=0),
        "payment_cop": clearing.settlement["payment_cop"].to_numpy() - cut_cop,
        "cost_cop": welfare.energy_cost_cop(output_mw, cost_cop_kwh) + startup_cop,
        "startup_cop": startup_cop,
        "above_scarcity_cop": KWH_PER_MWH * excess @ output_mw,
        "capacity_mw": np.append(record.capacity_mw, np.zeros(len(added))),
    }
