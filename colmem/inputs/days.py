"""A day's record and the assumptions, made into a dispatch problem."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from colmem.dispatch import Day, State, Unit
from colmem.dispatch.day import MAX_COP, MAX_COP_KWH, MAX_MW
from colmem.dispatch.midnight import resumed
from colmem.dispatch.problem import Problem
from colmem.dispatch.unchecked import replace_unchecked
from colmem.inputs.assumptions import Recipe
from colmem.inputs.availability import Fill
from colmem.inputs.economy import REFORM
from colmem.inputs.exports import screened_exports_mw
from colmem.inputs.fuel_prices import FAMILY
from colmem.inputs.records import DayRecord

OUT_OF_MERIT = "OUT OF MERIT"


class _FamilyLimits(NamedTuple):
    """What a recipe assumes of the thermal plants of one family of fuels."""

    min_share: float
    ramp_share: float
    min_up_h: float
    min_down_h: float
    soak_h: float
    desync_h: float
    startup_cop_per_mw: float


class _Numbers(NamedTuple):
    """What changes from day to day. Arrays run over the record's plants, then hours."""

    demand_mw: np.ndarray
    bid_cop_kwh: np.ndarray
    max_mw: np.ndarray
    floor_mw: np.ndarray  # of hydro plants
    startup_cop: np.ndarray  # of thermal plants
    cap_cop_kwh: float | None  # on the reconciliation price
    forced_mw: np.ndarray | None  # out of merit

    def are_usual(self) -> bool:
        """They are checked all at once. If one is unusual, each unit must check its own."""
        forced = () if self.forced_mw is None else (self.forced_mw,)
        return (
            _within(np.vstack([self.max_mw, self.floor_mw, self.demand_mw, *forced]), MAX_MW)
            and _within(np.append(self.bid_cop_kwh, self.cap_cop_kwh or 0), MAX_COP_KWH)
            and _within(self.startup_cop, MAX_COP)
        )


class _Fleet(NamedTuple):
    """The plants' lasting limits, with no offer yet."""

    units: list[Unit]
    problem: Problem  # with the block that is out of merit, if there is one


def demand_parts_mw(record: DayRecord, recipe: Recipe) -> dict[str, np.ndarray | float]:
    """Ideal generation, then what is taken off it to leave the demand that bidders meet."""
    parts: dict[str, np.ndarray | float] = {
        "ideal_generation": record.generation_mw + record.other_generation_mw
    }
    if recipe.uses("non_bidders"):
        run_of_river = recipe.values["run_of_river_share"] * record.unbid_capacity_mw
        shape = record.unbid_shape if recipe.uses("river_peaks") else 1
        parts["non_bidders"] = -(
            record.other_generation_mw + record.unbid_declared_mw + run_of_river * shape
        )
    if recipe.uses("small_plants"):
        parts["small_plants"] = -_small_plant_share(record, recipe) * record.small_capacity_mw
    if recipe.uses("exports"):
        parts["exports"] = -believed_exports_mw(record, recipe)
    return parts


def _small_plant_share(record: DayRecord, recipe: Recipe) -> float:
    share = recipe.values["small_plant_share"]
    if recipe.uses("wet_small_plants"):
        share += recipe.values["small_plant_inflow_slope"] * (record.inflow_share - 1)
    return min(max(share, 0), 1)


def believed_exports_mw(record: DayRecord, recipe: Recipe) -> float:
    if not recipe.uses("export_screen"):
        return record.exports_mw
    limit_mw = recipe.values["export_limit_mw"]
    return screened_exports_mw(record.exports_mw, record.recent_exports_mw, limit_mw)


def build_day(record: DayRecord, recipe: Recipe, states: Mapping[str, State]) -> Day:
    """The day's problem, with thermal units starting from `states`, or off if not listed."""
    numbers, fleet = _numbers_and_fleet(record, recipe)
    fill: Callable[..., Unit] = replace_unchecked if numbers.are_usual() else replace
    columns = (numbers.bid_cop_kwh, numbers.max_mw, numbers.startup_cop)
    cap, units = numbers.cap_cop_kwh, []
    offers = zip(fleet.units, numbers.floor_mw, *(one.tolist() for one in columns), strict=True)
    for unit, floor_mw, bid, most_mw, startup_cop in offers:
        if unit.kind == "thermal":
            offer = fill(
                unit,
                bid_cop_kwh=bid,
                max_mw=tuple(most_mw),
                startup_cop=startup_cop,
                initial=states.get(unit.name),
                reconciliation_cop_kwh=None if cap is None else min(bid, cap),
            )
        else:
            least_mw = tuple(floor_mw.tolist())
            offer = fill(unit, bid_cop_kwh=bid, max_mw=tuple(most_mw), min_mw=least_mw)
        units.append(offer)
    if (mw := numbers.forced_mw) is not None:
        # Which plants were forced on is not published, so one block stands for them all. It
        # has no commitment to decide, which is what the kind "hydro" means to the engines.
        units.append(Unit(OUT_OF_MERIT, "hydro", 0.0, mw, mw, reconciliation_cop_kwh=cap))
    return Day(numbers.demand_mw, tuple(units))


