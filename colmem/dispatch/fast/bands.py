"""The output that a unit's phases and ramps allow, hour by hour. `plan` is its row of cells."""

import numpy as np

from colmem.dispatch.fast.compiled import DISPATCHABLE, EPS_MW, Record, kernel
from colmem.dispatch.fast.stack import displaced


@kernel
def highest_after(unit: Record, cell: Record, before_mw: float) -> float:
    """Eq. 4; the minimum can always be reached."""
    return float(min(cell.max_mw, max(cell.min_mw, before_mw + unit.ramp_up_mw)))


@kernel
def lowest_after(unit: Record, cell: Record, before_mw: float) -> float:
    """Eq. 5; the maximum can always be fallen to."""
    return float(max(cell.min_mw, min(cell.max_mw, before_mw - unit.ramp_down_mw)))


@kernel
def highest_before(unit: Record, cell: Record, mw: float) -> float:
    """The inverse of `lowest_after`."""
    return np.inf if mw >= cell.max_mw else float(mw + unit.ramp_down_mw)


@kernel
def lowest_before(unit: Record, cell: Record, mw: float) -> float:
    """The inverse of `highest_after`."""
    return 0.0 if mw <= cell.min_mw else float(mw - unit.ramp_up_mw)


@kernel
def continues(plan: np.ndarray, t: int) -> bool:
    """Whether a ramp links hour t to the hour before it, within the day."""
    return bool(0 < t < len(plan) and plan[t].phase == plan[t - 1].phase == DISPATCHABLE)


@kernel
def widest(unit: Record, plan: np.ndarray) -> None:
    """Set the dispatchable bands to the lowest and the highest feasible trajectory.

    A path between the two may still break a ramp.
    """
    floor_mw = ceiling_mw = unit.initial_mw
    running = unit.initial_on and unit.initial_h > unit.soak_h
    for t in range(len(plan)):
        cell = plan[t]
        if cell.phase == DISPATCHABLE:
            cell.floor_mw = lowest_after(unit, cell, floor_mw) if running else cell.min_mw
            cell.ceiling_mw = highest_after(unit, cell, ceiling_mw)
        floor_mw, ceiling_mw = cell.floor_mw, cell.ceiling_mw
        running = cell.phase == DISPATCHABLE
    for t in range(len(plan) - 1, 0, -1):
        cell, before = plan[t], plan[t - 1]
        if continues(plan, t):
            most_mw = min(before.ceiling_mw, highest_before(unit, cell, cell.ceiling_mw))
            before.ceiling_mw = max(most_mw, before.floor_mw)
        elif before.phase == DISPATCHABLE and cell.max_mw > 0:
            before.ceiling_mw = before.floor_mw  # eq. 12


@kernel
def is_safe(unit: Record, plan: np.ndarray) -> bool:
    """Whether every path through the bands keeps to the ramps."""
    for t in range(1, len(plan)):
        cell, before = plan[t], plan[t - 1]
        if continues(plan, t) and (
            cell.ceiling_mw > highest_after(unit, cell, before.floor_mw)
            or cell.floor_mw < lowest_after(unit, cell, before.ceiling_mw)
        ):
            return False
    return True


@kernel
def aim(unit: Record, plan: np.ndarray, steps: np.ndarray, hours: np.ndarray) -> None:
    """Set `target_mw` to the cheapest trajectory through the widest bands."""
    for t in range(len(plan)):
        cell, hour = plan[t], hours[t]
        mw = hour.ideal_mw
        if continues(plan, t):
            # The best output given all earlier hours: climb until the cost stops falling.
            previous_mw = hours[t - 1].target_mw
            highest_mw = previous_mw + unit.ramp_up_mw
            if min(mw, cell.ceiling_mw) > highest_mw:
                mw = _climb(unit, plan, steps, hours, t, max(highest_mw, cell.floor_mw))
            elif max(mw, cell.floor_mw) < lowest_after(unit, cell, previous_mw):
                mw = _climb(unit, plan, steps, hours, t, max(mw, cell.floor_mw))
        hour.target_mw = max(cell.floor_mw, min(mw, cell.ceiling_mw))
    for t in range(len(plan) - 1, 0, -1):
        if continues(plan, t):
            cell, mw, before = plan[t], hours[t].target_mw, hours[t - 1]
            before.target_mw = min(before.target_mw, highest_before(unit, cell, mw))
            before.target_mw = max(before.target_mw, lowest_before(unit, cell, mw))
    # Whatever the steps above gave, this pass makes it feasible.
    for t in range(len(plan)):
        cell, mw = plan[t], hours[t].target_mw
        if continues(plan, t):
            mw = min(mw, highest_after(unit, cell, hours[t - 1].target_mw))
            mw = max(mw, lowest_after(unit, cell, hours[t - 1].target_mw))
        hours[t].target_mw = max(cell.floor_mw, min(mw, cell.ceiling_mw))


@kernel
def _climb(
    unit: Record, plan: np.ndarray, steps: np.ndarray, hours: np.ndarray, t: int, mw: float
) -> float:
    while mw < plan[t].ceiling_mw:
        slope, stride_mw, level_mw = 0.0, np.inf, mw
        for at in range(t, -1, -1):  # back through the hours that the ramps drag along
            bid, reach_mw = displaced(steps, hours[at], at, level_mw)
            slope += unit.bid_cop_kwh - bid
            stride_mw = min(stride_mw, reach_mw)
            if not continues(plan, at) or plan[at].min_mw == plan[at].max_mw:
                break
            low_mw = hours[at - 1].target_mw - unit.ramp_down_mw
            high_mw = hours[at - 1].target_mw + unit.ramp_up_mw
            if level_mw >= high_mw - EPS_MW:
                level_mw -= unit.ramp_up_mw
            elif level_mw < low_mw - EPS_MW:
                stride_mw = min(stride_mw, low_mw - level_mw)
                level_mw += unit.ramp_down_mw
            else:
                stride_mw = min(stride_mw, high_mw - level_mw)
                break
        if slope >= 0:
            break
        mw += max(stride_mw, EPS_MW * (1 + mw))
    return mw


@kernel
def narrow(unit: Record, plan: np.ndarray, hours: np.ndarray) -> None:
    """Shrink the bands around `target_mw` until they are safe, sharing each ramp's slack."""
    for t in range(1, len(plan)):
        if not continues(plan, t):
            continue
        cell, before = plan[t], plan[t - 1]
        mw, before_mw = hours[t].target_mw, hours[t - 1].target_mw
        if cell.ceiling_mw > highest_after(unit, cell, before.floor_mw):
            slack_mw = max(before_mw + unit.ramp_up_mw - mw, 0.0)
            share_mw = max(slack_mw / 2, slack_mw - (cell.ceiling_mw - mw))
            before.floor_mw = max(before.floor_mw, before_mw - share_mw)
            most_mw = max(mw, highest_after(unit, cell, before.floor_mw))
            cell.ceiling_mw = min(cell.ceiling_mw, most_mw)
        if cell.floor_mw < lowest_after(unit, cell, before.ceiling_mw):
            slack_mw = max(mw + unit.ramp_down_mw - before_mw, 0.0)
            share_mw = max(slack_mw / 2, slack_mw - (mw - cell.floor_mw))
            before.ceiling_mw = min(before.ceiling_mw, before_mw + share_mw)
            least_mw = min(mw, lowest_after(unit, cell, before.ceiling_mw))
            cell.floor_mw = max(cell.floor_mw, least_mw)
