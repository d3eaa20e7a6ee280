"""Replanning one unit, and repeating that until no unit gains.

With `safe` false a band is the widest that the unit's starts and stops allow, which ignores
the ramps in between. With `safe` true every path through the bands is feasible.
"""

from typing import NamedTuple

import numpy as np

from colmem.dispatch.fast.bands import aim, is_safe, narrow, widest
from colmem.dispatch.fast.compiled import DISPATCHABLE, OFF, Record, kernel
from colmem.dispatch.fast.runs import commit
from colmem.dispatch.fast.stack import (
    band_cost,
    face_others,
    face_price,
    restack,
    supply_cost,
)

_MOST_SWEEPS = 40


class Board(NamedTuple):
    """One variant, with its units in merit order, and the space to work on it."""

    units: np.ndarray
    cells: np.ndarray
    steps: np.ndarray
    hours: np.ndarray
    blocks: np.ndarray
    turns: np.ndarray  # orders in which to visit the units
    draft: np.ndarray
    descents: np.ndarray


@kernel
def startup_cost(unit: Record, plan: np.ndarray) -> float:
    cost, was_on = 0.0, unit.initial_on
    for t in range(len(plan)):
        if plan[t].phase != OFF and not was_on:
            cost += unit.startup
        was_on = plan[t].phase != OFF
    return cost


@kernel
def total_cost(board: Board) -> float:
    """The search's objective, in which unserved energy has a price."""
    cost = 0.0
    for t in range(len(board.hours)):
        cost += supply_cost(board.steps, board.hours[t], t, board.hours[t].residual_mw)
    for k in range(len(board.units)):
        plan, floor_mwh = board.cells[k], 0.0
        for t in range(len(plan)):
            floor_mwh += plan[t].floor_mw
        cost += floor_mwh * board.units[k].bid_cop_kwh + startup_cost(board.units[k], plan)
    return cost


@kernel
def plan_cost(board: Board, k: int, plan: np.ndarray) -> float:
    unit = board.units[k]
    cost = startup_cost(unit, plan)
    for t in range(len(plan)):
        cell, hour = plan[t], board.hours[t]
        if cell.phase != OFF:
            cost += band_cost(
                board.steps, hour, t, unit.bid_cop_kwh, cell.floor_mw, cell.ceiling_mw
            )
    return cost


@kernel
def draft_plan(board: Board, k: int, recommit: bool, safe: bool) -> None:
    """Draft unit k's best bands, and its phases too if `recommit`."""
    unit, draft = board.units[k], board.draft
    for t in range(len(draft)):
        draft[t] = board.cells[k, t]
    if recommit:
        commit(unit, draft, board.blocks, board.steps, board.hours, board.descents)
    widest(unit, draft)
    if unit.bid_cop_kwh < 0:
        for t in range(len(draft)):
            draft[t].floor_mw = draft[t].ceiling_mw
    if safe and not is_safe(unit, draft):
        aim(unit, draft, board.steps, board.hours)
        narrow(unit, draft, board.hours)


@kernel
def _draft_gains(board: Board, k: int, least_gain: float) -> bool:
    plan, draft = board.cells[k], board.draft
    for t in range(len(draft)):  # most drafts are the plan itself, and need no costing
        old, new = plan[t], draft[t]
        if (old.phase, old.floor_mw, old.ceiling_mw) != (new.phase, new.floor_mw, new.ceiling_mw):
            return plan_cost(board, k, draft) < plan_cost(board, k, plan) - least_gain
    return False


@kernel
def adopt(board: Board, k: int) -> bool:
    """Make the draft unit k's plan. Returns whether a band changed."""
    changed = False
    for t in range(len(board.draft)):
        old, new = board.cells[k, t], board.draft[t]
        old.phase = new.phase
        if old.floor_mw != new.floor_mw or old.ceiling_mw != new.ceiling_mw:
            old.floor_mw, old.ceiling_mw = new.floor_mw, new.ceiling_mw
            restack(board.cells, board.steps, board.hours, t, k)
            changed = True
    return changed


@kernel
def is_settled(board: Board, k: int) -> bool:
    """A quick proof that unit k cannot gain: it is hydro, idle and too dear, or cheap and full."""
    unit = board.units[k]
    if not unit.thermal:
        return True
    plan, hours = board.cells[k], board.hours
    if unit.initial_on:
        for t in range(len(hours)):
            full = plan[t].phase == DISPATCHABLE and plan[t].ceiling_mw == plan[t].max_mw
            if not (full and hours[t].marginal_bid > unit.bid_cop_kwh):
                return False
        return True
    margin = 0.0
    for t in range(len(hours)):
        if plan[t].phase != OFF:
            return False
        if hours[t].marginal_bid > unit.bid_cop_kwh:
            margin += (hours[t].marginal_bid - unit.bid_cop_kwh) * plan[t].max_mw
    return bool(margin <= unit.startup)


@kernel
def improve(board: Board, k: int, safe: bool, least_gain: float) -> bool:
    """Replan unit k against the others, if that lowers the cost."""
    if is_settled(board, k):
        return False
    face_others(board.cells, board.steps, board.hours, k)
    draft_plan(board, k, True, safe)
    if _draft_gains(board, k, least_gain):
        return adopt(board, k)
    if safe:  # the new phases may have looked better only because they ignore some ramps
        same = True
        for t in range(len(board.draft)):
            same = same and board.draft[t].phase == board.cells[k, t].phase
        if not same:
            draft_plan(board, k, False, safe)
            return _draft_gains(board, k, least_gain) and adopt(board, k)
    return False


@kernel
def descend(board: Board, turns: np.ndarray, safe: bool, least_gain: float, held: int) -> None:
    """Improve the units in turn until none gains. Unit `held` waits for the others to settle."""
    quiet = 0
    for turn in range(_MOST_SWEEPS * len(turns)):
        k = turns[turn % len(turns)]
        if k != held and improve(board, k, safe, least_gain):
            quiet = 0
        quiet += 1
        if quiet >= len(turns):
            if held < 0 or not improve(board, held, safe, least_gain):
                return
            quiet, held = 0, -1


@kernel
def draft_at_price(board: Board, k: int, safe: bool) -> float:
    """Draft what unit k would do as a price taker. Returns its cost."""
    for t in range(len(board.hours)):
        face_price(board.hours[t], board.units[k].bid_cop_kwh, board.hours[t].marginal_bid)
    draft_plan(board, k, True, safe)
    return plan_cost(board, k, board.draft)
