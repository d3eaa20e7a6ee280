"""The `fast` engine: a compiled local search over one unit's schedule at a time.

Each unit holds a plan: a phase and a band of output for every hour. The bands are loaded in
merit order (`stack`). A move replans one unit against all the others (`runs`, `bands`), and
`search` chooses the moves. Money is in thousands of COP, which is COP/kWh times MWh.
"""

import numpy as np

from colmem.dispatch.fast.compiled import DISPATCHABLE, OFF, UNIT
from colmem.dispatch.fast.search import clear_variants
from colmem.dispatch.problem import KWH_PER_MWH, Problem, Schedule


def solve(problem: Problem) -> tuple[Schedule, None]:
    """A feasible schedule for a day or for a batch of its variants. It proves no bound."""
    count, hours = problem.max_mw.shape[-2:]
    bid_cop_kwh = problem.bid_cop_kwh.reshape(-1, count)
    units = np.zeros(bid_cop_kwh.shape, UNIT)
    for name in UNIT.names or ():
        if hasattr(problem, name):
            units[name] = getattr(problem, name).reshape(-1, count)
    units["row"] = np.arange(count)
    units["startup"] = problem.startup_cop / KWH_PER_MWH

    def dense(table: np.ndarray, *shape: int) -> np.ndarray:
        # One memory layout, so that numba compiles once.
        return np.require(table.reshape(shape), float, ["C", "W"])

    longest = max(problem.soak_mw.shape[1], problem.desync_mw.shape[1])
    blocks_mw = np.zeros((count, 2, longest))
    for kind, levels in enumerate((problem.soak_mw, problem.desync_mw)):
        blocks_mw[:, kind, : levels.shape[1]] = levels
    output_mw = np.empty((len(units), count, hours))
    phase = np.empty(output_mw.shape, np.int8)
    clear_variants(
        np.take_along_axis(units, np.argsort(bid_cop_kwh, kind="stable"), axis=1),
        dense(problem.demand_mw, -1, hours),
        dense(problem.min_mw, -1, count, hours),
        dense(problem.max_mw, -1, count, hours),
        blocks_mw,
        output_mw,
        phase,
    )
    output_mw, phase = (table.reshape(problem.max_mw.shape) for table in (output_mw, phase))
    on = np.where(problem.thermal[:, None], phase != OFF, output_mw > 0)
    return Schedule(output_mw, on, phase == DISPATCHABLE), None
