"""Bids that meet the first-order condition of the hourly auction (eq. 28)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.bootstrap import Auction
from colmem.bidding.moments import rule_of_thumb
from colmem.bidding.rival_supply import RivalSupply
from colmem.dispatch import Day

FIRST_STEP_COP_KWH = 16.0
TOLERANCE_COP_KWH = 0.25
MOST_ROUNDS = 30
_NOTHING_MWH = 1e-6
_COLUMNS = {"plant": str, "bid_cop_kwh": float, "converged": bool, "at_margin": bool, "rounds": int}


@dataclass(frozen=True)
class BidSearch:
    """Arrays run over the units whose bids were chosen."""

    bid_cop_kwh: np.ndarray
    converged: np.ndarray
    at_margin: np.ndarray  # if not, no draw makes the bid matter
    rounds: int


def search_bids(
    day: Day,
    drawn: OfferSets,
    own: np.ndarray,
    chosen: np.ndarray,
    cost_cop_kwh: np.ndarray,
    contracts_mw: np.ndarray,
) -> BidSearch:
    """Choose the bids of the `chosen` among a firm's `own` units, against fixed draws.

    Each bid starts at its cost and moves toward cost plus the markup of eq. 28, by a step that
    halves whenever it turns. It stops where profit stops rising, which may be a local maximum.
    """
    bid, among_own = cost_cop_kwh.clip(0), chosen[own]
    step, heading = np.full(len(bid), FIRST_STEP_COP_KWH), np.zeros(len(bid))
    bids, bandwidth, rounds = drawn.bid_cop_kwh.copy(), 0.0, 0
    bids[:, chosen] = bid
    supply, own_bids = RivalSupply(day, replace(drawn, bid_cop_kwh=bids), own), bids[0, own]
    while True:
        rounds += 1
        own_bids[among_own] = bid
        price, output_mw = supply.clear(own_bids)
        bandwidth = bandwidth or rule_of_thumb(price)
        stakes = supply.stakes(own_bids, price, output_mw - contracts_mw, bandwidth)
        gain, lost = (values[among_own] for values in stakes)
        at_margin = np.maximum(lost, np.abs(gain)) > _NOTHING_MWH
        wanted = (cost_cop_kwh + gain / np.maximum(lost, _NOTHING_MWH)).clip(0) - bid
        wanted *= at_margin
        step[wanted * heading < 0] /= 2
        move, heading = wanted.clip(-step, step), np.sign(wanted)
        converged = np.abs(move) <= TOLERANCE_COP_KWH
        if converged.all() or rounds == MOST_ROUNDS:
            return BidSearch(bid, converged, at_margin, rounds)
        bid = bid + move


def respond_day(auction: Auction, cost_cop_kwh: np.ndarray) -> pd.DataFrame:
    """A row for each unit that has a cost. The others' costs are NaN, and they keep their bids."""
    fixed, drawn, rows = OfferSets.of(auction.day), auction.drawn(), []
    for firm, contracts_mw in auction.contracts_mw.items():
        own = auction.firms == firm
        chosen = own & ~np.isnan(cost_cop_kwh)
        found = search_bids(
            auction.day, drawn.holding(own, fixed), own, chosen, cost_cop_kwh[chosen], contracts_mw
        )
        for place, unit in enumerate(np.flatnonzero(chosen).tolist()):
            values = found.bid_cop_kwh, found.converged, found.at_margin
            rows.append((auction.day.units[unit].name, *(v[place] for v in values), found.rounds))
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
