"""What the results of `fit_prices` and `fit_output` both print."""

from collections.abc import Sequence

import pandas as pd

from colmem.frames import some
from colmem.output.timeline import Clock


def sample_lines(rows: pd.Series, clock: Clock, hac_lags: int, dropped: Sequence[str]) -> list[str]:
    lost = ", ".join(f"{n:,} {str(why).replace('_', ' ')}" for why, n in rows.iloc[1:].items())
    lines = [
        f"{clock} periods: {rows['used']:,} used, {lost}.",
        f"Covariance: independent periods (error); Newey-West, {hac_lags} lags (hac_error).",
    ]
    return [*lines, f"Dropped as constant or collinear: {some(dropped)}."] if dropped else lines


def estimates_table(estimates: pd.Series, errors: pd.Series, hac_errors: pd.Series) -> pd.DataFrame:
    table = pd.DataFrame({"estimate": estimates, "error": errors, "hac_error": hac_errors})
    return table.rename_axis(None)
