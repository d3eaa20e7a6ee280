"""Days small enough to solve on paper, cleared by every engine."""

from dataclasses import replace

import pytest

from colmem.dispatch import ENGINES, Day, State, Unit, clear_day, validate

CHEAP = Unit("CHEAP", "hydro", 10, 100)
DEAR = Unit("DEAR", "hydro", 500, 1000)
LONG_ON = 100


def gas(**fields):
    return Unit(**{"name": "GAS", "kind": "thermal", "bid_cop_kwh": 50, "max_mw": 100} | fields)


@pytest.fixture(params=ENGINES)
def clear(request):
    def cleared(demand_mw, *units):
        day = Day(demand_mw, units)
        result = clear_day(day, request.param)
        assert validate(day, result.output_mw, result.on, result.unserved_mw) == []
        return result

    return cleared


def output(result, name="GAS"):
    return pytest.approx(result.output_mw[name].tolist(), abs=1e-7)


def test_a_run_is_soak_then_dispatch_then_desync(clear):
    unit = gas(min_mw=40, soak_mw=[10, 20], desync_mw=[30, 5], startup_cop=1e6)
    result = clear([50, 50, 50, 200, 50, 50, 50, 50, 50, 50, 50], unit, CHEAP, DEAR)
    assert output(result) == [0, 10, 20, 100, 40, 30, 5, 0, 0, 0, 0]
    assert result.cost_cop == pytest.approx(1000 * (205 * 50 + 495 * 10) + 1e6)


def test_minimum_up_time_counts_the_blocks(clear):
    unit = gas(min_mw=40, max_mw=40, soak_mw=[10], desync_mw=[10], min_up_h=4)
    result = clear([50, 140, 50, 50, 50, 50], unit, CHEAP, DEAR)
    assert output(result) == [10, 40, 40, 10, 0, 0]


def test_minimum_up_time_carries_over_midnight(clear):
    unit = gas(min_mw=40, min_up_h=5, initial=State(True, 2, 40))
    assert output(clear([50] * 5, unit, CHEAP)) == [40, 40, 40, 0, 0]


def test_the_end_of_the_day_cuts_minimum_up_time_short(clear):
    result = clear([50, 50, 160], gas(min_mw=40, min_up_h=8), CHEAP, DEAR)
    assert output(result) == [0, 0, 60]
    assert result.final_state == {"GAS": State(True, 1, 60)}


def test_minimum_down_time_carries_over_midnight(clear):
    unit = gas(min_down_h=5, initial=State(False, 3, 0))
    assert output(clear([80] * 4, unit, DEAR)) == [0, 0, 80, 80]


def test_a_unit_may_stop_in_the_last_hour_whatever_its_down_time(clear):
    unit = gas(min_mw=40, min_down_h=9, initial=State(True, LONG_ON, 40))
    result = clear([140, 140, 50], unit, CHEAP, DEAR)
    assert output(result) == [40, 40, 0]
    assert result.final_state["GAS"] == State(False, 1, 0)


def test_minimum_down_time_keeps_a_unit_on_through_a_valley(clear):
    unit = gas(min_mw=40, min_down_h=3, initial=State(True, LONG_ON, 40))
    assert output(clear([140, 50, 50, 140], unit, CHEAP, DEAR)) == [40] * 4
    assert output(clear([140, 50, 50, 50, 140], unit, CHEAP, DEAR)) == [40, 0, 0, 0, 40]


def test_ramps_bind_in_the_first_hour(clear):
    rising = gas(min_mw=20, ramp_up_mw=30, initial=State(True, LONG_ON, 20))
    assert output(clear([100] * 3, rising, DEAR)) == [50, 80, 100]
    falling = gas(min_mw=20, ramp_down_mw=30, initial=State(True, LONG_ON, 100))
    assert output(clear([90] * 5, falling, CHEAP)) == [70, 40, 20, 0, 0]


def test_a_unit_starts_though_its_ramp_is_below_its_minimum(clear):
    assert output(clear([100] * 3, gas(min_mw=60, ramp_up_mw=10), DEAR)) == [60, 70, 80]


def test_the_first_dispatchable_hour_ramps_from_the_last_block(clear):
    unit = gas(min_mw=30, soak_mw=[25], ramp_up_mw=20)
    assert output(clear([100] * 3, unit, DEAR)) == [25, 45, 65]


