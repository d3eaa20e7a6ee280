"""Solves the complementarity problem of eqs. (10)-(13).

Given each supplier's value of water, a period is one equation in its price. The switch can give
it several roots, so each period follows the one that it last had. Newton's method then moves the
water values. A solution need not be a Nash equilibrium: see `deviation`.
"""

from dataclasses import dataclass

import numpy as np

from colmem.capacity.game import CournotMarket, CournotOutcome, NoEquilibriumError, Supply

MAX_RESIDUAL, MAX_STEPS = 1e-6, 100
WATER_TOLERANCE_MW, CLEARING_TOLERANCE_MW = 1e-8, 1e-9
NUDGE, LONGEST_STEP = 1e-6, 100.0  # US$/MWh


@dataclass(frozen=True)
class SolvedConditions(CournotOutcome):
    water_usd_mwh: np.ndarray  # by supplier
    residual: float  # the largest of `residuals`


def solve_conditions(
    market: CournotMarket,
    *,
    water_start_usd_mwh: float | np.ndarray = 80,
    price_start_usd_mwh: float | np.ndarray = 0,
    max_steps: int = MAX_STEPS,
) -> SolvedConditions:
    """The solution that these starting values lead to. Raises NoEquilibriumError if none."""
    periods = Periods(market)
    water, level = settle_water(
        periods,
        np.full(len(market.suppliers), water_start_usd_mwh, float),
        np.full(len(market.hours), price_start_usd_mwh, float),
        max_steps,
    )
    outcome = periods.outcome(level, water)
    errors = residuals(market, outcome, water)
    worst = max(errors, key=lambda name: np.nan_to_num(errors[name], nan=np.inf))
    if not errors[worst] <= MAX_RESIDUAL:
        raise NoEquilibriumError(
            f"No solution in {max_steps} steps: {worst} is off by {errors[worst]:.3g}. "
            "Try other starting values."
        )
    return SolvedConditions(**vars(outcome), water_usd_mwh=water, residual=errors[worst])


def settle_water(
    periods: "Periods", water: np.ndarray, level: np.ndarray, max_steps: int = MAX_STEPS
) -> tuple[np.ndarray, np.ndarray]:
    """From these starts: the values of water that meet the budgets, and the periods' levels."""
    level = periods.clear(water, level)
    overuse = periods.overuse_mw(level, water)
    for _ in range(max_steps):
        free = (water > 0) | (overuse > 0)
        if np.abs(overuse[free]).max(initial=0) < WATER_TOLERANCE_MW:
            break
        step = _newton_step(periods.sensitivity(level, water), overuse, water, free)
        # Overuse is the gradient of a concave dual, but for the switch: go to where it turns.
        start, low, high, length = overuse @ step, 0.0, 1.0, 1.0
        for _ in range(12):
            trial = np.maximum(water + length * step, 0)
            trial_level = periods.clear(trial, level)
            overuse = periods.overuse_mw(trial_level, trial)
            pull = overuse @ step
            if abs(pull) <= 0.8 * start or (pull > 0 and length == 1):
                break
            low, high = (length, high) if pull > 0 else (low, length)
            length = low + 0.3 * (high - low)
        water, level = trial, trial_level
    return water, level


def residuals(
    market: CournotMarket, outcome: CournotOutcome, water_usd_mwh: np.ndarray
) -> dict[str, float]:
    """Each condition's largest natural residual, x - clip(x + gain), in MW or US$/MWh."""
    price = outcome.price_usd_mwh
    cleared = market.price_usd_mwh((outcome.hydro_mw + outcome.thermal_mw).sum(axis=0))
    errors = {"demand (eq. 5)": price - cleared}
    rows = zip(market.suppliers, outcome.hydro_mw, outcome.thermal_mw, water_usd_mwh, strict=True)
    for one, hydro, thermal, water in rows:
        revenue = market.marginal_revenue_usd_mwh(one, price, one.fixed_mw + hydro + thermal)
        moved = np.clip(hydro + revenue - water, one.hydro_min_mw, one.hydro_max_mw)
        spare_mw = (one.water_mwh - market.hours @ hydro) / market.hours.sum()
        errors[f"{one.name}'s hydro output (eq. 11)"] = hydro - moved
        errors[f"{one.name}'s water budget (eq. 12)"] = min(water, spare_mw)
        errors[f"{one.name}'s thermal output (eq. 13)"] = thermal - one.thermal.output_mw(revenue)
    return {name: float(np.abs(error).max()) for name, error in errors.items()}


