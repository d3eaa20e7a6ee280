"""Reduces rows to one for each key, and counts what that took."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from colmem.market.schema import Table


@dataclass(frozen=True)
class Merged:
    rows: pd.DataFrame  # sorted by key
    repeats: int  # rows dropped because another has the same key and values
    conflicts: pd.DataFrame  # the key of each row that had a rival with other values


def stack(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate, keeping text categorical: as strings, the hourly tables take twice the room."""
    columns = {}
    for name, first in frames[0].items():
        parts = [frame[name] for frame in frames]
        if isinstance(first.dtype, pd.CategoricalDtype):
            columns[name] = pd.Series(union_categoricals(parts, sort_categories=True))
        else:
            columns[name] = pd.concat(parts, ignore_index=True)
    return pd.DataFrame(columns, copy=False)


def merge(
    table: Table,
    rows: pd.DataFrame,
    *,
    precedence: np.ndarray | None = None,
    strength: np.ndarray | None = None,
) -> Merged:
    """Keep, for each key, the row with the lowest `precedence`, then the largest values.

    The winner's blanks are filled from rivals of the same `strength`, which stands for the
    label. Neither the order of the rows nor that of the files has any effect on the values.
    """
    level = np.zeros(len(rows), np.int8)
    precedence = level if precedence is None else precedence
    strength = level if strength is None else strength

    key = _key_numbers(table, rows)
    order = np.lexsort((precedence, key))
    key = key[order]
    first = np.append(True, key[1:] != key[:-1])
    later = np.flatnonzero(~first)
    differs = _differ(table, rows, order[later], order[later - 1])
    disputed = np.unique(key[later[differs]])

    kept = rows.take(order[first]).reset_index(drop=True)
    where = np.searchsorted(key[first], disputed)
    if len(disputed):
        rival = np.isin(key, disputed)
        at = order[rival]
        rivals = rows.take(at).assign(_key=key[rival], _rank=precedence[at], _label=strength[at])
        winners = _winners(table, rivals)
        for name in rows.columns.difference(list(table.key)):
            column = kept[name].array.copy()
            column[where] = winners[name].array
            kept[name] = column
    return Merged(kept, int((~differs).sum()), kept.loc[where, list(table.key)])


def _key_numbers(table: Table, rows: pd.DataFrame) -> np.ndarray:
    """One integer a row, which sorts as its key does."""
    key = np.zeros(len(rows), np.int64)
    for name in table.key:
        codes, distinct = pd.factorize(rows[name], sort=True)
        key *= len(distinct)
        key += codes
    return key


def _differ(table: Table, rows: pd.DataFrame, these: np.ndarray, those: np.ndarray) -> np.ndarray:
    differs = np.zeros(len(these), bool)
    for column in table.values:
        values = rows[column.name]
        a, b = (values.take(at).reset_index(drop=True) for at in (these, those))
        differs |= ~((a == b).fillna(False) | (a.isna() & b.isna())).to_numpy(bool)
    return differs


def _winners(table: Table, rivals: pd.DataFrame) -> pd.DataFrame:
    numbers_first = [c.name for c in sorted(table.values, key=lambda c: c.dtype != "float64")]
    rivals = rivals.reset_index(drop=True).sort_values(
        ["_key", "_rank", *numbers_first], ascending=[True, True] + [False] * len(numbers_first)
    )
    best_label = rivals.groupby("_key")["_label"].transform("first")
    return rivals[rivals["_label"] == best_label].groupby("_key").first()
