"""Series and frames put in one order, so that they broadcast as arrays by their labels."""

from typing import Any

import pandas as pd

from colmem.frames import require_known, require_labels


def by_label(**arguments: Any) -> list[Any]:
    """Each argument in the order of the first that has labels for the same axis."""
    tables = [one for one in arguments.values() if isinstance(one, pd.DataFrame)]
    row_labels = next((set(table.index) for table in tables if len(table) > 1), None)
    column_labels = [set(table.columns) for table in tables]
    rows, columns = _Axis(), _Axis()

    def ordered(name: str, values: Any) -> Any:
        if isinstance(values, pd.DataFrame):
            # A lone row or column stands for all, whatever its label.
            if len(values.index) > 1:
                values = values.take(rows.order(values.index, name))
            if len(values.columns) > 1:
                values = values.take(columns.order(values.columns, name), axis="columns")
        elif isinstance(values, pd.Series):
            labels = set(values.index)
            if labels == row_labels and labels not in column_labels and not _numbered(values.index):
                return values.take(rows.order(values.index, name)).to_frame()
            return values.take(columns.order(values.index, name))
        return values

    return [ordered(name, values) for name, values in arguments.items()]


class _Axis:
    def __init__(self) -> None:
        self._first: tuple[pd.Index, str] | None = None

    def order(self, labels: pd.Index, argument: str) -> Any:
        """The positions that put these labels in the axis's order."""
        if self._first is None or (_numbered(self._first[0]) and _differ(self._first[0], labels)):
            self._first = labels, argument
        wanted, owner = self._first
        if labels.equals(wanted) or (_numbered(labels) and _differ(wanted, labels)):
            return range(len(labels))
        require_known(labels, argument, wanted, f"the labels of {owner}")
        require_labels(labels, argument, wanted)
        return labels.get_indexer(wanted)


def _numbered(labels: pd.Index) -> bool:
    """As pandas numbers what was made with no labels."""
    return labels.equals(pd.RangeIndex(len(labels)))


def _differ(one: pd.Index, other: pd.Index) -> bool:
    return set(one) != set(other)
