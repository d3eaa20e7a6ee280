"""Solves a matrix with HiGHS: the relaxation, then a short search, then HiGHS's own search."""

from collections.abc import Callable
from contextlib import suppress

import highspy
import numpy as np

from colmem.dispatch.branching import ABSOLUTE_GAP, BoundedSolution, Integers, branch_and_bound
from colmem.dispatch.deadline import Deadline
from colmem.dispatch.matrix import Matrix, Row
from colmem.dispatch.problem import TOLERANCE_MW
from colmem.dispatch.stopping import CUT_SHORT, run_interruptibly, run_until

_STATUS = highspy.HighsModelStatus
# Past this many, cuts and presolve tend to repay their cost.
_MOST_NODES = 200
_INTEGRALITY = 1e-9
# Above this, a binary that a solver takes for zero can still buy output that a meter would see.
_HUGE_MW = 1e4
# A relaxation with fewer columns ends well within a second, so Ctrl-C can wait for it.
_MANY_COLUMNS = 10_000


class _UnsolvedError(RuntimeError):
    """HiGHS found neither a solution nor that there is none, as when rounding defeats it."""


class Solver:
    """One HiGHS model, on one thread, reused as its costs and bounds change."""

    def __init__(self, matrix: Matrix, deadline: Deadline, *, presolve: bool) -> None:
        self.deadline = deadline
        self._presolve = "on" if presolve else "off"  # in HiGHS's own search
        starts, rows, values = matrix.by_column()
        largest_mw = np.abs(values).max(initial=0)
        self.badly_scaled = largest_mw > _HUGE_MW
        tolerance = TOLERANCE_MW / largest_mw if self.badly_scaled else _INTEGRALITY
        lower, upper, priority = matrix.bounds()
        columns = np.flatnonzero(priority).astype(np.int32)
        self.integers = Integers(columns, upper[columns], priority[columns], tolerance)
        self._box = self._free = lower[columns], upper[columns]
        self.highs = highspy.Highs()
        self._options(output_flag=False, threads=1, presolve="off")
        self._run_relaxation = run_interruptibly if matrix.width > _MANY_COLUMNS else _run_here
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

    def add_row(self, row: Row) -> int:
        """Returns its number."""
        columns = row.columns.astype(np.int32)
        self.highs.addRow(row.least, np.inf, len(columns), columns, row.weights)
        return int(self.highs.getNumRow()) - 1

    def keep_rows(self, count: int) -> None:
        """Delete all but the first so many."""
        if (later := np.arange(count, self.highs.getNumRow(), dtype=np.int32)).size:
            self.highs.deleteRows(len(later), later)

    def limit_row(self, row: int, most: float) -> None:
        self.highs.changeRowBounds(row, -np.inf, most)

    def relaxation(self) -> BoundedSolution | None:
        return self._relax(*self._free)

    def minimise(self, gap: float) -> BoundedSolution | None:
        """An integer solution within the relative gap, or None if there is none.

        After the deadline it is the best found, or else the first.
        """
        return self._minimise(gap, _MOST_NODES)

    def minimise_without_branching(self, gap: float) -> BoundedSolution | None:
        """The same, by HiGHS's own search unless the relaxation is whole."""
        # Rounding a tight relaxation gives a far better first solution than this heuristic does.
        self._options(mip_heuristic_run_feasibility_jump=False)
        return self._minimise(gap, most_nodes=1)

    def _minimise(self, gap: float, most_nodes: int) -> BoundedSolution | None:
        try:
            best, bound = branch_and_bound(
                self._relax, self.integers, gap, most_nodes, self.deadline
            )
        except _UnsolvedError:  # HiGHS's own search can do without a node's relaxation
            best, bound = None, -np.inf
        if bound is None:
            return best
        if best and self.deadline.passed():
            return best._replace(bound=min(bound, best.objective))
        best = self._search(gap, best)
        if best and self.deadline.passed():  # HiGHS may not have reached our own bound yet
            return best._replace(bound=max(best.bound, min(bound, best.objective)))
        return best

    def redispatch(self, found: BoundedSolution) -> BoundedSolution:
        """The best continuous values for the same integers, unless rounding leaves none."""
        fixed = found.values[self.integers.columns].round()
        with suppress(_UnsolvedError):
            return (self._relax(fixed, fixed) or found)._replace(bound=found.bound)
        return found

    def _relax(self, lower: np.ndarray, upper: np.ndarray) -> BoundedSolution | None:
        self._restrict(lower, upper)
        if self.badly_scaled:
            # Presolve takes a fixed column out. In a warm basis it may stray by the tolerance.
            self._options(presolve="on")
            self.highs.clearSolver()
        return self._run(self._run_relaxation)

    def _restrict(self, lower: np.ndarray, upper: np.ndarray) -> None:
        changed = np.flatnonzero((lower != self._box[0]) | (upper != self._box[1]))
        if changed.size:
            self.set_bounds(self.integers.columns[changed], lower[changed], upper[changed])
        self._box = lower, upper

    def _run(self, run: Callable[[highspy.Highs], None]) -> BoundedSolution | None:
        run(self.highs)
        if self.highs.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kInfeasible, *CUT_SHORT):
            # A stale basis, presolve's rounding, or other code has run HiGHS on more threads.
            highspy.Highs.resetGlobalScheduler(True)
            self._options(presolve="off")
            self.highs.clearSolver()
            run(self.highs)
        status = self.highs.getModelStatus()
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            return None
        if status not in (_STATUS.kOptimal, *CUT_SHORT):
            raise _UnsolvedError(f"HiGHS stopped: {self.highs.modelStatusToString(status)}")
        objective = self.highs.getObjectiveValue()
        return BoundedSolution(np.array(self.highs.getSolution().col_value), objective, objective)

    def _search(self, gap: float, start: BoundedSolution | None) -> BoundedSolution | None:
        self._restrict(*self._free)
        self._integrality(1)
        self._options(presolve=self._presolve, mip_rel_gap=gap, mip_abs_gap=ABSOLUTE_GAP)
        self._options(mip_feasibility_tolerance=1e-8)
        self.highs.clearSolver()
        if start:
            width = len(start.values)
            self.highs.setSolution(width, np.arange(width, dtype=np.int32), start.values)
        found = self._run(lambda highs: run_until(highs, self.deadline))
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


def _run_here(highs: highspy.Highs) -> None:
    highs.run()
