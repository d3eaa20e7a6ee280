"""Martin and Riascos's chapter, run as a reader runs it, and its side checks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem import InputError
from colmem.bidding import bid_moments, fit_costs
from colmem.bidding.beliefs import OfferSets
from colmem.bidding.bootstrap import Auction
from colmem.bidding.gmm import Standards
from colmem.demo import bidders, rivals, simulate_market
from colmem.digests import EVERYTHING, reach
from colmem.inputs.costs import plant_costs
from colmem.market import Store, import_frames
from colmem.report.settings import default_settings
from colmem_book.martin2017 import (
    checks,
    estimator,
    forecasts,
    notes,
    outside,
    recovery,
    sampled,
    trials,
)
from colmem_book.martin2017.units import count_by_fuel, mean_by_fuel
from tests.book import running
from tests.studies.bidding_frames import market_frames

FIRST, LAST = "2009-08-20", "2009-10-10"
DRAWS = {"draws": 8, "seed": 3}
SETTINGS = DRAWS | {
    "start": FIRST,
    "end": LAST,
    "beliefs": "recent",
    "recent_days": 3,
    "contract_multiple": 0.5,
    "gas_price_multiplier": 0.7,
    "model": {"constant": []},
    "instruments": "contracts_mw,load_mwh,weekday",
    "fewer_draws": 4,
    "robustness": False,
}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Demo days as a user's own proxy, so that they are scored. One firm has no contracts."""
    folder, tables = (
        tmp_path_factory.mktemp("own data"),
        simulate_market(0, "2009-08-01", LAST).tables,
    )
    for name in ("contract_sales", "contract_purchases", "net_contracts"):
        tables[name] = tables[name].query("agent != 'GRIG'")
    import_frames(tables, folder, label="proxy")
    return Store(folder)


@pytest.fixture(scope="module")
def run(store, tmp_path_factory):
    return running.Run("martin2017", tmp_path_factory.mktemp("run"), store, **SETTINGS)


@pytest.fixture(scope="module")
def by_hand(store):
    """The same settings, given straight to the two solvers."""
    market = market_frames(store, "2009-08-17", LAST)
    moments = bid_moments(**market, beliefs=3, rule="commitment", **DRAWS)
    load = store.read("daily_demand").set_index("date")["demand_mwh"].to_frame("load")
    data = load.assign(weekday=pd.Categorical(load.index.day_of_week))
    return fit_costs(moments, data, instruments=["contracts_mw", *data], contract_multiple=0.5)


def test_the_settings_reach_the_solvers_the_exhibits_and_the_scores(run, by_hand):
    expected = by_hand.plants.query("firm != 'GRIG'").dropna(subset="cost_cop_kwh")
    units = run.exhibit("units").set_index("name").loc[expected.index]
    assert len(units) == len(run.exhibit("units")) > 0
    assert list(units["cost"]) == pytest.approx(list(expected["cost_cop_kwh"]))
    assert list(units["error"]) == pytest.approx(list(expected["error_cop_kwh"]))
    gas = by_hand.daily.loc["DEMO_CICLO"]
    markup = np.average(gas["bid_cop_kwh"] - gas["cost_cop_kwh"], weights=gas["energy_mwh"])
    assert run.scores["ours"]["markups.gas_mean"] == pytest.approx(markup)
    assert f"We get a cost for {len(expected)} of 4 thermal units" in run.prose
    assert run.exhibit("assumptions").set_index("name")["value"]["draws"] == 8


