"""Checks of what `fit_prices`, `fit_output` and their results are given."""

from collections.abc import Iterable, Mapping
from math import isqrt
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like, is_number

from colmem.errors import InputError
from colmem.frames import require_columns, require_labels, some
from colmem.output.timeline import Timeline


def whole_number(value: Any, argument: str, least: int | None = None) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise InputError(f"{argument} must be a whole number, not {value!r}.")
    if least is not None and int(value) < least:
        raise InputError(f"{argument} must be at least {least}, not {value}.")
    return int(value)


def true_or_false(value: Any, argument: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{argument} must be True or False, not {value!r}.")
    return bool(value)


def lag_list(value: Any, argument: str) -> tuple[int, ...]:
    # A lone 2 could mean the second lag, or every lag up to it.
    if not is_list_like(value) or isinstance(value, Mapping):
        raise InputError(f"{argument} must list each lag, such as [0, 1, -1], not {value!r}.")
    return tuple(whole_number(lag, f"Each of {argument}") for lag in value)


def column_name(value: Any, argument: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{argument} takes names as text, not {type(value).__name__}.")
    return value


def name_list(value: Any, argument: str) -> tuple[str, ...]:
    """One name, several, or None."""
    if value is None:
        return ()
    several = is_list_like(value) and not isinstance(value, pd.DataFrame | pd.Series | Mapping)
    return tuple(column_name(name, argument) for name in (value if several else [value]))


def require_distinct(names: Iterable[str]) -> None:
    labels = pd.Index(list(names))
    if labels.has_duplicates:
        raise InputError(
            f"The regression has {some(labels[labels.duplicated()].unique())} twice. Give each "
            "column one role and each lag once, and rename a column that has a term's name."
        )


def hac_window(hac_lags: Any, used: np.ndarray) -> int:
    """By default the square root of the rows used, since errors in these markets last long."""
    if hac_lags is None:
        return isqrt(int(used.sum()))
    if whole_number(hac_lags, "hac_lags", 0) >= len(used):
        raise InputError(f"hac_lags is {hac_lags}, but frame spans only {len(used)} periods.")
    return int(hac_lags)


def numbers(column: pd.Series, place: str, *, holes: bool = True) -> np.ndarray:
    """As floats. `place` says in a message which column this is."""
    if column.dtype.kind not in "fiub":
        known = column.dropna()
        if len(text := known[[not (is_number(v) or isinstance(v, np.bool_)) for v in known]]):
            # Among numbers that were read as text, the word that caused it is the one to show.
            words = text[pd.to_numeric(text.astype(str), errors="coerce").isna()]
            label, value = next(iter((words if len(words) else text).items()))
            raise InputError(f"{place} has {value!r} at {label}, which is not a number.")
    floats = column.to_numpy(float, na_value=np.nan)
    if (bad := np.isinf(floats) if holes else ~np.isfinite(floats)).any():
        raise InputError(f"{place} is {floats[bad][0]} at {some(column.index[bad])}.")
    return floats


def read_columns(frame: pd.DataFrame, timeline: Timeline, names: Iterable[str]) -> pd.DataFrame:
    """The named columns as floats, by consecutive periods."""
    wanted = list(dict.fromkeys(names))
    require_columns(frame, "frame", wanted)
    require_labels(frame.columns[frame.columns.isin(wanted)], "frame", [])
    columns = {
        name: timeline.spread(numbers(frame[name], f"frame's column {name}")) for name in wanted
    }
    return pd.DataFrame(columns, pd.RangeIndex(len(timeline)))


def read_blocks(
    frame: pd.DataFrame, timeline: Timeline, block: str, weights: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """Each period's block as a number, and the weights as draws by those numbers."""
    require_columns(frame, "frame", [column_name(block, "block")])
    require_labels(frame.columns[frame.columns == block], "frame", [])
    if (blank := frame[block].isna()).any():
        raise InputError(f"frame's column {block} has no block at {some(frame.index[blank])}.")
    require_columns(weights, "weights", [])
    require_labels(weights.columns, "weights", frame[block].unique())
    if weights.empty:
        raise InputError("weights has no rows. Give it one for each draw.")
    values = np.column_stack(
        [numbers(one, f"weights' column {name}", holes=False) for name, one in weights.items()]
    )
    if len(bad := np.flatnonzero((values <= 0).any(axis=0))):
        raise InputError(
            f"weights must be above zero, unlike those of {some(weights.columns[bad])}."
        )
    by_period = np.zeros(len(timeline), int)
    by_period[timeline.places] = weights.columns.get_indexer(pd.Index(frame[block]))
    return by_period, values


def read_coefficients(given: pd.DataFrame, terms: pd.Index) -> pd.DataFrame:
    """Rows of other values for a fit's coefficients, in the order of its terms."""
    require_labels(given.columns, "coefficients", terms)
    if len(unknown := given.columns.difference(terms, sort=False)):
        raise InputError(f"coefficients has {some(unknown)}, which is no term of this fit.")
    columns = [numbers(given[term], f"coefficients' {term}", holes=False) for term in terms]
    return pd.DataFrame(np.column_stack(columns), given.index, terms)
