"""A small branch and bound on a relaxation that HiGHS keeps warm.

A real day's relaxation leaves only a few units fractional. Branching on them takes a few pivots
a node, where HiGHS's own search spends far longer on presolve, cuts and heuristics.
"""

import heapq
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from colmem.dispatch.deadline import Deadline

ABSOLUTE_GAP = 1e-7


class BoundedSolution(NamedTuple):
    """The columns' values, their objective, and a bound below which no objective lies."""

    values: np.ndarray
    objective: float
    bound: float


class Integers(NamedTuple):
    """The integer columns, each from 0 to `upper`, and whole if within `tolerance` of it."""

    columns: np.ndarray
    upper: np.ndarray
    priority: np.ndarray
    tolerance: float


class _Node(NamedTuple):
    bound: float
    serial: int  # so that equal bounds are taken in one order
    lower: np.ndarray
    upper: np.ndarray
    values: np.ndarray


def branch_and_bound(
    relax: Callable[[np.ndarray, np.ndarray], BoundedSolution | None],
    integers: Integers,
    gap: float,
    most_nodes: int,
    deadline: Deadline,
) -> tuple[BoundedSolution | None, float | None]:
    """The best solution found and, if the search ran out of nodes or time, its lowest open bound.

    `relax` solves with the integer columns between two bounds. The search dives to a first
    solution, whatever the deadline, then always takes the lowest bound.
    """
    serial = count()

    def solved(*boxes: tuple[np.ndarray, np.ndarray]) -> list[_Node]:
        found = ((box, relax(*box)) for box in boxes)
        return sorted(_Node(s.objective, next(serial), *box, s.values) for box, s in found if s)

    best: BoundedSolution | None = None
    waiting: list[_Node] = []
    fresh = solved((np.zeros(len(integers.upper)), integers.upper))
    for _ in range(most_nodes):
        if best and deadline.passed():
            break
        dive = None
        for node in fresh:
            if _fractions(node, integers).any():
                if best is None and dive is None:
                    dive = node
                else:
                    heapq.heappush(waiting, node)
            elif best is None or node.bound < best.objective:
                best = BoundedSolution(node.values, node.bound, node.bound)
        if best and dive:
            heapq.heappush(waiting, dive)
            dive = None
        if not waiting and not dive:
            return best, None
        node = dive or heapq.heappop(waiting)
        if best and best.objective - node.bound <= max(gap * abs(best.objective), ABSOLUTE_GAP):
            return best._replace(bound=min(node.bound, best.objective)), None
        chosen = np.argmax(_fractions(node, integers) * integers.priority)
        value = node.values[integers.columns[chosen]]
        below, above = node.upper.copy(), node.lower.copy()
        below[chosen], above[chosen] = np.floor(value), np.ceil(value)
        fresh = solved((node.lower, below), (above, node.upper))
    return best, min((node.bound for node in waiting + fresh), default=np.inf)


def _fractions(node: _Node, integers: Integers) -> np.ndarray:
    # A solver may step over a bound by its tolerance, and branching there would change nothing.
    values = node.values[integers.columns].clip(node.lower, node.upper)
    distance = np.abs(values - values.round())
    return np.where(distance > integers.tolerance, distance, 0.0)
