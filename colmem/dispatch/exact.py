"""The `exact` engine: the least unserved energy, then the least cost within a proved gap."""

import numpy as np

from colmem.dispatch.branching import Solution
from colmem.dispatch.formulation import Formulation
from colmem.dispatch.merit import complete, loading_bids, tie_broken_bids
from colmem.dispatch.problem import KWH_PER_MWH, SHORTAGE_SLACK_MWH, Problem, Schedule
from colmem.dispatch.solver import Solver


def solve(problem: Problem) -> tuple[Schedule, float]:
    """The schedule, and a lower bound in COP on the cost of any that serves as much."""
    model = Formulation(problem.capped())
    solver = Solver(model.matrix)
    costs = model.costs(tie_broken_bids(problem.bid_cop_kwh))
    none_mw = np.zeros(len(model.unserved))
    solver.set_costs(costs)
    solver.set_bounds(model.unserved, none_mw, none_mw)
    best = solver.minimise(problem.gap)
    if best is None:
        solver.set_bounds(model.unserved, none_mw, problem.demand_mw)
        best = _with_least_shortage(solver, model.unserved, costs, problem.gap)
    if (problem.bid_cop_kwh == 0).any():
        solver.set_costs(model.costs(loading_bids(problem.bid_cop_kwh)))
        best = solver.redispatch(best)
    return complete(problem, model.schedule(best.values)), best.bound * KWH_PER_MWH


def _with_least_shortage(
    solver: Solver, unserved: np.ndarray, costs: np.ndarray, gap: float
) -> Solution:
    """Two solves in turn: a price on unserved energy would swamp the gap on cost."""
    solver.set_costs(np.bincount(unserved, minlength=len(costs)).astype(float))
    least_mwh = _require(solver.minimise(gap=0)).objective
    limit = solver.add_sum(unserved)
    solver.limit_row(limit, least_mwh + SHORTAGE_SLACK_MWH)
    solver.set_costs(costs)
    best = _require(solver.minimise(gap))
    solver.limit_row(limit, least_mwh)
    return solver.redispatch(best)


def _require(solution: Solution | None) -> Solution:
    if solution is None:
        raise RuntimeError("HiGHS found no schedule, though every day has one")
    return solution
