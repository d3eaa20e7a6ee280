"""The estimators, tried on one sample of a firm whose costs are known (`colmem.demo.bidders`)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import Offers, resample
from colmem.bidding.gmm import MEAN, MODELS, Sample, Standards, estimate_cost, profit_gain
from colmem.bidding.moments import exposure, moment_terms, rule_of_thumb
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
# The multiples of the bandwidth and of the contracts that each method uses.
METHODS = {ESTIMATOR: (1.0, 1.0), "GMM, twice the bandwidth": (2.0, 1.0), NO_CONTRACTS: (1.0, 0.0)}
OWN = OWNERS == "FIRM"


def cost_trial(
    firm: Firm,
    prospects: Prospects,
    days: int,
    draws: int,
    standards: Standards,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """By method: the level of cost at the margin, and its slope in the log fuel price."""
    known = draw_private(firm, days, rng)
    terms = _terms(firm, prospects.play(firm, known, rng), known, draws, rng)
    instruments = known[["contracts_mw"]].assign(fuel=np.log(known["fuel"]))
    instruments["both"] = instruments.prod(axis=1)
    rows = []
    for method, (multiple, contracts) in METHODS.items():
        moments = terms[multiple].assign(gain=profit_gain(terms[multiple], contracts))
        sample = Sample(moments, known[["fuel"]], instruments, firm.capacity_mw)
        fit = estimate_cost(sample, MODELS["Level and fuel"], standards)
        log_fuel = sample.at_the_margin(moments["lost"] * instruments["fuel"])
        level = firm.cost_cop_kwh + firm.fuel_cop_kwh * log_fuel
        if method == ESTIMATOR:
            rows.append(("level", BID, level, sample.mean_bid_cop_kwh, np.nan))
        for name, price, truth in (("level", MEAN, level), ("fuel", "fuel", firm.fuel_cop_kwh)):
            found = np.full(2, np.nan)
            if fit.coefficients is not None:
                found = fit.coefficients[["estimate", "error"]].xs(("constant", price)).to_numpy()
            rows.append((name, method, truth, *found))
    return pd.DataFrame(rows, columns=["parameter", "method", "truth", "estimate", "error"])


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
    day = firm.day(price)
    beliefs = _beliefs(day, options[price].play(firm, known, rng), draws, rng)
    quarter = (
        QuarterDay(day, drawn, OWN, np.full(len(DEMAND_MW), sold_mw), np.array([cost, 0.0]))
        for drawn, sold_mw, cost in zip(
            beliefs, known["contracts_mw"], known["cost_cop_kwh"], strict=True
        )
    )
    return {"truth": firm.startup_cop, "Eq. 14": startup_cost_cop(quarter, 0), BID: price}


def _beliefs(day: Day, bids: np.ndarray, draws: int, rng: np.random.Generator) -> Iterator[Offers]:
    """Each day's draws. All days are alike here, so the pool is the whole sample."""
    limits = Offers.of(day)
    pool = replace(Offers.joined([limits] * len(bids)), bid_cop_kwh=bids)
    for actual in bids:
        drawn = resample(pool, OWNERS, draws, rng)
        yield drawn.holding(OWN, replace(limits, bid_cop_kwh=actual[None]))


def _terms(
    firm: Firm, bids: np.ndarray, known: pd.DataFrame, draws: int, rng: np.random.Generator
) -> dict[float, pd.DataFrame]:
    """The strategic unit's terms by day, for each multiple of the bandwidth."""
    day = firm.day()
    rows: dict[float, list[dict[str, float]]] = {one: [] for one, _ in METHODS.values()}
    for drawn, sold_mw in zip(_beliefs(day, bids, draws, rng), known["contracts_mw"], strict=True):
        outcomes = clear_draws(day, drawn, commits=firm.startup_cop > 0)
        usual, near = rule_of_thumb(outcomes.price_cop_kwh), exposure(outcomes, OWN)
        for multiple, found in rows.items():
            terms = moment_terms(outcomes, OWN, np.full(len(DEMAND_MW), sold_mw), multiple * usual)
            found.append({name: values[0] for name, values in (near | terms).items()})
    return {
        multiple: pd.DataFrame(found, known.index).assign(bid_cop_kwh=bids[:, 0])
        for multiple, found in rows.items()
    }
