"""Cournot with constant marginal costs, by the proximal-point method.

The kernels need each cost to rise, so that a price gives one output. A constant cost c is therefore
tilted about a guess g at the plant's output q, to c + tilt (q - g). Each solution gives the next
guess. Once q equals g the tilt adds nothing, so the result is exact and not an approximation.
"""

from dataclasses import dataclass, replace

import numpy as np

from colmem.capacity.cournot import MAX_RESIDUAL, SolvedConditions, solve_conditions
from colmem.capacity.deviation import WATER_TOLERANCE_USD_MWH, Deviation, best_deviation
from colmem.capacity.game import CournotMarket, NoEquilibriumError
from colmem.capacity.stack import Stack

LEAST_TILT = 1e-4  # US$/MWh per MW; below this, a price's rounding keeps a period from clearing
# The first rise is small, so that the starting price still chooses among several solutions.
FIRST_RISE_USD_MWH, MOST_RISE_USD_MWH = 1.0, 50.0
SETTLED_USD_MWH, ROUNDING_USD_MWH, MAX_ROUNDS = 1e-11, 1e-8, 1000
# In the search for a deviation: a constant cost's rise, and how finely water is then valued, since
# a whole plant gives way to hydro over that rise.
TRACE_USD_MWH, FINEST_USD_MWH = 1e-6, 1e-15


@dataclass(frozen=True)
class Thermal:
    """All the suppliers' thermal plants. Arrays are periods by plants, and costs may be flat."""

    owner: np.ndarray  # by plant: a place in `CournotMarket.suppliers`, each of which has a plant
    capacity_mw: np.ndarray
    low_usd_mwh: np.ndarray
    high_usd_mwh: np.ndarray

    @property
    def flat(self) -> np.ndarray:
        return self.high_usd_mwh == self.low_usd_mwh

    def tilted(self, rise_usd_mwh: np.ndarray | float, about_mw: np.ndarray | float) -> Stack:
        """With each constant cost rising by so much over the plant, and unchanged at an output."""
        idle = self.capacity_mw == 0
        rise = self.flat * np.where(idle, 1, rise_usd_mwh)
        below = rise * about_mw / np.where(idle, 1, self.capacity_mw)
        return Stack(self.capacity_mw, self.low_usd_mwh - below, self.high_usd_mwh + (rise - below))

    def by_supplier(self, stack: Stack) -> list[Stack]:
        return [
            Stack(
                *(values.compress(self.owner == place, axis=1) for values in vars(stack).values())
            )
            for place in np.unique(self.owner)
        ]

    def cost_usd(self, output_mw: np.ndarray) -> np.ndarray:
        """Of an hour in each period, by plant."""
        load = output_mw / np.where(self.capacity_mw > 0, self.capacity_mw, 1)
        return output_mw * (self.low_usd_mwh + (self.high_usd_mwh - self.low_usd_mwh) * load / 2)


