"""The search: descend to a local optimum, then shake the units that prices show to be misplaced."""

import numpy as np

from colmem.dispatch.fast.bands import is_safe
from colmem.dispatch.fast.compiled import (
    CELL,
    DISPATCHABLE,
    EPS_MW,
    HOUR,
    OFF,
    STEP,
    entry_point,
    kernel,
)
from colmem.dispatch.fast.moves import (
    Board,
    adopt,
    descend,
    draft_at_price,
    draft_plan,
    is_settled,
    plan_cost,
    total_cost,
)
from colmem.dispatch.fast.stack import face_others, restack

# Shares of the day's cost: a gain worth a move, and a regret worth a shake.
_LEAST_GAIN = 1e-10
_LEAST_REGRET = 1e-4
_ROUNDS = 6


@entry_point
def search_variants(
    units: np.ndarray,
    demand_mw: np.ndarray,
    min_mw: np.ndarray,
    max_mw: np.ndarray,
    blocks: np.ndarray,
    turns: np.ndarray,
    output_mw: np.ndarray,
    phase: np.ndarray,
) -> None:
    """Fill `output_mw` and `phase`. No variant depends on the ones before it."""
    _, count, horizon = max_mw.shape
    cells, saved = np.zeros((count, horizon), CELL), np.zeros((count, horizon), CELL)
    steps, hours = np.zeros((horizon, count + 1), STEP), np.zeros(horizon, HOUR)
    draft, descents = np.zeros(horizon, CELL), np.zeros((horizon, horizon + 1))
    for v in range(len(units)):
        board = Board(units[v], cells, steps, hours, blocks, turns[v], draft, descents)
        scale = _load(board, demand_mw[v], min_mw[v], max_mw[v])
        _search(board, saved, scale)
        for k in range(count):
            row = units[v, k].row
            for t in range(horizon):
                cell, extra_mw = cells[k, t], hours[t].residual_mw - steps[t, k].mw
                mw = cell.floor_mw + extra_mw if extra_mw > EPS_MW else cell.floor_mw
                output_mw[v, row, t], phase[v, row, t] = min(mw, cell.ceiling_mw), cell.phase


@kernel
def _load(board: Board, demand_mw: np.ndarray, min_mw: np.ndarray, max_mw: np.ndarray) -> float:
    """Set up a variant with every thermal unit off. Returns the rough size of its cost."""
    units, steps = board.units, board.steps
    dearest, startups, previous = 1.0, 0.0, 0.0
    for k in range(len(units)):
        unit = units[k]
        dearest, startups = max(dearest, abs(unit.bid_cop_kwh)), startups + unit.startup
        if unit.bid_cop_kwh >= 0:  # equal bids then load in name order, and zeros only as needed
            previous = unit.bid_cop_kwh = max(unit.bid_cop_kwh, previous + 1e-7 * (1 + previous))
        for t in range(len(demand_mw)):
            cell = board.cells[k, t]
            cell.min_mw, cell.max_mw = min_mw[unit.row, t], max_mw[unit.row, t]
            cell.phase, cell.floor_mw, cell.ceiling_mw = OFF, 0.0, 0.0
            if not unit.thermal:
                cell.phase, cell.ceiling_mw = DISPATCHABLE, cell.max_mw
                cell.floor_mw = cell.min_mw if unit.bid_cop_kwh >= 0 else cell.max_mw
            steps[t, k].bid = unit.bid_cop_kwh
    scale = 0.0
    for t in range(len(demand_mw)):
        steps[t, len(units)].bid = 1e4 * dearest + 10 * startups
        steps[t, 0].residual_mw, board.hours[t].marginal = demand_mw[t], 0
        restack(board.cells, steps, board.hours, t, 0)
        left_mw = demand_mw[t]
        for k in range(len(units)):
            mw = min(left_mw, board.cells[k, t].max_mw)
            scale, left_mw = scale + mw * abs(units[k].bid_cop_kwh), left_mw - mw
    return scale + 1.0


@kernel
def _search(board: Board, saved: np.ndarray, scale: float) -> None:
    least_gain, least_regret = _LEAST_GAIN * scale, _LEAST_REGRET * scale
    units = board.units
    for k in range(len(units)):  # a feasible start: runs from before midnight
        if units[k].initial_on:
            face_others(board.cells, board.steps, board.hours, k)
            draft_plan(board, k, True, False)
            adopt(board, k)
    descend(board, board.turns[0], False, least_gain, -1)
    hoped = _shake(board, saved, False, least_gain, least_regret)
    for k in range(len(units)):
        if units[k].thermal and not is_safe(units[k], board.cells[k]):
            face_others(board.cells, board.steps, board.hours, k)
            draft_plan(board, k, False, True)
            adopt(board, k)
    if total_cost(board) > hoped + least_gain:
        descend(board, board.turns[0], True, least_gain, -1)
        if total_cost(board) > hoped + least_regret:
            _shake(board, saved, True, least_gain, least_regret)


@kernel
def _shake(
    board: Board, saved: np.ndarray, safe: bool, least_gain: float, least_regret: float
) -> float:
    """Force each unit that regrets its plan into the one that it would choose at these prices.

    The others then adapt, and any gain is kept. The regrets sum to the duality gap, so a
    schedule without any is optimal. After a round with no gain, only large regrets are retried.
    """
    best = total_cost(board)
    _copy(board.cells, saved)
    quiet = 0
    for attempt in range(_ROUNDS):
        before, turns, largest = best, board.turns[attempt % len(board.turns)], 0.0
        for k in turns:
            if is_settled(board, k):
                continue
            wished = draft_at_price(board, k, safe)
            regret = plan_cost(board, k, board.cells[k]) - wished
            largest = max(largest, regret)
            if regret < least_regret * (1 + 4 * quiet):
                continue
            adopt(board, k)
            descend(board, turns, safe, least_gain, k)
            cost = total_cost(board)
            if cost < best - least_gain:
                best = cost
                _copy(board.cells, saved)
            else:
                _restore(board, saved)
        quiet = quiet + 1 if best > before - least_regret else 0
        nothing_to_retry = best == before and largest < least_regret * (1 + 4 * quiet)
        if quiet == len(board.turns) or nothing_to_retry:
            break
    return best


@kernel
def _restore(board: Board, saved: np.ndarray) -> None:
    count = len(saved)
    for t in range(len(board.hours)):
        first = count
        for k in range(count - 1, -1, -1):
            cell, old = board.cells[k, t], saved[k, t]
            cell.phase = old.phase
            if cell.floor_mw != old.floor_mw or cell.ceiling_mw != old.ceiling_mw:
                cell.floor_mw, cell.ceiling_mw, first = old.floor_mw, old.ceiling_mw, k
        restack(board.cells, board.steps, board.hours, t, first)


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for k in range(source.shape[0]):
        for t in range(source.shape[1]):
            target[k, t] = source[k, t]
