"""Checks of what `fit_prices`, `fit_output` and their results are given."""

from collections.abc import Iterable, Mapping
from math import isqrt
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from colmem.errors import InputError
from colmem.frames import (
    column_numbers,
    frame_numbers,
    require_columns,
    require_known,
    require_labels,
    some,
    whole_number,
)
from colmem.output.timeline import Timeline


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


def read_columns(frame: pd.DataFrame, timeline: Timeline, names: Iterable[str]) -> pd.DataFrame:
    """The named columns as floats, by consecutive periods."""
    wanted = list(dict.fromkeys(names))
    require_columns(frame, "frame", wanted)
    require_labels(frame.columns[frame.columns.isin(wanted)], "frame")
    columns = {
        name: timeline.spread(column_numbers(frame[name], f"frame: {name}", blanks=True))
        for name in wanted
    }
    return pd.DataFrame(columns, pd.RangeIndex(len(timeline)))


def read_blocks(
    frame: pd.DataFrame, timeline: Timeline, block: str, weights: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """Each period's block as a number, and the weights as draws by those numbers."""
    require_columns(frame, "frame", [column_name(block, "block")])
    require_labels(frame.columns[frame.columns == block], "frame")
    if (blank := frame[block].isna()).any():
        raise InputError(f"frame's column {block} has no block at {some(frame.index[blank])}.")
    require_columns(weights, "weights")
    require_labels(weights.columns, "weights", frame[block].unique())
    if weights.empty:
        raise InputError("weights has no rows. Give it one for each draw.")
    values = np.ascontiguousarray(frame_numbers(weights, "weights"))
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
    require_known(given.columns, "coefficients", terms, "this fit's terms")
    return frame_numbers(given[terms], "coefficients")
