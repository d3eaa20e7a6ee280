"""The two market rules: unit commitment from 2009-08-01, an hourly auction before."""

from dataclasses import replace

import numpy as np

from colmem import reads
from colmem.dispatch.clearing import Clearing, clearing_of
from colmem.dispatch.day import Day, checked_number, require_day
from colmem.dispatch.deadline import NEVER, Deadline
from colmem.dispatch.merit import merit_order
from colmem.dispatch.prices import settle
from colmem.dispatch.problem import Problem, Schedule
from colmem.errors import InputError

ENGINES = ("exact", "reference", "fast")


def clear_day(day: Day, engine: str = "exact") -> Clearing:
    r"""Clear a day by unit commitment, the rule from 2009-08-01.

    The schedule serves all the demand that it can, at the least cost in bids and start-ups
    (de Castro, Oren and Riascos 2013, App. A). A shortage is not an error. The spot price is the
    marginal price plus one uplift for the day (their §2b):

    .. math::

       P_t &= MPO_t + \Delta I \\
       \Delta I &= \frac{\sum_i \left[\max(0,\ C_i - I_i) + DI_i\right]}{\sum_t D_t}

    :math:`C_i` is a unit's bids plus start-ups, and :math:`I_i` its income at the marginal price;
    only thermal units are paid that shortfall. :math:`DI_i` lifts its inflexible output to its
    reconciliation price, and :math:`D_t` is demand.

    :param day: A :class:`Day`.
    :param engine: One of :data:`ENGINES`.
    :returns: A :class:`Clearing`.
    :raises InputError: For an unknown engine, or anything but a :class:`Day`.

    >>> from colmem.dispatch import Day, Unit, clear_day
    >>> river = Unit("RIO", "hydro", 60, max_mw=100)
    >>> gas = Unit("GAS", "thermal", 150, max_mw=90, min_mw=40, startup_cop=1e6)
    >>> result = clear_day(Day([80, 120], [river, gas]))
    >>> result.output_mw["GAS"].tolist()
    [0.0, 40.0]
    >>> result.price_setter  # at its minimum, GAS is not flexible
    ('RIO', 'RIO')
    >>> result.uplift_cop_kwh  # (40 MWh * 90 COP/kWh + 1e6 COP) / 200 MWh
    23.0
    """
    return _clear(day, engine, NEVER)


def clear_day_within(day: Day, time_limit_s: float, engine: str = "exact") -> Clearing:
    """As :func:`clear_day`, but stop at a time limit with the best schedule found.

    The result's ``gap`` is what was proved by then. It is None if nothing was, as when some demand
    is unserved and a longer search might serve it. A search with no schedule yet runs on to its
    first. A result that the limit may have changed is never reused from a cache.

    :param day: A :class:`Day`.
    :param time_limit_s: Seconds on the wall clock.
    :param engine: One of :data:`ENGINES`. ``fast`` always runs to its end.
    :returns: A :class:`Clearing`.
    :raises InputError: As :func:`clear_day`, and for a limit that is negative or not a number.

    >>> from colmem.dispatch import Day, Unit, clear_day_within
    >>> gas = Unit("GAS", "thermal", 150, max_mw=90, startup_cop=1e6)
    >>> result = clear_day_within(Day([40, 60], [gas]), time_limit_s=10)
    >>> result.cost_cop, result.gap <= 1e-4
    (16000000.0, True)
    """
    deadline = Deadline(checked_number(time_limit_s, "the time limit", 0, np.inf))
    clearing = _clear(day, engine, deadline)
    if deadline.passed():
        reads.note_clock()
    return clearing


def _clear(day: Day, engine: str, deadline: Deadline) -> Clearing:
    require_day(day)
    require_engine(engine)
    return by_commitment(Problem.of(day), engine, deadline)


def by_commitment(problem: Problem, engine: str, deadline: Deadline = NEVER) -> Clearing:
    """`clear_day`, for a day that is already arrays."""
    schedule, bound_cop = _solve(problem, engine, deadline)
    proved_cop = None if bound_cop == -np.inf else bound_cop
    return clearing_of(problem, schedule, settle(problem, schedule), proved_cop)


def _solve(problem: Problem, engine: str, deadline: Deadline) -> tuple[Schedule, float | None]:
    # Each engine is imported on first use: Pyomo and numba take seconds to load.
    if engine == "fast":
        from colmem.dispatch import fast

        return fast.solve(problem)
    if engine == "reference":
        from colmem.dispatch import reference_solver

        return reference_solver.solve(problem, deadline)
    from colmem.dispatch import exact

    return exact.solve(problem, deadline)


def require_engine(engine: str) -> None:
    if not (isinstance(engine, str) and engine in ENGINES):
        raise InputError(f"unknown engine {engine!r}; choose from {', '.join(ENGINES)}")


def clear_auction(day: Day) -> Clearing:
    """Clear a day by the rule before the reform: each hour alone, in merit order.

    The problem has only the demand constraint (de Castro, Oren and Riascos 2013, §2a). So a
    thermal unit runs anywhere from zero to its maximum, with no start-up price and no uplift.
    Hydro minima must run.

    :param day: A :class:`Day`.
    :returns: A :class:`Clearing`.

    >>> from colmem.dispatch import Day, Unit, clear_auction
    >>> river = Unit("RIO", "hydro", 60, max_mw=100)
    >>> gas = Unit("GAS", "thermal", 150, max_mw=90, min_mw=40, startup_cop=1e6)
    >>> result = clear_auction(Day([80, 120], [river, gas]))
    >>> result.output_mw["GAS"].tolist()
    [0.0, 20.0]
    >>> result.spot_price_cop_kwh.tolist()
    [60.0, 150.0]
    """
    require_day(day)
    return by_auction(Problem.of(day))


def by_auction(offered: Problem) -> Clearing:
    """`clear_auction`, for a day that is already arrays."""
    problem = replace(
        offered,
        thermal=np.zeros_like(offered.thermal),
        declared_min_mw=offered.declared_min_mw * ~offered.thermal[:, None],
        startup_cop=np.zeros_like(offered.startup_cop),
        reconciliation_cop_kwh=np.full_like(offered.reconciliation_cop_kwh, -np.inf),
    )
    output_mw = merit_order(problem.bid_cop_kwh, problem.demand_mw, problem.min_mw, problem.max_mw)
    schedule = Schedule(output_mw, output_mw > 0, np.ones(output_mw.shape, bool))
    # A merit order has no gap.
    return clearing_of(offered, schedule, settle(problem, schedule), bound_cop=np.inf)
