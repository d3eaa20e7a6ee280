"""The derivative of a firm's profit in a bid, from clearing the same draws at two bids.

The terms add up as those of `moments` do, but the commitment is free to change. Two things that
no bid reveals are assumed: a start costs its start-up price, and the firm's other units, which
may take up this one's output, have this one's markup.
"""

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.bootstrap import Auction
from colmem.bidding.moments import Terms
from colmem.bidding.outcomes import clear_draws
from colmem.dispatch import Day
from colmem.dispatch.problem import KWH_PER_MWH, TOLERANCE_MW

STEP_COP_KWH = 5.0  # on each side of the bid


class FirmBooks(NamedTuple):
    """What one firm's profit depends on, by draw. Its units come last."""

    output_mw: np.ndarray  # by hour and unit
    price_cop_kwh: np.ndarray  # by hour
    uplift_cop_kwh: np.ndarray
    shortfall_kcop: np.ndarray  # by unit
    startups_kcop: np.ndarray


Clearer = Callable[[Day, OfferSets, np.ndarray], FirmBooks]


def firm_books(day: Day, offers: OfferSets, own: np.ndarray, *, commits: bool) -> FirmBooks:
    """The hourly auction pays for no start, but they cost the firm as much there."""
    cleared = clear_draws(day, offers, commits)
    startup_kcop = np.array([unit.startup_cop for unit in day.units]) / KWH_PER_MWH
    return FirmBooks(
        cleared.output_mw[..., own],
        cleared.price_cop_kwh,
        cleared.uplift_cop_kwh,
        cleared.uncovered_kcop[:, own].clip(0),
        cleared.starts[:, own] @ startup_kcop[own],
    )


def changes_between(
    day: Day,
    offers: OfferSets,
    own: np.ndarray,
    unit: int,
    bids_cop_kwh: tuple[np.ndarray, np.ndarray],
    contracts_mw: np.ndarray,
    clear: Clearer,
) -> Terms:
    """By draw, what each term gains as the `unit`'s bid rises from the first to the second.

    The bids are by draw, and the contracts by hour, or by draw and hour. Output is valued at the
    bids in `offers`. `margin_chance`, `short_chance` and `energy_mwh` are levels, not changes.
    """
    place, draws = int(own[:unit].sum()), len(offers.bid_cop_kwh)

    def books(bid_cop_kwh: np.ndarray, rows: np.ndarray | slice) -> FirmBooks:
        bids = offers.bid_cop_kwh.copy()
        bids[:, unit] = bid_cop_kwh
        return clear(day, OfferSets(bids[rows], offers.min_mw[rows], offers.max_mw[rows]), own)

    low = books(bids_cop_kwh[0], slice(None))
    # A unit that is not wanted at the lower bid is not wanted at the higher: nothing changes.
    runs = np.flatnonzero(low.output_mw[..., place].any(axis=1))
    high = books(bids_cop_kwh[1], runs) if runs.size else FirmBooks(*(one[:0] for one in low))
    low = FirmBooks(*(one[runs] for one in low))

    sold_mw = np.broadcast_to(contracts_mw, (draws, len(day.demand_mw)))[runs]
    state = day.units[unit].initial
    found = _payments(low, high, offers.bid_cop_kwh[runs][:, own], sold_mw) | _stakes(
        low, high, place, offers.min_mw[runs, :, unit], state.output_mw if state else 0.0
    )
    terms = {name: np.zeros(draws) for name in found}
    for name, values in found.items():
        terms[name][runs] = values
    return terms


def differences_by_draw(
    day: Day,
    offers: OfferSets,
    own: np.ndarray,
    unit: int,
    step_cop_kwh: float,
    contracts_mw: np.ndarray,
    clear: Clearer,
) -> Terms:
    """Central differences, for each COP/kWh. A step stops at zero, below which a unit must run."""
    bid = offers.bid_cop_kwh[:, unit]
    ends = np.where(bid < 0, bid - step_cop_kwh, (bid - step_cop_kwh).clip(0)), bid + step_cop_kwh
    terms = changes_between(day, offers, own, unit, ends, contracts_mw, clear)
    levels = "margin_chance", "short_chance", "energy_mwh"
    return {name: one / (1 if name in levels else ends[1] - ends[0]) for name, one in terms.items()}


