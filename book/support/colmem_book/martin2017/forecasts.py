"""How well each kind of belief forecasts the price."""

import numpy as np
import pandas as pd

from colmem.bidding.matching import Pools
from colmem.market import Store
from colmem.studies.accuracy import daily_mean, price_errors


def expected_prices(store: Store, terms: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, float]]:
    """The daily price, `expected` and `observed`, and the errors of each firm's expectation."""
    firms = terms.reset_index().drop_duplicates(["date", "firm"])
    daily = firms.groupby("date")["spot_cop_kwh"].mean().to_frame("expected")
    spot = store.read("spot_price", daily.index[0], daily.index[-1]).set_index("time")
    daily["observed"] = daily_mean(spot["spot_price_cop_kwh"])
    rows = firms.join(daily["observed"], on="date").dropna(subset="observed")
    inside = rows["observed"].between(rows["spot_low_cop_kwh"], rows["spot_high_cop_kwh"])
    mape, mpe = price_errors(rows["observed"], rows["spot_cop_kwh"])[["mape", "mpe"]]
    return daily, {"mape": mape, "mpe": mpe, "in_the_90%_band_pct": 100 * inside.mean()}


def where_days_lie(pools: Pools) -> dict[str, float]:
    """How far from each day are those that it draws from."""
    gaps = np.concatenate([(others - day).days for day, others in pools.items()])
    return {
        "median_days_away": float(np.median(np.abs(gaps))),
        "in_the_future_pct": float(100 * np.mean(gaps > 0)),
    }
