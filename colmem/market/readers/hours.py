"""Turns rows of 24 hourly values into one row an hour."""

import numpy as np
import pandas as pd

HOURS = 24
KILO = 1000


def by_hour(days: pd.Series, values: np.ndarray, name: str, **owners: pd.Series) -> pd.DataFrame:
    """`values` is days by hours. Each new row keeps its old row's number as its index."""
    offsets = np.arange(HOURS).astype("timedelta64[h]")
    columns = {
        "time": (days.to_numpy()[:, None] + offsets).ravel(),
        **{key: pd.Categorical(owner).repeat(HOURS) for key, owner in owners.items()},
        name: values.ravel(),
    }
    return pd.DataFrame(columns, index=days.index.repeat(HOURS), copy=False)
