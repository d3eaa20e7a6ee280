from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from colmem.dispatch import Day, State, Unit, clear_auction, clear_day, validate
from tests.dispatch.random_days import hard_day

COAL = Unit(
    "COAL",
    "thermal",
    50,
    100,
    60,
    startup_cop=1e9,
    min_up_h=9,
    soak_mw=[5],
    ramp_up_mw=1,
    reconciliation_cop_kwh=400,
)


def test_a_thermal_unit_has_only_its_bid_and_its_maximum():
    result = clear_auction(Day([110, 50, 250, 190], [COAL, Unit("RIVER", "hydro", 10, 100)]))
    assert result.output_mw["COAL"].tolist() == [10, 0, 100, 90]
    assert result.unserved_mw.tolist() == [0, 0, 50, 0]
    assert result.spot_price_cop_kwh.tolist() == [50, 10, 50, 50]
    assert result.cost_cop == 1000 * (200 * 50 + 350 * 10)
    assert (result.uplift_cop_kwh, result.gap) == (0, 0)
    assert result.final_state == {"COAL": State(True, 2, 90)}


def test_hydro_minima_run_and_set_no_price():
    result = clear_auction(Day([100, 100], [COAL, Unit("DAM", "hydro", 90, [80, 10], [30, 30])]))
    assert result.output_mw["DAM"].tolist() == [30, 10]
    assert result.price_setter == ("COAL", "COAL")


def test_equal_bids_load_in_name_order():
    result = clear_auction(Day([70], [Unit(name, "hydro", 5, 50) for name in "CBA"]))
    assert result.output_mw.loc[0].to_dict() == {"C": 0, "B": 20, "A": 50}


def test_rounding_does_not_load_the_next_unit():
    units = [Unit("A", "hydro", 1, 0.1), Unit("B", "hydro", 2, 0.7), Unit("C", "hydro", 9, 5)]
    result = clear_auction(Day([0.8], units))
    assert result.on.loc[0].tolist() == [True, True, False]


@pytest.mark.parametrize("seed", range(5))
def test_each_hour_costs_what_a_linear_programme_finds(seed):
    day = hard_day(seed, hours=6)
    result = clear_auction(day)
    cost = 0
    for hour, demand in enumerate(day.demand_mw - result.unserved_mw):
        bounds = []
        for unit in day.units:
            least, most = (np.broadcast_to(x, 6)[hour] for x in (unit.min_mw, unit.max_mw))
            bounds.append((min(least, most) if unit.kind == "hydro" else 0, most))
        bids = [unit.bid_cop_kwh for unit in day.units]
        cost += linprog(bids, [[-1] * len(bids)], [-demand], bounds=bounds).fun
    assert result.cost_cop == pytest.approx(1000 * cost)


@pytest.mark.parametrize("seed", range(5))
def test_its_final_state_opens_a_day_under_the_new_rule(seed):
    day = hard_day(seed, thermal=3, hours=6)
    states = clear_auction(day).final_state
    following = replace(day, units=[replace(u, initial=states.get(u.name)) for u in day.units])
    result = clear_day(following)
    assert validate(following, result.output_mw, result.on, result.unserved_mw) == []