def test_the_differences_are_the_public_solvers_on_the_same_blocks(run, store):
    market = market_frames(store, "2009-08-17", LAST)
    options = {"derivatives": "differences", "blocks": 2, "draws": 4, "seed": DRAWS["seed"]}
    fit = fit_costs(
        bid_moments(**market, beliefs=3, rule="commitment", **options),
        instruments=[],
        uplift="make_whole",
        contract_multiple=0.5,
        widest_interval_share=1e6,
    )
    expected = fit.plants.query("firm != 'GRIG'").dropna(subset="cost_cop_kwh")
    both = run.exhibit("costs-by-estimator").set_index("name").dropna(subset="differences")
    assert both["differences"].to_dict() == pytest.approx(expected["cost_cop_kwh"].to_dict())
    assert both["jackknife_error"].to_dict() == pytest.approx(expected["error_cop_kwh"].to_dict())
    assert len(both) > 0


def test_the_engineering_cost_implies_the_fuel_price_that_it_was_made_from(store):
    costs, plant = plant_costs(store, FIRST, LAST), "DEMO_CICLO"
    day = costs.fuel.index[9]
    weights = pd.Series({(plant, day): 1.0}).rename_axis(["plant", "date"])
    found = outside.implied_fuel_prices(store, costs.marginal_cop_kwh.loc[day], weights)
    assert found["implied"].to_dict() == pytest.approx({plant: costs.fuel_usd_mbtu[plant][day]})


def test_cheaper_gas_lowers_the_engineering_cost_by_that_share_of_its_fuel(run, by_hand, store):
    costs, plant = plant_costs(store, FIRST, LAST), "DEMO_CICLO"
    cop_per_usd = store.read("exchange_rate").set_index("date")["cop_per_usd"]
    fuel = costs.heat_rate_mbtu_mwh[plant] * costs.fuel_usd_mbtu[plant] * cop_per_usd / 1000
    expected = (by_hand.daily["weight"][plant] * (costs.marginal_cop_kwh[plant] - 0.3 * fuel)).sum()
    assert run.exhibit("units").set_index("name")["engineering"][plant] == pytest.approx(expected)


def test_a_firm_with_no_contracts_is_left_out_and_counted(run):
    left_out = run.exhibit("unidentified").query("reason == 'no contracts'")
    assert sorted(left_out["name"]) == ["DEMO_COSTA", "DEMO_PUNTA"]
    assert "We leave out 2 units" in run.prose


def test_without_robustness_the_checks_and_conclusions_drop_out(run):
    assert not {"alternatives", "derivatives", "recovery-level"} & set(run.exhibits)
    assert "are poor forecasts" not in run.prose
    assert run.scores["verdict"]["dispatch.saving"] == "not testable"
    assert "not the paper's days" in run.scores["note"]["markups.gas_mean"]


def test_a_mean_over_other_units_and_an_extreme_are_not_testable(run):
    rows = run.scores.loc[["markups.gas_mean", "markups.gas_max"]]
    assert rows["ours"].notna().all()
    assert set(rows["verdict"]) == {"not testable"}
    assert "0 of the paper's 7 units" in rows["note"].iloc[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"beliefs": "past"}, "beliefs must be one of similar, recent"),
        ({"draws": 0}, "draws must be at least 1"),
        ({"contract_multiple": -1.0}, "contract_multiple must be at least 0"),
        ({"gas_price_multiplier": 0.0}, "gas_price_multiplier must be positive"),
        ({"model": {"slop": []}}, "model has slop"),
        ({"model": {"slope": ["coal"]}}, "model has coal"),
        ({"instruments": ["rain"]}, "instruments has rain"),
        ({"instruments": ["oni_c"]}, "instruments gives at most 1, and model needs 14"),
    ],
)
def test_a_bad_setting_is_named_before_the_long_run(change, message):
    with pytest.raises(InputError, match=message):
        estimator.estimator_settings(default_settings("martin2017") | change)


@pytest.mark.archive
def test_a_day_of_the_published_beliefs_is_what_the_archive_gives(archive_store):
    settings = default_settings("martin2017")
    settings |= {"beliefs": "recent", "draws": settings["fewer_draws"]}
    terms = estimator.moments(archive_store, ["2012-11-20"] * 2, settings, [1.0])
    again, _ = forecasts.expected_prices(archive_store, terms)
    runs = running.published_runs("martin2017", "forecast")
    (whole,) = (prices for prices, errors in runs if "median_days_away" not in errors)
    assert list(again.iloc[0]) == pytest.approx(list(whole.loc["2012-11-20"]), rel=1e-6)


