from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.moments import moment_terms
from colmem.bidding.outcomes import clear_draws
from colmem.bidding.response import search_bids
from colmem.bidding.rival_supply import RivalSupply
from colmem.bidding.water import reduced_form, water_values
from colmem.demo import bidders
from colmem.dispatch import Day, Unit
from colmem.errors import InputError

FIRM = replace(bidders.SELLER, startup_cop=0)
UNIT, OWN = np.arange(len(bidders.OWNERS)) == 0, bidders.OWNERS == "FIRM"


@pytest.fixture(scope="module")
def fringe():
    return bidders.fringe_bids(1000, np.random.default_rng(0))


def respond(fringe, cost_cop_kwh, sold_mw):
    drawn = replace(OfferSets.joined([OfferSets.of(FIRM.day())] * len(fringe)), bid_cop_kwh=fringe)
    return search_bids(FIRM.day(), drawn, OWN, UNIT, np.array([cost_cop_kwh]), np.full(6, sold_mw))


def test_eq_28_finds_the_bid_that_a_search_of_profit_finds(fringe):
    prospects = bidders.try_bids(FIRM.day(), fringe)
    for sold_mw, sign in ((100, 1), (850, -1)):
        known = pd.DataFrame({"cost_cop_kwh": [120.0], "contracts_mw": sold_mw})
        markup = prospects.play(FIRM, known, np.random.default_rng(0))[0, 0] - 120
        found = respond(fringe, 120.0, sold_mw)
        assert sign * markup > 25
        assert found.converged.all()
        assert found.bid_cop_kwh[0] - 120 == pytest.approx(markup, rel=0.25)


@pytest.mark.parametrize("seed", range(40))
def test_slotting_a_firm_among_ranked_rivals_matches_clearing_the_whole_auction(seed):
    """With equal and negative bids, outages, minima, no rival, and too little or much demand."""
    rng = np.random.default_rng(seed)
    units = [Unit(f"U{n}", rng.choice(["hydro", "thermal"]).item(), 0, 1) for n in range(6)]
    day, own = Day([0, 20, 90, 150, 150, 900], units), rng.random(6) < 0.4 + (seed == 0)
    own[rng.integers(6)] = True
    bids = rng.integers(-1, 6, (30, 6)) * 10.0
    bids[:, own] = bids[0, own]
    limits = [step * rng.integers(3, size=(30, 6, 6)) for step in (10.0, 30.0)]
    supply, sold_mw = RivalSupply(day, OfferSets(bids, *limits), own), rng.uniform(0, 80, 6)

    tried = np.where(own & (bids >= 0), 10.0 * rng.integers(6, size=6), bids)
    whole = clear_draws(day, OfferSets(tried, *limits), commits=False)
    price, output_mw = supply.clear(tried[0, own])
    assert (price == whole.price_cop_kwh).all()
    assert output_mw == pytest.approx(whole.output_mw[..., own].sum(axis=2))
    terms = moment_terms(whole, own, sold_mw, 7.0)
    gain, lost = supply.stakes(tried[0, own], price, output_mw - sold_mw, 7.0)
    assert gain == pytest.approx(terms["output"] - terms["contracts"])
    assert lost == pytest.approx(terms["lost"])


def test_a_unit_far_from_the_margin_bids_its_cost(fringe):
    found = respond(fringe[:50], 2000.0, 100)
    assert (found.bid_cop_kwh.tolist(), found.at_margin.tolist()) == ([2000], [False])


def test_the_reduced_form_predicts_days_that_it_was_not_fitted_on():
    state = pd.DataFrame({"stock": np.linspace(0, 1, 40), "flat": 2.0})
    bid = np.exp(5 - state["stock"])
    assert reduced_form(bid[:20], state).to_numpy() == pytest.approx(bid.to_numpy())
    with pytest.raises(InputError, match="too few for a reduced form"):
        reduced_form(bid[:3], state)


def test_app_b_parts_water_from_contracts_that_rise_with_the_stock():
    rng, days = np.random.default_rng(0), pd.date_range("2010-01-01", periods=400)
    stock = pd.Series(rng.uniform(0.2, 1.1, 400), days).clip(upper=1)
    sold_mw, water = 300 * stock + rng.uniform(0, 200, 400), 150 * (1 - stock) ** 2
    found = water_values(60 + water - 0.1 * sold_mw, stock.to_frame(), sold_mw.to_frame(), 0.05)
    assert found.water_cop_kwh.to_numpy() == pytest.approx(water.to_numpy(), abs=0.2)
    with pytest.raises(InputError, match="14 days away"):
        water_values(water[:9], stock.to_frame()[:9], sold_mw.to_frame()[:9], 0.05)
