"""One unit's best starts and stops, by dynamic programming over its runs.

A run is costed with the ramps after its start and before its stop, but not those in between.
"""

import numpy as np

from colmem.dispatch.fast.bands import highest_after, highest_before, lowest_after
from colmem.dispatch.fast.bounds import bound_starts, onward
from colmem.dispatch.fast.compiled import DESYNC, DISPATCHABLE, EPS_MW, OFF, SOAK, Record, kernel
from colmem.dispatch.fast.stack import band_cost, net_cost

_SOAK_BLOCKS, _DESYNC_BLOCKS = 0, 1
_NO_START = -1


@kernel
def commit(
    unit: Record,
    plan: np.ndarray,
    blocks: np.ndarray,
    steps: np.ndarray,
    hours: np.ndarray,
    descents: np.ndarray,
) -> None:
    """Write the best phases into `plan`, with the output of every hour that is not dispatchable."""
    bound_starts(unit, plan, steps, hours)
    if unit.initial_on or onward(hours, 0) < 0:
        _cost_hours(unit, plan, steps, hours)
        _cost_stops(unit, plan, blocks, steps, hours, descents)
    # If no start pays even at its bound, their true costs are not needed.
    if onward(hours, _open_day(unit, plan, blocks, steps, hours, descents)) == 0:
        return
    _cost_starts(unit, plan, blocks, steps, hours, descents)
    t = _open_day(unit, plan, blocks, steps, hours, descents)
    while t < len(plan):
        leave = hours[t].leave
        t = t + 1 if leave == _NO_START else _write_run(unit, plan, blocks, t, leave)


@kernel
def _shortest_h(unit: Record) -> int:
    """The fewest dispatchable hours in a run."""
    return int(max(unit.min_up_h - unit.soak_h - unit.desync_h, 1))


@kernel
def _first_free(unit: Record) -> int:
    """No start comes before this hour."""
    return int(max(unit.min_down_h - (0 if unit.initial_on else unit.initial_h), 0))


@kernel
def _open_day(
    unit: Record,
    plan: np.ndarray,
    blocks: np.ndarray,
    steps: np.ndarray,
    hours: np.ndarray,
    descents: np.ndarray,
) -> int:
    """Write a day with only the run from before midnight. Returns when the unit may next start."""
    for t in range(len(plan)):
        plan[t].phase, plan[t].floor_mw, plan[t].ceiling_mw = OFF, 0.0, 0.0
    if not unit.initial_on:
        return _first_free(unit)
    start = -unit.initial_h
    entry, mw = 0, unit.initial_mw
    while entry < min(start + unit.soak_h, len(plan)) and plan[entry].max_mw > 0:
        mw = min(blocks[unit.row, _SOAK_BLOCKS, entry - start], plan[entry].max_mw)
        entry += 1
    left_h = start + unit.soak_h + _shortest_h(unit) - entry
    left_h = max(left_h, 0 if unit.initially_at_minimum else 1)
    high_mw = mw if unit.initial_h > unit.soak_h else 0.0
    _, leave = _run(unit, plan, steps, hours, descents, entry, left_h, mw, high_mw)
    return _write_run(unit, plan, blocks, start, leave)


@kernel
def _cost_starts(
    unit: Record,
    plan: np.ndarray,
    blocks: np.ndarray,
    steps: np.ndarray,
    hours: np.ndarray,
    descents: np.ndarray,
) -> None:
    """Set each hour's `onward`, and its `leave` if the best plan from there starts at once."""
    count, shortest_h = len(plan), _shortest_h(unit)
    for t in range(count - 1, _first_free(unit) - 1, -1):
        hours[t].onward, hours[t].leave = onward(hours, t + 1), _NO_START
        if hours[t].start_bound >= hours[t].onward:
            continue
        cost, mw, fits = unit.startup, 0.0, plan[t].max_mw > 0
        for at in range(t, min(t + unit.soak_h, count)):
            mw = blocks[unit.row, _SOAK_BLOCKS, at - t]
            fits = fits and plan[at].max_mw > 0 and plan[at].max_mw >= mw
            cost += net_cost(steps, hours[at], at, unit.bid_cop_kwh, mw)
        if fits:
            entry = t + unit.soak_h
            rest, leave = _run(unit, plan, steps, hours, descents, entry, shortest_h, mw, 0.0)
            if cost + rest < hours[t].onward:
                hours[t].onward, hours[t].leave = cost + rest, leave


