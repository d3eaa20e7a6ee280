"""Reduces rows to one for each key, and counts what that took."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from colmem.market.notes import Note
from colmem.market.schema import Table


@dataclass(frozen=True)
class Overlaps:
    """Each row given that follows another of its key, in order of precedence."""

    keys: pd.DataFrame  # of the merged rows
    key_at: np.ndarray  # its key's position among those
    pairs: np.ndarray  # the positions of that other row and its own, as two rows
    differs: np.ndarray

    @property
    def conflicts(self) -> pd.DataFrame:
        """The keys that were given different values."""
        return self.keys.take(np.unique(self.key_at[self.differs]))

    def involving(self, chosen: np.ndarray) -> "Overlaps":
        """Those with a row that is `chosen`, a mask over the rows given."""
        at = chosen[self.pairs].any(axis=0)
        return replace(
            self, key_at=self.key_at[at], pairs=self.pairs[:, at], differs=self.differs[at]
        )

    def notes(self, repeated: str, conflicting: str) -> list[Note]:
        conflicts = self.conflicts
        owners = conflicts.select_dtypes("category")
        subjects = [str(name) for column in owners for name in owners[column].unique()]
        repeats = int((~self.differs).sum())
        return [Note(repeated, repeats), Note(conflicting, len(conflicts), subjects)]


@dataclass(frozen=True)
class Merged:
    rows: pd.DataFrame  # sorted by key
    overlaps: Overlaps
    used: np.ndarray  # a mask of the rows given that supply a value
    displaced: np.ndarray  # the positions of those that are not in `rows` just as they came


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

    key = key_numbers(table, rows)
    order = np.lexsort((precedence, key))
    key = key[order]
    first = np.append(True, key[1:] != key[:-1])
    later = np.flatnonzero(~first)
    differs = _differ(table, rows, order[later], order[later - 1])
    disputed = np.unique(key[later[differs]])

    kept = rows.take(order[first]).reset_index(drop=True)
    used = np.zeros(len(rows), bool)
    used[order[first]] = True
    intact = used.copy()
    if len(disputed):
        rival = np.isin(key, disputed)
        at = order[rival]
        ranks = {"_key": key[rival], "_rank": precedence[at], "_label": strength[at], "_at": at}
        contenders = _contenders(table, rows.take(at).assign(**ranks))
        winners = contenders.groupby("_key").first()
        where = np.searchsorted(key[first], disputed)
        for name in rows.columns.difference(list(table.key)):
            column = kept[name].array.copy()
            column[where] = winners[name].array
            kept[name] = column
        has_value = contenders[[column.name for column in table.values]].notna()
        is_first_value = has_value & (has_value.groupby(contenders["_key"]).cumsum() == 1)
        suppliers = contenders[is_first_value.any(axis=1)]
        used[at] = intact[at] = False
        used[suppliers["_at"]] = True
        # No row is all blank, so a key's only supplier is its winner.
        intact[suppliers.drop_duplicates("_key", keep=False)["_at"]] = True
    # Each earlier key has one first row, so a later row's key follows from its own position.
    key_at = later - np.arange(1, len(later) + 1)
    pairs = np.stack([order[later - 1], order[later]])
    overlaps = Overlaps(kept[list(table.key)], key_at, pairs, differs)
    return Merged(kept, overlaps, used, order[~intact[order]])


def key_numbers(table: Table, rows: pd.DataFrame) -> np.ndarray:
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


def _contenders(table: Table, rivals: pd.DataFrame) -> pd.DataFrame:
    """The rivals that have their key's best label, the winner first."""
    numbers_first = [c.name for c in sorted(table.values, key=lambda c: c.dtype != "float64")]
    rivals = rivals.reset_index(drop=True).sort_values(
        ["_key", "_rank", *numbers_first], ascending=[True, True] + [False] * len(numbers_first)
    )
    return rivals[rivals["_label"] == rivals.groupby("_key")["_label"].transform("first")]
