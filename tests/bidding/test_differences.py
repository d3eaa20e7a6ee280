"""Finite differences, their blocks and their bounds, against closed forms and a cash ledger."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from colmem import InputError
from colmem.bidding import bid_moments, fit_costs
from colmem.bidding.beliefs import OfferSets
from colmem.bidding.bootstrap import Auction
from colmem.bidding.bounds import lower_bids
from colmem.bidding.differences import differences_by_draw, firm_books
from colmem.bidding.gmm import profit_gain
from colmem.dispatch import Day, Unit, clear_day
from tests.bidding.test_solvers import DAYS, SLOPE_MW, against_the_ladder, monopoly_bid

differences = partial(bid_moments, derivatives="differences", draws=1)


def ladder_market(days=16):
    bids, sold = pd.Series(40.0, DAYS[:days]), pd.DataFrame({"Loch": 20}, DAYS[:days])
    return against_the_ladder(bids), {"demand_mw": pd.Series(300, DAYS), "contracts_mw": sold}


@pytest.mark.parametrize("rule", ["auction", "commitment"])
def test_differences_give_the_lerner_markup_of_a_linear_residual_demand(rule):
    offers, market = ladder_market()
    terms = differences(offers, **market, rule=rule, bandwidth_multiples=[1, 2]).terms
    assert set(terms["bandwidth_cop_kwh"]) == {5, 10}
    assert terms["lost"].tolist() == pytest.approx([SLOPE_MW] * 32)
    assert (profit_gain(terms) / terms["lost"]).tolist() == pytest.approx([(220 - 20) / 2] * 32)


def test_a_planted_cost_with_a_slope_comes_back():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"gas": rng.lognormal(0, 0.3, 90), "load": rng.uniform(220, 320, 90)}, DAYS)
    sold = pd.DataFrame({"Loch": rng.uniform(0, 150, 90)}, DAYS)
    cost = 30 + 12 * np.log(data["gas"])
    offers = against_the_ladder(monopoly_bid(data["load"], sold["Loch"], cost, 0.1))
    fit = fit_costs(
        differences(offers, demand_mw=data["load"], contracts_mw=sold),
        data,
        model={"constant": ["gas"], "slope": []},
        instruments=["gas", "load"],
        held_out_folds=3,
    )
    assert fit.coefficients["estimate"].tolist() == pytest.approx([cost.mean(), 12, 0.1], rel=0.05)
    assert fit.plants["held_out_error_cop_kwh"]["Ness"] < 1


@pytest.mark.parametrize("uplift", ["paper", "make_whole"])
def test_the_terms_add_up_to_the_change_in_a_cash_ledger_when_a_start_is_lost(uplift):
    demand, sold = np.array([150.0, 230, 260, 170]), np.array([40.0, 90, 90, 40])
    markup, slope, ramp = 20, 0.05, 0.01

    def day_at(bid):
        gas = Unit("GAS", "thermal", bid, 100, 30, startup_cop=1e6)
        rivals = [Unit("LAKE", "hydro", 60, 140), Unit("PEAK", "hydro", 108, 200)]
        return Day(demand, [gas, Unit("OWN", "hydro", 0, 50), *rivals])

    def profit_kcop(bid):
        cleared = clear_day(day_at(bid), "exact")
        mw, books = cleared.output_mw["GAS"].to_numpy(), cleared.settlement[:2].sum() / 1000
        paid = books["shortfall_cop"]
        if uplift == "paper":
            paid = cleared.uplift_cop_kwh * mw.sum() * (paid > 0)
        cost = (95 - markup) * mw.sum() + books["startup_cost_cop"]
        cost += slope / 2 * ((mw - 30).clip(0) ** 2).sum()
        cost += ramp / 2 * (np.diff(mw, prepend=0) ** 2).sum()
        return books["income_cop"] + paid - sold @ cleared.spot_price_cop_kwh - cost, mw.sum()

    (low, ran), (high, stopped) = profit_kcop(90), profit_kcop(100)
    assert ran > stopped == 0
    day, own = day_at(95), np.array([True, True, False, False])
    clear = partial(firm_books, commits=True)
    terms = pd.DataFrame(differences_by_draw(day, OfferSets.of(day), own, 0, 5, sold, clear))
    saved = terms.eval("-@markup * lost + @slope * lost_above + @ramp * lost_ramp")
    assert (profit_gain(terms, 1, uplift) + saved)[0] == pytest.approx((high - low) / 10)


def test_output_that_moves_to_the_firms_other_plant_is_not_lost():
    day = Day([80], [Unit("A", "thermal", 100, 100), Unit("B", "thermal", 102, 100)])
    clear, own = partial(firm_books, commits=False), np.array([True, True])
    terms = differences_by_draw(day, OfferSets.of(day), own, 0, 5, np.zeros(1), clear)
    assert (terms["lost"][0], terms["margin_chance"][0]) == (0, 1)


def test_a_day_draws_only_from_its_own_block():
    offers, market = ladder_market()
    dearer = offers.copy()
    dearer.loc[(offers["date"] >= DAYS[8]) & (offers["firm"] == "fringe"), "bid_cop_kwh"] *= 2
    lost = differences(dearer, **market, blocks=2, draws=5).terms.groupby("block")["lost"]
    assert lost.agg(["min", "max"]).to_numpy().tolist() == [[2, 2], [1, 1]]


def test_a_day_with_no_beliefs_in_its_block_is_not_studied():
    offers, market = ladder_market()
    blocks = pd.Series(["wet"] * 10 + ["dry"] * 6, DAYS[:16])
    terms = bid_moments(offers, **market, beliefs=1, blocks=blocks, plants="Ness", draws=1).terms
    assert DAYS[:16].difference(terms.index.unique("date")).tolist() == [DAYS[0], DAYS[10]]
    assert terms["block"].tolist() == ["wet"] * 9 + ["dry"] * 5


def test_the_jackknife_of_equal_blocks_is_the_t_test_of_their_means():
    offers, market = ladder_market()
    market["contracts_mw"]["Loch"] = sold = np.random.default_rng(0).uniform(200, 240, 16)
    fit = fit_costs(differences(offers, **market), instruments=[], widest_interval_share=1)
    found = fit.plants.loc["Ness"]
    means = ((220 - sold) / SLOPE_MW).reshape(8, 2).mean(axis=1)
    half = found["critical_value"] * found["markup_error_cop_kwh"]
    expected = stats.ttest_1samp(means, 0).confidence_interval()
    assert found["markup_cop_kwh"] + np.array([-half, half]) == pytest.approx(list(expected))
    assert found["error_cop_kwh"] == pytest.approx(stats.sem(means))


def test_a_plant_at_the_margin_in_one_block_has_no_interval_and_so_no_cost():
    offers, market = ladder_market(32)
    offers.loc[(offers["plant"] == "Ness") & (offers["date"] >= DAYS[16]), "max_mw"] = 0
    fit = fit_costs(differences(offers, **market, blocks=2), instruments=[])
    assert fit.plants["failure"]["Ness"] == "interval too wide"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"derivatives": "exact"}, "derivatives must be one of kernel, differences"),
        ({"blocks": 1}, "blocks must be at least 2"),
        ({"blocks": 17}, "only 16 days"),
        ({"blocks": 16}, "No day has beliefs inside its own block"),
        ({"blocks": pd.Series(0, DAYS[:15])}, "blocks has no label for 2031-01-16"),
        ({"plants": ["Morar"]}, "plants has Morar"),
        ({"plants": ["step 1"]}, "with one of plants"),
    ],
)
def test_bad_options_are_named(change, message):
    offers, market = ladder_market()
    with pytest.raises(InputError, match=message):
        differences(offers, **market, **change)


def test_terms_in_blocks_refuse_the_bootstrap_and_a_missing_block():
    offers, market = ladder_market()
    terms = differences(offers, **market).terms
    with pytest.raises(InputError, match="bootstrap is for moments with no blocks"):
        fit_costs(terms, bootstrap=True)
    with pytest.raises(InputError, match="moments has no block for"):
        fit_costs(terms.assign(block=terms["block"].where(terms["block"] > 0)))


@pytest.mark.parametrize(("sold_mw", "least_cost"), [(0, 150), (300, 300)])
def test_a_unit_that_never_runs_costs_at_least_what_it_would_have_earned(sold_mw, least_cost):
    """At 150 it would sell 100 MW, and cut the price from 200, which a net buyer welcomes."""
    units = [Unit("OIL", "thermal", 700, 100), Unit("LAKE", "hydro", 50, 200)]
    day = Day([300], [*units, Unit("PEAK", "hydro", 200, 500)])
    firms, sold = np.array(["OIL", "LAKE", "PEAK"]), {"OIL": np.array([sold_mw])}
    auction = Auction(day, True, firms, sold, OfferSets.of(day), 2, (0,))
    found = lower_bids(auction, 0, [150, 250, 900])
    assert found["chance"].to_dict() == {150: 1, 250: 0}
    assert found["earned_kcop"][150] / found["extra_mwh"][150] == pytest.approx(least_cost)
    out = Day([300], [replace(units[0], max_mw=0), *day.units[1:]])
    assert not lower_bids(replace(auction, day=out), 0, [150]).any(axis=None)
