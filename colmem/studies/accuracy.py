"""How close a price series is to the observed one."""

import numpy as np
import pandas as pd


def price_errors(observed: pd.Series, simulated: pd.Series) -> pd.Series:
    """MAPE and MPE in %, MAE, RMSE and bias in the prices' unit, over the `n` shared periods.

    Camelo et al. (2018), Table 1, note a. MPE and bias are positive when the simulation is too
    high, which is how that paper's prose reads its own MPE. The percentages are NaN if an
    observed value is zero, as the uplift often is.
    """
    error = (simulated - observed).dropna()
    base = observed[error.index]
    relative = 100 * error / base if (base > 0).all() else error * np.nan
    return pd.Series(
        {
            "mape": relative.abs().mean(),
            "mpe": relative.mean(),
            "mae": error.abs().mean(),
            "rmse": np.sqrt((error**2).mean()),
            "bias": error.mean(),
            "n": len(error),
        }
    )


def daily_mean(hourly: pd.Series) -> pd.Series:
    """The mean of each whole day. A day with an hour missing is NaN."""
    days = hourly.resample("D")
    return days.mean().where(days.count() == 24).rename_axis("date")


def weekly_mean(daily: pd.DataFrame) -> pd.DataFrame:
    """The mean of each whole week, Monday to Sunday, dated by its Monday."""
    weeks = daily.resample("W-MON", label="left", closed="left")
    return weeks.mean().where(weeks.count() == 7).dropna(how="all")
