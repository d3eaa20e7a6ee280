"""A sparse mixed-integer programme, assembled from arrays by unit and hour."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

ABSENT = -1  # in place of a column: a variable that is always 0
ONE = 0  # the column fixed at 1, which carries constants

Weight: TypeAlias = float | np.ndarray | Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


class Term(NamedTuple):
    """For each unit and hour, `weight` times a column, or its sum over hours `first` to `last`.

    In a sum, `weight` is a number or a function of (unit, hour, hour summed over).
    """

    columns: np.ndarray
    weight: Weight = 1.0
    first: np.ndarray | None = None
    last: np.ndarray | None = None


class Row(NamedTuple):
    """A weighted sum of distinct columns, which is at least `least`."""

    columns: np.ndarray
    weights: np.ndarray
    least: float = -np.inf


class Matrix:
    """Columns run from 0 to `upper`; every row is `row_lower <= A x <= row_upper`."""

    def __init__(self) -> None:
        self.width = 1
        self.height = 0
        self._upper = [np.ones(1)]
        self._priority = [np.zeros(1)]
        self._row_lower: list[np.ndarray] = []
        self._row_upper: list[np.ndarray] = []
        self._entries: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def continuous(self, where: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """Add a column at each true place, and return the table of their numbers."""
        return self.integers(where, 0.0, upper)

    def integers(
        self, where: np.ndarray, priority: np.ndarray | float, upper: np.ndarray | float = 1.0
    ) -> np.ndarray:
        """As `continuous`, for whole numbers. A search branches first on a high priority."""
        count = int(np.count_nonzero(where))
        index = np.full(where.shape, ABSENT)
        index[where] = np.arange(self.width, self.width + count)
        self.width += count
        zeros = np.zeros(where.shape)
        self._upper.append((zeros + upper)[where])
        self._priority.append((zeros + priority)[where])
        return index

    def rows(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """Add empty rows and return their numbers."""
        self._row_lower.append(lower)
        self._row_upper.append(upper)
        self.height += len(lower)
        return np.arange(self.height - len(lower), self.height)

    def constrain(
        self, where: np.ndarray, *terms: Term, lower: float = -np.inf, upper: float = 0.0
    ) -> None:
        """Bound the sum of the terms at each true place. By default it is at most 0."""
        unit, hour = np.nonzero(where)
        if unit.size:
            rows = self.rows(np.full(unit.size, lower), np.full(unit.size, upper))
            for term in terms:
                self.add(rows, unit, hour, term)

    def add(self, rows: np.ndarray, unit: np.ndarray, hour: np.ndarray, term: Term) -> None:
        """Add to each row the term at its unit and hour."""
        place, columns, weight = entries_of(term, unit, hour)
        self._entries.append((rows[place], columns, weight))

    def bounds(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The columns' lower bounds, upper bounds and priorities, which are 0 if continuous."""
        lower = np.zeros(self.width)
        lower[ONE] = 1
        return lower, np.concatenate(self._upper), np.concatenate(self._priority)

    def row_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return np.concatenate(self._row_lower), np.concatenate(self._row_upper)

    def by_column(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Starts, row numbers and values, with repeated entries summed."""
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        kept = (columns != ABSENT) & (values != 0)
        places, which = np.unique(columns[kept] * self.height + rows[kept], return_inverse=True)
        values = np.bincount(which, values[kept])
        kept = np.abs(values) > 1e-9
        columns, rows = np.divmod(places[kept], self.height)
        starts = np.searchsorted(columns, np.arange(self.width + 1))
        return starts.astype(np.int32), rows.astype(np.int32), values[kept]


def entries_of(
    term: Term, unit: np.ndarray, hour: np.ndarray
) -> tuple[np.ndarray | slice, np.ndarray, np.ndarray]:
    """The term at these units and hours: for each entry, which of them, its column and weight."""
    place: np.ndarray | slice = slice(None)
    other = hour
    if term.first is not None and term.last is not None:
        first = np.maximum(term.first[unit, hour], 0)
        last = np.minimum(term.last[unit, hour], term.columns.shape[1] - 1)
        count = np.maximum(last - first + 1, 0)
        place = np.arange(len(count)).repeat(count)
        other = np.arange(len(place)) + (first + count - count.cumsum())[place]
        unit, hour = unit[place], hour[place]
    if callable(term.weight):
        weight = term.weight(unit, hour, other)
    elif isinstance(term.weight, np.ndarray):
        weight = term.weight[unit, hour]
    else:
        weight = np.full(len(unit), term.weight)
    return place, term.columns[unit, other], weight
