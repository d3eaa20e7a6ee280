"""A day's record and the assumptions, made into a dispatch problem."""

from collections.abc import Mapping

import numpy as np

from colmem.dispatch import Day, State, Unit
from colmem.inputs.assumptions import Recipe
from colmem.inputs.availability import Fill
from colmem.inputs.economy import REFORM
from colmem.inputs.fuel_prices import FAMILY
from colmem.inputs.records import DayRecord

OUT_OF_MERIT = "OUT OF MERIT"


def demand_parts_mw(record: DayRecord, recipe: Recipe) -> dict[str, np.ndarray | float]:
    """Ideal generation, then what is taken off it to leave the demand that bidders meet."""
    parts: dict[str, np.ndarray | float] = {
        "ideal_generation": record.generation_mw + record.other_generation_mw
    }
    if recipe.uses("non_bidders"):
        run_of_river = recipe.values["run_of_river_share"] * record.unbid_capacity_mw
        parts["non_bidders"] = -(
            record.other_generation_mw + record.unbid_declared_mw + run_of_river
        )
    if recipe.uses("small_plants"):
        parts["small_plants"] = -recipe.values["small_plant_share"] * record.small_capacity_mw
    if recipe.uses("exports"):
        parts["exports"] = -record.exports_mw
    return parts


def build_day(record: DayRecord, recipe: Recipe, states: Mapping[str, State]) -> Day:
    """The day's problem, with thermal units starting from `states`, or off if not listed."""
    max_mw = record.available_mw.copy()
    if not recipe.uses("holes"):
        max_mw[record.fill != Fill.DECLARED] = 0

    thermal_mw = max_mw[record.thermal].sum(axis=0)
    forced_share = 0.0
    if recipe.uses("out_of_merit"):
        era = "before" if record.date < REFORM else "after"
        forced_share = recipe.values[f"out_of_merit_share_{era}"]
    delivered = recipe.values["thermal_delivered_share"] if recipe.uses("thermal_delivery") else 1
    max_mw[record.thermal] *= max(delivered - forced_share, 0)

    demand_mw = np.maximum(sum(demand_parts_mw(record, recipe).values()), 0)
    cap = _reconciliation_cap(record, recipe, max_mw, demand_mw)
    units = [
        _thermal_unit(record, recipe, i, max_mw[i], cap, states.get(plant))
        if record.thermal[i]
        else _hydro_unit(record, recipe, i, max_mw[i])
        for i, plant in enumerate(record.plants.tolist())
    ]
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


def _hydro_unit(record: DayRecord, recipe: Recipe, i: int, max_mw: np.ndarray) -> Unit:
    plant = str(record.plants[i])
    floor_mw = record.agc_mw[i] if recipe.uses("agc") else np.zeros_like(max_mw)
    if recipe.uses("river_minimum"):
        floor_mw = np.maximum(floor_mw, river_minimum_mw(plant, record.parameters, recipe))
    return Unit(plant, "hydro", float(record.bid_cop_kwh[i]), max_mw, np.minimum(floor_mw, max_mw))


def _thermal_unit(
    record: DayRecord,
    recipe: Recipe,
    i: int,
    max_mw: np.ndarray,
    reconciliation_cap: float | None,
    state: State | None,
) -> Unit:
    fuel = record.fuel[i]
    # A plant that blends gas and coal is priced as gas, but is given the limits of coal.
    family = "coal" if fuel == "gas_coal" else FAMILY.get(fuel, "gas")

    supplied = record.parameters.get(str(record.plants[i]), {})

    def assumed(name: str) -> float:
        return recipe.values[f"{family}.{name}"]

    def duration_h(name: str) -> int:
        return round(supplied.get(name, assumed(name)))

    def steps_to_minimum(name: str) -> tuple[float, ...]:
        hours = duration_h(name)
        return tuple(min_mw * hour / (hours + 1) for hour in range(1, hours + 1))

    bid, capacity_mw = float(record.bid_cop_kwh[i]), float(record.capacity_mw[i])
    min_mw = supplied.get("min_mw", assumed("min_share") * capacity_mw)
    ramp_mw = assumed("ramp_share") * capacity_mw if capacity_mw else None
    startup_cop = float(record.startup_cop[i])
    if np.isnan(startup_cop):
        startup_cop = assumed("startup_cop_per_mw") * capacity_mw
    paid_share = recipe.values["startup_paid_share"] if recipe.uses("units_already_on") else 1
    return Unit(
        name=str(record.plants[i]),
        kind="thermal",
        bid_cop_kwh=bid,
        max_mw=max_mw,
        min_mw=min_mw,
        startup_cop=paid_share * startup_cop,
        min_up_h=max(duration_h("min_up_h"), 1),
        min_down_h=max(duration_h("min_down_h"), 1),
        soak_mw=steps_to_minimum("soak_h"),
        desync_mw=steps_to_minimum("desync_h")[::-1],
        ramp_up_mw=supplied.get("ramp_up_mw_h", ramp_mw),
        ramp_down_mw=supplied.get("ramp_down_mw_h", ramp_mw),
        initial=state,
        reconciliation_cop_kwh=None if reconciliation_cap is None else min(bid, reconciliation_cap),
    )
