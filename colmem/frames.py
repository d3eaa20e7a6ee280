"""Checks of the labelled frames that the solvers take. Each error names the argument."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from colmem.errors import InputError

MOST_NAMED = 5


def some(labels: Iterable[Any]) -> str:
    """The first few labels, for a message."""
    names = [str(label) for label in labels]
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more


def require_columns(frame: Any, argument: str, columns: Iterable[str]) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{argument} must be a DataFrame, not {type(frame).__name__}.")
    if lacking := [name for name in columns if name not in frame.columns]:
        raise InputError(f"{argument} lacks the column {some(lacking)}. It has {some(frame)}.")


def require_labels(held: pd.Index, argument: str, wanted: Iterable[Any]) -> None:
    """`held` must have each wanted label, and no label twice."""
    if held.has_duplicates:
        raise InputError(f"{argument} has {some(held[held.duplicated()].unique())} twice.")
    if lacking := [label for label in wanted if label not in held]:
        raise InputError(f"{argument} has nothing for {some(lacking)}.")
