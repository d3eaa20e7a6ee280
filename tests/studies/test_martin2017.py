from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.bootstrap import Auction
from colmem.bidding.gmm import Standards
from colmem.compute import Workers
from colmem.demo import bidders
from colmem.digests import EVERYTHING, reach
from colmem.errors import InputError
from colmem.studies.bidding.auctions import auctions, bootstrap_terms
from colmem.studies.bidding.design import Design
from colmem.studies.bidding.estimates import Estimates, estimates
from colmem_book.martin2017 import checks, findings, trials

WINDOW = ("2009-08-10", "2009-08-30")
SHORT = Design(WINDOW, WINDOW, bandwidth_multiples=(1.0,), similar_days=2, recent_days=3, draws=8)
STATE = ("reservoirs", "inflows", "fuel_benchmarks", "exchange_rate", "monthly_prices", "oni")
TABLES = dict.fromkeys((*STATE, "contract_sales", "contract_purchases"), lambda table: table)


@pytest.fixture(scope="module")
def fringe():
    return bidders.fringe_bids(700, np.random.default_rng(0))


def test_the_simulated_bidders_use_nothing_of_the_estimator():
    used = reach([("colmem.demo.bidders", EVERYTHING)]).modules
    assert "colmem.dispatch.variants" in used
    assert not [module for module in used if module.startswith("colmem.bidding")]


@pytest.mark.parametrize("firm", [bidders.SELLER, replace(bidders.BUYER, startup_cop=0)])
def test_gmm_beats_the_bid_unless_contracts_are_ignored(firm, fringe):
    prospects, rng = bidders.try_bids(firm.day(), fringe), np.random.default_rng(1)
    found = trials.cost_trial(firm, prospects, fringe, 60, 40, Standards(10, 0.25, 2), rng)
    level = found.query("parameter == 'level'").set_index("method")
    miss = (level["estimate"] - level["truth"]).abs()
    assert miss[trials.BID] > 20
    assert miss[trials.ESTIMATOR] < miss[trials.BID] / 3
    assert miss[trials.NO_CONTRACTS] > miss[trials.BID]


def test_app_b_recovers_the_value_of_water(fringe):
    prospects = bidders.try_bids(bidders.DAM.day(), fringe)
    found = trials.water_trial(bidders.DAM, prospects, 200, 0.05, np.random.default_rng(1))
    miss = found.sub(found["truth"], axis=0).abs().mean()
    assert miss["App. B"] < miss[trials.BID] / 3


def test_eq_14_takes_the_markup_off_a_start_up_price(fringe):
    options, rng = (
        bidders.try_startup_prices(bidders.SELLER, fringe[:500]),
        np.random.default_rng(1),
    )
    found = pd.DataFrame(
        trials.startup_trial(bidders.SELLER, options, 40, 60, rng) for _ in range(4)
    )
    bias = found.sub(found["truth"], axis=0).mean()
    assert bias[trials.BID] > 2e6
    assert abs(bias["Eq. 14"]) < bias[trials.BID] / 2


def test_dask_and_local_workers_agree(make_store, cluster):
    places = (Workers(1), Workers(scheduler=cluster.scheduler_address))
    local, remote = (bootstrap_terms(make_store(**TABLES), SHORT, workers) for workers in places)
    pd.testing.assert_frame_equal(local, remote)
    assert local["lost"].sum() > 0
    assert set(local["firm"]) == {"AZUG", "GRIG", "ROJG"}  # those with a thermal unit


def test_draws_follow_the_seed_and_recent_beliefs_hold_only_the_past(make_store, small_market):
    store = make_store(**TABLES)
    one, again, other = (next(auctions(store, replace(SHORT, seed=seed))) for seed in (0, 0, 1))
    drawn = [auction.drawn("recent").bid_cop_kwh for auction in (one, again, other)]
    assert (drawn[0] == drawn[1]).all()
    assert (drawn[0] != drawn[2]).any()
    bids = small_market.tables["bids"].query("'2009-08-07' <= date <= '2009-08-09'")
    assert set(drawn[0].ravel()) - {0} <= set(bids["ideal_bid_cop_kwh"])


