"""What a bid says of a unit that never runs: that a lower bid would not have paid."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.bootstrap import Auction
from colmem.bidding.differences import firm_books
from colmem.dispatch.problem import TOLERANCE_MW


def lower_bids(auction: Auction, unit: int, bids_cop_kwh: Sequence[float]) -> pd.DataFrame:
    """What the firm would expect to gain by each of these bids that is below the unit's own.

    `earned_kcop` is before the cost of the unit's `extra_mwh`, so that cost is at least their
    ratio. `chance` is that of any extra output. Shortfalls are paid in full, and the firm's starts
    and other units are taken to cost what it bids for them.
    """
    own = auction.firms == auction.firms[unit]
    offers, place = auction.drawn().holding(own, OfferSets.of(auction.day)), own[:unit].sum()
    sold_mw, others = auction.contracts_mw[auction.firms[unit]], offers.bid_cop_kwh[0, own]
    actual, others[place] = float(others[place]), 0

    def takings(bid: float, rows: np.ndarray) -> np.ndarray:
        bids = offers.bid_cop_kwh[rows]
        bids[:, unit] = bid
        tried = OfferSets(bids, offers.min_mw[rows], offers.max_mw[rows])
        books = firm_books(auction.day, tried, own, commits=auction.commits)
        energy_mwh = books.output_mw.sum(axis=1)
        sales = ((books.output_mw.sum(axis=2) - sold_mw) * books.price_cop_kwh).sum(axis=1)
        owed = books.uplift_cop_kwh * sold_mw.sum() + books.startups_kcop + energy_mwh @ others
        return np.stack([sales + books.shortfall_kcop.sum(axis=1) - owed, energy_mwh[:, place]])

    # Only the draws in which the unit runs at one bid need be cleared at the next.
    tried = sorted(bid for bid in set(bids_cop_kwh) if bid < actual)
    found, runs = [], np.arange(auction.draws if np.any(auction.day.units[unit].max_mw) else 0)
    latest = np.zeros((2, auction.draws))
    for bid in [*tried, actual] if tried else []:
        if runs.size:
            latest[:, runs] = takings(bid, runs)
        found.append(latest.copy())
        runs = np.flatnonzero(latest[1] > 0)
    gains = [one - latest for one in found[:-1]]
    return pd.DataFrame(
        [(*gain.mean(axis=1), (gain[1] > TOLERANCE_MW).mean()) for gain in gains],
        pd.Index(tried, name="bid_cop_kwh", dtype=float),
        ["earned_kcop", "extra_mwh", "chance"],
        float,
    )
