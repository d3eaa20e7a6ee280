"""What a table declares: columns, units, key and label."""

from dataclasses import dataclass
from typing import Final, Literal

LABELS = ("observed", "proxy", "simulated")  # strongest first
DATETIME: Final = "datetime64[us]"

Dtype = Literal["datetime64[us]", "float64", "Int64", "bool", "str"]
Blank = Literal["refused", "zero", "hole", "optional"]


@dataclass(frozen=True)
class Column:
    """One column.

    `blank` is what an empty cell means: an error (`refused`), none of the quantity (`zero`),
    a value that should be there and is not (`hole`), or nothing at all (`optional`).
    `low` and `high` lie far outside real values, so that they catch only a wrong unit.
    """

    name: str
    dtype: Dtype
    unit: str
    description: str
    blank: Blank = "refused"
    low: float | None = None
    high: float | None = None

    @property
    def required(self) -> bool:
        """Whether a table that a user supplies must have this column."""
        return self.blank in ("refused", "zero")


@dataclass(frozen=True)
class Table:
    """One table. `key` names the columns that identify a row, and `label` is the default.

    A day with no rows is a hole, unless the table is `sparse`.
    """

    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    label: str = "observed"
    sparse: bool = False

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def values(self) -> list[Column]:
        return [column for column in self.columns if column.name not in self.key]

    @property
    def blank_hour_is_zero(self) -> bool:
        """Whether it is an hourly series by plant or agent, in which a blank means none."""
        return self.date_column == "time" and self.values[0].blank == "zero"

    @property
    def date_column(self) -> str | None:
        """`time`, `date` or `month`; None for a table that is not a series."""
        return self.key[0] if self.key[0] in ("time", "date", "month") else None
