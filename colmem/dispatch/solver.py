"""Solves a matrix with HiGHS: the relaxation first, and a search only if that is not enough."""

from typing import NamedTuple

import highspy
import numpy as np

from colmem.dispatch.matrix import Matrix

_STATUS = highspy.HighsModelStatus
_INTEGRALITY = 1e-9


class Solution(NamedTuple):
    values: np.ndarray
    objective: float
    bound: float


class Solver:
    """One HiGHS model, on one thread, reused as its costs and bounds change."""

    def __init__(self, matrix: Matrix) -> None:
        self.lower, self.upper, integer = matrix.bounds()
        self.binaries = np.flatnonzero(integer).astype(np.int32)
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
            self.lower,
            self.upper,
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

    def limit_sum(self, columns: np.ndarray, most: float) -> None:
        index = columns.astype(np.int32)
        self.highs.addRow(-np.inf, most, len(index), index, np.ones(len(index)))

    def minimise(self, gap: float) -> Solution | None:
        """An integer solution within the relative gap, or None if there is none."""
        relaxed = self.run()
        if relaxed is None:
            return None
        binary = relaxed.values[self.binaries]
        if np.abs(binary - binary.round()).max(initial=0) <= _INTEGRALITY:
            return relaxed
        return self._search(gap)

    def with_binaries(self, values: np.ndarray) -> Solution:
        """The best continuous values for the binaries of an integer solution."""
        fixed = values[self.binaries].round()
        self.set_bounds(self.binaries, fixed, fixed)
        solution = self.run()
        self.set_bounds(self.binaries, self.lower[self.binaries], self.upper[self.binaries])
        if solution is None:
            raise RuntimeError("HiGHS returned a commitment that it cannot dispatch")
        return solution

    def run(self) -> Solution | None:
        """Solve the model as it stands."""
        if self.highs.run() == highspy.HighsStatus.kError:
            # HiGHS refuses to run once other code in the process has used more threads.
            highspy.Highs.resetGlobalScheduler(True)
            self.highs.run()
        status = self.highs.getModelStatus()
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            return None
        if status != _STATUS.kOptimal:
            raise RuntimeError(f"HiGHS stopped: {self.highs.modelStatusToString(status)}")
        objective = self.highs.getObjectiveValue()
        return Solution(np.array(self.highs.getSolution().col_value), objective, objective)

    def _search(self, gap: float) -> Solution | None:
        self._integrality(1)
        self._options(presolve="on", mip_rel_gap=gap, mip_abs_gap=1e-7)
        self._options(mip_feasibility_tolerance=1e-8)
        found = self.run()
        bound = self.highs.getInfo().mip_dual_bound
        self._integrality(0)
        self._options(presolve="off")
        return found and self.with_binaries(found.values)._replace(bound=bound)

    def _integrality(self, kind: int) -> None:
        kinds = np.full(len(self.binaries), kind, np.uint8)
        self.highs.changeColsIntegrality(len(kinds), self.binaries, kinds)

    def _options(self, **options: float | str) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
