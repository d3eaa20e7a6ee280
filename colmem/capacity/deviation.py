"""Each firm's best unilateral deviation.

Profits are eqs. (6) and (8), unsmoothed. As in eq. (7), a firm takes all other output as given,
the fringe's included.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq

from colmem.capacity.game import CournotMarket, CournotOutcome, Supply
from colmem.capacity.payoff import net_revenue

HIGHEST_WATER_USD_MWH, WATER_TOLERANCE_USD_MWH = 1e5, 1e-9

Plan = tuple[np.ndarray, np.ndarray]  # hydro and thermal output


@dataclass(frozen=True)
class Deviation:
    hydro_mw: np.ndarray
    thermal_mw: np.ndarray
    gain_usd: float  # of this plan, over all periods
    bound_usd: float  # no plan gains more


def best_deviation(
    market: CournotMarket,
    outcome: CournotOutcome,
    firm: int,
    *,
    tolerance_usd_mwh: float = WATER_TOLERANCE_USD_MWH,
) -> Deviation:
    """The best plan found for the firm at this place in `market.firms`, and a bound by duality.

    At a given value of water, a period's best output is the vertex of eq. (6), that of eq. (8) or
    the kink between them. The value that meets the budget picks one of these for each period.
    """
    one, slope, hours = market.firms[firm], 1 / market.slope_mw_per_usd_mwh, market.hours
    now = outcome.hydro_mw[firm], outcome.thermal_mw[firm]
    idle_price = outcome.price_usd_mwh + slope * sum(now)
    supply, stack = Supply(one, 2 * slope), one.thermal.in_series()
    levels = idle_price + slope * (one.fixed_mw + np.stack([one.contracts_mw, one.firm_energy_mw]))
    kink_mw = (idle_price - market.scarcity_price_usd_mwh) / slope
    periods, thermal_max_mw = np.arange(len(hours)), stack.capacity_mw.sum(axis=1)

    def profit(hydro: np.ndarray, thermal: np.ndarray) -> np.ndarray:
        revenue = net_revenue(
            idle_price - slope * (hydro + thermal),
            one.fixed_mw + hydro + thermal,
            contracts=one.contracts_mw,
            firm_energy=one.firm_energy_mw,
            scarcity_price=market.scarcity_price_usd_mwh,
        )
        return revenue - stack.cost_usd(thermal)

    @cache  # each search for a value of water starts from the same few
    def candidates(water: float) -> Plan:
        (hydro, thermal), at_kink = supply(levels, water), supply.hydro_mw(kink_mw, water)
        rest = np.clip(kink_mw - at_kink, 0, thermal_max_mw)
        return np.vstack([hydro, at_kink]), np.vstack([thermal, rest])

    def values(plans: Plan, water: float) -> np.ndarray:
        return profit(*plans) - water * plans[0]

    def plan(water: float, picks: np.ndarray | None = None) -> Plan:
        plans = candidates(water)
        picks = values(plans, water).argmax(axis=0) if picks is None else picks
        return plans[0][picks, periods], plans[1][picks, periods]

    def within_budget(picks: np.ndarray | None) -> float:
        return _water_value(
            lambda water: hours @ plan(water, picks)[0] - one.water_mwh, tolerance_usd_mwh
        )

    water = within_budget(None)
    bound = hours @ values(candidates(water), water).max(axis=0) + water * one.water_mwh
    # Use of water can jump at that value, so try the picks on both sides of it.
    sides = [values(candidates(w), w).argmax(axis=0) for w in (water - 1e-6, water + 1e-6)]
    plans = [plan(within_budget(picks), picks) for picks in np.unique(sides, axis=0)]
    best = max([now, *plans], key=lambda found: hours @ profit(*found))
    gain, most = (total - hours @ profit(*now) for total in (hours @ profit(*best), bound))
    return Deviation(*best, float(gain), float(max(gain, most)))


def _water_value(overuse_mwh: Callable[[float], float], tolerance_usd_mwh: float) -> float:
    overuse_mwh = cache(overuse_mwh)
    if overuse_mwh(0.0) <= 0:
        return 0.0
    high = 200.0
    while overuse_mwh(high) > 0:
        if (high := 4 * high) > HIGHEST_WATER_USD_MWH:
            return high  # the budget is no more than the minimum output
    return float(brentq(overuse_mwh, 0.0, high, xtol=tolerance_usd_mwh, maxiter=500))