def solve_with_constant_costs(
    market: CournotMarket, thermal: Thermal, water_start: float, price_start: float
) -> tuple[SolvedConditions, np.ndarray]:
    """The solution with these plants in place of the market's, and each plant's output.

    If every cost rises, that takes one round.
    """
    slope = 1 / market.slope_mw_per_usd_mwh
    water: float | np.ndarray = water_start
    level: float | np.ndarray = price_start
    size_mw, flat = np.maximum(thermal.capacity_mw, 1), thermal.flat
    rise, least_rise, error = FIRST_RISE_USD_MWH, 0.0, np.inf
    # Thermal plants, then each supplier's hydro, which is followed only to see its limits coming.
    hydro_limits_mw = [(one.hydro_min_mw, one.hydro_max_mw) for one in market.suppliers]
    limits_mw = np.dstack(
        [[0 * size_mw, thermal.capacity_mw], np.transpose(hydro_limits_mw, (1, 2, 0))]
    )
    guess, drift, plants = limits_mw[0], 0 * limits_mw[0], slice(len(thermal.owner))
    for _ in range(MAX_ROUNDS):
        tilt = np.maximum(rise / size_mw, min(slope, LEAST_TILT))
        stack = thermal.tilted(tilt * thermal.capacity_mw, guess[:, plants])
        tilted = market.with_stacks(thermal.by_supplier(stack))
        try:
            found = solve_conditions(tilted, water_start_usd_mwh=water, price_start_usd_mwh=level)
        except NoEquilibriumError:
            if rise >= MOST_RISE_USD_MWH or not (flat * thermal.capacity_mw).any():
                raise
            rise = least_rise = 16 * max(rise, FIRST_RISE_USD_MWH / 4)  # smoother, but slower
            continue
        output = np.hstack(
            [_plant_output_mw(tilted, found, stack, thermal.owner), found.hydro_mw.T]
        )
        step = output - guess
        errors = flat * tilt * np.abs(step[:, plants])
        error, last_error = float(errors.max()), error
        if error <= SETTLED_USD_MWH or 0.99 * last_error < error < ROUNDING_USD_MWH:
            break
        guess = output + _steps_to_a_limit(output, step, drift, limits_mw) * step
        drift, water, rise = step, found.water_usd_mwh, max(rise / 4, least_rise)
        level = found.price_usd_mwh + slope * found.hydro_mw[-1]
    if error > MAX_RESIDUAL:
        name = market.suppliers[thermal.owner[errors.max(axis=0).argmax()]].name
        raise NoEquilibriumError(
            f"No solution in {MAX_ROUNDS} rounds: {name}'s thermal output (eq. 13) is off by "
            f"{error:.3g}. Try other starting values."
        )
    return replace(found, residual=max(found.residual, error)), output[:, plants]


def _plant_output_mw(
    market: CournotMarket, found: SolvedConditions, stack: Stack, owner: np.ndarray
) -> np.ndarray:
    revenue = [
        market.marginal_revenue_usd_mwh(one, found.price_usd_mwh, one.fixed_mw + chosen_mw)
        for one, chosen_mw in zip(market.suppliers, found.hydro_mw + found.thermal_mw, strict=True)
    ]
    above = np.column_stack(revenue)[:, owner] - stack.low_usd_mwh
    return stack.capacity_mw * np.clip(above / (stack.high_usd_mwh - stack.low_usd_mwh), 0, 1)


def _steps_to_a_limit(
    output_mw: np.ndarray, step_mw: np.ndarray, last_step_mw: np.ndarray, limits_mw: np.ndarray
) -> float:
    """Output creeps by equal steps between two nearly equal costs. If so, how many are left."""
    noise_mw = 1e-4 * np.abs(step_mw).max()
    if np.abs(step_mw - last_step_mw).max() > noise_mw:
        return 0
    moving = np.abs(step_mw) > noise_mw
    room_mw = np.where(step_mw > 0, limits_mw[1] - output_mw, output_mw - limits_mw[0])
    return float((room_mw[moving] / np.abs(step_mw[moving])).min())


def deviations_with_constant_costs(
    market: CournotMarket, thermal: Thermal, found: SolvedConditions, output_mw: np.ndarray
) -> list[Deviation]:
    """By firm. A trace of tilt can only understate a gain, so its most is added to the bound."""
    market = market.with_stacks(thermal.by_supplier(thermal.tilted(TRACE_USD_MWH, output_mw)))
    slack_usd = market.hours @ (thermal.flat * thermal.capacity_mw) * TRACE_USD_MWH / 2
    tolerance = (
        FINEST_USD_MWH if (thermal.flat * thermal.capacity_mw).any() else WATER_TOLERANCE_USD_MWH
    )
    best = [
        best_deviation(market, found, place, tolerance_usd_mwh=tolerance)
        for place in range(len(market.firms))
    ]
    return [
        replace(one, bound_usd=one.bound_usd + slack_usd[thermal.owner == place].sum())
        for place, one in enumerate(best)
    ]
