"""Solves the Pyomo model of `reference.py` with HiGHS."""

import threading
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.appsi.solvers import Highs

from colmem.dispatch.deadline import NEVER, Deadline
from colmem.dispatch.merit import complete, loading_bids, tie_broken_bids
from colmem.dispatch.problem import KWH_PER_MWH, SHORTAGE_SLACK_MWH, Problem, Schedule
from colmem.dispatch.reference import build
from colmem.dispatch.stopping import run_until

# Pyomo redirects the whole process's output around each call of HiGHS. Two threads that overlap
# would each wait for ever on a pipe that the other holds open.
_ONE_AT_A_TIME = threading.Lock()


class _StoppableHighs(Highs):
    """Pyomo's interface, whose runs stop at Ctrl-C and at `deadline`."""

    deadline = NEVER

    def set_instance(self, model: Any) -> None:
        super().set_instance(model)
        highs = self._solver_model
        highs.run = lambda: run_until(highs, self.deadline)


def solve(problem: Problem, deadline: Deadline) -> tuple[Schedule, float]:
    """As `exact.solve`."""
    model = build(problem.capped())
    solver = _StoppableHighs()
    solver.config.load_solution = False  # or an infeasible model raises
    binaries = [v for v in model.component_data_objects(pyo.Var) if v.is_binary()]

    def minimise(gap: float, until: Deadline = deadline) -> float | None:
        solver.deadline = until if binaries else NEVER
        solver.highs_options = {
            "output_flag": False,
            "threads": 1,
            "mip_rel_gap": gap,
            "mip_abs_gap": 1e-7,
            "mip_feasibility_tolerance": 1e-8,
        }
        with _ONE_AT_A_TIME:
            result = solver.solve(model)
        if result.best_feasible_objective is None:
            return None
        solver.load_vars()
        return float(result.best_objective_bound if binaries else result.best_feasible_objective)

    def redispatch() -> None:
        # A search stops within its gap; with the commitment fixed, the outputs are optimal.
        for variable in binaries:
            variable.bounds = (round(variable.value or 0),) * 2
        minimise(0, NEVER)  # if rounding leaves no solution, the search's own stands
        for variable in binaries:
            variable.bounds = (0, 1)

    model.Pof.store_values(dict(enumerate(tie_broken_bids(problem.bid_cop_kwh).tolist())))
    model.unserved.setub(0)
    bound = minimise(problem.gap)
    if bound is None:
        model.unserved.setub(None)
        model.cost.deactivate()
        model.shortage = pyo.Objective(expr=sum(model.unserved.values()))
        proved_mwh = _require(minimise(0))
        redispatch()
        least_mwh = pyo.value(model.shortage)
        model.slack = pyo.Param(initialize=SHORTAGE_SLACK_MWH, mutable=True)
        model.least_shortage = pyo.Constraint(expr=model.shortage.expr <= least_mwh + model.slack)
        model.shortage.deactivate()
        model.cost.activate()
        unproved = deadline.passed() and least_mwh > proved_mwh + SHORTAGE_SLACK_MWH
        bound = -np.inf if unproved else minimise(problem.gap)
        model.slack = 0
    model.Pof.store_values(dict(enumerate(loading_bids(problem.bid_cop_kwh).tolist())))
    bound_cop = _require(bound) * KWH_PER_MWH
    redispatch()

    def table(variable: Any) -> np.ndarray:
        values = np.zeros(problem.max_mw.shape)
        for place, entry in variable.items():
            values[place] = entry.value
        return values

    thermal = Schedule(table(model.p), table(model.u) > 0.5, table(model.u_disp) > 0.5)
    return complete(problem, thermal), bound_cop


def _require(bound: float | None) -> float:
    if bound is None:
        raise RuntimeError("HiGHS found no schedule, though every day has one")
    return bound
