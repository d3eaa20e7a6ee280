"""Lower bounds on what a unit's starts cost, so that `runs` can skip those that cannot pay.

They ignore ramps and the minimum time up, and let a block take any output. So they take one pass
over the day, where the true costs take one for each start. They never change which plan is best.
"""

import numpy as np

from colmem.dispatch.fast.compiled import Record, inner_kernel, kernel
from colmem.dispatch.fast.stack import band_cost, net_cost

_DOUBT_MWH = 1e-6


@inner_kernel
def doubt(steps: np.ndarray) -> float:
    """A bound is lowered by the price of a little unserved energy, to cover its rounding."""
    return float(_DOUBT_MWH * steps[0, -1].bid)


@kernel
def onward(hours: np.ndarray, t: int) -> float:
    """The best cost of the rest of the day for a unit that is free to start at t."""
    return float(hours[np.uint64(t)].onward) if t < len(hours) else 0.0


@kernel
def bound_starts(unit: Record, plan: np.ndarray, steps: np.ndarray, hours: np.ndarray) -> None:
    """Set each hour's `start_bound`, and `onward` as if those were the costs of the starts.

    `run_bound` is for a unit that is dispatchable until that hour.
    """
    bid, margin, lowest_mw = unit.bid_cop_kwh, doubt(steps), np.inf
    for t in range(len(plan) - 1, -1, -1):
        cell, hour = plan[t], hours[t]
        hour.least_cost, hour.run_bound = 0.0, onward(hours, t + unit.min_down_h)
        hour.base_mw = np.nan
        if cell.max_mw > 0:
            # The descent to a stop may value this hour at a later hour's minimum.
            lowest_mw = min(lowest_mw, cell.min_mw)
            hour.base_mw = max(lowest_mw, min(hour.ideal_mw, cell.max_mw))
            running = hour.base_cost = net_cost(steps, hour, t, bid, hour.base_mw)
            if hour.ideal_mw >= lowest_mw:
                hour.least_cost = running
            elif hour.ideal_mw > 0:
                hour.least_cost = band_cost(steps, hour, t, bid, 0.0, cell.max_mw)
            stopping = blocks_bound(hours, t, unit.desync_h)
            stopping += onward(hours, t + unit.desync_h + unit.min_down_h)
            hour.run_bound = min(running + run_bound(hours, t + 1), stopping)
        starting = unit.startup + blocks_bound(hours, t, unit.soak_h)
        hour.start_bound = starting + run_bound(hours, t + unit.soak_h) - margin
        hour.onward = min(onward(hours, t + 1), hour.start_bound)


@kernel
def run_bound(hours: np.ndarray, t: int) -> float:
    return float(hours[np.uint64(t)].run_bound) if t < len(hours) else 0.0


@inner_kernel
def blocks_bound(hours: np.ndarray, first: int, count: int) -> float:
    cost = 0.0
    for t in range(first, min(first + count, len(hours))):
        cost += hours[np.uint64(t)].least_cost
    return cost
