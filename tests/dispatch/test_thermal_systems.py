"""`exact` on days unlike Colombia's: little hydro, identical units, or a huge range of sizes."""

import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import plain_milp
from colmem.dispatch import Day, Unit, exact
from colmem.dispatch.capacity_cuts import hourly_covers
from colmem.dispatch.deadline import NEVER
from colmem.dispatch.formulation import Formulation
from colmem.dispatch.problem import Problem
from colmem.dispatch.solver import Solver
from tests.dispatch.enumeration import best
from tests.dispatch.random_days import hard_day, small_day
from tests.dispatch.test_engines import assert_same_optimum, cleared


def as_thermal_system(day, monkeypatch):
    """The result by the route of a large thermal system, and how many rows it added."""
    rows, add_row = [], Solver.add_row
    with monkeypatch.context() as patch:
        patch.setattr(exact, "_is_large_thermal_system", lambda model: True)
        patch.setattr(Solver, "add_row", lambda self, row: rows.append(row) or add_row(self, row))
        result = cleared(day)
    covers = list(hourly_covers(Formulation(Problem.of(day).capped())))
    return result, sum(row.least > -np.inf for row in rows) - len(covers)


def test_cuts_keep_the_optimum_of_enumeration(monkeypatch):
    cuts = 0
    for seed in range(300):
        day = small_day(seed)
        result, added = as_thermal_system(day, monkeypatch)
        found = result.unserved_mw.sum(), result.cost_cop / 1e6
        assert found == pytest.approx(np.divide(best(day), (1, 1e6)), abs=1e-6), seed
        cuts += added
    assert cuts >= 10


@pytest.mark.parametrize("copies", [1, 2])
def test_cuts_and_totals_of_twins_keep_the_optimum_of_plain_branching(copies, monkeypatch):
    cuts = 0
    for seed in range(25):
        day = hard_day(seed, thermal=6 // copies, hours=8)
        thermal = [unit for unit in day.units if unit.kind == "thermal"]
        units = [replace(u, name=f"{u.name} {copy}") for u in thermal for copy in range(copies)]
        day = Day(np.multiply(day.demand_mw, 0.3 * copies), [*units, Unit("R", "hydro", 200, 25)])
        result, added = as_thermal_system(day, monkeypatch)
        assert_same_optimum(result, cleared(day))
        cuts += added
    assert cuts >= 10


def test_no_cut_rules_out_a_schedule():
    rng, checked = np.random.default_rng(0), 0
    for seed in range(20):
        day = hard_day(seed, thermal=5, hours=8)
        thermal = [unit for unit in day.units if unit.kind == "thermal"]
        model = Formulation(Problem.of(Day(np.multiply(day.demand_mw, 0.3), thermal)))
        solver, width = Solver(model.matrix, NEVER, presolve=True), model.matrix.width
        schedules = []
        for _ in range(5):
            solver.set_costs(rng.normal(1, 1, width) + np.isin(range(width), model.unserved))
            schedules.append(solver.minimise(gap=1).values)
        for cover in hourly_covers(model):
            cuts = [cover.deepest_cut(rng.random(width) ** 3) for _ in range(3)]
            row = cover.row()
            for values in schedules:
                for cut in filter(None, cuts):
                    if row.weights @ values[row.columns] >= row.least:
                        assert cut.weights @ values[cut.columns] >= cut.least - 1e-6, seed
                        checked += 1
    assert checked >= 500


def test_a_cut_asks_for_a_whole_unit_more():
    units = [Unit(name, "thermal", 10, 100, startup_cop=1e6) for name in "ABC"]
    model = Formulation(Problem.of(Day([130], units)))
    values = np.zeros(model.matrix.width)
    values[model.dispatchable[:, 0]] = 1, 0.3, 0
    [cover] = hourly_covers(model)
    cut = cover.deepest_cut(values)
    assert cut.columns.tolist() == model.dispatchable[:, 0].tolist()
    assert (cut.weights.tolist(), cut.least) == ([1, 1, 1], 2)


def test_a_large_thermal_system_agrees_with_the_plain_milp():
    rng = random.Random(1)
    units = [
        Unit(f"T{i}", "thermal", rng.uniform(20, 60), mw, 0.4 * mw, 2e3 * mw, 3, 2, [10], [10], 60)
        for i, mw in enumerate(rng.choices([50, 120, 200], k=10))
    ]
    day = Day([0, *(450 - 300 * np.cos(np.arange(1, 24) / 4))], units)
    assert exact._is_large_thermal_system(Formulation(Problem.of(day)))
    assert cleared(day).cost_cop == pytest.approx(plain_milp.cost_cop(day), rel=1e-4)


def test_a_huge_unit_starts_to_serve_a_kilowatt():
    cheap = Unit("CHEAP", "thermal", 20, 100, 10, min_down_h=9)
    huge = Unit("HUGE", "thermal", 900, 1e9, startup_cop=1e6)
    result = cleared(Day([100.001, 1e9], [cheap, huge]))
    assert result.unserved_mw.max() < 1e-6
    assert result.output_mw["HUGE"].tolist() == pytest.approx([0.001, 1e9 - 100], abs=1e-6)


def test_a_unit_that_can_meet_any_demand_leaves_none_unserved():
    for seed in range(150):
        rng, day = random.Random(seed), small_day(seed)
        most_mw = rng.choice([1e5, 1e7, 1e9])
        demand_mw = [rng.choice([mw, 0.001, mw + 0.001]) for mw in day.demand_mw]
        demand_mw[-1] = most_mw
        huge = Unit("HUGE", "thermal", 900, most_mw, rng.choice([0, 0.001, 10]), startup_cop=1e6)
        others = [unit for unit in day.units if unit.name == "T0"]
        assert cleared(Day(demand_mw, [huge, *others])).unserved_mw.sum() < 1e-5, seed
