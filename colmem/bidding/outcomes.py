"""A day cleared for many sets of offers, under either rule."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from colmem.bidding.beliefs import OfferSets
from colmem.dispatch import Day, clear_variants
from colmem.dispatch.merit import merit_order
from colmem.dispatch.prices import marginal_price
from colmem.dispatch.problem import KWH_PER_MWH, TOLERANCE_MW


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What a bidder needs to know of each draw."""

    # by draw, hour and unit
    output_mw: np.ndarray
    min_mw: np.ndarray
    movable_mw: np.ndarray  # g of eq. 17-18: a committed unit's offer, less what hydro must run
    # by draw and hour
    price_cop_kwh: np.ndarray  # without the uplift
    price_setter: np.ndarray
    reconciled_mw: np.ndarray  # inflexible output whose reconciliation price exceeds the price
    # by draw and unit
    bid_cop_kwh: np.ndarray
    starts: np.ndarray
    uncovered_kcop: np.ndarray  # minimum less gross revenue, eq. 2; zero where the rule has none
    # by draw
    uplift_cop_kwh: np.ndarray
    # for the day
    thermal: np.ndarray
    initial_mw: np.ndarray
    demand_mwh: float

    @cached_property
    def distinct_prices(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The draw and the price of each distinct pair, and each hour's place among the pairs."""
        draws, hours = self.price_setter.shape
        pairs = self.price_setter + (1 + len(self.thermal)) * np.arange(draws)[:, None]
        _, first, place = np.unique(pairs.ravel(), return_index=True, return_inverse=True)
        return first // hours, self.price_cop_kwh.ravel()[first], place.reshape(draws, hours)


def clear_draws(
    day: Day, offers: OfferSets, commits: bool, startup_cop: np.ndarray | None = None
) -> Outcomes:
    """By the `fast` unit commitment if `commits`, else by the hourly auction.

    `startup_cop`, by unit, replaces the day's start-up prices.
    """
    bid, units = offers.bid_cop_kwh, day.units
    thermal = np.array([unit.kind == "thermal" for unit in units])
    initial_mw = np.array([unit.initial.output_mw if unit.initial else 0.0 for unit in units])
    min_mw = np.minimum(offers.min_mw, offers.max_mw)
    must_run_mw = min_mw * ~thermal
    movable_mw = offers.max_mw - must_run_mw
    if startup_cop is None:
        startup_cop = np.array([unit.startup_cop for unit in units])
    if commits:
        cleared = clear_variants(
            day, **vars(offers), startup_cop=np.broadcast_to(startup_cop, bid.shape)
        )
        output_mw, on, price = cleared.output_mw, cleared.on, cleared.marginal_price_cop_kwh
        setter, uplift = cleared.price_setter, cleared.uplift_cop_kwh
        movable_mw *= on | ~thermal
        paid = np.array([unit.reconciliation_cop_kwh or -np.inf for unit in units])
        reconciled = ~cleared.flexible & (paid > price[..., None])
        reconciled_mw = np.einsum("dhu,dhu->dh", output_mw, reconciled)
    else:
        output_mw, price, setter = auction(bid, must_run_mw, offers.max_mw, np.array(day.demand_mw))
        on, uplift, reconciled_mw = output_mw > 0, np.zeros(len(bid)), np.zeros_like(price)
    was_on = np.array([bool(unit.initial and unit.initial.on) for unit in units])
    starts = ((on[:, 1:] > on[:, :-1]).sum(axis=1) + (on[:, 0] > was_on)) * thermal
    uncovered = np.zeros_like(bid)
    if commits:
        loss = np.einsum("dhu,dhu->du", output_mw, bid[:, None] - price[..., None])
        uncovered = (loss + starts * startup_cop / KWH_PER_MWH) * thermal
    return Outcomes(
        *(output_mw, min_mw, movable_mw, price, setter, reconciled_mw, bid, starts, uncovered),
        *(uplift, thermal, initial_mw, float(np.sum(day.demand_mw))),
    )


def auction(
    bid_cop_kwh: np.ndarray, floor_mw: np.ndarray, max_mw: np.ndarray, demand_mw: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`dispatch.clear_auction` for a batch of offers: output, price and its setter."""
    floor, ceiling = floor_mw.swapaxes(1, 2), max_mw.swapaxes(1, 2)
    output = merit_order(bid_cop_kwh, demand_mw, floor, ceiling)
    price, setter = marginal_price(
        bid_cop_kwh, output > floor + TOLERANCE_MW, output > TOLERANCE_MW
    )
    return output.swapaxes(1, 2), price, setter


def revenue_kcop(
    outcomes: Outcomes, own: np.ndarray, contracts_mw: np.ndarray, make_whole: bool = False
) -> np.ndarray:
    """A firm's profit before production costs, by draw: eq. 5.

    That equation pays a unit that falls short the uplift on each kWh. With `make_whole` it gets
    its shortfall instead, which is what the uplift of eq. 3 is raised to pay.
    """
    output_mw, uncovered = outcomes.output_mw[..., own], outcomes.uncovered_kcop[:, own]
    short_mwh = (output_mw.sum(axis=1) * (uncovered > 0)).sum(axis=1)
    paid = uncovered.clip(0).sum(axis=1) if make_whole else outcomes.uplift_cop_kwh * short_mwh
    sales = ((output_mw.sum(axis=2) - contracts_mw) * outcomes.price_cop_kwh).sum(axis=1)
    return sales - outcomes.uplift_cop_kwh * contracts_mw.sum() + paid
