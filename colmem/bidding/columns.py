"""Dates, names and numbers as the bidding solvers read them from a caller's frames."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.frames import require_columns, require_labels, some


def flat(frame: Any, argument: str, columns: Iterable[str]) -> pd.DataFrame:
    """The frame with its index's named levels as columns, and no index."""
    if isinstance(frame, pd.DataFrame):
        require_labels(frame.columns, argument, ())
        levels = [name for name in frame.index.names if name is not None and name not in frame]
        frame = frame.reset_index(levels).reset_index(drop=True)
    require_columns(frame, argument, columns)
    return frame


def local_times(labels: Any, argument: str) -> pd.DatetimeIndex:
    """Text must be ISO 8601, since 03/04/2021 is two dates. A zoned time keeps its clock time."""
    given = pd.Index(labels)
    if not isinstance(given, pd.DatetimeIndex):
        text = given.map(str, na_action="ignore")
        numbered = pd.api.types.is_numeric_dtype(given)
        try:
            read = pd.to_datetime(text, format="ISO8601", errors="coerce")
        except ValueError:
            raise InputError(f"{argument} mixes time zones. Give local times.") from None
        if (bad := given[read.isna() | numbered].unique()).size:
            raise InputError(f"{argument} must have dates such as 2021-03-31, not {some(bad)}.")
        given = read
    if given.hasnans:
        raise InputError(f"{argument} has a blank date.")
    return pd.DatetimeIndex(given).tz_localize(None).as_unit("us")


def whole_days(labels: Any, argument: str) -> pd.DatetimeIndex:
    dates = local_times(labels, argument)
    if (timed := dates[dates != dates.normalize()]).size:
        raise InputError(f"{argument} must have dates with no time of day, not {timed[0]}.")
    return dates.rename("date")


def names_as_text(labels: Any, argument: str) -> pd.Index:
    """So that firm 7 is the same in a column and in a file's header."""
    given = pd.Index(labels)
    text = given.astype(str)
    distinct = text.unique()
    if given.hasnans or (distinct.str.strip() == "").any():
        raise InputError(f"{argument} has a blank name.")
    if (alike := distinct[distinct.str.strip().str.casefold().duplicated(keep=False)]).size:
        raise InputError(f"{argument} has {some(map(repr, alike))}: spell each name one way.")
    return text


def finite_numbers(frame: pd.DataFrame, argument: str) -> pd.DataFrame:
    for name, column in frame.items():
        if not pd.api.types.is_numeric_dtype(column):
            for row, value in column.dropna().items():
                if not isinstance(value, Real):
                    raise InputError(
                        f"{argument}: {name} must be a number, not {value!r}, at {_place(row)}."
                    )
    values = frame.where(frame.notna(), np.nan).astype(float)
    for name, column in values.items():
        if (holes := column.index[~np.isfinite(column)]).size:
            raise InputError(f"{argument}: {name} has no finite value at {some_places(holes)}.")
    return values


def require_once(keys: pd.DataFrame, argument: str) -> None:
    if (twice := keys[keys.duplicated()]).size:
        rows = some_places(twice.drop_duplicates().itertuples(index=False))
        raise InputError(f"{argument} has more than one row for {rows}.")


def require_known(labels: Iterable[Any], argument: str, known: Iterable[Any], source: str) -> None:
    if unknown := sorted(set(labels) - set(known)):
        raise InputError(f"{argument} names {some_places(unknown)}, not found in {source}.")


def require_count(value: Any, argument: str, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{argument} is {value!r}: it must be a whole number, {least} or more.")


def require_amount(value: Any, argument: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise InputError(f"{argument} is {value!r}: it must be a number, 0 or more.")


def require_switch(value: Any, argument: str) -> None:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{argument} is {value!r}: it must be True or False.")


def some_places(labels: Iterable[Any]) -> str:
    return some(map(_place, labels))


def _place(label: Any) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return " ".join(str(part).removesuffix(" 00:00:00") for part in parts)
