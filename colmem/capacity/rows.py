"""A frame given to a capacity solver, as rows whose faults are reported by their labels."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.frames import (
    is_real,
    names_as_text,
    read_series,
    read_times,
    require_columns,
    require_known_columns,
    require_labels,
    some,
)

LABELS = ("plant", "firm", "time", "date", "period")
TIMES = ("time", "date")


@dataclass(frozen=True)
class Rows:
    argument: str
    frame: pd.DataFrame

    @classmethod
    def read(cls, frame: Any, argument: str, key: str, others: Iterable[str]) -> "Rows":
        """The labels become columns. The index stands for `key` if there is no such column."""
        require_columns(frame, argument)
        known = (key, *others)
        levels = [name for name in frame.index.names if name in known and name not in frame]
        frame = frame.reset_index(levels) if levels else frame
        if key not in frame and not levels and frame.index.nlevels == 1:
            # Row numbers can tell plants or periods apart, but only if each has one row.
            repeats = key != "period" and any(name in frame for name in (*TIMES, "period"))
            numbered = pd.api.types.is_integer_dtype(frame.index)
            if not numbered or (key in ("plant", "period") and not repeats):
                frame = frame.assign(**{key: frame.index})
        require_labels(frame.columns, argument)
        require_columns(frame, argument, [key])
        require_known_columns(frame, argument, dict.fromkeys(known))
        if frame.empty:
            raise InputError(f"{argument} has no rows.")
        rows = cls(argument, frame.reset_index(drop=True))
        for name in rows.frame.columns.intersection(list(LABELS)):
            rows.refuse(rows.frame[name].isna(), f"{name} is missing")
            if name in TIMES:
                rows.frame[name] = read_times(rows.frame[name], f"{argument}: {name}")
            elif name != "period":
                names_as_text(rows.frame[name].unique(), f"{argument}: {name}")
        return rows

    def refuse(self, faulty: np.ndarray | pd.Series, cause: str) -> None:
        """Raise an error that names the first row marked, if there is one."""
        if faulty.any():
            row = self.frame.iloc[[int(np.argmax(faulty))]]
            place = ", ".join(f"{name} {row[name].iloc[0]}" for name in LABELS if name in row)
            raise InputError(f"{self.argument}, at {place}: {cause}.")

    def where(self, chosen: np.ndarray | pd.Series) -> "Rows":
        return replace(self, frame=self.frame[chosen])

    def numbers(
        self, column: str, *, default: float | None = None, signed: bool = False, top: bool = False
    ) -> np.ndarray:
        """Finite and not negative, unless `signed` allows negatives or `top` infinity."""
        if self.frame.empty or (column not in self.frame and default is not None):
            return np.full(len(self.frame), default, float)
        require_columns(self.frame, self.argument, [column])
        given = self.frame[column]
        self.refuse(given.isna(), f"{column} is missing")
        if not pd.api.types.is_any_real_numeric_dtype(given):
            odd = np.array([not is_real(value) for value in given])
            self.refuse(odd, f"{column} is {given.iloc[odd.argmax()]!r}, which is not a number")
        values = given.to_numpy(float)
        self.refuse(np.isinf(values) & ~(top & (values > 0)), f"{column} is infinite")
        self.refuse((values < 0) & (not signed), f"{column} is negative")
        return values

    def kinds(self, allowed: tuple[str, ...]) -> np.ndarray:
        """Each plant's place in `allowed`, whose first is the default."""
        if "kind" not in self.frame:
            return np.zeros(len(self.frame), int)
        places = pd.Index(allowed).get_indexer(pd.Index(self.frame["kind"]))
        self.refuse(places < 0, f"kind must be one of {', '.join(allowed)}")
        return places

    def limits_mw(self, bound: np.ndarray | bool = True) -> tuple[np.ndarray, np.ndarray]:
        """The minimum is 0 where it is blank, and in rows that are not `bound` by theirs."""
        min_mw, max_mw = np.zeros(len(self.frame)), self.numbers("max_mw")
        if "min_mw" in self.frame:
            given = self.frame["min_mw"].notna().to_numpy() & bound
            min_mw[given] = self.where(given).numbers("min_mw")
        self.refuse(min_mw > max_mw, "min_mw exceeds max_mw")
        return min_mw, max_mw

    def require_known(self, column: str, known: pd.Index, source: str) -> None:
        self.refuse(~self.frame[column].isin(known), f"that {column} is not in {source}")

    def spread(self, key: str | None, calendar: Mapping[str, pd.Index], source: str) -> "Rows":
        """A row for each hour or period that a row holds for, with its place in the column `at`.

        `calendar` labels those places in one or more ways. With none of its columns, a row holds
        for them all. Rows for other days are left out. Each `key` may come once at a place.
        """
        used = [name for name in calendar if name in self.frame]
        if len(used) > 1:
            raise InputError(f"{self.argument} has both {' and '.join(used)}. Give only one.")
        name = used[0] if used else next(iter(calendar))
        labels = calendar[name]
        if used and labels.is_unique and labels.equals(pd.Index(self.frame[name])):
            return replace(self, frame=self.frame.assign(at=np.arange(len(labels))))
        places = pd.DataFrame({"at": np.arange(len(labels))})
        if not used:
            frame = self.frame.merge(places, how="cross")
        else:
            given = self.frame[name]
            if name == "date":
                given = given.dt.tz_localize(None)
            if name == "time" and (given.dt.tz is None) != (pd.DatetimeIndex(labels).tz is None):
                raise InputError(f"Only one of {self.argument} and {source} has a time zone.")
            codes, distinct = labels.factorize()
            found = pd.Index(distinct).get_indexer(pd.Index(given))
            stray = found < 0
            if name in TIMES:
                local = given.dt.tz_convert(pd.DatetimeIndex(labels).tz) if given.dt.tz else given
                stray &= local.dt.tz_localize(None).dt.normalize().isin(calendar["date"]).to_numpy()
            self.refuse(stray, f"that {name} is not in {source}")
            frame = self.frame.assign(code=found).merge(places.assign(code=codes), on="code")
            del frame["code"]
        rows = replace(self, frame=frame)
        rows.refuse(frame.duplicated([key, "at"] if key else "at"), "the row comes twice")
        return rows

    def in_order(self, labels: pd.Index, whose: Any = None) -> "Rows":
        """Of spread rows: one for each of these hours or periods, in their order."""
        argument = self.argument if whose is None else f"{self.argument}, for {whose},"
        if len(lacking := labels.delete(self.frame["at"].to_numpy())):
            raise InputError(f"{argument} has nothing for {some(lacking)}.")
        return replace(self, frame=self.frame.sort_values("at"))


def rows_of_series(values: Any, argument: str, key: str) -> Rows:
    """A series or a dictionary, as rows whose one column has the argument's name."""
    column = read_series(values, argument, key).rename_axis(key).to_frame(argument)
    return Rows.read(column, argument, key, [argument])


def sorted_labels(labels: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Each row's place among the distinct labels, whose order does not depend on the rows'."""
    codes, distinct = pd.factorize(labels)
    order, ranked = pd.factorize(pd.Index(distinct.tolist()), sort=True)
    return order[codes], ranked.rename(labels.name)