@pytest.fixture(scope="module")
def fringe():
    return bidders.fringe_bids(700, np.random.default_rng(0))


@pytest.mark.parametrize("module", ["bidders", "rivals"])
def test_the_simulated_bidders_use_nothing_of_the_estimator(module):
    used = reach([(f"colmem.demo.{module}", EVERYTHING)]).modules
    assert "colmem.dispatch.variants" in used
    assert not [module for module in used if module.startswith("colmem.bidding")]


@pytest.mark.parametrize("startup_cop", [0, 6e6])
@pytest.mark.parametrize("firm", [bidders.SELLER, bidders.BUYER], ids=lambda firm: firm.name)
def test_differences_recover_a_known_cost_and_their_intervals_cover_it(firm, startup_cop):
    """A small version of the chapter's trial. Only the kernel is biased under commitment."""
    firm, rng = replace(firm, startup_cop=startup_cop), np.random.default_rng(0)
    prospects = bidders.try_bids(firm.day(), bidders.fringe_bids(3000, rng))
    samples = [trials.Bidder.alone(firm, prospects, 120, rng) for _ in range(25)]
    found = pd.concat(trials.cost_trial(one, 15, Standards(10, 0.25, 2), rng) for one in samples)
    level = recovery.bias_and_coverage(found, ["parameter", "method"]).loc["level"]
    miss = level["bias"].abs()
    assert level["samples"][trials.DIFFERENCES] == 25
    assert miss[trials.DIFFERENCES] <= 1.5
    assert level["coverage_pct"][trials.DIFFERENCES] >= 88
    assert miss[[trials.NO_CONTRACTS, trials.BID]].min() > 20
    assert (miss[trials.ESTIMATOR] > 8) == (startup_cop > 0)


def test_the_rivals_bids_settle_and_differences_recover_their_costs():
    rng = np.random.default_rng(0)
    settled = rivals.find_equilibrium(1500, rng)
    assert max(settled.last_move_cop_kwh) < 1
    known, bids = settled.play(600, rng)
    bidder = trials.Bidder(rivals.FIRMS[0], rivals.day(), rivals.OWNERS, 0, known[0], bids)
    found = trials.cost_trial(bidder, 15, Standards(10, 0.25, 2), rng).query("parameter == 'level'")
    miss = (found["estimate"] - found["truth"]).abs().set_axis(found["method"])
    assert miss[trials.DIFFERENCES] < miss[trials.BID] / 3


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


@pytest.mark.parametrize("derivatives", ["kernel", "differences"])
def test_a_trial_that_clears_all_its_days_at_once_matches_the_public_solver(derivatives):
    firm, rng = bidders.SELLER, np.random.default_rng(0)
    prospects = bidders.try_bids(firm.day(), bidders.fringe_bids(200, rng))
    bidder = trials.Bidder.alone(firm, prospects, 40, rng)
    at_once = {"kernel": trials.kernel_terms, "differences": trials.difference_terms}[derivatives]
    expected, known = at_once(bidder, 20, np.random.default_rng(1)), bidder.known

    units = pd.DataFrame(map(vars, firm.day().units)).assign(firm=bidders.OWNERS)
    offers = known.reset_index()[["date"]].merge(units.rename(columns={"name": "plant"}), "cross")
    offers["bid_cop_kwh"] = bidder.bids.ravel()
    hours = [day + pd.Timedelta(hours=hour) for day in known.index for hour in range(6)]
    moments = bid_moments(
        offers,
        demand_mw=pd.Series(np.tile(bidders.DEMAND_MW, 40), hours),
        contracts_mw=known["contracts_mw"].to_frame("FIRM"),
        beliefs=dict.fromkeys(known.index, known.index),
        rule="commitment",
        draws=20,
        seed=np.random.default_rng(1),
        derivatives=derivatives,
        plants="UNIT",
    )
    assert moments.terms[list(expected)].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-7)


