"""The observed price that a replay is checked against."""

import pandas as pd

from colmem.dispatch.sequence import PRICE_COLUMNS
from colmem.inputs.uplift import split_spot_price
from colmem.market import Store

VARIANT_ENGINE = "fast"
PRICES = dict(zip(("marginal", "uplift", "spot"), PRICE_COLUMNS, strict=True))


def observed_prices(
    store: Store, start: pd.Timestamp | None = None, end: pd.Timestamp | None = None
) -> pd.DataFrame:
    """The hourly spot price, with the marginal price and uplift where they can be recovered."""
    return split_spot_price(store.read("spot_price", start, end), store.read("bids", start, end))
