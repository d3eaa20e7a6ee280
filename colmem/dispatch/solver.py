"""Solves a matrix with HiGHS: the relaxation, then a short search, then HiGHS's own search."""

import highspy
import numpy as np

from colmem.dispatch.branching import ABSOLUTE_GAP, Integers, Solution, branch_and_bound
from colmem.dispatch.matrix import Matrix

_STATUS = highspy.HighsModelStatus
# Past this many, cuts and presolve tend to repay their cost.
_MOST_NODES = 200


class Solver:
    """One HiGHS model, on one thread, reused as its costs and bounds change."""

    def __init__(self, matrix: Matrix) -> None:
        lower, upper, priority = matrix.bounds()
        columns = np.flatnonzero(priority).astype(np.int32)
        self.integers = Integers(columns, upper[columns], priority[columns])
        self._box = self._free = lower[columns], upper[columns]
        self.highs = highspy.Highs()
        self._options(output_flag=False, threads=1, presolve="off")
        starts, rows, values = matrix.by_column()
        self.highs.passModel(
            matrix.width,
            matrix.height,
            len(values),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            np.zeros(matrix.width),
            lower,
            upper,
            *matrix.row_bounds(),
            starts,
            rows,
            values,
            np.zeros(matrix.width, np.int32),
        )

    def set_costs(self, costs: np.ndarray) -> None:
        self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def add_sum(self, columns: np.ndarray) -> int:
        """Add a free row that sums the columns, and return its number."""
        index = columns.astype(np.int32)
        self.highs.addRow(-np.inf, np.inf, len(index), index, np.ones(len(index)))
        return int(self.highs.getNumRow()) - 1

    def limit_row(self, row: int, most: float) -> None:
        self.highs.changeRowBounds(row, -np.inf, most)

    def minimise(self, gap: float) -> Solution | None:
        """An integer solution within the relative gap, or None if there is none."""
        best, finished = branch_and_bound(self._relax, self.integers, gap, _MOST_NODES)
        return best if finished else self._search(gap, best)

    def redispatch(self, found: Solution) -> Solution:
        """The best continuous values for the same integers, unless rounding leaves none."""
        fixed = found.values[self.integers.columns].round()
        return (self._relax(fixed, fixed) or found)._replace(bound=found.bound)

    def _relax(self, lower: np.ndarray, upper: np.ndarray) -> Solution | None:
        self._restrict(lower, upper)
        return self._run()

    def _restrict(self, lower: np.ndarray, upper: np.ndarray) -> None:
        changed = np.flatnonzero((lower != self._box[0]) | (upper != self._box[1]))
        if changed.size:
            self.set_bounds(self.integers.columns[changed], lower[changed], upper[changed])
        self._box = lower, upper

    def _run(self) -> Solution | None:
        self.highs.run()
        if self.highs.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kInfeasible):
            # Either a stale basis, or other code in the process has run HiGHS on more threads.
            highspy.Highs.resetGlobalScheduler(True)
            self.highs.clearSolver()
            self.highs.run()
        status = self.highs.getModelStatus()
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            return None
        if status != _STATUS.kOptimal:
            raise RuntimeError(f"HiGHS stopped: {self.highs.modelStatusToString(status)}")
        objective = self.highs.getObjectiveValue()
        return Solution(np.array(self.highs.getSolution().col_value), objective, objective)

    def _search(self, gap: float, start: Solution | None) -> Solution | None:
        self._restrict(*self._free)
        self._integrality(1)
        self._options(presolve="on", mip_rel_gap=gap, mip_abs_gap=ABSOLUTE_GAP)
        self._options(mip_feasibility_tolerance=1e-8)
        self.highs.clearSolver()
        if start:
            width = len(start.values)
            self.highs.setSolution(width, np.arange(width, dtype=np.int32), start.values)
        found = self._run()
        bound = self.highs.getInfo().mip_dual_bound
        self._integrality(0)
        self._options(presolve="off")
        return found and self.redispatch(found._replace(bound=bound))

    def _integrality(self, kind: int) -> None:
        kinds = np.full(len(self.integers.columns), kind, np.uint8)
        self.highs.changeColsIntegrality(len(kinds), self.integers.columns, kinds)

    def _options(self, **options: float | str) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
