"""The `fast` engine: a compiled local search over one unit's schedule at a time.

Each unit holds a plan: a phase and a band of output for every hour. The bands are loaded in
merit order (`stack`). A move replans one unit against all the others (`moves`, `runs`, `bands`),
and `search` chooses the moves. Money is in thousands of COP, which is COP/kWh times MWh.
"""

import numpy as np

from colmem.dispatch.fast.compiled import DISPATCHABLE, EPS_MW, OFF, UNIT
from colmem.dispatch.fast.search import search_variants
from colmem.dispatch.problem import KWH_PER_MWH, Problem, Schedule

# The search visits units by their average cost over a run this long, then over the next.
_RUNS_H = (2, 24)


def solve(problem: Problem) -> tuple[Schedule, None]:
    """A feasible schedule for a day or for a batch of its variants. It proves no bound."""
    count, hours = problem.max_mw.shape[-2:]
    units = _units(problem)
    size_mw = problem.max_mw.max(axis=-1).reshape(-1, count)
    size_mw = np.take_along_axis(size_mw, units["row"], axis=1) + EPS_MW
    average = [units["bid_cop_kwh"] + units["startup"] / (size_mw * run_h) for run_h in _RUNS_H]
    output_mw = np.empty(problem.max_mw.shape)
    phase = np.empty(output_mw.shape, np.int8)
    search_variants(
        units,
        _dense(problem.demand_mw.reshape(-1, hours)),
        _dense(problem.min_mw.reshape(-1, count, hours)),
        _dense(problem.max_mw.reshape(-1, count, hours)),
        _blocks(problem),
        np.argsort(np.stack(average, axis=1), kind="stable"),
        output_mw.reshape(-1, count, hours),
        phase.reshape(-1, count, hours),
    )
    on = np.where(problem.thermal[:, None], phase != OFF, output_mw > 0)
    return Schedule(output_mw, on, phase == DISPATCHABLE), None


def _units(problem: Problem) -> np.ndarray:
    """`UNIT` records by variant, in merit order."""
    count = len(problem.thermal)
    units = np.zeros(problem.bid_cop_kwh.reshape(-1, count).shape, UNIT)
    own = {"row": np.arange(count), "startup": problem.startup_cop / KWH_PER_MWH}
    for name in UNIT.names or ():
        units[name] = own[name] if name in own else getattr(problem, name)
    order = np.argsort(units["bid_cop_kwh"], kind="stable")
    # `take` copies whole records, where indexing would go field by field.
    return units.take(order + count * np.arange(len(units))[:, None])


def _blocks(problem: Problem) -> np.ndarray:
    """By unit, soak or desync, and block."""
    kinds = (problem.soak_mw, problem.desync_mw)
    blocks_mw = np.zeros((len(problem.thermal), 2, max(levels.shape[1] for levels in kinds)))
    for kind, levels in enumerate(kinds):
        blocks_mw[:, kind, : levels.shape[1]] = levels
    return blocks_mw


def _dense(table: np.ndarray) -> np.ndarray:
    """One memory layout, so that numba compiles once."""
    return np.require(table, float, ["C", "W"])
