"""The merit order of all the bands, and what one unit's output is worth against it.

The last step of every hour is unserved energy, at a price above all the bids.

Most of the search's time goes here, and an unsigned index saves the check for a negative one.
"""

import numpy as np
from numpy import uint64

from colmem.dispatch.fast.compiled import EPS_MW, Record, inner_kernel, kernel


@kernel
def restack(cells: np.ndarray, steps: np.ndarray, hours: np.ndarray, t: int, first: int) -> None:
    """Rebuild one hour after the bands of unit `first`, or of dearer ones, have changed."""
    hour, row, column = hours[t], steps[t], cells[:, t]
    step = row[first]
    residual_mw, mw, cost = step.residual_mw, step.mw, step.cost
    for k in range(first, len(cells)):
        cell = column[uint64(k)]
        room_mw = cell.ceiling_mw - cell.floor_mw
        residual_mw -= cell.floor_mw
        mw += room_mw
        cost += room_mw * step.bid
        step = row[uint64(k + 1)]
        step.residual_mw, step.mw, step.cost = residual_mw, mw, cost
    hour.residual_mw = residual_mw
    hour.marginal = step_at(steps, hour, t, residual_mw)
    hour.marginal_bid = steps[t, hour.marginal].bid if residual_mw > EPS_MW else 0.0


@inner_kernel
def step_at(steps: np.ndarray, hour: Record, t: int, mw: float) -> int:
    """The step that supplies the last of `mw`. It is seldom far from the marginal one."""
    k = hour.marginal
    while k > 0 and mw <= steps[uint64(t), uint64(k)].mw + EPS_MW:
        k -= 1
    while k + 1 < steps.shape[1] and mw > steps[uint64(t), uint64(k + 1)].mw + EPS_MW:
        k += 1
    return int(k)


@inner_kernel
def supply_cost(steps: np.ndarray, hour: Record, t: int, mw: float) -> float:
    """The cost of `mw` above the floors."""
    if mw <= 0:
        return 0.0
    step = steps[uint64(t), uint64(step_at(steps, hour, t, mw))]
    return float(step.cost + step.bid * (mw - step.mw))


@kernel
def face_others(cells: np.ndarray, steps: np.ndarray, hours: np.ndarray, k: int) -> None:
    """Make `net_cost` value unit k's output by what the other units would save."""
    for t in range(len(hours)):
        hour, cell = hours[t], cells[k, t]
        hour.price = np.nan
        hour.wanted_mw = hour.residual_mw + cell.floor_mw
        hour.cheaper_mw = steps[t, k].mw
        hour.room_mw = cell.ceiling_mw - cell.floor_mw
        hour.ideal_mw = hour.wanted_mw - hour.cheaper_mw if steps[t, k].bid > 0 else np.inf
        hour.idle_cost = 0.0
        hour.idle_cost = net_cost(steps, hour, t, steps[t, k].bid, 0.0)


@kernel
def face_price(hour: Record, bid: float, price: float) -> None:
    """Make `net_cost` value output in this hour at a fixed price."""
    hour.price = price
    hour.ideal_mw = np.inf if price > bid else 0.0


@inner_kernel
def net_cost(steps: np.ndarray, hour: Record, t: int, bid: float, mw: float) -> float:
    """What the hour costs with the unit at `mw`, less what it costs with the unit off."""
    if not np.isnan(hour.price):
        return float((bid - hour.price) * mw)
    left_mw = hour.wanted_mw - mw
    own_mw = hour.room_mw if left_mw > hour.cheaper_mw else 0.0  # the stack still has its band
    others = supply_cost(steps, hour, t, left_mw + own_mw) - bid * own_mw
    return float(bid * mw + others - hour.idle_cost)


@inner_kernel
def band_cost(
    steps: np.ndarray, hour: Record, t: int, bid: float, floor_mw: float, ceiling_mw: float
) -> float:
    """`net_cost` at the best output in a band."""
    return net_cost(steps, hour, t, bid, max(floor_mw, min(hour.ideal_mw, ceiling_mw)))


@kernel
def displaced(steps: np.ndarray, hour: Record, t: int, mw: float) -> tuple[float, float]:
    """The bid that output just above `mw` displaces, and for how many MW."""
    if not np.isnan(hour.price):
        return hour.price, np.inf
    left_mw = hour.wanted_mw - mw
    if left_mw <= EPS_MW:
        return 0.0, np.inf
    if left_mw > hour.cheaper_mw + EPS_MW:
        left_mw += hour.room_mw
    step = steps[t, step_at(steps, hour, t, left_mw)]
    return step.bid, left_mw - step.mw
