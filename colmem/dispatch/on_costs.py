"""A day cleared with costs in place of bids (Camelo et al. §4; de Castro et al. §6a)."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from colmem.dispatch.clearing import Clearing
from colmem.dispatch.day import MAX_COP_KWH, MAX_UNIT_HOURS, MAX_UNITS, Day
from colmem.dispatch.problem import Problem
from colmem.dispatch.rules import by_commitment, require_engine
from colmem.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def clear_on_costs(day: Day, cost_cop_kwh: "pd.DataFrame", *, engine: str = "exact") -> Clearing:
    """Clear a day by unit commitment as if each unit bid its cost: the competitive benchmark.

    Limits, start-up prices and the state at midnight are the day's. In the result, the costs
    stand for the bids everywhere, prices and settlement included.

    :param day: A :class:`Day`.
    :param cost_cop_kwh: A frame of hours by unit, as from :func:`~colmem.costs.hourly_costs`. Its
        rows are numbered from 0, or labelled by their times. A hydro unit's cost may change by the
        hour; a thermal unit has one for the day.
    :param engine: One of :data:`ENGINES`.
    :returns: A :class:`Clearing`.
    :raises InputError: For a missing, unknown or repeated unit or hour, a cost that is not a
        number, or a thermal cost that changes within the day.

    >>> import pandas as pd
    >>> from colmem.dispatch import Day, Unit, clear_on_costs
    >>> day = Day([80, 80], [Unit("RIO", "hydro", 60, 100), Unit("GAS", "thermal", 150, 90)])
    >>> cost = pd.DataFrame({"RIO": [60, 130], "GAS": 120})
    >>> clear_on_costs(day, cost).output_mw["GAS"].tolist()
    [0.0, 80.0]
    """
    from colmem.dispatch.labels import hours_by_unit

    cost = hours_by_unit(cost_cop_kwh, "cost_cop_kwh", day)
    require_engine(engine)
    return by_commitment(at_costs(Problem.of(day), cost), engine)


def at_costs(problem: Problem, cost_cop_kwh: np.ndarray) -> Problem:
    """The problem with costs (hours by the day's units) for bids.

    The value of water changes by the hour, but a unit has one bid. Hydro has no link between
    hours, so a plant is entered once for each of its values, available only in those hours.
    """
    cost = cost_cop_kwh.T[problem.position]
    varies = (cost != cost[:, :1]).any(axis=1)
    _check_costs(problem, cost, varies)
    if not varies.any():
        return replace(problem, bid_cop_kwh=cost[:, 0])
    # Parts are in name order like any units, which settles ties between them.
    parts = sorted(
        (f"{name} from hour {hour}" if changes else name, row, hour)
        for row, (name, changes) in enumerate(zip(problem.name, varies.tolist(), strict=True))
        for hour in (_first_places(cost[row].tolist()) if changes else [0])
    )
    if len(parts) > (most := min(MAX_UNITS, MAX_UNIT_HOURS // cost.shape[1])):
        raise InputError(
            f"cost_cop_kwh has {len(parts)} different costs, counting each unit's apart. The limit "
            f"for a day of {cost.shape[1]} hours is {most}."
        )
    rows, first_hours = np.array([part[1:] for part in parts]).T
    split, value = problem.take(rows), cost[rows, first_hours]
    hours = cost[rows] == value[:, None]
    return replace(
        split,
        bid_cop_kwh=value,
        max_mw=hours * split.max_mw,
        declared_min_mw=hours * split.declared_min_mw,
    )


def _first_places(values: list[float]) -> list[int]:
    return [values.index(value) for value in set(values)]


def _check_costs(problem: Problem, cost_cop_kwh: np.ndarray, varies: np.ndarray) -> None:
    if (outside := ~(np.abs(cost_cop_kwh) <= MAX_COP_KWH)).any():  # NaN is outside too
        raise InputError(
            f"unit {problem.name[outside.any(axis=1)][0]!r}: cost_cop_kwh must be between "
            f"{-MAX_COP_KWH:g} and {MAX_COP_KWH:g}, not {cost_cop_kwh[outside][0]}"
        )
    if (changing := varies & problem.thermal).any():
        costs, name = cost_cop_kwh[changing][0], problem.name[changing][0]
        raise InputError(
            f"cost_cop_kwh runs from {costs.min():g} to {costs.max():g} for {name}, "
            "but a thermal unit has one cost for the day."
        )
