"""A unit's start-up cost from the start-up price that it bid (the slides' eq. 14)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.outcomes import clear_draws, revenue_kcop
from colmem.dispatch import Day
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.errors import InputError

STEP_SHARE = 0.2  # of the start-up price, on each side


@dataclass(frozen=True)
class QuarterDay:
    """One day under a start-up price, with the firm's own offers fixed in every draw."""

    day: Day
    drawn: OfferSets
    own: np.ndarray
    contracts_mw: np.ndarray
    cost_cop_kwh: np.ndarray  # of each of the firm's units


def startup_cost_cop(days: Iterable[QuarterDay], unit: int) -> float:
    """The cost at which the price bid was optimal; NaN if that price changes no start.

    Profit is a margin less the cost times the starts, so the cost is the ratio of their two
    derivatives in the price, each summed over the days. They are central differences, since a
    start-up price works through the commitment, which no kernel in the energy bids can see.
    Energy bids stay fixed, by the envelope theorem. Shortfalls are paid in full.
    """
    margin_kcop = starts = 0.0
    for one in days:
        prices = np.array([offer.startup_cop for offer in one.day.units])
        if not (one.own[unit] and prices[unit] > 0):
            name = one.day.units[unit].name
            raise InputError(f"{name} must belong to the firm and bid a positive start-up price.")
        others = one.own & (np.arange(len(prices)) != unit)
        for sign in (1, -1):
            moved = prices.copy()
            moved[unit] *= 1 + sign * STEP_SHARE
            outcomes = clear_draws(one.day, one.drawn, True, moved)
            spent = outcomes.output_mw[..., one.own].sum(axis=1) @ one.cost_cop_kwh
            # The firm's other starts are taken to cost what it bid for them.
            spent += outcomes.starts[:, others] @ prices[others] / KWH_PER_MWH
            earned = revenue_kcop(outcomes, one.own, one.contracts_mw, make_whole=True)
            margin_kcop += sign * (earned - spent).mean()
            starts += sign * outcomes.starts[:, unit].mean()
    return KWH_PER_MWH * margin_kcop / starts if starts < 0 else np.nan
