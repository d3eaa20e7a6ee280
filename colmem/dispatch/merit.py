"""Loading units in order of their bids."""

import numpy as np

from colmem.dispatch.problem import TOLERANCE_MW, Problem, Schedule


def merit_order(
    bid_cop_kwh: np.ndarray, demand_mw: np.ndarray, floor_mw: np.ndarray, ceiling_mw: np.ndarray
) -> np.ndarray:
    """The cheapest output between two bounds, each hour alone (de Castro's eq. 1).

    Bounds are by unit and hour, and every array may have a leading axis of variants. Equal bids
    load in row order. Output may exceed demand, so a negative bid runs at its ceiling.
    """
    if (negative := bid_cop_kwh < 0).any():
        floor_mw = np.where(negative[..., None], ceiling_mw, floor_mw)
    variants = np.indices(bid_cop_kwh.shape, sparse=True)[:-1]
    order = (*variants, np.argsort(bid_cop_kwh, kind="stable"))
    room_mw = (ceiling_mw - floor_mw)[order]
    # A batch spends its time on memory, so two arrays are reused throughout.
    wanted_mw = np.zeros_like(room_mw)
    cheaper, room = np.moveaxis(wanted_mw, -2, 0), np.moveaxis(room_mw, -2, 0)
    if variants:  # quicker than cumsum over a batch's middle axis
        for rank in range(len(room) - 1):
            np.add(cheaper[rank], room[rank], out=cheaper[rank + 1])
    else:
        np.cumsum(room[:-1], axis=0, out=cheaper[1:])
    np.subtract((demand_mw - floor_mw.sum(axis=-2))[..., None, :], wanted_mw, out=wanted_mw)
    wanted_mw[wanted_mw < TOLERANCE_MW / 100] = 0  # rounding must not load one more unit
    output_mw = room_mw
    output_mw[order] = wanted_mw
    output_mw += floor_mw
    return np.minimum(output_mw, ceiling_mw, out=output_mw)


def complete(problem: Problem, thermal: Schedule) -> Schedule:
    """Reload, in merit order, every output that a commitment and its ramps leave free.

    That removes a solver's noise and its choice among equal bids. Hydro rows are ignored.
    """
    hydro = ~problem.thermal[:, None]
    ramped = np.isfinite(np.minimum(problem.ramp_up_mw, problem.ramp_down_mw))[:, None]
    dispatchable = hydro | thermal.dispatchable
    last = np.zeros_like(dispatchable)
    last[:, :-1] = ~dispatchable[:, 1:] & (problem.max_mw[:, 1:] > 0)
    free = dispatchable & ~ramped & ~last
    held_mw = np.where(thermal.on, thermal.output_mw.round(9), 0.0)
    held_mw = np.clip(held_mw, problem.min_mw * dispatchable, problem.max_mw)
    floor_mw, ceiling_mw = (np.where(free, mw, held_mw) for mw in (problem.min_mw, problem.max_mw))
    output_mw = merit_order(problem.bid_cop_kwh, problem.demand_mw, floor_mw, ceiling_mw)
    return Schedule(output_mw, np.where(hydro, output_mw > 0, thermal.on), dispatchable)


def tie_broken_bids(bid_cop_kwh: np.ndarray) -> np.ndarray:
    """Bids under which a solver prefers the earlier name among equals.

    They are lowered, by 2e-6 of their size at most, so a bound proved on them holds for the
    true bids. Zero stays zero: below it a unit would produce more than is wanted.
    """
    order = np.argsort(bid_cop_kwh, kind="stable")
    ranked = bid_cop_kwh[order]
    later = np.empty(len(order))
    later[order] = np.searchsorted(ranked, ranked, side="right") - 1 - np.arange(len(order))
    return bid_cop_kwh - np.abs(bid_cop_kwh) * later * min(1e-7, 2e-6 / max(later.max(), 1))


def loading_bids(bid_cop_kwh: np.ndarray) -> np.ndarray:
    """`tie_broken_bids` for a fixed commitment: zeros are raised, so they load only as needed."""
    zero = bid_cop_kwh == 0
    return tie_broken_bids(bid_cop_kwh) + 1e-6 * zero * zero.cumsum()
