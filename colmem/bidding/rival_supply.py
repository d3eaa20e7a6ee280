"""Draws of the hourly auction, cleared again and again as one firm tries its bids.

The rivals are ranked once, so a trial only slots the firm's units in among them. It gives what
`clear_draws` and `moment_terms` would, several times faster.
"""

import numpy as np

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.moments import normal_kernel
from colmem.dispatch import Day
from colmem.dispatch.problem import TOLERANCE_MW


class RivalSupply:
    """`own` masks the firm's units. A bid of theirs that is tried must keep its sign in `drawn`."""

    def __init__(self, day: Day, drawn: OfferSets, own: np.ndarray) -> None:
        hydro = np.array([unit.kind == "hydro" for unit in day.units])
        bids, floor_mw = drawn.bid_cop_kwh, np.minimum(drawn.min_mw, drawn.max_mw) * hydro
        room_mw = drawn.max_mw - floor_mw
        # A negative bid runs at its ceiling, even beyond demand.
        forced_mw = (room_mw @ (bids < 0)[..., None].astype(float))[..., 0]
        self._wanted_mw = np.maximum(np.array(day.demand_mw) - floor_mw.sum(axis=2), forced_mw)
        self._bids, self._must_run = bids, floor_mw > TOLERANCE_MW

        self._draws, self._own = np.arange(len(bids))[:, None], np.flatnonzero(own)
        self._own_floor_mw = floor_mw[..., own].sum(axis=2)
        self._own_room_mw = room_mw[self._draws, :, self._own]  # by draw, unit and hour

        rivals = np.flatnonzero(~own)
        self._rivals = rivals[np.argsort(bids[:, rivals], kind="stable")]  # by draw and rank
        self._rival_bids = bids[self._draws, self._rivals]
        self._bid_of_rank = np.hstack([np.full((len(bids), 1), -np.inf), self._rival_bids])
        self._room_mw = room_mw[self._draws, :, self._rivals]  # by draw, rank and hour
        self._cheaper_mw = np.pad(self._room_mw, [(0, 0), (1, 0), (0, 0)]).cumsum(axis=1)
        ranks = np.arange(1, len(rivals) + 1, dtype=np.int16)[:, None]
        self._rank_if_room = ranks * (self._room_mw > TOLERANCE_MW)

    def clear(self, bid_cop_kwh: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The price and the firm's output, by draw and hour, given a bid for each of its units."""
        place = self._loads_first(self._rival_bids, self._rivals, bid_cop_kwh).sum(axis=2)
        own_first = self._loads_first(bid_cop_kwh, self._own, bid_cop_kwh).astype(float)
        ahead_mw = self._cheaper_mw[self._draws, place] + own_first @ self._own_room_mw
        load_mw = (self._wanted_mw[:, None] - ahead_mw).clip(0, self._own_room_mw)
        loaded_mw = load_mw.sum(axis=1)
        left_mw = self._wanted_mw - loaded_mw

        reached = self._cheaper_mw[:, :-1] < (left_mw - TOLERANCE_MW)[:, None]
        rank = (reached * self._rank_if_room).max(axis=1, initial=0)
        own_price = np.where(load_mw > TOLERANCE_MW, bid_cop_kwh[:, None], -np.inf).max(axis=1)
        price = np.maximum(self._bid_of_rank[self._draws, rank], own_price)
        if (rigid := np.isinf(price)).any():  # the dearest unit that must run, if any, sets it
            bids = self._bids.copy()
            bids[:, self._own] = bid_cop_kwh
            dearest = np.where(self._must_run, bids[:, None], -np.inf).max(axis=2)
            price = np.where(rigid, np.nan_to_num(dearest, neginf=0), price)
        return price, self._own_floor_mw + loaded_mw

    def stakes(
        self, bid_cop_kwh: np.ndarray, price: np.ndarray, net_mw: np.ndarray, bandwidth: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Eq. 28's gain and lost output for each unit. `net_mw` is output less contracts."""
        changes = np.diff(price, axis=1, prepend=np.nan) != 0  # a price holds for several hours
        gap = self._rival_bids[changes.nonzero()[0]] - price[changes][:, None]
        near = normal_kernel(gap, bandwidth)[changes.cumsum().reshape(price.shape) - 1]
        rivals = np.einsum("dhr,drh->dh", near, self._room_mw)
        mine = normal_kernel(bid_cop_kwh[:, None] - price[:, None], bandwidth) * self._own_room_mw
        rise = mine / np.maximum(rivals + mine.sum(axis=1), np.finfo(float).tiny)[:, None]
        gain, lost = (np.einsum("duh,dh->u", rise, mw) / len(price) for mw in (net_mw, rivals))
        return gain, lost

    def _loads_first(self, bids: np.ndarray, units: np.ndarray, own_bids: np.ndarray) -> np.ndarray:
        """For each own unit, which of these `units` load before it. Equal bids go by place."""
        bids, units = bids[..., None, :], units[..., None, :]
        ties = (bids == own_bids[:, None]) & (units < self._own[:, None])
        return (bids < own_bids[:, None]) | ties