def test_both_engines_give_the_same_differences_on_a_small_day(fringe):
    day = bidders.SELLER.day()
    offers = replace(OfferSets.joined([OfferSets.of(day)] * len(fringe)), bid_cop_kwh=fringe)
    day = replace(day, units=[replace(day.units[0], bid_cop_kwh=130), *day.units[1:]])
    auction = Auction(day, True, bidders.OWNERS, {"FIRM": np.full(6, 200.0)}, offers, 12, (0,))
    found = sampled.both_engines(auction, 0)
    assert found["lost"].max() > 0
    assert found.loc["exact"].to_numpy() == pytest.approx(found.loc["fast"].to_numpy(), abs=1e-3)


def test_the_bound_is_the_highest_from_a_bid_that_would_run_often_enough():
    keys = [[pd.Timestamp(FIRST), pd.Timestamp(LAST)], ["OIL"], [100.0, 200.0, 300.0]]
    index = pd.MultiIndex.from_product(keys, names=["date", "plant", "bid_cop_kwh"])
    days = pd.DataFrame({"extra_mwh": [50, 10, 1, 50, 30, 1], "chance": [9, 6, 1] * 2}, index)
    days["earned_kcop"] = days["extra_mwh"] * [110, 180, 300, 110, 220, 300]
    table, weights = sampled.highest_bounds(days, least_days=10)
    assert table.loc["OIL"].to_dict() == {"bid_tried": 200, "days_run": 12, "least_cost": 210}
    assert weights["OIL"].tolist() == [0.25, 0.75]


def test_the_check_of_derivatives_agrees_where_no_commitment_changes(fringe):
    day = bidders.SELLER.day()
    offers = replace(OfferSets.joined([OfferSets.of(day)] * len(fringe)), bid_cop_kwh=fringe)
    day = replace(day, units=[replace(day.units[0], bid_cop_kwh=130), *day.units[1:]])
    sold = {"FIRM": np.zeros(len(day.demand_mw))}
    auction = Auction(day, True, bidders.OWNERS, sold, offers, 1500, (0,))
    slopes = checks.check_day((auction, [day.units[0].name], (1.0,)))["slopes"]
    price = slopes.query("derivative == 'price'").set_index("commitment")
    ratio = price["kernel"] / price["difference"]
    assert ratio[[checks.NONE, checks.HELD]].tolist() == pytest.approx([1, 1], rel=0.2)
    assert price["difference"][checks.FREE] != price["difference"][checks.NONE]


def test_averages_by_fuel_skip_and_count_what_is_not_identified():
    units = pd.DataFrame({"fuel": "coal", "energy_mwh": [1.0, 3, 50], "constant": [100, 200, None]})
    assert mean_by_fuel(units, "constant").dropna().to_dict() == {"coal": 175}
    assert count_by_fuel(units, "constant")[["coal", "gas"]].tolist() == [2, 0]


def test_a_coefficients_claim_must_hold_over_its_interval():
    units = pd.DataFrame({"name": list("abc"), "fuel": ["diesel", "coal", "gas"]}, list("abc"))
    units = units.assign(energy_mwh=1.0, constant=[250, 180, 100], slope=-1.0, ramp=np.nan)
    errors = {"constant": [10, 30, 10], "slope": [0.6, 0.4, 0.4], "ramp": np.nan}
    error = pd.concat({"mean": pd.DataFrame(errors, units.index).stack()})
    coefficients = error.rename_axis(["price", "plant", "term"]).to_frame("error")
    claims = notes.coefficient_claims(units, coefficients)
    assert {term: list(claims.index[holds]) for term, holds in claims.items()} == {
        "constant": ["gas"],
        "slope": ["coal", "gas"],
        "ramp": [],
    }