def difference_day(
    auction: Auction, multiples: tuple[float, ...], plants: Collection[str] | None
) -> pd.DataFrame:
    """A row for each multiple of the step, and each of the `plants`, or else each thermal one."""
    day, actual, drawn, rows = auction.day, OfferSets.of(auction.day), auction.drawn(), []
    clear = partial(firm_books, commits=auction.commits)
    for firm, contracts_mw in auction.contracts_mw.items():
        own = auction.firms == firm
        offers = drawn.holding(own, actual)
        for unit in np.flatnonzero(own).tolist():
            offer = day.units[unit]
            if not (offer.kind == "thermal" if plants is None else offer.name in plants):
                continue
            # One draw shows that a plant with nothing to offer has nothing at stake.
            count = None if np.any(offer.max_mw) else 1
            some = OfferSets(*(one[:count] for one in vars(offers).values()))
            for multiple in multiples:
                step = multiple * STEP_COP_KWH
                terms = differences_by_draw(day, some, own, unit, step, contracts_mw, clear)
                rows.append(
                    {"firm": firm, "plant": offer.name, "thermal": offer.kind == "thermal"}
                    | {"bid_cop_kwh": offer.bid_cop_kwh, "contracts_mw": contracts_mw.mean()}
                    | {"multiple": multiple, "bandwidth_cop_kwh": step}
                    | {name: values.mean() for name, values in terms.items()}
                )
    return pd.DataFrame(rows)


def _payments(low: FirmBooks, high: FirmBooks, bids: np.ndarray, sold_mw: np.ndarray) -> Terms:
    """The product rule, taken at midpoints, splits the change in eq. 5's uplift exactly."""

    def margin(books: FirmBooks) -> np.ndarray:
        over_bids = books.price_cop_kwh[..., None] - bids[:, None]
        return (books.output_mw * over_bids).sum(axis=(1, 2)) - books.startups_kcop

    rise, uplift_rise = (b - a for a, b in zip(low[1:3], high[1:3], strict=True))
    uplift = (low.uplift_cop_kwh + high.uplift_cop_kwh) / 2
    energy = np.stack([low.output_mw.sum(axis=1), high.output_mw.sum(axis=1)])
    short = (np.stack([low.shortfall_kcop, high.shortfall_kcop]) > 0).astype(float)
    return {
        "price": rise.sum(axis=1),
        "output": margin(high) - margin(low),
        "contracts": (rise * sold_mw).sum(axis=1),
        "uplift_rise": uplift_rise,
        "uplift_contracts": -uplift_rise * sold_mw.sum(axis=1),
        "uplift_level": uplift_rise * (short * energy).mean(axis=0).sum(axis=1),
        "uplift_output": uplift * (short.mean(axis=0) * (energy[1] - energy[0])).sum(axis=1),
        "uplift_chance": uplift * ((short[1] - short[0]) * energy.mean(axis=0)).sum(axis=1),
        "make_whole": (high.shortfall_kcop - low.shortfall_kcop).sum(axis=1),
    }


def _stakes(
    low: FirmBooks, high: FirmBooks, place: int, min_mw: np.ndarray, initial_mw: float
) -> Terms:
    """Output that only moves between the firm's units saves nothing, so it is netted out."""
    lost_mw = (low.output_mw - high.output_mw).sum(axis=2)
    unit_mw = np.stack([low.output_mw[..., place], high.output_mw[..., place]])
    above_mw = (unit_mw - min_mw).clip(0)
    taken_up_mw = unit_mw[0] - unit_mw[1] - lost_mw
    climb_mw = np.diff(unit_mw.mean(axis=0), axis=1, prepend=initial_mw)
    moved = np.abs(unit_mw[0] - unit_mw[1]) > TOLERANCE_MW
    short = np.stack([low.shortfall_kcop[:, place], high.shortfall_kcop[:, place]]) > 0
    return {
        "margin_chance": (moved | (low.price_cop_kwh != high.price_cop_kwh)).any(axis=1),
        "short_chance": short.mean(axis=0),
        "energy_mwh": unit_mw.sum(axis=2).mean(axis=0),
        "lost": lost_mw.sum(axis=1),
        "lost_above": (above_mw.mean(axis=0) * (above_mw[0] - above_mw[1] - taken_up_mw)).sum(1),
        "lost_ramp": (lost_mw * -np.diff(climb_mw, axis=1, append=0)).sum(axis=1),
    }
