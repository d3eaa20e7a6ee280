"""The estimators, tried on one sample of a firm whose costs are known (`colmem.demo.bidders`)."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets, resample
from colmem.bidding.blocks import USUAL_BLOCKS, block_of_days
from colmem.bidding.differences import STEP_COP_KWH, differences_by_draw, firm_books
from colmem.bidding.gmm import PlantSample, Standards, estimate_cost, profit_gain
from colmem.bidding.moments import Terms, rule_of_thumb, terms_by_draw
from colmem.bidding.outcomes import clear_draws
from colmem.bidding.startups import QuarterDay, startup_cost_cop
from colmem.bidding.water import water_values
from colmem.demo.bidders import (
    DEMAND_MW,
    OWNERS,
    Firm,
    Prospects,
    best_startup_price,
    draw_private,
)
from colmem.dispatch import Day

ESTIMATOR, NO_CONTRACTS, BID = "GMM", "GMM, contracts ignored", "The bid"
OTHER_PAYOFF = "GMM, with eq. 4's uplift"
DIFFERENCES = "Finite differences"
MODEL = {"constant": ("fuel",)}
OWN = OWNERS == "FIRM"


class Bidder(NamedTuple):
    """One strategic `unit` in a sample. Its firm also owns the next unit."""

    firm: Firm
    day: Day
    owners: np.ndarray  # by unit
    unit: int
    known: pd.DataFrame  # by day
    bids: np.ndarray  # everyone's, by day and unit

    @classmethod
    def alone(cls, firm: Firm, prospects: Prospects, days: int, rng: np.random.Generator) -> Self:
        known = draw_private(firm, days, rng)
        return cls(firm, firm.day(), OWNERS, 0, known, prospects.play(firm, known, rng))

    @property
    def own(self) -> np.ndarray:
        return self.owners == self.owners[self.unit]

    def beliefs(self, days: np.ndarray, draws: int, rng: np.random.Generator) -> OfferSets:
        """The draws of each of these days, end to end, from the same days."""
        return _beliefs(
            self.day, self.owners, self.own, self.bids[days], self.bids[days], draws, rng
        )

    def sold_mw(self, draws: int) -> np.ndarray:
        return np.outer(self.known["contracts_mw"].repeat(draws), np.ones(len(DEMAND_MW)))

    def by_day(self, terms: Terms) -> pd.DataFrame:
        days = len(self.known)
        means = {
            name: one.reshape(days, -1).sum(axis=1) * days / len(one) for name, one in terms.items()
        }
        return pd.DataFrame(means, self.known.index).assign(bid_cop_kwh=self.bids[:, self.unit])


def kernel_terms(bidder: Bidder, draws: int, rng: np.random.Generator) -> pd.DataFrame:
    """What `bid_moments` gives, but one call clears all the days, which are tiny."""
    days = len(bidder.known)
    drawn = bidder.beliefs(np.arange(days), draws, rng)
    outcomes = clear_draws(bidder.day, drawn, commits=bidder.firm.startup_cop > 0)
    bandwidth = np.repeat(list(map(rule_of_thumb, np.split(outcomes.price_cop_kwh, days))), draws)
    by_unit = terms_by_draw(outcomes, bidder.own, bidder.sold_mw(draws), bandwidth)
    terms = {name: values[..., 0] for name, values in by_unit.items()}
    sets_price = (outcomes.price_setter == bidder.unit).any(axis=1)
    return bidder.by_day(terms | {"margin_chance": sets_price})


def difference_terms(
    bidder: Bidder, draws: int, rng: np.random.Generator, blocks: int = USUAL_BLOCKS
) -> pd.DataFrame:
    """The same, with `derivatives="differences"`."""
    block = block_of_days(blocks, pd.DatetimeIndex(bidder.known.index))
    drawn = OfferSets.joined(
        [bidder.beliefs((block == one).to_numpy(), draws, rng) for one in range(blocks)]
    )
    clear = partial(firm_books, commits=bidder.firm.startup_cop > 0)
    terms = differences_by_draw(
        bidder.day, drawn, bidder.own, bidder.unit, STEP_COP_KWH, bidder.sold_mw(draws), clear
    )
    return bidder.by_day(terms).assign(block=block)


def cost_trial(
    bidder: Bidder, draws: int, standards: Standards, rng: np.random.Generator
) -> pd.DataFrame:
    """By method: the level of cost at the margin, and its slope in the log fuel price.

    A 95% interval is `critical` errors either side. The firms are paid their shortfalls, and
    every method but one knows it.
    """
    firm, known = bidder.firm, bidder.known
    kernel, differences = kernel_terms(bidder, draws, rng), difference_terms(bidder, draws, rng)
    shifters = known[["contracts_mw"]].assign(fuel=np.log(known["fuel"]))
    shifters["both"] = shifters.prod(axis=1)
    methods = {
        ESTIMATOR: (kernel, 1, "make_whole", shifters),
        OTHER_PAYOFF: (kernel, 1, "paper", shifters),
        NO_CONTRACTS: (kernel, 0, "make_whole", shifters),
        DIFFERENCES: (differences, 1, "make_whole", shifters[["fuel"]]),
    }
    rows: list[tuple[object, ...]] = []
    for method, (terms, contract_multiple, uplift, instruments) in methods.items():
        moments = terms.assign(gain=profit_gain(terms, contract_multiple, uplift))
        sample = PlantSample(moments, known[["fuel"]], instruments, firm.capacity_mw)
        fit = estimate_cost(sample, MODEL, standards)
        log_fuel = sample.at_the_margin(moments["lost"] * shifters["fuel"])
        level = firm.cost_cop_kwh + firm.fuel_cop_kwh * log_fuel
        if method == ESTIMATOR:
            rows.append(("level", BID, level, sample.mean_bid_cop_kwh, np.nan, np.nan))
        found = np.full((2, 2), np.nan)
        if fit.coefficients is not None:
            found = fit.coefficients[["estimate", "error"]].to_numpy()
        rows.append(("level", method, level, *found[0], fit.critical_value))
        rows.append(("fuel", method, firm.fuel_cop_kwh, *found[1], fit.critical_value))
    columns = ["parameter", "method", "truth", "estimate", "error", "critical"]
    return pd.DataFrame(rows, columns=columns)


def water_trial(
    firm: Firm, prospects: Prospects, days: int, full_share: float, rng: np.random.Generator
) -> pd.DataFrame:
    """By day: the true value of water, App. B's, and the bid less its mean when full."""
    known = draw_private(firm, days, rng)
    bid = pd.Series(prospects.play(firm, known, rng)[:, 0], known.index)
    found, naive = (
        water_values(bid, known[["stock"]], covariates, full_share).water_cop_kwh
        for covariates in (known[["contracts_mw"]], 0 * known[["contracts_mw"]])
    )
    return pd.DataFrame({"truth": known["water_cop_kwh"], "App. B": found, BID: naive})


