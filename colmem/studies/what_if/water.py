"""Water values under which each hydro plant uses, over a period, what it used in the baseline.

Each round clears every day with one amount added to each hydro plant's bids. A linear programme
then keeps the commitment and moves output between plants and hours to meet the targets. Its duals,
kept within a radius, correct the amounts. Its schedule also shares out hours between plants whose
bids tie, which no price alone can do.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from scipy.sparse import coo_array

from colmem.dispatch import Clearing, Day
from colmem.dispatch.clearing import clearing_of, hourly_array
from colmem.dispatch.prices import settle
from colmem.dispatch.problem import TOLERANCE_MW, Problem, Schedule
from colmem.dispatch.rules import by_auction
from colmem.inputs.grids import HOURS

MOST_ROUNDS, KEPT_ROUNDS = 14, 3
# Use this close to its target counts as held. Having a band also makes each dual as small as will
# do, where a range of them would.
BAND_MWH = 0.01
# As shares of the baseline's mean price. A small last correction leaves the commitment nearly the
# one that the final bids would get.
FIRST_RADIUS, LAST_RADIUS = 0.25, 0.02


class ClearedDay(NamedTuple):
    date: pd.Timestamp
    day: Day
    clearing: Clearing
    commits: bool


class HeldWater(NamedTuple):
    days: list[ClearedDay]
    plants: pd.DataFrame  # `extra_cop_kwh`, and `missed_mwh` above the use that was aimed at


class _Room(NamedTuple):
    """A day's schedule and how far each output can move, in the problem's order of units."""

    problem: Problem
    schedule: Schedule
    up_mw: np.ndarray
    down_mw: np.ndarray
    reservoir: np.ndarray  # each unit's place among the plants that are held, or -1


class _Round(NamedTuple):
    days: list[ClearedDay]
    cleared_at: np.ndarray  # the amounts in those days' bids
    rooms: list[_Room]
    moves_mw: list[np.ndarray]
    step: np.ndarray
    missed_mwh: np.ndarray

    @property
    def rank(self) -> tuple[float, float]:
        return round(np.abs(self.missed_mwh).sum(), 3), np.abs(self.step).max(initial=0)


def hold_use(
    baseline: Sequence[ClearedDay], scenario: Callable[[Mapping[str, float]], list[ClearedDay]]
) -> HeldWater:
    """`scenario` clears the days with these amounts added to bids, which stay at zero or above."""
    hydro = [unit for one in baseline for unit in one.day.units if unit.kind == "hydro"]
    plants = pd.Index(sorted({unit.name for unit in hydro}), name="plant")
    prices = np.array([one.clearing.spot_price_cop_kwh for one in baseline])
    scale = max(float(prices.mean()), 1.0)
    # Where no amount would do, as when thermal plants are at their limit, the search stops here.
    most = 2 * max(unit.bid_cop_kwh for one in baseline for unit in one.day.units)

    days = scenario({})
    target_mwh = _reachable_use_mwh(baseline, days, plants)

    def corrected(days: list[ClearedDay], extra: np.ndarray, radius: np.ndarray | float) -> _Round:
        rooms = [_room(one, plants) for one in days]
        limits = np.maximum(-radius, -most - extra), np.minimum(radius, most - extra)
        return _Round(days, extra, rooms, *_redispatch(rooms, target_mwh, *limits))

    radius, least_radius = np.full(len(plants), FIRST_RADIUS * scale), LAST_RADIUS * scale
    last = corrected(days, np.zeros(len(plants)), radius)
    kept, step_before = [last], np.zeros(len(plants))
    for _ in range(MOST_ROUNDS):
        if last.rank <= (0, 1.001 * least_radius) or not last.step.any():
            break
        onward = (last.step * step_before > 0) & (np.abs(last.step) > 0.999 * radius)
        radius = np.maximum(radius * np.where(onward, 1.5, 0.5), least_radius)
        extra, step_before = last.cleared_at + last.step, last.step
        last = corrected(scenario(dict(zip(plants, extra, strict=True))), extra, radius)
        kept = sorted([*kept, last], key=lambda one: one.rank)[:KEPT_ROUNDS]

    best = kept[0]
    if best.rank[0] and most > least_radius:
        # A start moves water by a lump, so the rounds can cycle round the targets. A larger
        # correction may meet them under one of the commitments that came nearest.
        radii = np.geomspace(2 * least_radius, most, 6)
        tries = (corrected(one.days, one.cleared_at, wider) for wider in radii for one in kept)
        best = next((one for one in tries if not one.rank[0]), best)
    parts = zip(best.days, best.rooms, best.moves_mw, strict=True)
    found = {"extra_cop_kwh": best.cleared_at + best.step, "missed_mwh": best.missed_mwh}
    return HeldWater([_moved(*one, best.step) for one in parts], pd.DataFrame(found, plants))


def _reachable_use_mwh(
    baseline: Sequence[ClearedDay], scenario: Sequence[ClearedDay], plants: pd.Index
) -> np.ndarray:
    """The baseline's use, or all that a plant can generate if outages leave it less."""
    used: Counter[str] = Counter()
    offered: Counter[str] = Counter()
    for before, after in zip(baseline, scenario, strict=True):
        energy_mwh = hourly_array(before.clearing, "output_mw").sum(axis=0)
        used.update(
            {unit.name: mwh for unit, mwh in zip(before.day.units, energy_mwh, strict=True)}
        )
        offered.update({unit.name: np.sum(unit.max_mw) for unit in after.day.units})
    return np.array([min(used[plant], offered[plant]) for plant in plants], float)


