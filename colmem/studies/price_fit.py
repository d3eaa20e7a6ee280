"""The replayed price beside the observed one, by day."""

import pandas as pd

from colmem.compute import Workers
from colmem.inputs.assumptions import Recipe, as_recipe
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.accuracy import daily_mean
from colmem.studies.months import DateLike, Period
from colmem.studies.replay import Variant, replay_period
from colmem.studies.validation import PRICES, observed_prices


@cached
def replay_prices(
    store: Store,
    start: DateLike,
    end: DateLike,
    *,
    engine: str = "exact",
    recipe: Recipe | None = None,
    workers: Workers | None = None,
) -> pd.DataFrame:
    """Each day's mean price from :func:`replay_market`, beside the observed one.

    Days that cannot be replayed, or lack an hour's observed price, are left out. The result is
    :func:`~colmem.runs.cached`.

    :param store: A :class:`~colmem.market.Store`, or None for the book's published run.
    :param start: The first day.
    :param end: The last day, which is included.
    :param engine: One of :data:`~colmem.dispatch.ENGINES`.
    :param recipe: A :class:`~colmem.inputs.Recipe`, or None for the default.
    :param workers: :class:`~colmem.compute.Workers`, or None for every core.
    :returns: A frame by day, in COP/kWh: ``observed_spot``, ``replayed_spot``,
        ``observed_marginal``, ``replayed_marginal`` and ``yesterday_spot``. The marginal price is
        the spot price less the uplift. The observed one is NaN where
        :func:`~colmem.inputs.split_spot_price` cannot recover it.

    >>> from colmem.demo import demo_store
    >>> from colmem.studies import replay_prices
    >>> replay_prices(demo_store(), "2009-11-01", "2009-11-03").shape
    (3, 5)
    """
    hourly = hourly_prices(store, start, end, engine=engine, recipe=recipe, workers=workers)
    daily = hourly.apply(daily_mean)
    daily["yesterday_spot"] = daily["observed_spot"].shift(freq="D")
    return daily.dropna(subset=["observed_spot", "replayed_spot"])


@cached
def hourly_prices(
    store: Store,
    start: DateLike,
    end: DateLike,
    *,
    engine: str = "exact",
    recipe: Recipe | None = None,
    workers: Workers | None = None,
) -> pd.DataFrame:
    """The hours behind `replay_prices`. The observed ones begin a day before `start`."""
    period = Period.skipping_holes(store, start, end)
    sides = {
        "observed": observed_prices(store, period.start - pd.Timedelta(days=1), period.end),
        "replayed": replay_period(period, Variant(as_recipe(recipe), engine), workers).hourly,
    }
    return pd.DataFrame(
        {
            f"{side}_{price}": hourly[PRICES[price]]
            for price in ("spot", "marginal")
            for side, hourly in sides.items()
        }
    )
