"""De Castro's App. A as a tight mixed-integer programme.

A thermal unit has three binaries an hour: `start`, `dispatchable` and `leave` (the first hour
after the dispatchable phase). Its blocks follow from them, and its only continuous variable is
its output above the minimum. Rows cite the equations that they replace. Money is in thousands
of COP, which is COP/kWh times MWh.
"""

import numpy as np

from colmem.dispatch.matrix import ABSENT, ONE, Matrix, Term
from colmem.dispatch.problem import KWH_PER_MWH, Problem, Schedule
from colmem.dispatch.screening import never_needed
from colmem.dispatch.windows import Windows


class Formulation:
    """The matrix for one day, with the columns by unit and hour that give it meaning."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.modelled = problem.thermal & ~never_needed(problem)
        self.units = units = problem.take(self.modelled)
        self.windows = w = Windows(units)
        self.matrix = m = Matrix()

        # Large units first. A unit's hourly state settles its starts and stops.
        self.size_mw = w.max_mw.max(axis=1, keepdims=True) + 1
        self.start = m.integers(w.may_start, self.size_mw / 100)
        self.leave = m.integers(w.may_leave, self.size_mw / 100)
        self.dispatchable = m.integers(w.may_dispatch & ~w.must_dispatch, self.size_mw)
        self.dispatchable[w.must_dispatch] = ONE
        self.above = m.continuous(w.may_dispatch & (w.room_mw > 0), w.room_mw)
        # `enter` is no new variable: it is the start whose soak ends here.
        self.enter = np.where(w.carried_entry, ONE, ABSENT)
        self.enter[w.may_enter] = self.start[w.entry_start]
        self.ones = np.full(w.hour.shape, ONE)

        self._commitment()
        self._output_limits()
        self._ramps()
        self._balance()
        self._counts()

    def _counts(self) -> None:
        """Each unit's number of starts and of stops: better to branch on than any one hour."""
        w, m = self.windows, self.matrix
        for events in (self.start, self.leave):
            most = (events != ABSENT).sum(axis=1, keepdims=True)
            once = (most > 1) & (w.hour == 0)
            total = m.integers(once, self.size_mw * 100, most)
            m.constrain(
                once, Term(total, -1.0), Term(events, 1.0, w.hour, w.hour + w.hours), lower=0
            )

    def _on(self, hour: np.ndarray) -> list[Term]:
        """Eq. 2, 6 and 13, at the given hour of each row."""
        w = self.windows
        within = hour >= 0
        place = (np.arange(len(hour))[:, None], np.maximum(hour, 0))
        certain = np.where(within, w.carried_soak[place], self.units.initial_on[:, None])
        return [
            Term(np.where(within, self.dispatchable[place], ABSENT)),
            Term(np.where(certain, ONE, ABSENT)),
            Term(self.start, 1.0, np.maximum(hour - w.soak_h + 1, w.spell_start[place]), hour),
            Term(self.leave, 1.0, hour - w.desync_h + 1, hour),
        ]

    def _commitment(self) -> None:
        w, m = self.windows, self.matrix
        was = _shifted(self.dispatchable, np.where(w.was_dispatchable, ONE, ABSENT))
        # Eq. 14. No row spans an outage, which is how a zero maximum stops a unit at once.
        m.constrain(
            w.may_dispatch & ~w.must_dispatch,
            Term(self.dispatchable),
            Term(was, -1.0),
            Term(self.enter, -1.0),
            Term(self.leave),
            lower=0.0,
        )
        # Eq. 8.
        since = np.maximum(w.hour - w.dispatch_h + 1, w.spell_start)
        m.constrain(
            w.may_leave & w.any(w.may_enter, since, w.hour),
            Term(self.enter, 1.0, since, w.hour),
            Term(self.dispatchable, -1.0),
        )
        # Eq. 9 and 15, in a form that needs no stop variable and so covers outages too.
        back = w.hour - self.units.min_down_h[:, None]
        m.constrain(
            w.may_start, Term(self.start, 1.0, back + 1, w.hour), *self._on(back), upper=1.0
        )

    def _output_limits(self) -> None:
        """Eq. 10 to 12, less what the ramps rule out after a start and before a stop."""
        w = self.windows
        exists = self.above != ABSENT
        climb_first, descent_first = self.limit_spans_h()
        overlap = climb_first[0] + descent_first[1] > w.dispatch_h
        for where, spans_h in ((exists, climb_first), (exists & overlap, descent_first)):
            self.matrix.constrain(
                where,
                Term(self.above),
                Term(self.dispatchable, -w.room_mw),
                *self.out_of_reach(*spans_h),
            )

    def limit_spans_h(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """How far a limit looks back for a start and ahead for a stop, favouring each in turn.

        One row may count only starts and stops that cannot belong to the same run.
        """
        w = self.windows
        climb_h = np.minimum(w.climb_h, w.dispatch_h)
        descent_h = np.minimum(w.descent_h, w.dispatch_h)
        return [
            (climb_h, np.minimum(descent_h, w.dispatch_h - climb_h)),
            (w.dispatch_h - descent_h, descent_h),
        ]

    def out_of_reach(self, back_h: np.ndarray, ahead_h: np.ndarray) -> tuple[Term, Term]:
        """The part of the maximum that a recent start or a coming stop rules out."""
        w = self.windows

        def after_start(unit: np.ndarray, hour: np.ndarray, entry: np.ndarray) -> np.ndarray:
            return np.maximum(w.max_mw[unit, hour] - w.after_entry_mw(unit, hour, entry), 0)

        def before_stop(unit: np.ndarray, hour: np.ndarray, leave: np.ndarray) -> np.ndarray:
            return np.maximum(w.max_mw[unit, hour] - w.before_leaving_mw(unit, hour, leave), 0)

        return (
            Term(self.enter, after_start, np.maximum(w.hour - back_h + 1, w.spell_start), w.hour),
            Term(self.leave, before_stop, w.hour + 1, np.minimum(w.hour + ahead_h, w.spell_end)),
        )

    def _ramps(self) -> None:
        """Eq. 4 and 5, on output above the minimum. Rows that cannot bind are left out."""
        w, m = self.windows, self.matrix
        initial_mw = self.units.initial_mw
        min_before, max_before = _shifted(w.min_mw, initial_mw), _shifted(w.max_mw, initial_mw)
        above_before = _shifted(self.above, ABSENT)
        may_stay = w.may_dispatch & _shifted(w.may_dispatch, w.was_dispatchable)
        may_move = may_stay & (w.room_mw > 0)

        def staying(weight: np.ndarray | float) -> tuple[Term, Term]:
            return Term(self.dispatchable, weight), Term(self.enter, -weight)

        # A rise to the minimum is always allowed. Where that is a choice it takes a binary.
        rise_mw = w.ramp_up_mw - (w.min_mw - min_before)
        binds = may_move & (rise_mw < w.room_mw)
        choice = binds & (rise_mw < 0) & (max_before + w.ramp_up_mw > w.min_mw)
        pinned = binds & (rise_mw < 0) & ~choice
        rise_mw[pinned] = 0
        to_minimum = m.integers(choice, self.size_mw / 100)
        m.constrain(
            binds,
            Term(self.above),
            Term(np.where(pinned, ABSENT, above_before), -1.0),
            *staying(-rise_mw),
            Term(self.enter, w.min_mw - w.entry_mw),
            Term(to_minimum, rise_mw),
        )
        m.constrain(
            choice, Term(self.above), Term(to_minimum, w.room_mw), Term(self.ones, -w.room_mw)
        )
        m.constrain(choice, Term(to_minimum), *staying(-1.0))

        # So is a fall to the maximum.
        fall_mw = w.ramp_down_mw + (w.min_mw - min_before)
        binds = may_move & (fall_mw < max_before - min_before)
        excess_mw = max_before - w.ramp_down_mw - w.max_mw
        choice = binds & (excess_mw > 0) & (max_before > min_before)
        fall_mw = np.where(choice, fall_mw, np.maximum(fall_mw, -w.room_mw))
        to_maximum = m.integers(choice, self.size_mw / 100)
        m.constrain(
            binds,
            Term(above_before),
            Term(self.above, -1.0),
            *staying(-fall_mw),
            Term(to_maximum, -excess_mw),
        )
        m.constrain(choice, Term(to_maximum, w.room_mw), Term(self.above, -1.0))

    def _balance(self) -> None:
        """Eq. 1, with the blocks of eq. 3 and 7."""
        w, m, problem = self.windows, self.matrix, self.problem
        hydro = ~problem.thermal
        room_mw = (problem.max_mw - problem.min_mw)[hydro]
        self.hydro = m.continuous(room_mw > 0, room_mw)
        self.unserved = m.continuous(np.ones((1, w.hours), bool), problem.demand_mw[None])[0]
        self.must_run_mw = np.where(hydro[:, None], problem.min_mw, 0.0)
        self.must_run_mw[self.modelled] = w.carried_mw
        wanted_mw = problem.demand_mw - self.must_run_mw.sum(axis=0)
        self.balance = rows = m.rows(wanted_mw, np.full(w.hours, np.inf))

        unit, hour = np.nonzero(w.available)
        for term in (Term(self.above), *self.committed_output(w.min_mw)):
            m.add(rows[hour], unit, hour, term)
        for columns in (self.hydro, self.unserved[None]):
            unit, hour = np.nonzero(columns != ABSENT)
            m.add(rows[hour], unit, hour, Term(columns))

    def committed_output(self, dispatchable_mw: np.ndarray) -> tuple[Term, Term, Term]:
        """A unit's output if it gives `dispatchable_mw` between its blocks."""
        w = self.windows
        return (
            Term(self.dispatchable, dispatchable_mw),
            Term(self.start, w.soak_block_mw, w.hour - w.soak_h + 1, w.hour),
            Term(self.leave, w.desync_block_mw, w.hour - w.desync_h + 1, w.hour),
        )

    def costs(self, bid_cop_kwh: np.ndarray) -> np.ndarray:
        """The objective by column, under the given bids."""
        w, thermal = self.windows, self.problem.thermal
        bid = bid_cop_kwh[self.modelled, None]
        cost = np.zeros(self.matrix.width + 1)  # the spare last place takes ABSENT
        for columns, weight in (
            (self.hydro, bid_cop_kwh[~thermal, None]),
            (self.above, bid),
            (self.dispatchable, bid * w.min_mw),
            (self.start, bid * w.soak_mwh + self.units.startup_cop[:, None] / KWH_PER_MWH),
            (self.leave, bid * w.desync_mwh),
        ):
            cost[columns] = weight
        forced_mwh = (w.min_mw * w.must_dispatch).sum(axis=1)
        cost[ONE] = bid_cop_kwh @ self.must_run_mw.sum(axis=1) + bid[:, 0] @ forced_mwh
        return cost[:-1]

    def schedule(self, solution: np.ndarray) -> Schedule:
        """The thermal units' part of an integer solution; hydro rows are left empty."""
        w = self.windows
        value = np.append(solution, 0.0)
        dispatchable = value[self.dispatchable] > 0.5
        output_mw = w.carried_mw + dispatchable * (w.min_mw + value[self.above])
        on = dispatchable | w.carried_soak
        for columns, length_h, block_mw in (
            (self.start, w.soak_h, w.soak_block_mw),
            (self.leave, w.desync_h, w.desync_block_mw),
        ):
            for unit, first in np.argwhere(value[columns] > 0.5):
                hours = np.arange(first, min(first + length_h[unit, 0], w.hours))
                on[unit, hours] = True
                output_mw[unit, hours] = block_mw(unit, hours, first)
        shape = self.problem.max_mw.shape
        whole = Schedule(np.zeros(shape), np.zeros(shape, bool), np.zeros(shape, bool))
        for table, part in zip(whole, (output_mw, on, dispatchable), strict=True):
            table[self.modelled] = part
        return whole


def _shifted(table: np.ndarray, before_midnight: np.ndarray | int) -> np.ndarray:
    """The previous hour's value."""
    shifted = np.empty_like(table)
    shifted[:, 0] = before_midnight
    shifted[:, 1:] = table[:, :-1]
    return shifted
