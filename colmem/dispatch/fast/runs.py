"""One unit's best starts and stops, by dynamic programming over its runs.

A run is costed with the ramps after its start and before its stop, but not those in between.
"""

import numpy as np

from colmem.dispatch.fast.bands import highest_after, highest_before, lowest_after
from colmem.dispatch.fast.bounds import blocks_bound, bound_starts, doubt, onward, run_bound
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
    # If no start pays even at its bound, their true costs are not needed.
    if onward(hours, _open_day(unit, plan, blocks, steps, hours, descents)) == 0:
        return
    if not unit.initial_on and _start_once(unit, plan, blocks, steps, hours, descents):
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
    _, leave = _run(unit, plan, blocks, steps, hours, descents, entry, left_h, mw, high_mw)
    return _write_run(unit, plan, blocks, start, leave)


@kernel
def _start_once(
    unit: Record,
    plan: np.ndarray,
    blocks: np.ndarray,
    steps: np.ndarray,
    hours: np.ndarray,
    descents: np.ndarray,
) -> bool:
    """Write the best first run of a unit that is off, with later starts taken at their bounds.

    That is its best plan unless a later start may pay, and then it writes nothing and fails.
    """
    first = likeliest = _first_free(unit)
    for t in range(first, len(plan)):
        if hours[t].start_bound < hours[likeliest].start_bound:
            likeliest = t
    best, start, leave = 0.0, len(plan), len(plan)
    for turn in range(first - 1, len(plan)):  # a good start rules out most others, so it goes first
        t = likeliest if turn < first else turn
        if turn != likeliest and hours[t].start_bound < best:
            cost, end = _cost_start(unit, plan, blocks, steps, hours, descents, t, best)
            if cost < best or (cost == best and t > start):
                best, start, leave = cost, t, end
    if onward(hours, _stop(unit, plan, leave) + unit.min_down_h) < 0:
        return False
    _write_run(unit, plan, blocks, start, leave)
    return True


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
    for t in range(len(plan) - 1, _first_free(unit) - 1, -1):
        hour = hours[t]
        hour.onward, hour.leave = onward(hours, t + 1), _NO_START
        if hour.start_bound < hour.onward:
            cost, leave = _cost_start(unit, plan, blocks, steps, hours, descents, t, hour.onward)
            if cost < hour.onward:
                hour.onward, hour.leave = cost, leave


@kernel
def _cost_start(
    unit: Record,
    plan: np.ndarray,
    blocks: np.ndarray,
    steps: np.ndarray,
    hours: np.ndarray,
    descents: np.ndarray,
    t: int,
    to_beat: float,
) -> tuple[float, int]:
    """The best cost from a start at t, and the hour to leave at. Infinite if it cannot compete."""
    cost, mw, fits, entry = unit.startup, 0.0, plan[t].max_mw > 0, t + unit.soak_h
    for at in range(t, min(entry, len(plan))):
        mw = blocks[unit.row, _SOAK_BLOCKS, at - t]
        fits = fits and plan[at].max_mw > 0 and plan[at].max_mw >= mw
        cost += net_cost(steps, hours[at], at, unit.bid_cop_kwh, mw)
    if not fits or cost + run_bound(hours, entry) - doubt(steps) >= to_beat:
        return np.inf, _NO_START
    rest, leave = _run(
        unit, plan, blocks, steps, hours, descents, entry, _shortest_h(unit), mw, 0.0
    )
    return cost + rest, leave


@kernel
def _cost_hours(unit: Record, plan: np.ndarray, steps: np.ndarray, hours: np.ndarray) -> None:
    """Each hour's cost far from any start or stop."""
    reach_mw = np.inf
    for t in range(len(plan)):
        cell, hour = plan[t], hours[t]
        hour.reach_mw = highest_after(unit, cell, reach_mw)
        reach_mw = hour.reach_mw if cell.max_mw > 0 else np.inf
        mw = max(cell.min_mw, min(hour.ideal_mw, hour.reach_mw))
        if mw != hour.base_mw:  # or `bound_starts` has costed it
            hour.base_cost = net_cost(steps, hour, t, unit.bid_cop_kwh, mw)
        hour.stop_cost = np.nan  # until a run needs it
    end = len(plan)
    for t in range(len(plan) - 1, -1, -1):
        end = end if plan[t].max_mw > 0 else t
        hours[t].spell_end = end


