"""A day's record and the assumptions, made into a dispatch problem."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from colmem.dispatch import Day, State, Unit
from colmem.dispatch.day import MAX_COP, MAX_COP_KWH, MAX_MW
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
    max_mw = record.available_mw.copy()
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
    cap = _reconciliation_cap(record, recipe, max_mw, demand_mw)
    units = _offers(record, recipe, max_mw, cap, states)
    if forced_share:
        # Which plants were forced on is not published, so one block stands for them all. It
        # has no commitment to decide, which is what the kind "hydro" means to the engines.
        forced_mw = forced_share * thermal_mw
        units.append(
            Unit(OUT_OF_MERIT, "hydro", 0.0, forced_mw, forced_mw, reconciliation_cop_kwh=cap)
        )
    return Day(demand_mw, tuple(units))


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


def _offers(
    record: DayRecord,
    recipe: Recipe,
    max_mw: np.ndarray,
    cap_cop_kwh: float | None,
    states: Mapping[str, State],
) -> list[Unit]:
    """Each plant's lasting limits, with the day's own numbers put in."""
    plants, bids = record.plants.tolist(), record.bid_cop_kwh.astype(float).tolist()
    limits = _family_limits(record, recipe)
    floor_mw = np.minimum(_hydro_floor_mw(record, recipe), max_mw)
    per_mw = np.array([one.startup_cop_per_mw for one in limits])
    startup_cop = np.where(
        np.isnan(record.startup_cop), per_mw * record.capacity_mw, record.startup_cop
    ) * startup_paid_share(recipe)

    # The numbers are checked all at once. If one is unusual, each unit checks its own.
    usual = (
        _within(np.array([max_mw, floor_mw]), MAX_MW)
        and _within(np.array([*bids, cap_cop_kwh or 0]), MAX_COP_KWH)
        and _within(startup_cop, MAX_COP)
    )
    fill: Callable[..., Unit] = replace_unchecked if usual else replace

    units = []
    for i, (plant, bid, most_mw) in enumerate(zip(plants, bids, max_mw.tolist(), strict=True)):
        if record.thermal[i]:
            supplied = tuple(record.parameters.get(plant, {}).items())
            unit = fill(
                _thermal_unit(plant, float(record.capacity_mw[i]), limits[i], supplied),
                bid_cop_kwh=bid,
                max_mw=tuple(most_mw),
                startup_cop=float(startup_cop[i]),
                initial=states.get(plant),
                reconciliation_cop_kwh=None if cap_cop_kwh is None else min(bid, cap_cop_kwh),
            )
        else:
            least_mw = tuple(floor_mw[i].tolist())
            unit = fill(_hydro_unit(plant), bid_cop_kwh=bid, max_mw=tuple(most_mw), min_mw=least_mw)
        units.append(unit)
    return units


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
