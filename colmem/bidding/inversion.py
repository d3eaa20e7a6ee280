"""The markup at which a day's bid was the best one, from the day cleared at two other bids."""

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.bootstrap import Auction
from colmem.bidding.moments import rule_of_thumb
from colmem.bidding.outcomes import clear_draws, revenue_kcop
from colmem.bidding.rival_supply import RivalSupply
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError
from colmem.frames import one_number

# A unit that bids more than this multiple of a draw's peak price in the auction is taken as idle.
_OUT_OF_REACH = 1.5
_COLUMNS = ["plant", "firm", "bid_cop_kwh", "step_cop_kwh", "gain", "lost", "share_at_stake"]


def difference_day(auction: Auction, step_multiple: float, startup_multiple: float) -> pd.DataFrame:
    """A row for each thermal unit that offers power, of the firms studied.

    `lost` is the output that goes to rivals for each COP/kWh more of bid. `gain` is the rise in
    profit if every unit of the firm cost what it bid. So if the units that replace one another
    share a markup, it is their ratio, as in eq. 12 and 13.
    """
    units, actual, drawn = auction.day.units, OfferSets.of(auction.day), auction.drawn()
    startup_cop = startup_multiple * np.array([unit.startup_cop for unit in units])
    offered_mwh, bids = actual.max_mw[0].sum(axis=0), actual.bid_cop_kwh[0]
    chosen = np.array([unit.kind == "thermal" for unit in units]) & (offered_mwh > 0)
    rows = []
    for firm, contracts_mw in auction.contracts_mw.items():
        own = auction.firms == firm
        if not (own & chosen).any():
            continue
        faced = drawn.holding(own, actual)
        price, _ = RivalSupply(auction.day, faced, own).clear(bids[own])
        step, peak = step_multiple * rule_of_thumb(price), price.max(axis=1)
        for unit in np.flatnonzero(own & chosen).tolist():
            low, high = bids_either_side(bids[unit], step)
            near = _some(faced, low <= _OUT_OF_REACH * np.abs(peak))
            below, runs = _ledger(auction, near, unit, low, contracts_mw, startup_cop)
            # A unit that is idle at the lower bid is idle at the higher one.
            above, _ = _ledger(auction, _some(near, runs), unit, high, contracts_mw, startup_cop)
            gain, energy_mwh = (above - below[runs]).sum(axis=0) / auction.draws
            terms = gain / (high - low), -energy_mwh / (high - low), -energy_mwh / offered_mwh[unit]
            rows.append((units[unit].name, firm, bids[unit], step, *terms))
    return pd.DataFrame(rows, columns=_COLUMNS).set_index("plant")


def require_step(step_multiple: float) -> None:
    if one_number(step_multiple, "step_multiple", 0) == 0:
        raise InputError("step_multiple is 0: it must be positive.")


def bids_either_side(bid_cop_kwh: float, step_cop_kwh: float) -> tuple[float, float]:
    """A step down stops at zero, below which a unit would run beyond demand."""
    return bid_cop_kwh - min(step_cop_kwh, max(bid_cop_kwh, 0)), bid_cop_kwh + step_cop_kwh


def _some(offers: OfferSets, draws: np.ndarray) -> OfferSets:
    return OfferSets(*(values[draws] for values in vars(offers).values()))


def _ledger(
    auction: Auction,
    faced: OfferSets,
    unit: int,
    bid_cop_kwh: float,
    contracts_mw: np.ndarray,
    startup_cop: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """By draw, with this bid for `unit`: its firm's profit and energy, and whether it runs."""
    if not len(faced.bid_cop_kwh):
        return np.zeros((0, 2)), np.zeros(0, bool)
    own, bids = auction.firms == auction.firms[unit], faced.bid_cop_kwh.copy()
    bids[:, unit] = bid_cop_kwh
    tried = OfferSets(bids, faced.min_mw, faced.max_mw)
    outcomes = clear_draws(auction.day, tried, auction.commits, startup_cop)
    energy_mwh = outcomes.output_mw.sum(axis=1)
    profit_kcop = revenue_kcop(outcomes, own, contracts_mw, make_whole=True)
    profit_kcop -= energy_mwh[:, own] @ faced.bid_cop_kwh[0, own]
    if auction.commits:  # eq. 28 has no start-up cost
        profit_kcop -= outcomes.starts[:, own] @ startup_cop[own] / KWH_PER_MWH
    return np.column_stack([profit_kcop, energy_mwh[:, own].sum(axis=1)]), energy_mwh[:, unit] > 0
