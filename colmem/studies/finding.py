"""What a study reports about one of a paper's numbers."""

import math
from dataclasses import dataclass

import pandas as pd

from colmem.reads import data_table


@dataclass(frozen=True)
class Finding:
    """Our value for the published number `id`; NaN if it cannot be tested.

    `claim_holds` says whether what the paper concludes from its number also follows from ours.
    `untestable` is a sentence that says why a number which was computed is no test. A `pinned`
    number was used to set an input.
    """

    id: str
    ours: float
    inputs: str
    claim_holds: bool = False
    note: str = ""
    untestable: str = ""
    pinned: bool = False


def published_table() -> pd.DataFrame:
    """The papers' numbers by id, as text with their printed digits."""
    return data_table("published.csv", dtype=str, index_col="id")


@dataclass(frozen=True)
class Published:
    """One paper's printed numbers, by their ids less the paper's prefix."""

    paper: str

    @property
    def _numbers(self) -> pd.Series:
        return data_table("published.csv", ("id", "published"), dtype=str, index_col="id").published

    def __call__(self, key: str) -> float:
        """NaN if the paper has no such number."""
        return float(self._numbers.get(f"{self.paper}.{key}", math.nan))

    def within(self, exhibit: str = "") -> list[str]:
        """What follows the exhibit in its ids, such as `2006_real` for `t3`, or else the paper."""
        prefix = f"{self.paper}.{exhibit}." if exhibit else f"{self.paper}."
        return [key.removeprefix(prefix) for key in self._numbers.index if key.startswith(prefix)]

    def column(self, pattern: str, rows: pd.Index) -> pd.Series:
        """A column of a printed table: `pattern` with each row's name in place of `{}`."""
        return pd.Series([self(pattern.format(row)) for row in rows], rows)

    def beside(self, ours: pd.DataFrame, patterns: dict[str, str]) -> pd.DataFrame:
        """Our table, with the paper's column before each of ours that `patterns` names."""
        columns = {}
        for name, values in ours.items():
            if name in patterns:
                title = "published" if name == "ours" else f"published_{name}"
                columns[title] = self.column(patterns[str(name)], ours.index)
            columns[str(name)] = values
            if name == "ours":
                columns["difference"] = values - columns["published"]
        return pd.DataFrame(columns)
