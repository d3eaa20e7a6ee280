"""The public solvers give the numbers of the two papers' studies, draw for draw."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem.bidding import best_bids, bid_moments, fit_costs, gmm, match_days
from colmem.compute import Workers
from colmem.demo import bidders, simulate_market
from colmem.inputs.bidding_state import MATCHED_ON, market_state
from colmem.inputs.costs import ideal_bids
from colmem.market import Store, import_frames
from colmem.studies.bidding.auctions import Owners, bootstrap_terms, history
from colmem.studies.bidding.design import Design
from colmem.studies.bidding.estimates import estimates, held_out_errors
from colmem.studies.bidding.evidence import Choice, evidence
from colmem_book.balat.bids import counterfactual_bids, simulated_days
from colmem_book.martin2017 import trials

WINDOW = ("2009-08-20", "2009-10-31")
DESIGN = Design(WINDOW, ("2009-09-01", "2009-09-14"), ("2009-07-01", "2009-07-31"))
DESIGN = replace(DESIGN, bandwidth_multiples=(0.5, 1.0), similar_days=4, draws=10, seed=3)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bidding") / "store"
    import_frames(simulate_market(0, "2009-07-01", WINDOW[1]).tables, folder, label="simulated")
    bootstrap_terms(Store(folder), DESIGN, Workers(1))
    return Store(folder)


def as_frames(store, past):
    owners = Owners.read(store, past.dates)
    offers = pd.DataFrame(
        vars(unit) | {"date": date, "plant": unit.name, "firm": firm}
        for date, day in past.days.items()
        for unit, firm in zip(day.units, owners.firms(date, day), strict=True)
    )
    demand = np.concatenate([day.demand_mw for day in past.days.values()])
    firms = offers["firm"][offers["kind"] == "thermal"].unique()
    return {
        "offers": offers.drop(columns="name"),
        "demand_mw": pd.Series(demand, pd.date_range(past.dates[0], periods=len(demand), freq="h")),
        "contracts_mw": owners.position_mw.reindex(columns=firms, fill_value=0).round(3),
    }


def assert_same(found, expected):
    found = found.loc[expected.index, expected.columns]
    options = {"check_dtype": False, "check_index_type": False, "check_names": False}
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9, atol=1e-9, **options)


@pytest.fixture(scope="module")
def moments(store):
    days = DESIGN.days("estimated")
    past = history(store, days[0] - pd.Timedelta(days=DESIGN.recent_days), days[-1])
    similar = match_days(market_state(store, days)[MATCHED_ON], DESIGN.similar_days)
    options = {"rule": "commitment", "bandwidth_multiples": (0.5, 1), "draws": 10, "seed": 3}
    return {
        name: bid_moments(**as_frames(store, past), beliefs=beliefs, **options)
        for name, beliefs in (("similar", similar), ("recent", DESIGN.recent_days))
    }


def test_the_bootstraps_terms(store, moments):
    found = pd.concat({name: one.terms for name, one in moments.items()}, names=["beliefs"])
    expected = bootstrap_terms(store, DESIGN).set_index(found.index.names)
    assert len(found) == len(expected)
    assert expected["uplift_level"].any()
    assert_same(found, expected)


def papers_specification(store, design):
    """The prices and instruments of Balat et al., §4.3 and §4.4."""
    known = evidence(store, design)
    fuel = known.fuel_usd_mbtu.rename_axis(index="date", columns="plant").stack().to_frame("fuel")
    names = {"fuel_oil_usd_mbtu": "fuel_oil", "cop_per_usd": "exchange_rate"}
    names |= {"cere_cop_kwh": "cere", "fazni_cop_kwh": "fazni"}
    data = fuel.reset_index().join(known.state.rename(columns=names), on="date")
    data["fuel"] *= data["exchange_rate"]
    logs = {f"log_{name}": np.log(data[name]) for name in ("fuel", *names.values())}
    data["weekday"] = pd.Categorical(data["date"].dt.day_of_week, range(7))
    data["month"] = pd.Categorical(data["date"].dt.month, range(1, 13))
    state = ["load_mwh", "inflow_mwh", "contract_price_cop_kwh", "oni_c"]
    return {
        "data": data.assign(**logs),
        # In the study's order: with 14 parameters, rounding reaches an error's eighth digit.
        "instruments": ["weekday", "month", *state, *logs, "contracts_mw"],
        "capacity_mw": known.units["capacity_mw"],
    }


@pytest.mark.parametrize(
    "choice",
    [
        Choice(),
        Choice("Level and fuel", "recent", 0.5, contract_multiple=0.8, uplift="make_whole"),
        Choice("Level, fuel and slope", uplift="none", standards=gmm.Standards(5, 0.5, 7)),
    ],
)
def test_the_estimates(store, moments, choice):
    fit = fit_costs(
        moments[choice.beliefs],
        **papers_specification(store, DESIGN),
        least_margin_days=choice.standards.least_margin_days,
        widest_interval_share=choice.standards.widest_interval_share,
        hac_lags=choice.standards.serial_days,
        model=gmm.MODELS[choice.model],
        uplift=choice.uplift,
        contract_multiple=choice.contract_multiple,
        bandwidth_multiple=choice.bandwidth_multiple,
    )
    expected = estimates(store, DESIGN, choice)
    assert len(expected.identified)
    assert_same(fit.plants, expected.units[fit.plants.columns])
    assert_same(fit.coefficients, expected.coefficients)
    assert_same(fit.daily, expected.daily.drop(columns="engineering_cop_kwh"))


def test_the_held_out_errors(store, moments):
    expected = held_out_errors(store, DESIGN)[["Level"]]
    fit = fit_costs(moments["similar"], **papers_specification(store, DESIGN), held_out_folds=4)
    assert len(expected)
    assert_same(fit.plants["held_out_error_cop_kwh"].to_frame("Level"), expected)


def test_the_counterfactual_bids(store):
    frames, past = counterfactual_bids(store, DESIGN, Workers(1)), simulated_days(store, DESIGN)
    market, reference = as_frames(store, past), DESIGN.days("reference")

    def long(wide):
        return wide.rename_axis(index="date", columns="plant").stack().dropna()

    offers = market["offers"].set_index(["date", "plant"])
    offers["bid_cop_kwh"] = long(frames["hydro"].fillna(frames["actual"])).round(4)
    earlier = long(ideal_bids(store, reference, past.plants)).to_frame("bid_cop_kwh")
    state = pd.concat(market_state(store, days)[MATCHED_ON] for days in (reference, past.dates))
    found = best_bids(
        **market | {"offers": pd.concat([earlier, offers])},
        cost_cop_kwh=long(frames["cost"]).round(4),
        beliefs=match_days(state, DESIGN.similar_days, among=reference),
        draw_limits=False,
        draws=10,
        seed=3,
    ).bids
    assert len(found) == len(frames["search"])
    assert found["markup_cop_kwh"].abs().max() > 1
    assert_same(found, frames["search"].set_index(["date", "plant"]))


def test_a_trial_on_simulated_bidders_which_shares_one_generator():
    firm, fringe = bidders.SELLER, bidders.fringe_bids(200, np.random.default_rng(0))
    prospects, standards = bidders.try_bids(firm.day(), fringe), gmm.Standards(10, 0.25, 2)
    trial = trials.cost_trial(firm, prospects, fringe, 40, 20, standards, np.random.default_rng(1))

    rng = np.random.default_rng(1)
    known = bidders.draw_private(firm, 40, rng)
    units = pd.DataFrame(map(vars, firm.day().units)).assign(firm=bidders.OWNERS)
    offers = known.reset_index()[["date"]].merge(units.rename(columns={"name": "plant"}), "cross")
    offers["bid_cop_kwh"] = prospects.play(firm, known, rng).ravel()
    hours = [day + pd.Timedelta(hours=hour) for day in known.index for hour in range(6)]
    moments = bid_moments(
        offers,
        demand_mw=pd.Series(np.tile(bidders.DEMAND_MW, 40), hours),
        contracts_mw=known["contracts_mw"].to_frame("FIRM"),
        beliefs=dict.fromkeys(known.index, known.index),
        rule="commitment",
        draws=20,
        seed=rng,
    )
    data = known.assign(log=np.log(known["fuel"])).eval("both = log * contracts_mw")
    instruments = ["contracts_mw", "log", "both"]
    fit = fit_costs(moments, data, model={"constant": "fuel"}, instruments=instruments, hac_lags=2)
    expected = trial[trial["method"] == trials.ESTIMATOR][["estimate", "error"]].to_numpy()
    assert fit.coefficients[["estimate", "error"]].to_numpy() == pytest.approx(expected, rel=1e-9)
