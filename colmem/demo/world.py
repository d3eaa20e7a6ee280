"""What the demo's firms take as given: weather, fuel prices, levies and load."""

import numpy as np
import pandas as pd

from colmem.demo.fleet import BIDDERS, FLEET, THERMAL
from colmem.inputs.grids import HOURS

DROUGHT_PEAK, DROUGHT_WIDTH_DAYS = pd.Timestamp("2009-12-15"), 80
VOM_USD_MWH = 5.0


def wander(
    rng: np.random.Generator, shape: int | tuple[int, int], persistence: float
) -> np.ndarray:
    """AR(1) noise along the first axis, with a long-run variance of one."""
    from scipy.signal import lfilter  # a second's import, which a page with a store can skip

    shocks = rng.standard_normal(shape) * np.sqrt(1 - persistence**2)
    return lfilter([1], [1, -persistence], shocks, axis=0)


def draw_conditions(days: pd.DatetimeIndex, rng: np.random.Generator) -> pd.DataFrame:
    """One row a day. Fuels are in US$/MBTU; `inflow` and `storage` are shares."""
    count = len(days)
    drought = np.exp(-0.5 * ((days - DROUGHT_PEAK).days.to_numpy() / DROUGHT_WIDTH_DAYS) ** 2)
    season = -np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 40) / 365)
    inflow = np.exp(0.2 * season - 0.7 * drought + 0.12 * wander(rng, count, 0.9))
    storage = 0.7 + 0.6 * pd.Series(inflow - 1).ewm(halflife=20).mean().to_numpy()
    drift = pd.Series(wander(rng, count, 0.99), days)
    monthly_cere = 30 + drift.groupby(days.to_period("M")).transform("first")
    return pd.DataFrame(
        {
            "oni_c": 2.0 * drought - 0.5,
            "inflow": inflow,
            "storage": storage.clip(0.1, 1),
            "cop_per_usd": 2050 * np.exp(0.06 * wander(rng, count, 0.995)),
            "coal": 2.0 * np.exp(0.10 * wander(rng, count, 0.995)),
            "gas": 4.2 * np.exp(0.15 * wander(rng, count, 0.995)),
            "diesel": 14.0 * np.exp(0.15 * wander(rng, count, 0.995)),
            "cere_cop_kwh": monthly_cere,
            "fazni_cop_kwh": 1.0,
            "exports_mw": (25 + 15 * wander(rng, count, 0.9)).clip(0) * (1 - drought),
        },
        index=days,
    )


def true_costs(conditions: pd.DataFrame) -> pd.DataFrame:
    """Marginal cost in COP/kWh, days by bidders. Water is dearer as storage falls."""
    levies = conditions["cere_cop_kwh"] + conditions["fazni_cop_kwh"]
    water = 55 * np.exp(3.2 * (0.7 - conditions["storage"]))
    costs = {}
    for plant, fuel, factor in BIDDERS[["fuel", "cost_factor"]].itertuples():
        if plant in THERMAL.index:
            usd_mwh = factor * conditions[fuel] + VOM_USD_MWH
            costs[plant] = levies + usd_mwh * conditions["cop_per_usd"] / 1000
        else:
            costs[plant] = levies + factor * water
    return pd.DataFrame(costs)


def draw_load(days: pd.DatetimeIndex, rng: np.random.Generator) -> np.ndarray:
    """Domestic load in MW, days by hours, with a midday and an evening peak."""
    hour = np.arange(HOURS)
    shape = 1 + 0.3 * np.exp(-(((hour - 12) / 4.5) ** 2)) + 0.48 * np.exp(-(((hour - 19) / 2) ** 2))
    weekday = np.array([1, 1, 1, 1, 1, 0.95, 0.87])[days.day_of_week]
    level = 1380 * weekday * (1 + 0.015 * wander(rng, len(days), 0.8))
    return np.outer(level, shape) * (1 + 0.008 * rng.standard_normal((len(days), HOURS)))


def draw_availability(conditions: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """MW by day and plant. Bidders have outages; the others follow their rivers."""
    spells = wander(rng, (len(conditions), len(FLEET)), 0.85) > 1.6
    bidder_share = np.where(spells, np.where(FLEET["technology"] == "thermal", 0, 0.75), 1)
    river_share = (0.65 * conditions["inflow"]).clip(upper=1).to_numpy()[:, None]
    share = np.where(FLEET["role"] == "bidder", bidder_share, river_share)
    return pd.DataFrame(share, conditions.index, FLEET.index) * FLEET["capacity_mw"]