def build_problem(record: DayRecord, recipe: Recipe, states: Mapping[str, State]) -> Problem:
    """`build_day` as arrays. Making its units would take longer than clearing it."""
    numbers, fleet = _numbers_and_fleet(record, recipe)
    if not numbers.are_usual():
        return Problem.of(build_day(record, recipe, states))
    lasting, cap = fleet.problem, -np.inf if numbers.cap_cop_kwh is None else numbers.cap_cop_kwh

    def by_unit(values: np.ndarray, out_of_merit: np.ndarray | float | None) -> np.ndarray:
        if numbers.forced_mw is not None:
            values = np.concatenate([values, np.array([out_of_merit])])
        return values[lasting.position]

    paid = np.where(record.thermal, np.minimum(numbers.bid_cop_kwh, cap), -np.inf)
    floor_mw = by_unit(numbers.floor_mw, numbers.forced_mw)
    problem = replace(
        lasting,
        demand_mw=numbers.demand_mw,
        bid_cop_kwh=by_unit(numbers.bid_cop_kwh, 0),
        startup_cop=by_unit(np.where(record.thermal, numbers.startup_cop, 0), 0),
        reconciliation_cop_kwh=by_unit(paid, cap),
        declared_min_mw=np.where(lasting.thermal[:, None], lasting.declared_min_mw, floor_mw),
        max_mw=by_unit(numbers.max_mw, numbers.forced_mw),
    )
    return resumed(problem, states)


def _numbers_and_fleet(record: DayRecord, recipe: Recipe) -> tuple[_Numbers, _Fleet]:
    max_mw = record.available_mw.astype(float)
    if not recipe.uses("holes"):
        max_mw[record.fill != Fill.DECLARED] = 0
    if recipe.uses("outages"):
        # Hydro outages are left in: taking them off fits the price worse.
        max_mw = np.maximum(max_mw - record.outage_mw * record.thermal[:, None], 0)

    thermal_mw = max_mw[record.thermal].sum(axis=0)
    forced_share = 0.0
    if recipe.uses("out_of_merit"):
        era = "before" if record.date < REFORM else "after"
        forced_share = recipe.values[f"out_of_merit_share_{era}"]
    delivered = recipe.values["thermal_delivered_share"] if recipe.uses("thermal_delivery") else 1
    max_mw[record.thermal] *= max(delivered - forced_share, 0)

    demand_mw = np.maximum(sum(demand_parts_mw(record, recipe).values()), 0)
    limits = _family_limits(record, recipe)
    per_mw = np.array([one.startup_cop_per_mw for one in limits])
    startup_cop = np.where(
        np.isnan(record.startup_cop), per_mw * record.capacity_mw, record.startup_cop
    )
    numbers = _Numbers(
        demand_mw=demand_mw,
        bid_cop_kwh=record.bid_cop_kwh.astype(float),
        max_mw=max_mw,
        floor_mw=np.minimum(_hydro_floor_mw(record, recipe), max_mw),
        startup_cop=startup_cop * startup_paid_share(recipe),
        cap_cop_kwh=_reconciliation_cap(record, recipe, max_mw, demand_mw),
        forced_mw=forced_share * thermal_mw if forced_share else None,
    )
    columns = (one.tolist() for one in (record.plants, record.thermal, record.capacity_mw))
    plants = tuple(zip(*columns, limits, strict=True))
    supplied = tuple((plant, tuple(own.items())) for plant, own in record.parameters.items())
    return numbers, _fleet(plants, supplied, len(demand_mw), bool(forced_share))