def test_a_unit_climbs_early_to_meet_a_peak(clear):
    unit = gas(min_mw=20, ramp_up_mw=30, initial=State(True, LONG_ON, 20))
    assert output(clear([100, 100, 100, 200], unit, CHEAP, DEAR)) == [20, 40, 70, 100]


@pytest.mark.parametrize(("before_mw", "expected"), [(40, [10, 0, 0]), (41, [40, 10, 0])])
def test_a_stop_at_midnight_needs_yesterday_to_end_at_the_minimum(clear, before_mw, expected):
    unit = gas(min_mw=40, desync_mw=[10], initial=State(True, LONG_ON, before_mw))
    assert output(clear([50] * 3, unit, CHEAP)) == expected


def test_a_unit_desyncs_only_if_it_is_off_within_the_day(clear):
    unit = gas(min_mw=40, desync_mw=[20, 10], initial=State(True, LONG_ON, 40))
    assert output(clear([50] * 2, unit, CHEAP)) == [40, 40]
    assert output(clear([50] * 3, unit, CHEAP)) == [20, 10, 0]


def test_a_soak_carries_over_midnight(clear):
    unit = gas(min_mw=40, soak_mw=[10, 20, 30])
    evening = clear([100, 110], unit, CHEAP, DEAR)
    assert output(evening) == [0, 10]
    morning = clear([50] * 5, replace(unit, initial=evening.final_state["GAS"]), CHEAP)
    assert output(morning) == [20, 30, 40, 0, 0]
    assert morning.settlement.loc["GAS", "startup_cost_cop"] == 0


@pytest.mark.parametrize(
    "fields",
    [
        {"min_up_h": 9, "desync_mw": [10], "ramp_down_mw": 5, "initial": State(True, 1, 100)},
        {"soak_mw": [10, 100, 30], "initial": State(True, 1, 10)},
    ],
    ids=["in its minimum up time", "in its soak"],
)
def test_a_zero_maximum_stops_a_unit_at_once_and_starts_its_down_time(clear, fields):
    unit = gas(min_mw=40, max_mw=[100, 0, 100, 100, 100], min_down_h=3, **fields)
    result = clear([100] * 5, unit, DEAR)
    assert result.on["GAS"].tolist() == [True, False, False, False, True]
    assert result.output_mw["GAS"][0] == 100


def test_an_outage_does_not_restart_the_down_time_of_a_unit_that_is_off(clear):
    unit = gas(max_mw=[0, 100], min_down_h=5)
    assert output(clear([100] * 2, unit, DEAR)) == [0, 100]


def test_a_lower_maximum_overrides_the_minimum_and_both_ramps(clear):
    limits = {"min_mw": 60, "max_mw": [100, 20, 100, 100], "ramp_up_mw": 10, "ramp_down_mw": 10}
    result = clear([100] * 4, gas(**limits, initial=State(True, LONG_ON, 100)), DEAR)
    assert output(result) == [100, 20, 60, 70]
    assert result.flexible["GAS"].tolist() == [True, False, False, True]


def test_the_fall_to_a_lower_maximum_goes_no_further(clear):
    unit = gas(min_mw=10, max_mw=[100, 60, 100], ramp_down_mw=10, initial=State(True, LONG_ON, 100))
    assert output(clear([100] * 3, unit, CHEAP)) == [90, 60, 50]


def test_a_lower_maximum_lowers_the_blocks_of_a_run_under_way(clear):
    blocks = {"soak_mw": [10, 30], "desync_mw": [20]}
    unit = gas(min_mw=40, max_mw=[15, 100, 5, 100], **blocks, initial=State(True, 1, 10))
    assert output(clear([50] * 4, unit, CHEAP)) == [15, 40, 5, 0]


def test_a_unit_starts_only_if_its_soak_fits(clear):
    unit = gas(min_mw=40, max_mw=[100, 15, 100, 100], soak_mw=[10, 30])
    assert output(clear([100] * 4, unit, DEAR)) == [0, 10, 30, 100]


def test_a_shortage_is_least_at_any_cost_and_enters_neither_cost_nor_price(clear):
    result = clear([50, 260], gas(max_mw=1, startup_cop=1e12), CHEAP)
    assert result.unserved_mw.tolist() == [0, 159]
    assert result.marginal_price_cop_kwh.tolist() == [10, 50]
    assert result.cost_cop == pytest.approx(1e12 + 1000 * (150 * 10 + 50), abs=1)


