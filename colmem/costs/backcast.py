"""Start-up costs before plants declared them, by the method of each paper.

All series run over the same consecutive days, with NaN where there is no value.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

# App. B's spans, 0.3 and 0.1, are shares of its 84 months. Held in months, they smooth a
# longer or shorter series as much as the paper's.
FUEL_WINDOW_MONTHS, PRICE_INDEX_WINDOW_MONTHS = 0.3 * 84, 0.1 * 84
FIRST_DECLARED_DAYS = 92


@dataclass(frozen=True)
class StartupFit:
    """One plant's regression, in the real pesos of the price index's base."""

    intercept_cop: float
    slope_mbtu: pd.Series  # by fuel; zero where the constraint binds
    r2: float  # NaN if the start-up price never changes
    days: int
    fitted_cop: pd.Series  # nominal, on every day that has fuel prices


def smooth(daily: pd.Series, window_months: float) -> pd.Series:
    """LOESS through the monthly means, read off on each day that has a value."""
    if daily.isna().all():
        return daily
    days = pd.DatetimeIndex(daily.index).to_numpy().astype("datetime64[D]")
    values = daily.to_numpy(float)
    return pd.Series(
        _smoothed(days.tobytes(), values.tobytes(), window_months), daily.index, copy=True
    )


# Most plants share a fuel price, and all share the deflator. Arrays come as bytes, to be its key.
@lru_cache(64)
def _smoothed(days: bytes, values: bytes, window_months: float) -> np.ndarray:
    from statsmodels.nonparametric.smoothers_lowess import lowess

    daily = np.frombuffer(values)
    known = ~np.isnan(daily)
    day = np.flatnonzero(known)
    months = np.frombuffer(days, "datetime64[D]")[known].astype("datetime64[M]")
    month = np.unique(months, return_inverse=True)[1]
    count = np.bincount(month)
    x, y = np.bincount(month, day) / count, np.bincount(month, daily[known]) / count
    if len(x) > 3:  # with fewer, each local line passes through its own points
        y = lowess(y, x, frac=min(window_months / len(x), 1), it=0, return_sorted=False)
    return np.where(known, np.interp(np.arange(len(daily)), x, y), np.nan)


def backcast_by_regression(
    startup_cop: pd.Series, fuel_cop_mbtu: pd.DataFrame, price_index: pd.Series
) -> StartupFit | None:
    """Camelo et al. (2018), App. B: c_s = α + β·c_f in real pesos, by least squares with β ≥ 0.

    Fuel prices have a column for each fuel, and are deflated and then smoothed. The fit uses
    the days with a start-up price, and is None if there are none. The intercept is free, so a
    fitted cost below zero is raised to zero.
    """
    from scipy.optimize import nnls  # slow to load, and most processes never fit

    deflator = smooth(price_index, PRICE_INDEX_WINDOW_MONTHS) / 100
    fuel = np.column_stack(
        [smooth(prices / deflator, FUEL_WINDOW_MONTHS) for _, prices in fuel_cop_mbtu.items()]
    )
    real = (startup_cop / deflator).to_numpy()
    sample = ~np.isnan(real + fuel.sum(axis=1))
    if not sample.any():
        return None
    x, y = fuel[sample], real[sample]
    # Centring removes the intercept, which leaves plain non-negative least squares.
    centred = x - x.mean(axis=0)
    centred[:, ~_varies(x)] = 0
    slope, residual = nnls(centred, y - y.mean())
    intercept = y.mean() - x.mean(axis=0) @ slope
    return StartupFit(
        intercept_cop=float(intercept),
        slope_mbtu=pd.Series(slope, fuel_cop_mbtu.columns),
        r2=max(float(1 - residual**2 / (len(y) * y.var())), 0) if _varies(y) else np.nan,
        days=len(y),
        fitted_cop=deflator * np.maximum(intercept + fuel @ slope, 0),
    )


def backcast_by_index(startup_usd: pd.Series, fuel_index: pd.Series) -> pd.Series:
    """De Castro, Oren and Riascos (2013), App. C, in dollars.

    The mean of the first three months of declared prices moves in proportion to the fuel.
    """
    declared = startup_usd.notna().to_numpy()
    first = declared & (np.arange(len(declared)) < declared.argmax() + FIRST_DECLARED_DAYS)
    return startup_usd[first].mean() * fuel_index / fuel_index[first].mean()


def _varies(values: np.ndarray) -> np.ndarray:
    """Whether each column moves by more than rounding error."""
    return np.ptp(values, axis=0) > 1e-9 * np.abs(values).max(axis=0)
