"""The benchmark of one day, from its costs to its loss, in a valley with a dam and a peat plant."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from colmem import InputError
from colmem.costs import hourly_costs
from colmem.dispatch import ENGINES, Day, State, Unit, clear_auction, clear_day, clear_on_costs
from colmem.welfare import production_cost
from tests.dispatch.random_days import small_day

DAM = Unit("Dam", "hydro", 90, 50)
PEAT = Unit("Peat", "thermal", 70, [0, 40, 40], 10, startup_cop=1e5)
DAY = Day([30, 60, 20], [PEAT, DAM])
ON_BIDS = clear_day(DAY)
COST = hourly_costs(DAY, {"Peat": 80}, ON_BIDS.output_mw)


@pytest.mark.parametrize(
    ("water", "value"), [("camelo", [90, 70, 70]), ("decastro", [90, 80, 80]), ("bid", [90] * 3)]
)
def test_each_rule_caps_water_only_while_a_thermal_unit_runs(water, value):
    cost = hourly_costs(DAY, pd.Series({"Peat": 80}), ON_BIDS.output_mw[::-1], water=water)
    assert cost.to_dict("list") == {"Peat": [80] * 3, "Dam": value}


@pytest.mark.parametrize("engine", ENGINES)
def test_the_loss_by_hand(engine):
    on_costs = clear_on_costs(DAY, COST.iloc[::-1, ::-1], engine=engine)
    assert on_costs.output_mw.to_dict("list") == {"Peat": [0, 10, 0], "Dam": [30, 50, 20]}
    assert on_costs.price_setter == ("Dam",) * 3
    assert on_costs.marginal_price_cop_kwh.tolist() == [90, 70, 70]
    assert on_costs.settlement["energy_mwh"].to_dict() == {"Peat": 10, "Dam": 100}
    real, best = (production_cost(DAY, one, COST) for one in (ON_BIDS, on_costs))
    assert (real.energy_cop, real.startup_cop) == (1000 * (30 * 90 + 20 * 70 + 60 * 80), 1e5)
    assert real.by_unit["cost_cop"].to_dict() == {"Peat": 4.9e6, "Dam": 4.1e6}
    assert best.cost_cop == on_costs.cost_cop == real.cost_cop - 1000 * 50 * (80 - 70)
    assert repr(real).startswith("Production cost of 9,000,000 COP: 8,900,000 for energy")


@pytest.mark.parametrize("seed", range(20))
def test_with_bids_for_costs_the_day_is_the_one_on_bids(seed):
    day = small_day(seed)
    bids = pd.DataFrame({u.name: u.bid_cop_kwh for u in day.units}, range(len(day.demand_mw)))
    on_bids = clear_day(day)
    assert clear_on_costs(day, bids).to_dict() == on_bids.to_dict()
    assert production_cost(day, on_bids, bids).cost_cop == pytest.approx(on_bids.cost_cop)


def test_starts_follow_the_state_at_midnight_and_cost_the_same_in_an_auction():
    peat = replace(PEAT, max_mw=40, min_down_h=2, initial=State(True, 9, 40))
    day = Day([30, 0, 20], [peat, DAM])
    auction = clear_auction(day)
    assert production_cost(day, auction, COST).startup_cop == 1e5
    assert production_cost(day, auction.output_mw, COST).by_unit["starts"].tolist() == [1, 0]
    assert production_cost(day, auction, COST, bridge_stops=True).startup_cop == 0


def test_hours_may_be_labelled_by_their_times():
    time = pd.date_range("2031-03-01", periods=3, freq="h")
    cost = hourly_costs(DAY, {"Peat": 80}, ON_BIDS.output_mw.set_axis(time)[::-1])
    assert_frame_equal(cost, COST.set_axis(time), check_freq=False)


def test_a_day_may_have_no_thermal_unit():
    day = Day([30], [DAM])
    assert hourly_costs(day, {}, clear_day(day).output_mw).to_dict("list") == {"Dam": [90]}


@pytest.mark.parametrize(
    ("thermal", "message"),
    [
        ({}, "thermal_cop_kwh has nothing for Peat"),
        ({"Peat": 80, "Dam": 5}, "has Dam, not among the day's thermal units: Peat"),
        ({"Peat": None}, "is nan at Peat"),
        ({"Peat": "80"}, "has '80' at Peat, which is not a number"),
        (pd.Series([80, 81], ["Peat", "Peat"]), "has Peat twice"),
        ([80], "a Series or a dict"),
    ],
)
def test_bad_thermal_costs_are_refused(thermal, message):
    with pytest.raises(InputError, match=message):
        hourly_costs(DAY, thermal, ON_BIDS.output_mw)


@pytest.mark.parametrize(
    "call",
    [
        lambda frame: clear_on_costs(DAY, frame),
        lambda frame: hourly_costs(DAY, {"Peat": 80}, frame),
        lambda frame: production_cost(DAY, ON_BIDS, frame),
        lambda frame: production_cost(DAY, frame, COST),
    ],
)
@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (COST.to_numpy(), "must be a DataFrame"),
        (COST[["Dam"]], "lacks the column Peat"),
        (COST.assign(Wind=0), "has Wind, not among the day's units"),
        (COST[["Dam", "Peat", "Dam"]], "has Dam twice"),
        (COST[:2], "has nothing for 2"),
        (COST.set_axis([1, 2, 3]), "has 3, not among the hours"),
        (COST.set_axis(pd.date_range("2031", periods=3, freq="30min")), "not among the hours"),
        (COST.assign(Dam=[1, np.nan, 1]), "Dam is nan at 1"),
        (COST.assign(Dam=pd.array([1, 1, None], "Int64")), "Dam is nan at 2"),
        (COST.assign(Dam="90"), "Dam has '90' at 0"),
        (COST.assign(Dam=True), "not true and false"),
    ],
)
def test_a_bad_frame_of_hours_is_refused(call, frame, message):
    with pytest.raises(InputError, match=message):
        call(frame)


def test_costs_beyond_the_engines_limits_are_refused():
    with pytest.raises(InputError, match=r"'Dam': cost_cop_kwh must be between .* not 2000000000"):
        clear_on_costs(DAY, COST.assign(Dam=2e9))
    hours = range(600)
    long_day = Day([1] * len(hours), [Unit("Dam", "hydro", 0, 1)])
    with pytest.raises(InputError, match=r"600 different costs.* 600 hours is 416"):
        clear_on_costs(long_day, pd.DataFrame({"Dam": hours}))
