"""The `exact` engine: the least unserved energy, then the least cost within a proved gap."""

import numpy as np

from colmem.dispatch.formulation import Formulation
from colmem.dispatch.merit import complete, loading_bids, tie_broken_bids
from colmem.dispatch.problem import KWH_PER_MWH, Problem, Schedule
from colmem.dispatch.solver import Solver


def solve(problem: Problem) -> tuple[Schedule, float]:
    """The schedule, and a lower bound in COP on the cost of any that serves as much."""
    model = Formulation(problem)
    solver = Solver(model.matrix)
    costs = model.costs(tie_broken_bids(problem.bid_cop_kwh))
    none_mw = np.zeros(len(model.unserved))
    solver.set_costs(costs)
    solver.set_bounds(model.unserved, none_mw, none_mw)
    best = solver.minimise(problem.gap)
    if best is None:
        solver.set_bounds(model.unserved, none_mw, problem.demand_mw)
        solver.set_costs(np.bincount(model.unserved, minlength=len(costs)).astype(float))
        shortage = solver.minimise(gap=0)
        assert shortage is not None  # availability never makes a day infeasible
        solver.limit_sum(model.unserved, shortage.objective + 1e-9)
        solver.set_costs(costs)
        best = solver.minimise(problem.gap)
        assert best is not None
    values = best.values
    if (problem.bid_cop_kwh == 0).any():
        solver.set_costs(model.costs(loading_bids(problem.bid_cop_kwh)))
        values = solver.with_integers(values).values
    return complete(problem, model.schedule(values)), best.bound * KWH_PER_MWH