def _room(cleared: ClearedDay, plants: pd.Index) -> _Room:
    problem = Problem.of(cleared.day)
    output_mw, on, flexible = (
        hourly_array(cleared.clearing, name).T[problem.position]
        for name in ("output_mw", "on", "flexible")
    )
    thermal = problem.thermal[:, None]
    if cleared.commits:
        at_minimum = on & (np.abs(output_mw - problem.min_mw) <= TOLERANCE_MW)
        dispatchable = ~thermal | flexible | at_minimum
        up_mw, down_mw = problem.max_mw - output_mw, output_mw - problem.min_mw
        # Two neighbouring hours share the slack in the ramp between them. The ends of a run and
        # of the day stay as they are, so starts, stops and the next day are not touched.
        rise = np.diff(output_mw)
        inside = dispatchable[:, 1:] & dispatchable[:, :-1]
        can_rise, can_fall = (
            np.pad(np.where(inside, slack / 2, 0), ((0, 0), (1, 1)))
            for slack in (problem.ramp_up_mw[:, None] - rise, problem.ramp_down_mw[:, None] + rise)
        )
        up_mw = np.where(thermal, np.min([up_mw, can_rise[:, :-1], can_fall[:, 1:]], 0), up_mw)
        down_mw = np.where(
            thermal, np.min([down_mw, can_fall[:, :-1], can_rise[:, 1:]], 0), down_mw
        )
    else:
        dispatchable = np.ones_like(on)
        up_mw, down_mw = problem.max_mw - output_mw, output_mw - problem.min_mw * ~thermal
    reservoir = np.where(problem.thermal, -1, plants.get_indexer(pd.Index(problem.name)))
    return _Room(problem, Schedule(output_mw, on, dispatchable), up_mw, down_mw, reservoir)


