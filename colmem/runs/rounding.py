"""Whether two results differ by more than another machine's arithmetic would explain."""

from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from colmem.runs.codec import parts

TOLERANCE = 1e-9  # also absolute, since a difference that should be zero comes out as noise


def same_but_for_rounding(old: Any, new: Any) -> bool:
    pairs = zip_longest(parts(old), parts(new), fillvalue=object())
    return all(_kind(one) is _kind(other) and _same(one, other) for one, other in pairs)


def _kind(value: Any) -> type:
    # Whether pandas returns numpy's number or Python's depends on what else is installed.
    return type(value.item() if isinstance(value, np.number | np.bool_) else value)


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, pd.DataFrame | pd.Series):
        labels = zip(old.axes, new.axes, strict=True)
        if not all(one.identical(other) for one, other in labels):
            return False
    if isinstance(old, pd.DataFrame):
        return all(_same(old.iloc[:, n], new.iloc[:, n]) for n in range(old.shape[1]))
    one, other = np.asarray(old), np.asarray(new)
    if one.shape != other.shape:
        return False
    if one.dtype.kind == other.dtype.kind == "f":
        return np.allclose(one, other, rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True)
    return pd.Series(one.ravel()).equals(pd.Series(other.ravel()))
