"""The `exact` engine: the least unserved energy, then the least cost within a proved gap."""

import numpy as np

from colmem.dispatch.branching import BoundedSolution
from colmem.dispatch.capacity_cuts import hourly_covers
from colmem.dispatch.deadline import Deadline
from colmem.dispatch.formulation import Formulation
from colmem.dispatch.matrix import Row
from colmem.dispatch.merit import complete, loading_bids, tie_broken_bids
from colmem.dispatch.problem import KWH_PER_MWH, SHORTAGE_SLACK_MWH, Problem, Schedule
from colmem.dispatch.solver import Solver
from colmem.dispatch.twins import count_twins

# Far below any day of Colombia's archive, even with hydro held at its real output.
_LITTLE_HYDRO_SHARE = 0.25
_MANY_UNIT_HOURS = 240
_MOST_CUT_ROUNDS = 10


def solve(problem: Problem, deadline: Deadline) -> tuple[Schedule, float]:
    """The schedule, and a lower bound in COP on the cost of any that serves as much.

    The bound is minus infinity if the deadline came before the least shortage was proved.
    """
    model = Formulation(problem.capped())
    thermal_system = _is_large_thermal_system(model)
    has_twins = thermal_system and count_twins(model)
    # Presolve would take the twins' totals out again.
    solver = Solver(model.matrix, deadline, presolve=not has_twins)
    costs = model.costs(tie_broken_bids(problem.bid_cop_kwh))
    none_mw = np.zeros(len(model.unserved))
    solver.set_costs(costs)
    solver.set_bounds(model.unserved, none_mw, none_mw)
    if thermal_system and not solver.badly_scaled:
        best = _with_cuts(solver, model)
    else:
        best = solver.minimise(problem.gap)
    if best is None:
        solver.keep_rows(model.matrix.height)
        solver.set_bounds(model.unserved, none_mw, problem.demand_mw)
        best = _with_least_shortage(solver, model.unserved, costs, problem.gap)
    if (problem.bid_cop_kwh == 0).any():
        solver.set_costs(model.costs(loading_bids(problem.bid_cop_kwh)))
        best = solver.redispatch(best)
    return complete(problem, model.schedule(best.values)), best.bound * KWH_PER_MWH


def _is_large_thermal_system(model: Formulation) -> bool:
    """With no hydro to fill the steps between units, too many are fractional to branch on."""
    problem = model.problem
    if model.units.max_mw.size < _MANY_UNIT_HOURS:
        return False
    hydro_mw = np.minimum(problem.max_mw[~problem.thermal].sum(axis=0), problem.demand_mw)
    return bool(hydro_mw.sum() < _LITTLE_HYDRO_SHARE * problem.demand_mw.sum())


def _with_cuts(solver: Solver, model: Formulation) -> BoundedSolution | None:
    """Tighten the relaxation, then go straight to HiGHS's own search."""
    covers = list(hourly_covers(model))
    rows = [cover.row() for cover in covers]
    for _ in range(_MOST_CUT_ROUNDS):
        for row in rows:
            solver.add_row(row)
        if (relaxed := solver.relaxation()) is None:
            return None
        rows = [cut for cover in covers if (cut := cover.deepest_cut(relaxed.values))]
        if not rows or solver.deadline.passed():
            break
    return solver.minimise_without_branching(model.problem.gap)


def _with_least_shortage(
    solver: Solver, unserved: np.ndarray, costs: np.ndarray, gap: float
) -> BoundedSolution:
    """Two solves in turn: a price on unserved energy would swamp the gap on cost."""
    solver.set_costs(np.bincount(unserved, minlength=len(costs)).astype(float))
    best = _require(solver.minimise(gap=0))
    least_mwh = best.objective
    limit = solver.add_row(Row(unserved, np.ones(len(unserved))))
    solver.limit_row(limit, least_mwh + SHORTAGE_SLACK_MWH)
    solver.set_costs(costs)
    if solver.deadline.passed() and least_mwh > best.bound + SHORTAGE_SLACK_MWH:
        best = best._replace(bound=-np.inf)
    else:
        best = _require(solver.minimise(gap))
    solver.limit_row(limit, least_mwh)
    return solver.redispatch(best)


def _require(solution: BoundedSolution | None) -> BoundedSolution:
    if solution is None:
        raise RuntimeError("HiGHS found no schedule, though every day has one")
    return solution
