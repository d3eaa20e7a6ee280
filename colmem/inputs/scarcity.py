"""The price above which firm energy is owed, under the rule of each day."""

import pandas as pd

from colmem.inputs import economy
from colmem.market import Store

SCARCITY_TABLES = ("monthly_prices", "scarcity_prices")
ACTIVATION_BEGINS = pd.Timestamp("2017-12-01")  # CREG resolution 140 of 2017
TWO_PRICES_BEGIN = pd.Timestamp("2025-03-01")


def scarcity_price_in_force(store: Store, days: pd.DatetimeIndex) -> pd.Series:
    """COP/kWh by day, NaN where the store has none. `scarcity_caveats` says what it misses."""
    older = _older_price(store, days)
    return older.mask((activation := _activation_price(store, days)).notna(), activation)


def scarcity_caveats(store: Store, days: pd.DatetimeIndex) -> tuple[str, ...]:
    """Sentences for whoever reads a result that rests on these days' scarcity price."""
    activated = _activation_price(store, days).notna()
    older = (days >= ACTIVATION_BEGINS) & ~activated & _older_price(store, days).notna()
    caveats = []
    if activated.any():
        caveats.append(
            "From December 2017 the scarcity price here is the activation price. Plants' own "
            "strike prices, which can be lower, are not modelled."
        )
    if older.any():
        caveats.append(
            f"The table scarcity_prices has no activation price for {older.sum():,} of the days "
            "from December 2017. They take the older scarcity price, which can be much lower, so "
            "scarcity may be overstated. Run `colmem fetch` for those days."
        )
    if (days >= TWO_PRICES_BEGIN).any():
        caveats.append(
            "From March 2025 there are a lower and an upper scarcity price, each for its own "
            "plants. They are not modelled: one price applies to every plant."
        )
    return tuple(caveats)


def _older_price(store: Store, days: pd.DatetimeIndex) -> pd.Series:
    return economy.monthly(store, "monthly_prices", "scarcity_price_cop_kwh", days)


def _activation_price(store: Store, days: pd.DatetimeIndex) -> pd.Series:
    """It is set by the month, so a day that lacks it takes the month's highest."""
    if not (days >= ACTIVATION_BEGINS).any():
        return pd.Series(float("nan"), days)
    price = economy.series(store, "scarcity_prices", "activation_price_cop_kwh")
    price = price[(price > 0) & (price.index >= ACTIVATION_BEGINS)]
    return price.reindex(days).fillna(economy.by_day(price.resample("MS").max(), days))