def river_minimum_mw(
    plant: str, parameters: Mapping[str, Mapping[str, float]], recipe: Recipe
) -> float:
    return parameters.get(plant, {}).get("min_mw", recipe.values.get(f"{plant}.river_min_mw", 0))


def startup_paid_share(recipe: Recipe) -> float:
    return recipe.values["startup_paid_share"] if recipe.uses("units_already_on") else 1


def _reconciliation_cap(
    record: DayRecord, recipe: Recipe, max_mw: np.ndarray, demand_mw: np.ndarray
) -> float | None:
    """A premium over the bid at which the day's offered energy would meet its demand."""
    offered_mwh = max_mw.sum(axis=1)
    if not (recipe.uses("reconciliation") and offered_mwh.any()):
        return None
    needed = min(demand_mw.sum() / offered_mwh.sum(), 1)
    bid = np.quantile(record.bid_cop_kwh, needed, weights=offered_mwh, method="inverted_cdf")
    return float(bid) + recipe.values["reconciliation_premium_cop_kwh"]


def _within(values: np.ndarray, most: float) -> bool:
    return bool(0 <= values.min() <= values.max() <= most)  # NaN fails too


def _hydro_floor_mw(record: DayRecord, recipe: Recipe) -> np.ndarray:
    floor_mw = record.agc_mw if recipe.uses("agc") else np.zeros(record.agc_mw.shape)
    if not recipe.uses("river_minimum"):
        return floor_mw
    river_mw = [river_minimum_mw(one, record.parameters, recipe) for one in record.plants.tolist()]
    return np.maximum(floor_mw, np.array(river_mw, float)[:, None])


def _family_limits(record: DayRecord, recipe: Recipe) -> list[_FamilyLimits]:
    """By plant. Those of a hydro plant mean nothing."""
    fuels, limits = record.fuel.tolist(), {}
    for fuel in set(fuels):
        # A plant that blends gas and coal is priced as gas, but is given the limits of coal.
        family = "coal" if fuel == "gas_coal" else FAMILY.get(fuel, "gas")
        assumed = (recipe.values[f"{family}.{name}"] for name in _FamilyLimits._fields)
        limits[fuel] = _FamilyLimits(*assumed)
    return [limits[fuel] for fuel in fuels]


@lru_cache(256)
def _fleet(
    plants: tuple[tuple[str, bool, float, _FamilyLimits], ...],
    parameters: tuple[tuple[str, tuple[tuple[str, float], ...]], ...],
    hours: int,
    out_of_merit: bool,
) -> _Fleet:
    supplied = dict(parameters)
    units = [
        _thermal_unit(plant, float(capacity_mw), limits, supplied.get(plant, ()))
        if thermal
        else _hydro_unit(plant)
        for plant, thermal, capacity_mw, limits in plants
    ]
    every = [*units, *[_hydro_unit(OUT_OF_MERIT)] * out_of_merit]
    return _Fleet(units, Problem.of(Day(np.zeros(hours), every)))


@lru_cache(1024)
def _hydro_unit(plant: str) -> Unit:
    return Unit(plant, "hydro", bid_cop_kwh=0, max_mw=0)


@lru_cache(1024)
def _thermal_unit(
    plant: str,
    capacity_mw: float,
    assumed: _FamilyLimits,
    parameters: tuple[tuple[str, float], ...],
) -> Unit:
    """A plant with no offer yet. The `parameters` that the store supplies come first."""
    supplied = dict(parameters)

    def duration_h(name: str) -> int:
        return round(supplied.get(name, getattr(assumed, name)))

    def steps_to_minimum(name: str) -> tuple[float, ...]:
        hours = duration_h(name)
        return tuple(min_mw * hour / (hours + 1) for hour in range(1, hours + 1))

    min_mw = supplied.get("min_mw", assumed.min_share * capacity_mw)
    ramp_mw = assumed.ramp_share * capacity_mw if capacity_mw else None
    return Unit(
        name=plant,
        kind="thermal",
        bid_cop_kwh=0,
        max_mw=0,
        min_mw=min_mw,
        min_up_h=max(duration_h("min_up_h"), 1),
        min_down_h=max(duration_h("min_down_h"), 1),
        soak_mw=steps_to_minimum("soak_h"),
        desync_mw=steps_to_minimum("desync_h")[::-1],
        ramp_up_mw=supplied.get("ramp_up_mw_h", ramp_mw),
        ramp_down_mw=supplied.get("ramp_down_mw_h", ramp_mw),
    )