def _redispatch(
    rooms: Sequence[_Room], target_mwh: np.ndarray, least: np.ndarray, most: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    """The cheapest moves, each target's dual from `least` to `most`, and the use left above it."""
    count, hours = len(target_mwh), HOURS * len(rooms)
    sizes = [len(room.reservoir) for room in rooms]
    bid = np.concatenate([room.problem.bid_cop_kwh for room in rooms])
    reservoir = np.concatenate([room.reservoir for room in rooms])
    first_hour = np.repeat(HOURS * np.arange(len(rooms)), sizes)
    energy_mwh = np.concatenate([room.schedule.output_mw.sum(axis=1) for room in rooms])
    used_mwh = np.bincount(reservoir + 1, energy_mwh, count + 1)[1:]
    if np.abs(used_mwh - target_mwh).max(initial=0) <= BAND_MWH:
        return [np.zeros_like(room.up_mw) for room in rooms], np.zeros(count), np.zeros(count)

    useful = [_useful_mw(room, least, most) for room in rooms]
    room_mw = np.concatenate(useful, axis=1)  # up then down, by unit and hour
    way, unit, hour = np.nonzero(room_mw)
    sign, column, held = 1.0 - 2 * way, np.arange(len(way)), reservoir[unit] >= 0
    # After the moves come three slacks for each target: over it, under it, and within the band.
    slack_rows = hours + np.tile(np.arange(count), 3)
    rows = np.concatenate([first_hour[unit] + hour, hours + reservoir[unit][held], slack_rows])
    columns = np.concatenate([column, column[held], len(way) + np.arange(3 * count)])
    values = np.concatenate([sign, sign[held], np.repeat([-1.0, 1.0, 1.0], count)])
    lower = np.concatenate([np.zeros(len(way) + 2 * count), np.full(count, -BAND_MWH)])
    upper = np.concatenate([room_mw[way, unit, hour], np.repeat([np.inf, np.inf, BAND_MWH], count)])
    solved = linprog(
        np.concatenate([sign * bid[unit], most, -least, np.zeros(count)]),
        A_eq=coo_array((values, (rows, columns)), shape=(hours + count, len(lower))),
        b_eq=np.concatenate([np.zeros(hours), target_mwh - used_mwh]),
        bounds=np.column_stack([lower, upper]),
    )
    if not solved.success:  # it cannot be infeasible or unbounded
        raise RuntimeError(f"The linear programme for water failed: {solved.message}")
    moves_mw = np.zeros(room_mw.shape[1:])
    np.add.at(moves_mw, (unit, hour), sign * solved.x[: len(way)])
    over, under, _ = solved.x[len(way) :].reshape(3, count)
    return np.split(moves_mw, np.cumsum(sizes)[:-1]), -solved.eqlin.marginals[hours:], over - under


def _useful_mw(room: _Room, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The room up and down, less moves that would not pay under any dual within the limits."""
    low, high = (
        (room.problem.bid_cop_kwh + np.append(limit, 0)[room.reservoir])[:, None]
        for limit in (least, most)
    )
    rises, falls = room.up_mw > TOLERANCE_MW, room.down_mw > TOLERANCE_MW
    dearest, cheapest = np.where(falls, high, -np.inf).max(0), np.where(rises, low, np.inf).min(0)
    return np.array(
        [room.up_mw * (rises & (low <= dearest)), room.down_mw * (falls & (high >= cheapest))]
    )


def _moved(cleared: ClearedDay, room: _Room, move_mw: np.ndarray, step: np.ndarray) -> ClearedDay:
    """The day priced and settled again, on its new schedule and corrected bids."""
    if not (move_mw.any() or step.any()):
        return cleared
    bid = np.maximum(room.problem.bid_cop_kwh + np.append(step, 0)[room.reservoir], 0)
    problem = replace(room.problem, bid_cop_kwh=bid)
    output_mw = room.schedule.output_mw + move_mw
    output_mw[output_mw < TOLERANCE_MW] = 0
    if not cleared.commits:
        return cleared._replace(clearing=by_auction(replace(problem, max_mw=output_mw)))
    on = np.where(problem.thermal[:, None], room.schedule.on, output_mw > 0)
    schedule = Schedule(output_mw, on, room.schedule.dispatchable)
    return cleared._replace(
        clearing=clearing_of(problem, schedule, settle(problem, schedule), None)
    )
