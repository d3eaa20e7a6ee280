"""A firm's step residual demand, and whether it can trigger scarcity (§4.1)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from colmem.capacity.offers import OfferArrays
from colmem.errors import InputError

NONE, FORCED, CHOICE = CASES = ("none", "forced", "choice")


@dataclass(frozen=True)
class ResidualDemand:
    """What is left for one firm as its rivals load in bid order. Arrays begin with days."""

    bid_cop_kwh: np.ndarray  # with the uplift, by step, ascending; infinite for an absent step
    left_mw: np.ndarray  # by hour and step: before any step loads, then after each
    min_mw: np.ndarray  # by hour: the firm's own limits
    max_mw: np.ndarray

    def at(self, price_cop_kwh: ArrayLike) -> np.ndarray:
        """Days by hours: the least output that keeps the price at or below each day's given one."""
        loaded = (self.bid_cop_kwh <= np.reshape(price_cop_kwh, (-1, 1))).sum(axis=1)
        return self.left_mw[np.arange(len(loaded)), :, loaded]

    def steps(self, day: int, hour: int) -> pd.DataFrame:
        """One hour's curve: the price that holds from each output to the next."""
        left = self.left_mw[day, hour]
        rows = {"from_mw": left[1:], "to_mw": left[:-1], "price_cop_kwh": self.bid_cop_kwh[day]}
        return pd.DataFrame(rows)[::-1].query("to_mw > from_mw").reset_index(drop=True)


def residual_demand(offers: OfferArrays, firm: str) -> ResidualDemand:
    own = offers.held_by(firm)
    rival = ~own & ~np.isnan(offers.bid_cop_kwh)
    bids = np.where(rival, offers.bid_cop_kwh + offers.uplift_cop_kwh[:, None], np.inf)
    order = bids.argsort(axis=1, kind="stable")[:, : max(rival.sum(axis=1).max(), 1)]
    days = np.arange(len(bids))[:, None]
    room_mw = np.subtract(offers.max_mw, offers.min_mw, dtype=float)[days, order]
    room_mw[~rival[days, order]] = 0
    left_mw = np.empty((*offers.demand_mw.shape, order.shape[1] + 1))
    left_mw[:, :, 0] = offers.demand_mw - offers.total(offers.min_mw, rival)
    loaded_mw = room_mw.cumsum(axis=1, out=room_mw).transpose(0, 2, 1)
    np.subtract(left_mw[:, :, :1].copy(), loaded_mw, out=left_mw[:, :, 1:])
    return ResidualDemand(
        bid_cop_kwh=bids[days, order],
        left_mw=left_mw,
        min_mw=offers.total(offers.min_mw, own),
        max_mw=offers.total(offers.max_mw, own),
    )


def ability(offers: OfferArrays, firm: str, scarcity_price_cop_kwh: pd.Series) -> pd.DataFrame:
    """Each hour's `case` of Fig. 4, given the scarcity price by day.

    Scarcity occurs if the firm produces less than `threshold_mw`. So there is `none` if it cannot
    go that low, it is `forced` if the firm cannot go that high, and otherwise it has a `choice`.
    """
    price = scarcity_price_cop_kwh.reindex(offers.days)
    if len(lacking := price.index[~np.isfinite(price)]):
        raise InputError(f"There is no scarcity price for {lacking[0].date()}.")
    curve = residual_demand(offers, firm)
    limits = {"threshold_mw": curve.at(price), "min_mw": curve.min_mw, "max_mw": curve.max_mw}
    table = pd.DataFrame({name: mw.ravel() for name, mw in limits.items()}, offers.hours)
    never, always = table.threshold_mw <= table.min_mw, table.threshold_mw > table.max_mw
    case = np.select([never, always], [CASES.index(NONE), CASES.index(FORCED)], CASES.index(CHOICE))
    return table.assign(case=pd.Categorical.from_codes(case, pd.Index(CASES)))
