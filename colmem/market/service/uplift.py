"""XM seems to leave a day out of its uplift when that is zero, and also when it is unpublished."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from colmem.market.schema import DATETIME
from colmem.market.service.held import days_without
from colmem.market.transaction import stored_rows

PRICE_TABLES = ("spot_price", "marginal_price")
ROUNDING_COP_KWH = 1e-3


def days_of_no_uplift(
    store: Path, omitted: pd.DatetimeIndex, fetched: Mapping[str, pd.Series]
) -> pd.DatetimeIndex:
    """The omitted days with a spot price in every hour, and no marginal price that differs.

    `fetched` has prices that may not be stored yet, by column.
    """
    if omitted.empty:
        return omitted
    spot, marginal = (_prices(store, table, omitted, fetched) for table in PRICE_TABLES)
    gap = (spot - marginal).abs()
    differing = pd.DatetimeIndex(gap.index[gap > ROUNDING_COP_KWH]).normalize()
    return omitted[~omitted.isin(days_without(spot, omitted)) & ~omitted.isin(differing)]


def _prices(
    store: Path, table: str, days: pd.DatetimeIndex, fetched: Mapping[str, pd.Series]
) -> pd.Series:
    column = f"{table}_cop_kwh"
    span = [("time", ">=", days[0]), ("time", "<", days[-1] + pd.Timedelta(days=1))]
    rows = stored_rows(store, table, ["time", column], span)
    stored = rows.astype({"time": DATETIME, column: "float64"}).set_index("time")[column]
    return fetched[column].combine_first(stored) if column in fetched else stored
