"""The demo market, and a store of it in the user's cache folder."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from filelock import FileLock

from colmem.demo.tables import publish
from colmem.demo.trading import trade
from colmem.digests import reach
from colmem.errors import InputError
from colmem.inputs.economy import days_between
from colmem.market import Store, import_frames
from colmem.paths import user_cache


@dataclass(frozen=True)
class DemoMarket:
    """The tables that an operator would publish, and the truths that it would not.

    :ivar tables: Frames by table name, for :func:`~colmem.market.import_frames`.
    :ivar marginal_cost_cop_kwh: True marginal costs, as a frame of days by plant that bids. For
        hydro it is the value of water. Both include the levies.
    :ivar startup_cost_cop: The true cost of a start, as days by thermal plant.
    :ivar uplift_cop_kwh: The uplift within the spot price, as a series by hour.
    """

    tables: dict[str, pd.DataFrame]
    marginal_cost_cop_kwh: pd.DataFrame  # days by plant
    startup_cost_cop: pd.DataFrame  # days by thermal plant
    uplift_cop_kwh: pd.Series  # by hour


def simulate_market(
    seed: int = 0, start: str = "2009-01-01", end: str = "2010-12-31"
) -> DemoMarket:
    """Simulate a market of invented plants, each day cleared by the rule then in force.

    The drought peaks in December 2009. A day's draws depend on the range as well as the seed.

    :param seed: The seed of the random draws.
    :param start: The first day.
    :param end: The last day, which is included.
    :returns: A :class:`DemoMarket`.
    :raises InputError: If the first day is after the last.

    >>> from colmem.demo import simulate_market
    >>> market = simulate_market(start="2009-11-01", end="2009-11-03")
    >>> len(market.tables["spot_price"])
    72
    >>> market.marginal_cost_cop_kwh.shape
    (3, 9)
    """
    # Any date that pandas reads is taken here, unlike elsewhere, and programs may rely on that.
    try:
        first, last = pd.Timestamp(start), pd.Timestamp(end)
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot simulate {start!r} to {end!r}, seed {seed!r}: {error}") from None
    days = days_between(first, last)
    history = trade(days, rng)
    return DemoMarket(
        publish(history, rng),
        history.cost_cop_kwh,
        history.startup_cop,
        history.prices["uplift_cop_kwh"],
    )


def demo_store(seed: int = 0) -> Store:
    """The :class:`~colmem.market.Store` of :func:`simulate_market` for a ``seed``, over 2009-10.

    It is made in the user's cache folder on first use, and again when its code changes.

    >>> from colmem.demo import demo_store
    >>> demo_store().label("bids")
    'simulated'
    """
    folder = user_cache() / "demo" / f"{seed}-{reach([(__name__, 'demo_store')]).digest}"
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_suffix(".lock")):
        try:
            return Store(folder)
        except InputError:
            import_frames(simulate_market(seed).tables, folder, label="simulated")
            return Store(folder)