@kernel
def _cost_stop(
    unit: Record,
    plan: np.ndarray,
    blocks: np.ndarray,
    steps: np.ndarray,
    hours: np.ndarray,
    descents: np.ndarray,
    leave: int,
) -> None:
    """What leaving the dispatchable phase at this hour adds: its blocks, and the descent to it.

    `descents[leave, j]` is the sum of what the j hours before `leave` add.
    """
    bid, hour = unit.bid_cop_kwh, hours[leave]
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
    blocks: np.ndarray,
    steps: np.ndarray,
    hours: np.ndarray,
    descents: np.ndarray,
    entry: int,
    shortest_h: int,
    ceiling_mw: float,
    floor_mw: float,
) -> tuple[float, int]:
    """The best cost from `entry` on, and the hour to leave at, for a dispatchable phase.

    The ramps start from `ceiling_mw` and `floor_mw`. Of equal costs, the earliest stop wins.
    """
    count = len(plan)
    if entry >= count:
        return 0.0, count
    end = hours[entry].spell_end
    latest = min(end - max(unit.desync_h, 1), count - 1 - unit.desync_h)
    cost, climb_end, at_minimum, minimum_falls = 0.0, entry, True, False
    likeliest, least = end, np.inf
    for t in range(entry, end):
        cell, hour = plan[t], hours[t]
        hour.run_cost, hour.climb_end, hour.stop_bound = cost, climb_end, np.inf
        if entry + shortest_h <= t <= latest and at_minimum:
            hour.stop_bound = cost + blocks_bound(hours, t, unit.desync_h) - doubt(steps)
            hour.stop_bound += onward(hours, t + unit.desync_h + unit.min_down_h)
            if minimum_falls:  # the descent can then lower the cost
                hour.stop_bound = -np.inf
            if hour.stop_bound < least:
                likeliest, least = t, hour.stop_bound
        minimum_falls = minimum_falls or (t > entry and cell.min_mw < plan[t - 1].min_mw)
        floor_mw = lowest_after(unit, cell, floor_mw)
        ceiling_mw = highest_after(unit, cell, ceiling_mw)
        at_minimum = floor_mw <= cell.min_mw + EPS_MW
        hour.climb_cost = 0.0
        if not at_minimum or ceiling_mw < min(hour.ideal_mw, hour.reach_mw):
            bounded = band_cost(steps, hour, t, unit.bid_cop_kwh, floor_mw, ceiling_mw)
            hour.climb_cost, climb_end = bounded - hour.base_cost, t + 1
        cost += hour.base_cost + hour.climb_cost
    # Cut short by midnight or an outage.
    best, leave = cost + onward(hours, end + unit.min_down_h), end
    if least >= best:
        return best, leave
    for turn in range(entry - 1, latest + 1):  # a good stop rules out most others, so it goes first
        t = likeliest if turn < entry else turn
        if turn != likeliest and hours[t].stop_bound < best:
            total = _cost_until(unit, plan, blocks, steps, hours, descents, entry, t)
            if total < best or (total == best and t < leave):
                best, leave = total, t
    return best, leave


@kernel
def _cost_until(
    unit: Record,
    plan: np.ndarray,
    blocks: np.ndarray,
    steps: np.ndarray,
    hours: np.ndarray,
    descents: np.ndarray,
    entry: int,
    leave: int,
) -> float:
    """The cost from `entry` on of the phase that `_run` has just costed, if it ends at `leave`."""
    hour = hours[leave]
    if np.isnan(hour.stop_cost):
        _cost_stop(unit, plan, blocks, steps, hours, descents, leave)
    descent_h = min(hour.descent_h, leave - entry)
    total = hour.run_cost + hour.stop_cost + descents[leave, descent_h]
    for t in range(leave - descent_h, hour.climb_end):  # an hour under both caps pays only one
        descent = descents[leave, leave - t] - descents[leave, leave - t - 1]
        total -= min(descent, hours[t].climb_cost)
    return float(total + onward(hours, leave + unit.desync_h + unit.min_down_h))


@kernel
def _stop(unit: Record, plan: np.ndarray, leave: int) -> int:
    """The first hour off. Midnight and an outage leave no time for blocks."""
    orderly = leave < len(plan) and plan[leave].max_mw > 0
    return int(leave + (unit.desync_h if orderly else 0))


@kernel
def _write_run(unit: Record, plan: np.ndarray, blocks: np.ndarray, start: int, leave: int) -> int:
    """Write one run, and return the first hour in which the unit may start again."""
    stop = _stop(unit, plan, leave)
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
