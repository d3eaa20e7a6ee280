"""The bidding solvers over a store, some days at a time, against one plain call."""

import pandas as pd
import pytest

from colmem import InputError
from colmem.bidding import best_bids, bid_moments
from colmem.compute import Workers
from colmem.studies.bidding import belief_days, rule_in_force, solve_days
from colmem.studies.simulations import FITTED_STEPS
from tests.studies.bidding_frames import market_frames

WINDOW = ("2009-08-10", "2009-08-30")
DRAWS = {"draws": 8, "seed": 3}
STATE = ("reservoirs", "inflows", "fuel_benchmarks", "exchange_rate", "monthly_prices", "oni")
TABLES = dict.fromkeys((*STATE, "contract_sales", "contract_purchases"), lambda table: table)


def test_groups_of_days_on_threaded_workers_give_the_terms_of_one_call(make_store, cluster):
    store, options = make_store(**TABLES), DRAWS | {"rule": "commitment"}
    beliefs = belief_days(store, *WINDOW, "similar", 2)
    workers = Workers(scheduler=cluster.scheduler_address)
    found = solve_days(store, bid_moments, beliefs, workers=workers, **options)
    expected = bid_moments(**market_frames(store, *WINDOW), beliefs=beliefs, **options).terms
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9)
    assert found["lost"].sum() > 0
    assert set(found["firm"]) == {"AZUG", "GRIG", "ROJG"}  # those with a thermal unit


def test_recent_beliefs_are_the_solvers_own_last_days(make_store):
    store = make_store(**TABLES)
    beliefs = belief_days(store, "2009-08-10", "2009-08-14", "recent", 3)
    found = solve_days(store, bid_moments, beliefs, workers=1, **DRAWS)
    expected = bid_moments(**market_frames(store, "2009-08-07", "2009-08-14"), beliefs=3, **DRAWS)
    pd.testing.assert_frame_equal(found, expected.terms, rtol=1e-9)


def test_a_firm_is_studied_only_on_the_days_that_it_has_a_thermal_unit(make_store, small_market):
    def without_azugs_unit_on_one_day(bids):
        plants = small_market.tables["capacity"].query(
            "agent == 'AZUG' and technology == 'thermal'"
        )
        return bids[~(bids["plant"].isin(plants["plant"]) & (bids["date"] == "2009-08-11"))]

    store = make_store(**TABLES, bids=without_azugs_unit_on_one_day)
    beliefs = belief_days(store, "2009-08-10", "2009-08-12", "recent", 7)
    found = solve_days(store, bid_moments, beliefs, workers=1, **DRAWS)
    assert found.query("firm == 'AZUG'").index.unique("date").day.tolist() == [10, 12]


def test_best_bids_answer_earlier_bids_with_the_costs_bids_and_contracts_given(make_store):
    store, days = make_store(**TABLES), pd.date_range("2009-08-10", "2009-08-13")
    beliefs = dict.fromkeys(days, pd.date_range("2009-07-21", "2009-07-30"))
    options = DRAWS | {"draw_limits": False}
    found = solve_days(
        store,
        best_bids,
        beliefs,
        without=FITTED_STEPS,
        contract_multiple=0.5,
        bid_cop_kwh=pd.DataFrame({"DEMO_LAGUNA": 95.0}, days),
        cost_cop_kwh=pd.DataFrame({"DEMO_CICLO": [90.0, 100, None, 80]}, days),
        workers=1,
        **options,
    )
    market = market_frames(store, "2009-07-21", "2009-08-13", FITTED_STEPS)
    offers = market["offers"]
    offers.loc[(offers["plant"] == "DEMO_LAGUNA") & offers["date"].isin(days), "bid_cop_kwh"] = 95
    market["contracts_mw"] *= 0.5
    index = pd.MultiIndex.from_product([days[[0, 1, 3]], ["DEMO_CICLO"]], names=["date", "plant"])
    costs = pd.Series([90, 100, 80], index)
    expected = best_bids(**market, beliefs=beliefs, cost_cop_kwh=costs, **options).bids
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9)
    assert found["markup_cop_kwh"].abs().max() > 1


def test_too_few_similar_days_or_no_contract_table_is_a_clear_error(make_store):
    store = make_store(**TABLES | {"contract_sales": None})
    with pytest.raises(InputError, match="needs 3 similar days"):
        belief_days(store, *WINDOW, "similar", 3)
    with pytest.raises(InputError, match="no table contract_sales"):
        solve_days(store, bid_moments, belief_days(store, *WINDOW, "similar", 2))


def test_the_rule_changes_with_the_reform_and_days_may_not_span_it():
    assert rule_in_force("2009-07-01", "2009-07-31") == "auction"
    assert rule_in_force("2009-08-01", "2009-08-31") == "commitment"
    with pytest.raises(InputError, match="span the reform"):
        rule_in_force("2009-07-31", "2009-08-01")