def startup_trial(
    firm: Firm, options: dict[float, Prospects], days: int, draws: int, rng: np.random.Generator
) -> dict[str, float]:
    """One quarter, with a new start-up cost. The estimator is given the marginal cost."""
    firm = replace(firm, startup_cop=rng.uniform(4e6, 12e6))
    known = draw_private(firm, days, rng)
    price = best_startup_price(firm, options, known)
    day, bids = firm.day(price), options[price].play(firm, known, rng)
    beliefs = (_beliefs(day, OWNERS, OWN, actual[None], bids, draws, rng) for actual in bids)
    quarter = (
        QuarterDay(day, drawn, OWN, np.full(len(DEMAND_MW), sold_mw), np.array([cost, 0.0]))
        for drawn, sold_mw, cost in zip(
            beliefs, known["contracts_mw"], known["cost_cop_kwh"], strict=True
        )
    )
    return {"truth": firm.startup_cop, "Eq. 14": startup_cost_cop(quarter, 0), BID: price}


def _beliefs(
    day: Day,
    owners: np.ndarray,
    own: np.ndarray,
    bids: np.ndarray,
    pool: np.ndarray,
    draws: int,
    rng: np.random.Generator,
) -> OfferSets:
    """The draws of each day of `bids`, end to end. Days are alike, so one pool serves them all."""
    limits = OfferSets.of(day)
    shape = len(pool), *limits.max_mw.shape[1:]
    offers = OfferSets(pool, *(np.broadcast_to(mw, shape) for mw in (limits.min_mw, limits.max_mw)))
    drawn = resample(offers, owners, len(bids) * draws, rng)
    return replace(drawn, bid_cop_kwh=np.where(own, bids.repeat(draws, axis=0), drawn.bid_cop_kwh))
