"""The counterfactual on a simulated market, where the effect of changing the rule is known.

The method is biased, so no test says that its error is zero. Each holds it to the bias that the
chapter reports, on fresh samples, within three standard errors.
"""

import numpy as np
import pandas as pd
import pytest

from colmem import bidding
from colmem_book.balat.planted import PlantedMarket
from colmem_book.balat.recovery import kernel_costs

SAMPLES, CHAPTERS_SAMPLES, STANDARD_ERRORS = 8, 15, 3
# The mean and standard deviation of the error in the chapter's samples, in percentage points.
# They are typed, so that a worse method cannot move its own bounds.
WITH_EFFECT = pd.DataFrame({"bias": [-0.16, -0.43], "spread": [0.55, 0.47]}, ["cost", "payments"])
WITH_NONE = pd.DataFrame({"bias": [-0.73, -1.18], "spread": [0.59, 0.64]}, ["cost", "payments"])


def effects(market):
    """Samples by method and measure, in %. The chapter's seeds begin with 0."""
    rows = []
    for sample in range(SAMPLES):
        known = market.sample(60, seed=[1, sample])
        seen = known.observed | {"draws": 30, "draw_limits": False}
        cost = bidding.implied_costs(**seen, rule="commitment").cost_cop_kwh
        bid = bidding.revise_bids(**seen, cost_cop_kwh=cost).bids["bid_cop_kwh"]
        found = {
            "truth": known.effect_pct(known.cost, known.old_bid),
            "ours": known.effect_pct(cost, bid),
            "unchanged": known.effect_pct(known.bid, known.bid),
        }
        rows.append(pd.concat(found))
    return pd.DataFrame(rows)


def errors_from_reported(found, method, reported):
    """By measure: how many standard errors the method's bias lies from the chapter's."""
    bias = (found[method] - found["truth"]).mean()
    error = reported["spread"] * np.sqrt(1 / SAMPLES + 1 / CHAPTERS_SAMPLES)
    return (bias - reported["bias"]).abs() / error


@pytest.fixture(scope="module")
def lumpy_market():
    return PlantedMarket.solved(lumpy=True)


@pytest.fixture(scope="module")
def with_effect(lumpy_market):
    return effects(lumpy_market)


@pytest.fixture(scope="module")
def with_none():
    return effects(PlantedMarket.solved(lumpy=False))


def test_a_planted_effect_comes_back_with_the_reported_bias(with_effect):
    assert with_effect["truth", "cost"].mean() > 2
    assert with_effect["truth", "payments"].mean() < -5
    assert (errors_from_reported(with_effect, "ours", WITH_EFFECT) < STANDARD_ERRORS).all()


def test_the_same_bounds_reject_bids_left_unchanged(with_effect):
    assert (errors_from_reported(with_effect, "unchanged", WITH_EFFECT) > STANDARD_ERRORS).all()


def test_with_nothing_planted_it_leans_toward_the_old_auction_as_reported(with_none):
    assert with_none["truth"].to_numpy() == pytest.approx(0, abs=1e-9)
    assert (errors_from_reported(with_none, "ours", WITH_NONE) < STANDARD_ERRORS).all()


def test_a_planted_effect_is_told_apart_from_none(with_effect, with_none):
    planted, none = with_effect["ours"], with_none["ours"]
    apart = (planted.mean() - none.mean()) / np.hypot(planted.sem(), none.sem())
    assert apart["cost"] > STANDARD_ERRORS
    assert apart["payments"] < -STANDARD_ERRORS


def test_the_kernels_costs_turn_the_effect_on_cost_around(lumpy_market):
    known = lumpy_market.sample(60, seed=[1, 0])
    seen = known.observed | {"draws": 30, "draw_limits": False}
    cost = kernel_costs(bidding.bid_moments(**seen, rule="commitment"))
    bid = bidding.best_bids(**seen, cost_cop_kwh=cost).bids["bid_cop_kwh"]
    truth = known.effect_pct(known.cost, known.old_bid)
    assert known.effect_pct(cost, bid)["cost"] < 0 < truth["cost"]