def test_the_least_shortage_may_need_a_unit_to_wait(clear):
    unit = gas(max_mw=[100, 0, 100, 100], min_down_h=3)
    assert clear([100] * 4, unit).unserved_mw.tolist() == [100, 100, 0, 0]


def test_output_may_exceed_demand(clear):
    result = clear([10], gas(min_mw=40, min_up_h=3, initial=State(True, 1, 40)), CHEAP)
    assert output(result) == [40]
    assert result.imbalance_cop == pytest.approx(30 * 1000 * 50)


def test_a_zero_bid_loads_only_as_needed_and_a_negative_bid_in_full(clear):
    free = gas(bid_cop_kwh=0, ramp_up_mw=90, initial=State(True, LONG_ON, 50))
    result = clear([70, 40], free, Unit("PAID", "hydro", -5, 30), CHEAP)
    assert output(result) == [40, 10]
    assert output(result, "PAID") == [30, 30]


@pytest.mark.parametrize("kinds", ["hydro hydro", "thermal thermal", "thermal hydro"])
def test_equal_bids_load_in_name_order(clear, kinds):
    first, second = kinds.split()
    result = clear([30, 80], Unit("B", second, 20, 100), Unit("A", first, 20, 50))
    assert output(result, "A") == [30, 50]
    assert output(result, "B") == [0, 30]
    assert result.price_setter == ("A", "B")


def test_of_two_identical_units_the_first_by_name_starts(clear):
    twins = [gas(name=name, min_mw=40, startup_cop=1e6) for name in "BA"]
    assert clear([150], *twins, CHEAP, DEAR).on.loc[0].tolist() == [False, True, True, False]


def test_a_unit_held_at_its_minimum_is_made_whole_and_sets_no_price(clear):
    """The relaxation's dual would be 50 plus a share of the start-up."""
    result = clear([80, 110], gas(min_mw=40, startup_cop=1e6), CHEAP, DEAR)
    assert output(result) == [0, 40]
    assert result.marginal_price_cop_kwh.tolist() == [10, 10]
    assert result.uplift_cop_kwh == pytest.approx((40_000 * (50 - 10) + 1e6) / 190_000)
    assert result.spot_price_cop_kwh == pytest.approx([10 + result.uplift_cop_kwh] * 2)


def test_a_unit_at_its_maximum_is_flexible(clear):
    assert clear([200], gas(min_mw=40), CHEAP, DEAR).price_setter == ("GAS",)


def test_a_block_above_the_minimum_sets_no_price(clear):
    result = clear([110], gas(min_mw=10, soak_mw=[20]), CHEAP, DEAR)
    assert output(result) == [20]
    assert result.price_setter == ("CHEAP",)


def test_with_none_flexible_the_dearest_producer_sets_the_price_else_nobody(clear):
    floors = [Unit(name, "hydro", bid, 90, [20, 0]) for name, bid in (("A", 30), ("B", 7))]
    result = clear([40, 0], *floors, DEAR)
    assert result.marginal_price_cop_kwh.tolist() == [30, 0]
    assert result.price_setter == ("A", None)


def test_a_shortfall_is_netted_over_the_day_and_di_is_not(clear):
    held = State(True, 1, 40)
    unit = gas(min_mw=40, min_up_h=9, initial=held, reconciliation_cop_kwh=35)
    result = clear([100, 300], unit, CHEAP, DEAR)
    assert result.marginal_price_cop_kwh.tolist() == [10, 500]
    assert result.shortfall_uplift_cop_kwh == 0
    assert result.di_uplift_cop_kwh == pytest.approx(40 * (35 - 10) / 400)


def test_hydro_has_no_shortfall(clear):
    result = clear([100], Unit("FLOOR", "hydro", 90, 50, 20), CHEAP)
    assert result.marginal_price_cop_kwh.tolist() == [10]
    assert result.uplift_cop_kwh == 0


def test_a_day_with_no_demand_has_no_uplift(clear):
    result = clear([0], gas(min_mw=40, min_up_h=3, initial=State(True, 1, 40)), CHEAP)
    assert result.uplift_cop_kwh == 0


def test_a_huge_maximum_does_not_dodge_the_start_up(clear):
    result = clear([100, 100.5], gas(max_mw=1e9, min_mw=1, startup_cop=1e9), CHEAP, DEAR)
    assert output(result, "DEAR") == [0, 0.5]
