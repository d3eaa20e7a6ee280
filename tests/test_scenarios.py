import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem import scenarios, welfare
from colmem.dispatch import Day, State, Unit, clear_on_costs, validate


def true_cost(day, outcome, cost):
    was_on = np.array([bool(unit.initial and unit.initial.on) for unit in day.units])
    starts = welfare.count_starts(outcome.on, np.where(was_on, 0, 9))
    energy = welfare.energy_cost_cop(outcome.output_mw, cost).sum()
    return energy + starts @ [unit.startup_cop for unit in day.units]


def on_costs(day, cost):
    frame = pd.DataFrame(cost, columns=[unit.name for unit in day.units])
    return scenarios.Outcome.of(clear_on_costs(day, frame))


def random_day(rng, hours=6):
    units = [
        Unit(f"H{i}", "hydro", rng.uniform(30, 200), rng.uniform(150, 250), 10) for i in range(2)
    ]
    for i in range(3):
        on = bool(rng.integers(2))
        units.append(
            Unit(
                f"T{i}",
                "thermal",
                rng.uniform(60, 220),
                max_mw=100,
                min_mw=40,
                startup_cop=rng.uniform(0, 5e6),
                min_up_h=int(rng.integers(1, 4)),
                soak_mw=[20],
                initial=State(on, 5, 40.0 * on),
            )
        )
    return Day(rng.uniform(100, 300, hours), units)


def random_costs(rng, day):
    """Water takes one of two values by the hour; thermal costs are constant."""
    cost = np.tile(rng.uniform(40, 160, 5), (len(day.demand_mw), 1))
    cost[:, :2] += 70 * rng.integers(2, size=(len(cost), 1))
    return cost


@pytest.mark.parametrize("seed", range(15))
def test_no_feasible_dispatch_costs_less_than_the_benchmark(seed):
    rng = np.random.default_rng(seed)
    day = random_day(rng)
    cost = random_costs(rng, day)
    benchmark = on_costs(day, cost)
    names = [unit.name for unit in day.units]
    by_name = (
        dict(zip(names, m.T.tolist(), strict=True)) for m in (benchmark.output_mw, benchmark.on)
    )
    assert validate(day, *by_name, benchmark.unserved_mw) == []
    for _ in range(10):
        other_bids = [replace(unit, bid_cop_kwh=rng.uniform(0, 300)) for unit in day.units]
        rival = scenarios.centralized_commitment(Day(day.demand_mw, other_bids), "exact")
        assert true_cost(day, rival, cost) >= true_cost(day, benchmark, cost) * (1 - 1e-9)


def test_hourly_water_values_against_enumeration():
    day = Day(
        [100] * 4, [Unit("H", "hydro", 0, 100), Unit("T", "thermal", 0, 100, 100, startup_cop=3e6)]
    )
    water = np.array([50, 130, 95, 160.0])
    cost = np.column_stack([water, np.full(4, 100.0)])
    least = min(
        1e5 * np.where(on, 100, water).sum() + 3e6 * "".join(map(str, (0, *on))).count("01")
        for on in itertools.product((0, 1), repeat=4)
    )
    benchmark = on_costs(day, cost)
    assert true_cost(day, benchmark, cost) == pytest.approx(least)
    assert benchmark.on[:, 1].tolist() == [False, True, True, True]


@pytest.mark.parametrize("seed", range(5))
def test_bids_equal_to_costs_give_no_loss(seed):
    day = random_day(np.random.default_rng(seed))
    cost = np.tile([unit.bid_cop_kwh for unit in day.units], (6, 1))
    real = scenarios.centralized_commitment(day, "exact")
    benchmark = on_costs(day, cost)
    ratio = welfare.deadweight_ratio(true_cost(day, real, cost), true_cost(day, benchmark, cost))
    assert ratio == pytest.approx(0, abs=1e-9)


def test_the_second_step_passes_over_a_plant_that_commitment_holds_at_its_minimum():
    river = Unit("RIVER", "hydro", 60, 100)
    gas = Unit("GAS", "thermal", 150, 80, 40)
    day = Day([90, 110, 170], [river, gas])
    two_steps = scenarios.self_commitment(day, "exact")
    assert two_steps.output_mw[:, 1].tolist() == [0, 10, 70]
    assert two_steps.spot_price_cop_kwh.tolist() == [60, 60, 150]
    assert scenarios.self_commitment(day, None).spot_price_cop_kwh.tolist() == [60, 150, 150]


@pytest.fixture
def three_plants():
    """The river is declared at 90 MW but made 100, and the dear unit ran while coal stood."""
    units = [
        Unit("RIVER", "hydro", 10, 90),
        Unit("COAL", "thermal", 500, 80),
        Unit("GAS", "thermal", 20, 80, initial=State(True, 5, 50)),
    ]
    output = np.array([[100.0, 0, 50], [60, 0, 30], [60, 0, 0]])
    return *scenarios.as_observed(Day([1, 1, 1], units), output), output


def test_an_observed_day_keeps_its_output_and_states(three_plants):
    day, real, output = three_plants
    assert real.output_mw == pytest.approx(output)
    assert day.demand_mw == (150, 90, 60)
    assert day.units[0].max_mw == (100, 90, 90)
    assert real.final_state["GAS"] == State(False, 1, 0)
    assert np.isnan(real.spot_price_cop_kwh).all()


def test_both_benchmarks_by_hand(three_plants):
    day, real, _ = three_plants
    cost = pd.DataFrame({"RIVER": 70, "COAL": 50, "GAS": 90}, range(3))
    everything, thermal = (
        clear_on_costs(one, cost).output_mw.to_numpy()
        for one in (day, scenarios.thermal_only(day, real))
    )
    assert everything == pytest.approx(np.array([[70, 80, 0], [10, 80, 0], [0, 60, 0]]))
    assert thermal == pytest.approx(np.array([[100, 50, 0], [60, 30, 0], [60, 0, 0]]))