def _newton_step(
    sensitivity: np.ndarray, overuse: np.ndarray, water: np.ndarray, free: np.ndarray
) -> np.ndarray:
    # The ridge bounds the step of a supplier whose hydro is at a limit in every period.
    ridge = np.abs(overuse[free]).max() / LONGEST_STEP * np.eye(len(water))
    matrix, step = ridge - sensitivity, np.zeros(len(water))
    step[free] = np.linalg.lstsq(matrix[np.ix_(free, free)], overuse[free])[0]
    step = np.maximum(step, -water)
    if step @ overuse <= 0:
        step = np.maximum(overuse / np.maximum(matrix.diagonal(), ridge[0, 0]), -water)
    return step * min(1, LONGEST_STEP / np.abs(step).max())


class Periods:
    """The periods' equations. The fringe's hydro jumps where the price equals its water value, so
    the unknown is a `level`: the price plus that output times the slope of inverse demand."""

    def __init__(self, market: CournotMarket) -> None:
        self.market, self.slope = market, 1 / market.slope_mw_per_usd_mwh
        self.supplies = [Supply(firm, self.slope) for firm in market.firms]
        self.water_mwh = np.array([one.water_mwh for one in market.suppliers])

    def outcome(self, level: np.ndarray, water: np.ndarray) -> CournotOutcome:
        fringe = self.market.fringe
        hydro = np.clip((level - water[-1]) / self.slope, fringe.hydro_min_mw, fringe.hydro_max_mw)
        price = level - self.slope * hydro
        outputs = [*self.firms_outputs(price, water), (hydro, fringe.thermal.output_mw(price))]
        return CournotOutcome(price, *np.array(outputs).swapaxes(0, 1))

    def firms_outputs(self, price: np.ndarray, water: np.ndarray) -> list[tuple[np.ndarray, ...]]:
        """Each strategic firm's hydro and thermal output."""
        return [
            supply(price + self.slope * self.market.committed_mw(supply.supplier, price), value)
            for supply, value in zip(self.supplies, water, strict=False)
        ]

    def excess_mw(self, outcome: CournotOutcome) -> np.ndarray:
        cleared = self.market.price_usd_mwh((outcome.hydro_mw + outcome.thermal_mw).sum(axis=0))
        return (outcome.price_usd_mwh - cleared) / self.slope

    def overuse_mw(self, level: np.ndarray, water: np.ndarray) -> np.ndarray:
        hours = self.market.hours
        return (self.outcome(level, water).hydro_mw @ hours - self.water_mwh) / hours.sum()

    def clear(self, water: np.ndarray, level: np.ndarray) -> np.ndarray:
        """A root on the side that each period's excess supply points to, by guarded Newton."""
        low, high, reach = np.full_like(level, -np.inf), np.full_like(level, np.inf), 1.0
        for attempt in range(200):
            excess, nudged = self.excess_mw(self.outcome(np.stack([level, level + NUDGE]), water))
            if (done := np.abs(excess) < CLEARING_TOLERANCE_MW).all():
                break
            low, high = np.where(excess < 0, level, low), np.where(excess < 0, high, level)
            step = -excess / np.maximum((nudged - excess) / NUDGE, 1e-3)
            newton = level + np.clip(step, -reach, reach)
            stalled = (newton <= low) | (newton >= high) | (attempt > 8 and attempt % 3 == 0)
            halfway = (low + high) / 2
            level = np.where(done, level, np.where(stalled & np.isfinite(halfway), halfway, newton))
            reach *= 2
        return level

    def sensitivity(self, level: np.ndarray, water: np.ndarray) -> np.ndarray:
        """Overuse by water value, with every period still clearing."""
        base, hours = self.outcome(level, water), self.market.hours

        def change(other: CournotOutcome) -> tuple[np.ndarray, np.ndarray]:
            return other.hydro_mw - base.hydro_mw, self.excess_mw(other) - self.excess_mw(base)

        hydro_by_level, excess_by_level = change(self.outcome(level + NUDGE, water))
        columns = []
        for nudge in NUDGE * np.eye(len(water)):
            hydro, excess = change(self.outcome(level, water + nudge))
            moved = hydro - hydro_by_level * excess / np.maximum(excess_by_level, 1e-3 * NUDGE)
            columns.append(moved @ hours / hours.sum() / NUDGE)
        return np.column_stack(columns)
