"""App. A.2: the dispatch model's hourly price against the observed one."""

import pandas as pd

from colmem.market import Store
from colmem.studies.months import Period
from colmem.studies.replay import Variant, replay_variants
from colmem.studies.simulations import papers_model
from colmem_book.common import VALIDATION_WINDOW

PERCENTILES = pd.Index([0, 5, 10, 20, 50, 80, 90, 95, 100], name="percentile")
HOURS_SHOWN = (3, 11, 19)  # the paper names only the peak


def hourly_prices(store: Store) -> pd.DataFrame:
    """By hour of the window: `actual`, `simulated` by the paper's model, and our fitted `replay`.

    Both are cleared by the `fast` engine, as the bootstrap is.
    """
    period = Period.within(store, VALIDATION_WINDOW[0], VALIDATION_WINDOW[-1])
    variants = [papers_model("fast"), Variant(engine="fast")]
    simulated, replay = (one["spot_price_cop_kwh"] for one in replay_variants(period, variants))
    spot = store.read("spot_price", period.start, period.end).set_index("time")
    prices = {"actual": spot["spot_price_cop_kwh"], "simulated": simulated, "replay": replay}
    return pd.DataFrame(prices).dropna()


def percentiles(prices: pd.DataFrame) -> pd.DataFrame:
    """Table 7."""
    return prices.quantile(list(PERCENTILES / 100)).set_axis(PERCENTILES)