def test_too_few_similar_days_or_no_contract_table_is_a_clear_error(make_store):
    with pytest.raises(InputError, match="needs 3 similar days"):
        bootstrap_terms(make_store(**TABLES), replace(SHORT, similar_days=3))
    with pytest.raises(InputError, match="no table contract_sales"):
        bootstrap_terms(make_store(**TABLES | {"contract_sales": None}), SHORT)
    with pytest.raises(InputError, match="spans the reform"):
        Design(("2009-07-01", "2009-09-01"))


def test_a_firm_with_no_contracts_is_left_out_and_counted(make_store):
    costs = dict.fromkeys(("fuel_prices", "heat_rates", "startup_prices"), lambda table: table)
    edit = {"contract_sales": lambda table: table[table["agent"] != "GRIG"]}
    store, design = make_store(**TABLES | costs | edit), replace(SHORT, beliefs=("similar",))
    bootstrap_terms(store, design, Workers(1))
    units = estimates(store, design).units
    assert list(units.index[units["failure"] == "no contracts"]) == ["DEMO_PUNTA", "DEMO_COSTA"]


def test_averages_by_fuel_skip_and_count_what_is_not_identified():
    units = pd.DataFrame({"name": list("abc"), "fuel": "coal", "energy_mwh": [1.0, 3, 50]})
    units = units.assign(constant=[100, 200, np.nan], slope=np.nan, ramp=np.nan)
    table = Estimates(units, pd.DataFrame(), pd.DataFrame()).coefficients_by_fuel()
    assert table.loc["coal", ["constant", "constant_units", "all_units"]].tolist() == [175, 2, 3]
    assert table["slope"].isna().all()


def test_a_coefficients_claim_must_hold_over_its_interval():
    units = pd.DataFrame({"name": list("abc"), "fuel": ["diesel", "coal", "gas"]}, list("abc"))
    units = units.assign(energy_mwh=1.0, constant=[250, 180, 100], slope=-1.0, ramp=np.nan)
    errors = {"constant": [10, 30, 10], "slope": [0.6, 0.4, 0.4], "ramp": np.nan}
    error = pd.concat({"mean": pd.DataFrame(errors, units.index).stack()})
    coefficients = error.rename_axis(["price", "plant", "term"]).to_frame("error")
    claims = findings.coefficient_claims(Estimates(units, coefficients, pd.DataFrame()))
    assert {term: list(claims.index[holds]) for term, holds in claims.items()} == {
        "constant": ["gas"],
        "slope": ["coal", "gas"],
        "ramp": [],
    }


def test_the_check_of_derivatives_agrees_where_no_commitment_changes(fringe):
    day = bidders.SELLER.day()
    offers = replace(OfferSets.joined([OfferSets.of(day)] * len(fringe)), bid_cop_kwh=fringe)
    day = replace(day, units=[replace(day.units[0], bid_cop_kwh=130), *day.units[1:]])
    sold = {"FIRM": np.zeros(len(day.demand_mw))}
    auction = Auction(day, True, bidders.OWNERS, sold, {"similar": offers}, 1500, (0,))
    slopes = checks.check_day((auction, [day.units[0].name], (1.0,)))["slopes"]
    price = slopes.query("derivative == 'price'").set_index("commitment")
    ratio = price["kernel"] / price["difference"]
    assert ratio[[checks.NONE, checks.HELD]].tolist() == pytest.approx([1, 1], rel=0.2)
    assert price["difference"][checks.FREE] != price["difference"][checks.NONE]


def test_a_short_store_leaves_the_results_alone(make_store):
    assert findings.days_lacking(make_store(**TABLES)) > 2000
