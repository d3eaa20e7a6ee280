"""The counterfactual on a simulated market, where the effect of changing the rule is known."""

import pandas as pd
import pytest

from colmem import bidding
from colmem_book.balat.planted import PlantedMarket
from colmem_book.balat.recovery import bias_and_spread, kernel_costs


def recovered(lumpy, samples):
    market, rows = PlantedMarket.solved(lumpy=lumpy), []
    for sample in range(samples):
        known = market.sample(60, seed=[1, sample])
        seen = known.observed | {"draws": 30, "draw_limits": False}
        cost = bidding.implied_costs(**seen, rule="commitment").cost_cop_kwh
        bid = bidding.revise_bids(**seen, cost_cop_kwh=cost).bids["bid_cop_kwh"]
        kernel = kernel_costs(bidding.bid_moments(**seen, rule="commitment"))
        effects = {
            "truth": known.effect_pct(known.cost, known.old_bid),
            "truth with starts": known.effect_pct(known.cost, known.old_bid_with_starts),
            "ours": known.effect_pct(cost, bid),
            "kernel": known.effect_pct(kernel, bid),
            "unchanged": known.effect_pct(known.bid, known.bid),
        }
        rows.append(pd.concat(effects))
    return bias_and_spread(pd.DataFrame(rows))


def test_a_planted_effect_comes_back_and_is_missed_without_the_response():
    found = recovered(lumpy=True, samples=4)
    truth, miss = found["truth_pct"], found["bias_points"].abs()
    assert truth["cost", "ours"] > 2
    assert truth["payments", "ours"] < -5
    # One sample's error has a standard deviation of about 0.55 points.
    assert miss["cost", "ours"] < 1 < miss["cost", "kernel"]
    assert miss["payments", "ours"] < 1 < miss["payments", "unchanged"]


def test_little_is_found_where_nothing_is_planted():
    """The chapter's larger sample shows a bias of about -0.7 and -1.2 points."""
    found = recovered(lumpy=False, samples=2).xs("ours", level="method")
    assert found["truth_pct"].tolist() == pytest.approx([0, 0], abs=1e-9)
    assert (found["estimate_pct"].abs() < [1.5, 2]).all()
