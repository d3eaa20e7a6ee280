"""Bids that meet the first-order condition of the hourly auction (eq. 28)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.bootstrap import Auction
from colmem.bidding.inversion import bids_either_side
from colmem.bidding.moments import rule_of_thumb
from colmem.bidding.rival_supply import RivalSupply
from colmem.dispatch import Day

# From a bid for each of a firm's units, eq. 28's gain and lost output for those that it chooses.
Stakes = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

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
    step_multiple: float | None = None,
) -> BidSearch:
    """Choose the bids of the `chosen` among a firm's `own` units, against fixed draws.

    Each bid starts at its cost and moves toward cost plus the markup of eq. 28, by a step that
    halves whenever it turns. It stops where profit stops rising, which may be a local maximum.
    The markup is smoothed by a kernel, or with a `step_multiple` taken from differences.
    """
    bid, among_own = cost_cop_kwh.clip(0), chosen[own]
    step, heading = np.full(len(bid), FIRST_STEP_COP_KWH), np.zeros(len(bid))
    bids, rounds = drawn.bid_cop_kwh.copy(), 0
    bids[:, chosen] = bid
    supply, own_bids = RivalSupply(day, replace(drawn, bid_cop_kwh=bids), own), bids[0, own]
    offered = np.where(among_own, drawn.bid_cop_kwh[0, own].clip(0), own_bids)
    if step_multiple is None:
        stakes = _by_kernel(supply, own_bids, among_own, contracts_mw)
    else:
        limits = _auction_limits_mw(day, drawn, own)
        stakes = _by_differences(supply, offered, among_own, contracts_mw, limits, step_multiple)
    while True:
        rounds += 1
        own_bids[among_own] = bid
        gain, lost = stakes(own_bids)
        at_margin = np.maximum(lost, np.abs(gain)) > _NOTHING_MWH
        wanted = (cost_cop_kwh + gain / np.maximum(lost, _NOTHING_MWH)).clip(0) - bid
        # A kernel reaches far. A difference does not, so on flat ground it seeks the offered bid.
        wanted = np.where(
            at_margin, wanted, 0 if step_multiple is None else offered[among_own] - bid
        )
        step[wanted * heading < 0] /= 2
        move, heading = wanted.clip(-step, step), np.sign(wanted)
        converged = np.abs(move) <= TOLERANCE_COP_KWH
        if converged.all() or rounds == MOST_ROUNDS:
            return BidSearch(bid, converged, at_margin, rounds)
        bid = bid + move


def _by_kernel(
    supply: RivalSupply, first_bids: np.ndarray, chosen: np.ndarray, contracts_mw: np.ndarray
) -> Stakes:
    bandwidth = rule_of_thumb(supply.clear(first_bids)[0])

    def stakes(bids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        price, output_mw = supply.clear(bids)
        gain, lost = supply.stakes(bids, price, output_mw - contracts_mw, bandwidth)
        return gain[chosen], lost[chosen]

    return stakes


def _auction_limits_mw(day: Day, drawn: OfferSets, own: np.ndarray) -> np.ndarray:
    """What the firm's units must run, and what they offer above that, by hour and unit."""
    hydro = np.array([unit.kind == "hydro" for unit in day.units])
    floor_mw = np.minimum(drawn.min_mw[0], drawn.max_mw[0]) * hydro
    return np.array([floor_mw, drawn.max_mw[0] - floor_mw])[..., own]


def _by_differences(
    supply: RivalSupply,
    offered: np.ndarray,
    chosen: np.ndarray,
    contracts_mw: np.ndarray,
    limits_mw: np.ndarray,
    step_multiple: float,
) -> Stakes:
    """The terms of `difference_day` in the auction, several times faster.

    The step, and the costs of the firm's other units, stay as they were at the `offered` bids.
    Were those costs to follow the bid tried, a best bid could repel the search.
    """
    floor_mw, room_mw = limits_mw
    step_cop_kwh = step_multiple * rule_of_thumb(supply.clear(offered)[0])

    def ledger(bids: np.ndarray, unit: int, bid: float) -> np.ndarray:
        tried = bids.copy()
        tried[unit] = bid
        price, output_mw = supply.clear(tried)
        order = np.argsort(tried, kind="stable")
        room = room_mw[:, order]
        above_floor_mw = output_mw - floor_mw.sum(axis=1)
        load_mw = (above_floor_mw[..., None] - (room.cumsum(axis=1) - room)).clip(0, room)
        profit = (price * (output_mw - contracts_mw)).sum() - (load_mw @ offered[order]).sum()
        return np.array([profit, -output_mw.sum()]) / len(price)

    def stakes(bids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slopes = []
        for unit in np.flatnonzero(chosen).tolist():
            low, high = bids_either_side(bids[unit], step_cop_kwh)
            slopes.append((ledger(bids, unit, high) - ledger(bids, unit, low)) / (high - low))
        gain, lost = np.transpose(slopes)
        return gain + lost * (bids - offered)[chosen], lost

    return stakes


def respond_day(
    auction: Auction, cost_cop_kwh: np.ndarray, step_multiple: float | None = None
) -> pd.DataFrame:
    """A row for each unit that has a cost. The others' costs are NaN, and they keep their bids."""
    fixed, drawn, rows = OfferSets.of(auction.day), auction.drawn(), []
    for firm, contracts_mw in auction.contracts_mw.items():
        own = auction.firms == firm
        chosen = own & ~np.isnan(cost_cop_kwh)
        faced, cost = drawn.holding(own, fixed), cost_cop_kwh[chosen]
        found = search_bids(auction.day, faced, own, chosen, cost, contracts_mw, step_multiple)
        for place, unit in enumerate(np.flatnonzero(chosen).tolist()):
            values = found.bid_cop_kwh, found.converged, found.at_margin
            rows.append((auction.day.units[unit].name, *(v[place] for v in values), found.rounds))
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