@kernel
def _cost_hours(unit: Record, plan: np.ndarray, steps: np.ndarray, hours: np.ndarray) -> None:
    """Each hour's cost far from any start or stop."""
    reach_mw = np.inf
    for t in range(len(plan)):
        cell, hour = plan[t], hours[t]
        hour.reach_mw = highest_after(unit, cell, reach_mw)
        reach_mw = hour.reach_mw if cell.max_mw > 0 else np.inf
        hour.base_cost = band_cost(steps, hour, t, unit.bid_cop_kwh, cell.min_mw, hour.reach_mw)
    end = len(plan)
    for t in range(len(plan) - 1, -1, -1):
        end = end if plan[t].max_mw > 0 else t
        hours[t].spell_end = end


@kernel
def _cost_stops(
    unit: Record,
    plan: np.ndarray,
    blocks: np.ndarray,
    steps: np.ndarray,
    hours: np.ndarray,
    descents: np.ndarray,
) -> None:
    """What leaving the dispatchable phase at each hour adds: its blocks, and the descent to it.

    `descents[leave, j]` is the sum of what the j hours before `leave` add.
    """
    bid = unit.bid_cop_kwh
    for leave in range(len(plan) - unit.desync_h):
        hour = hours[leave]
        hour.stop_cost = 0.0
        for t in range(leave, leave + unit.desync_h):
            mw = min(blocks[unit.row, _DESYNC_BLOCKS, t - leave], plan[t].max_mw)
            hour.stop_cost += net_cost(steps, hours[t], t, bid, mw)
        t, mw = leave - 1, plan[max(leave - 1, 0)].min_mw
        while t >= 0 and mw < plan[t].max_mw:
            extra = 0.0
            if mw < min(hours[t].ideal_mw, hours[t].reach_mw):
                extra = net_cost(steps, hours[t], t, bid, mw) - hours[t].base_cost
            descents[leave, leave - t] = descents[leave, leave - t - 1] + extra
            mw = highest_before(unit, plan[t], mw)
            t -= 1
        hour.descent_h = leave - 1 - t


@kernel
def _run(
    unit: Record,
    plan: np.ndarray,
    steps: np.ndarray,
    hours: np.ndarray,
    descents: np.ndarray,
    entry: int,
    shortest_h: int,
    ceiling_mw: float,
    floor_mw: float,
) -> tuple[float, int]:
    """The best cost from `entry` on, and the hour to leave at, for a dispatchable phase.

    The ramps start from `ceiling_mw` and `floor_mw`.
    """
    count = len(plan)
    if entry >= count:
        return 0.0, count
    end = hours[entry].spell_end
    best, best_leave = np.inf, end
    latest = min(end - max(unit.desync_h, 1), count - 1 - unit.desync_h)
    cost, climb_end, at_minimum = 0.0, entry, True
    for t in range(entry, end):
        cell, hour = plan[t], hours[t]
        if entry + shortest_h <= t <= latest and at_minimum:
            descent_h = min(hour.descent_h, t - entry)
            total = cost + hour.stop_cost + descents[t, descent_h]
            for at in range(t - descent_h, climb_end):  # an hour under both caps pays only one
                descent = descents[t, t - at] - descents[t, t - at - 1]
                total -= min(descent, hours[at].climb_cost)
            total += onward(hours, t + unit.desync_h + unit.min_down_h)
            if total < best:
                best, best_leave = total, t
        floor_mw = lowest_after(unit, cell, floor_mw)
        ceiling_mw = highest_after(unit, cell, ceiling_mw)
        at_minimum = floor_mw <= cell.min_mw + EPS_MW
        hour.climb_cost = 0.0
        if not at_minimum or ceiling_mw < min(hour.ideal_mw, hour.reach_mw):
            bounded = band_cost(steps, hour, t, unit.bid_cop_kwh, floor_mw, ceiling_mw)
            hour.climb_cost, climb_end = bounded - hour.base_cost, t + 1
        cost += hour.base_cost + hour.climb_cost
    total = cost + onward(hours, end + unit.min_down_h)  # cut short by midnight or an outage
    return (total, end) if total < best else (best, best_leave)


@kernel
def _write_run(unit: Record, plan: np.ndarray, blocks: np.ndarray, start: int, leave: int) -> int:
    """Write one run, and return the first hour in which the unit may start again."""
    orderly = leave < len(plan) and plan[leave].max_mw > 0
    stop = leave + (unit.desync_h if orderly else 0)
    for t in range(max(start, 0), stop):
        cell, mw = plan[t], 0.0
        if t >= leave:
            cell.phase, mw = DESYNC, blocks[unit.row, _DESYNC_BLOCKS, t - leave]
        elif t < start + unit.soak_h:
            cell.phase, mw = SOAK, blocks[unit.row, _SOAK_BLOCKS, t - start]
        else:
            cell.phase = DISPATCHABLE
        cell.floor_mw = cell.ceiling_mw = min(mw, cell.max_mw)
    return int(stop + unit.min_down_h)
