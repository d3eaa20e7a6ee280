"""Rows that say that demand must be met by whole units.

Where there is little hydro, the relaxation covers each peak with a sliver of one more large unit,
and its bound is weak. These rows rule that out. They hold only if no demand goes unserved.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from colmem.dispatch.formulation import Formulation
from colmem.dispatch.matrix import ABSENT, Row, entries_of

# A unit is counted down from its maximum if the relaxation commits more than this share of it.
_COMMITTED_SHARES = (0.01, 0.5, 0.99)
# Smaller divisors, remainders and violations give rows that are weak or numerically unsafe.
_LEAST = 1e-3
_WHOLE = 1e-6


class HourlyCover(NamedTuple):
    """One hour: the most that the units can give must add up to `wanted_mw`.

    The arrays from `unit` on are by binary. When it is 1, it moves the most that its unit can give
    from `from_mw` to `to_mw`. Those that move a unit from the same level exclude each other.
    """

    wanted_mw: float
    max_mw: np.ndarray  # by unit
    unit: np.ndarray
    column: np.ndarray
    from_mw: np.ndarray
    to_mw: np.ndarray

    def row(self) -> Row:
        """Implied by the formulation's own rows, but HiGHS finds its best cuts in this form."""
        return self._row(self.to_mw - self.from_mw, self.wanted_mw)

    def deepest_cut(self, values: np.ndarray) -> Row | None:
        """The rounding of that row which a solution of the relaxation breaks most, if any."""
        value = values[self.column]
        split = np.abs(value - value.round()) > _WHOLE
        step_mw = self.to_mw - self.from_mw
        sizes_mw = (np.abs(step_mw), self.to_mw, self.max_mw[self.unit])
        divisors_mw = np.unique([size_mw[split] for size_mw in sizes_mw])
        committed_mw = np.bincount(self.unit, value * step_mw, len(self.max_mw))
        deepest, most = None, _LEAST
        for share in _COMMITTED_SHARES:
            origin_mw = np.where(committed_mw > share * self.max_mw, self.max_mw, 0)
            for divisor_mw in divisors_mw[divisors_mw > _LEAST * self.max_mw.max()]:
                if rounded := self._rounded(origin_mw, divisor_mw):
                    weight, least = rounded
                    depth = (least - weight @ value) / max(np.linalg.norm(weight[split]), _WHOLE)
                    if depth > most:
                        deepest, most = rounded, depth
        return self._row(*deepest) if deepest else None

    def _rounded(self, origin_mw: np.ndarray, divisor_mw: float) -> tuple[np.ndarray, float] | None:
        """Mixed-integer rounding, of each unit's whole contribution less its origin.

        `count` never falls and is subadditive, so the units' counts add up to at least that of
        what is wanted.
        """
        wanted = (self.wanted_mw - origin_mw.sum()) / divisor_mw
        if not _LEAST < wanted % 1 < 1 - _LEAST:
            return None

        def count(mw: np.ndarray) -> np.ndarray:
            whole, part = np.divmod(mw / divisor_mw, 1)
            return whole + np.minimum(part / (wanted % 1), 1)

        own_mw = origin_mw[self.unit]
        weight = count(self.to_mw - own_mw) - count(self.from_mw - own_mw)
        return weight, np.ceil(wanted) - count(-origin_mw).sum()

    def _row(self, weight: np.ndarray, least: float) -> Row:
        columns, which = np.unique(self.column, return_inverse=True)
        return Row(columns, np.bincount(which, weight), least)


def hourly_covers(model: Formulation) -> Iterator[HourlyCover]:
    """One for each hour in which hydro alone cannot meet demand."""
    w, problem = model.windows, model.problem
    hydro_room_mw = (problem.max_mw - problem.min_mw)[~problem.thermal].sum(axis=0)
    wanted_mw = problem.demand_mw - model.must_run_mw.sum(axis=0) - hydro_room_mw

    moves = []
    unit, hour = np.nonzero(w.available)
    for term in model.committed_output(w.max_mw):
        place, column, mw = entries_of(term, unit, hour)
        moves.append((hour[place], unit[place], column, np.zeros(len(mw)), mw))
    unit, hour = np.nonzero(model.above != ABSENT)
    for term in model.out_of_reach(*model.limit_spans_h()[0]):
        place, column, mw = entries_of(term, unit, hour)
        max_mw = w.max_mw[unit[place], hour[place]]
        moves.append((hour[place], unit[place], column, max_mw, max_mw - mw))
    hours, unit, column, from_mw, to_mw = map(np.concatenate, zip(*moves, strict=True))
    real = (column != ABSENT) & (from_mw != to_mw)
    for t in np.flatnonzero(wanted_mw > 0):
        if (own := np.flatnonzero(real & (hours == t))).size:
            by_binary = (table[own] for table in (unit, column, from_mw, to_mw))
            yield HourlyCover(wanted_mw[t], w.max_mw[:, t], *by_binary)
