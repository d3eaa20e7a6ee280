"""The estimators, tried on one sample of a firm whose costs are known (`colmem.demo.bidders`)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets, resample
from colmem.bidding.gmm import MEAN, PlantSample, Standards, estimate_cost, profit_gain
from colmem.bidding.moments import rule_of_thumb, terms_by_draw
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
TRUE_BELIEFS = "GMM, given the firm's beliefs"
OWN = OWNERS == "FIRM"


def cost_trial(
    firm: Firm,
    prospects: Prospects,
    believed: np.ndarray,
    days: int,
    draws: int,
    standards: Standards,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """By method: the level of cost at the margin, and its slope in the log fuel price.

    `believed` holds the fringe's bids on which the firm formed its `prospects`.
    """
    known = draw_private(firm, days, rng)
    bids = prospects.play(firm, known, rng)
    resampled, true = (
        _terms(firm, known, _beliefs(firm.day(), bids, pool, draws, rng)).assign(
            bid_cop_kwh=bids[:, 0]
        )
        for pool in (bids, believed)
    )
    methods = {ESTIMATOR: (resampled, 1), TRUE_BELIEFS: (true, 1), NO_CONTRACTS: (resampled, 0)}
    instruments = known[["contracts_mw"]].assign(fuel=np.log(known["fuel"]))
    instruments["both"] = instruments.prod(axis=1)
    rows: list[tuple[object, ...]] = []
    for method, (terms, contract_multiple) in methods.items():
        moments = terms.assign(gain=profit_gain(terms, contract_multiple))
        sample = PlantSample(moments, known[["fuel"]], instruments, firm.capacity_mw)
        fit = estimate_cost(sample, {"constant": ("fuel",)}, standards)
        log_fuel = sample.at_the_margin(moments["lost"] * instruments["fuel"])
        level = firm.cost_cop_kwh + firm.fuel_cop_kwh * log_fuel
        if method == ESTIMATOR:
            rows.append(("level", BID, level, sample.mean_bid_cop_kwh, np.nan))
        for name, price, truth in (("level", MEAN, level), ("fuel", "fuel", firm.fuel_cop_kwh)):
            found: np.ndarray = np.full(2, np.nan)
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
    day, bids = firm.day(price), options[price].play(firm, known, rng)
    beliefs = (_beliefs(day, actual[None], bids, draws, rng) for actual in bids)
    quarter = (
        QuarterDay(day, drawn, OWN, np.full(len(DEMAND_MW), sold_mw), np.array([cost, 0.0]))
        for drawn, sold_mw, cost in zip(
            beliefs, known["contracts_mw"], known["cost_cop_kwh"], strict=True
        )
    )
    return {"truth": firm.startup_cop, "Eq. 14": startup_cost_cop(quarter, 0), BID: price}


def _beliefs(
    day: Day, bids: np.ndarray, pool: np.ndarray, draws: int, rng: np.random.Generator
) -> OfferSets:
    """The draws of each day of `bids`, end to end. Days are alike, so one pool serves them all."""
    limits = OfferSets.of(day)
    shape = len(pool), *limits.max_mw.shape[1:]
    offers = OfferSets(pool, *(np.broadcast_to(mw, shape) for mw in (limits.min_mw, limits.max_mw)))
    drawn = resample(offers, OWNERS, len(bids) * draws, rng)
    return replace(drawn, bid_cop_kwh=np.where(OWN, bids.repeat(draws, axis=0), drawn.bid_cop_kwh))


def _terms(firm: Firm, known: pd.DataFrame, drawn: OfferSets) -> pd.DataFrame:
    """The strategic unit's terms by day. One call clears all the days, which are tiny."""
    outcomes = clear_draws(firm.day(), drawn, commits=firm.startup_cop > 0)
    days, draws = len(known), len(drawn.bid_cop_kwh) // len(known)
    bandwidth = np.repeat(list(map(rule_of_thumb, np.split(outcomes.price_cop_kwh, days))), draws)
    sold_mw = np.outer(known["contracts_mw"].repeat(draws), np.ones(len(DEMAND_MW)))
    terms = {
        name: v[..., 0] for name, v in terms_by_draw(outcomes, OWN, sold_mw, bandwidth).items()
    }
    terms["margin_chance"] = (outcomes.price_setter == 0).any(axis=1)
    means = {name: values.reshape(days, -1).sum(axis=1) / draws for name, values in terms.items()}
    return pd.DataFrame(means, known.index)
