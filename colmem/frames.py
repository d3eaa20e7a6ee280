"""Checks of the frames and options that the solvers take. Each error names the argument."""

from collections.abc import Collection, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from colmem.errors import InputError

MOST_NAMED = 5

Table = TypeVar("Table", pd.DataFrame, pd.Series)


def some(labels: Iterable[Any]) -> str:
    """The first few labels, for a message."""
    names = [_joined_keys(label) if isinstance(label, tuple) else str(label) for label in labels]
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more


def _joined_keys(keys: tuple[Any, ...]) -> str:
    return " ".join(str(key).removesuffix(" 00:00:00") for key in keys)


def require_columns(frame: Any, argument: str, columns: Iterable[str] = ()) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{argument} must be a DataFrame, not {type(frame).__name__}.")
    if lacking := [name for name in columns if name not in frame.columns]:
        raise InputError(f"{argument} lacks the column {some(lacking)}. It has {some(frame)}.")


def require_known_columns(frame: pd.DataFrame, argument: str, known: Iterable[str]) -> None:
    """One that is not known may be a misspelt optional one."""
    names = list(known)
    if unknown := [name for name in frame if name not in names]:
        raise InputError(
            f"{argument} has the unknown column {some(unknown)}. It may have {', '.join(names)}."
        )


def require_labels(held: pd.Index, argument: str, wanted: Iterable[Any] = ()) -> None:
    """`held` must have each wanted label, and no label twice."""
    if held.has_duplicates:
        raise InputError(f"{argument} has {some(held[held.duplicated()].unique())} twice.")
    if lacking := [label for label in wanted if label not in held]:
        raise InputError(f"{argument} has nothing for {some(lacking)}.")


def require_known(held: Iterable[Any], argument: str, known: Iterable[Any], what: str) -> None:
    allowed = dict.fromkeys(known)
    if unknown := [label for label in dict.fromkeys(held) if label not in allowed]:
        raise InputError(f"{argument} has {some(unknown)}, not among {what}: {some(allowed)}.")


def require_once(keys: pd.DataFrame, argument: str) -> None:
    if (twice := keys[keys.duplicated()]).size:
        rows = some(twice.drop_duplicates().itertuples(index=False))
        raise InputError(f"{argument} has more than one row for {rows}.")


def with_index_as_columns(frame: Any, argument: str, columns: Iterable[str]) -> pd.DataFrame:
    """The frame with its index's named levels as columns. It must then have these."""
    require_columns(frame, argument)
    require_labels(frame.columns, argument)
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    frame = frame.reset_index(levels).reset_index(drop=True)
    require_columns(frame, argument, columns)
    return frame


def read_series(values: Any, argument: str, by: str) -> pd.Series:
    if not isinstance(values, pd.Series | Mapping):
        kind = type(values).__name__
        raise InputError(f"{argument} must be a Series or a dict by {by}, not {kind}.")
    return pd.Series(values)


def read_times(labels: Any, argument: str) -> pd.DatetimeIndex:
    """Text must have the year first, since 03/04/2021 is two dates."""
    given = pd.Index(labels)
    if given.hasnans:
        raise InputError(f"{argument} has a blank date.")
    if isinstance(given, pd.DatetimeIndex):
        return given.as_unit("us")
    try:
        times = pd.to_datetime([str(label) for label in given], format="ISO8601", errors="coerce")
    except ValueError:
        raise InputError(f"{argument} mixes time zones. Convert it to one.") from None
    bad = given if pd.api.types.is_numeric_dtype(given) else given[times.isna()]
    if bad.size:
        raise InputError(
            f"{argument} must have dates or times such as 2030-01-31 18:00, "
            f"not {some(bad.unique())}."
        )
    return times.as_unit("us")


def read_dates(labels: Any, argument: str) -> pd.DatetimeIndex:
    """A date with a time zone is that of its own clock."""
    dates = read_times(labels, argument).tz_localize(None)
    if (timed := dates[dates != dates.normalize()]).size:
        raise InputError(f"{argument} must have dates with no time of day, not {timed[0]}.")
    return dates.rename("date")


def in_time_order(table: Table, argument: str) -> Table:
    """With its index read as times, each of which comes once."""
    if not len(table):
        raise InputError(f"{argument} has no rows.")
    require_labels(times := read_times(table.index, f"The index of {argument}"), argument)
    return table.set_axis(times).sort_index()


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


def column_numbers(column: pd.Series, place: str, *, blanks: bool = False) -> np.ndarray:
    """As floats, which must be finite or, with `blanks`, missing. `place` names the column."""
    if column.dtype.kind not in "fiub":
        known = column.dropna()
        is_number = [pd.api.types.is_number(one) or isinstance(one, np.bool_) for one in known]
        if len(text := known[~np.array(is_number, bool)]):
            # Among numbers that were read as text, the word that caused it is the one to show.
            words = text[pd.to_numeric(text.astype(str), errors="coerce").isna().to_numpy()]
            label, value = next(iter((words if len(words) else text).items()))
            raise InputError(f"{place} has {value!r} at {some([label])}, which is not a number.")
    floats = column.to_numpy(float, na_value=np.nan)
    if (bad := np.isinf(floats) if blanks else ~np.isfinite(floats)).any():
        raise InputError(f"{place} is {floats[bad][0]} at {some(column.index[bad])}.")
    return floats


def frame_numbers(frame: pd.DataFrame, argument: str, *, blanks: bool = False) -> pd.DataFrame:
    values = np.empty(frame.shape)
    for place, (name, column) in enumerate(frame.items()):
        values[:, place] = column_numbers(column, f"{argument}: {name}", blanks=blanks)
    return pd.DataFrame(values, frame.index, frame.columns)


def is_real(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def one_number(value: Any, argument: str, least: float = -np.inf) -> float:
    if not (is_real(value) and np.isfinite(float(value))):
        raise InputError(f"{argument} must be a finite number, not {value!r}.")
    if value < least:
        raise InputError(f"{argument} must be at least {least}, not {value}.")
    return float(value)


def whole_number(value: Any, argument: str, least: float = -np.inf) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise InputError(f"{argument} must be a whole number, not {value!r}.")
    one_number(value, argument, least)
    return int(value)


def one_of(value: Any, argument: str, choices: Collection[str]) -> str:
    if not (isinstance(value, str) and value in choices):
        given = repr(value) if pd.api.types.is_scalar(value) else f"a {type(value).__name__}"
        raise InputError(f"{argument} must be one of {', '.join(choices)}, not {given}.")
    return value


def true_or_false(value: Any, argument: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{argument} must be True or False, not {value!r}.")
    return bool(value)
