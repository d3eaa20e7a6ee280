"""Colombia's published prices of gas and diesel, in US$/MBTU by day, with NaN outside their spans.

The tables are in nominal pesos, as they were read from their source's figures.
"""

import pandas as pd

from colmem.inputs import economy
from colmem.market import Store
from colmem.reads import data_table

WEEK_DAYS = 7


def field_gas_usd_mbtu(store: Store, days: pd.DatetimeIndex, field: str) -> pd.Series:
    """At `guajira` or `cusiana`. Gas is sold in dollars, so the month's mean rate converts it."""
    cop_mbtu = _dated("gas_field_prices.csv", "month", f"{field}_cop_mbtu")
    rate = economy.series(store, "exchange_rate", "cop_per_usd").resample("MS").mean()
    return economy.by_day(cop_mbtu, days) / economy.by_day(rate, days)


def refinery_diesel_usd_mbtu(store: Store, days: pd.DatetimeIndex) -> pd.Series:
    """At Barrancabermeja. The price is set in pesos, and holds for the week from its date."""
    cop_mbtu = _dated("diesel_prices.csv", "week", "barrancabermeja_cop_mbtu")
    daily = economy.held(cop_mbtu.to_frame("price"), days, WEEK_DAYS)["price"]
    return daily / economy.exchange_rate(store, days)


def _dated(file: str, date: str, column: str) -> pd.Series:
    return data_table(file, (date, column), index_col=date, parse_dates=[date])[column]
