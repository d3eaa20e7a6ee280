"""Thermal units that differ only in name.

Branching on one of them moves the fraction to the next, and proves nothing. So the search is given
the number of each group that start, run and stop in each hour.
"""

from dataclasses import fields

import numpy as np

from colmem.dispatch.formulation import Formulation
from colmem.dispatch.matrix import ONE, Term
from colmem.dispatch.problem import Problem

_NOT_OFFERED = ("demand_mw", "name", "position", "reconciliation_cop_kwh")


def count_twins(model: Formulation) -> bool:
    """Add those numbers to the matrix if twins hold most of the capacity, and say if they do."""
    groups, size_mw = _groups(model.units), model.size_mw
    if sum(size_mw[group].sum() for group in groups) <= size_mw.sum() / 2:
        return False
    m = model.matrix
    for group in groups:
        for table in (model.dispatchable, model.start, model.leave):
            undecided = table[group[:1]] > ONE
            total = m.integers(undecided, size_mw[group[0]] * 1000, len(group))
            members = (Term(table[[unit]]) for unit in group)
            m.constrain(undecided, Term(total, -1.0), *members, lower=0)
    return True


def _groups(units: Problem) -> list[np.ndarray]:
    offers = np.column_stack(
        [getattr(units, field.name) for field in fields(units) if field.name not in _NOT_OFFERED]
    )
    _, group, count = np.unique(offers, axis=0, return_inverse=True, return_counts=True)
    return [np.flatnonzero(group == one) for one in np.flatnonzero(count > 1)]
