"""The engines against enumeration, against each other and against the validator."""

import random
import subprocess
import sys
from dataclasses import replace

import highspy
import numpy as np
import pytest

from colmem import InputError
from colmem.dispatch import ENGINES, Day, clear_day, formulation, solver, validate
from colmem.paths import PACKAGE
from tests.dispatch.enumeration import best
from tests.dispatch.random_days import hard_day, small_day


def cleared(day, engine="exact"):
    result = clear_day(day, engine)
    answer = result.to_dict()
    assert validate(day, answer["output_mw"], answer["on"], answer["unserved_mw"]) == []
    assert result.gap is None if engine == "fast" else result.gap <= 1e-4
    return result


def assert_same_optimum(one, other):
    assert one.unserved_mw.sum() == pytest.approx(other.unserved_mw.sum(), abs=1e-5)
    assert one.cost_cop == pytest.approx(other.cost_cop, rel=1e-4, abs=1)


@pytest.mark.parametrize(("engine", "days"), [("exact", 600), ("reference", 120)])
def test_small_days_match_enumeration(engine, days):
    for seed in range(days):
        day = small_day(seed)
        unserved_mwh, cost_cop = best(day)
        result = cleared(day, engine)
        assert result.unserved_mw.sum() == pytest.approx(unserved_mwh, abs=1e-6), seed
        assert result.cost_cop == pytest.approx(cost_cop, abs=1), seed


@pytest.mark.parametrize("seed", range(12))
def test_exact_agrees_with_the_reference(seed):
    day = hard_day(seed, thermal=4, hours=10)
    assert_same_optimum(cleared(day), cleared(day, "reference"))


@pytest.mark.parametrize("nodes", [1, 3])
def test_the_solvers_own_search_takes_over_a_long_branching(monkeypatch, nodes):
    days = [hard_day(seed, thermal=4, hours=8) for seed in range(8)]
    expected = [cleared(day) for day in days]
    monkeypatch.setattr(solver, "_MOST_NODES", nodes)
    for day, result in zip(days, expected, strict=True):
        assert_same_optimum(cleared(day), result)


def test_screening_changes_no_optimum(monkeypatch):
    def with_ample_hydro(seed):
        day = hard_day(seed, thermal=4, hours=8)
        units = [replace(u, max_mw=150) if u.kind == "hydro" else u for u in day.units]
        return replace(day, units=units)

    days = [with_ample_hydro(seed) for seed in range(30)]
    screen, removed = formulation.never_needed, []

    def keep_all(problem):
        removed.append(screen(problem).sum())
        return np.zeros_like(problem.thermal)

    expected = [cleared(day) for day in days]
    monkeypatch.setattr(formulation, "never_needed", keep_all)
    for day, result in zip(days, expected, strict=True):
        assert_same_optimum(cleared(day), result)
    assert sum(removed) >= 10


def test_every_fast_schedule_is_valid_and_none_beats_enumeration():
    for seed in range(300):
        cleared(hard_day(seed), "fast")
        result = cleared(small_day(seed), "fast")
        found = (round(result.unserved_mw.sum(), 5), result.cost_cop + 1)
        assert found >= best(small_day(seed)), seed


def test_fast_is_close_to_exact_on_hard_days():
    excess = []
    for seed in range(25):
        day = hard_day(seed, thermal=6, hours=14)
        exact, fast = cleared(day), cleared(day, "fast")
        assert fast.unserved_mw.sum() == pytest.approx(exact.unserved_mw.sum(), abs=1e-5)
        excess.append(fast.cost_cop / exact.cost_cop - 1)
    assert min(excess) >= -1e-4
    assert np.median(excess) < 0.01


@pytest.mark.parametrize("engine", ENGINES)
def test_the_order_of_the_units_changes_nothing(engine):
    for seed in range(4):
        day = hard_day(seed, thermal=4, hours=8)
        tied = [replace(unit, bid_cop_kwh=unit.bid_cop_kwh // 60 * 60) for unit in day.units]
        shuffled = random.Random(seed).sample(tied, len(tied))
        one, other = (cleared(Day(day.demand_mw, units), engine) for units in (tied, shuffled))
        assert one.to_dict() == other.to_dict()


@pytest.mark.parametrize("engine", ["exact", "fast"])
def test_days_chained_by_their_final_state_form_one_valid_schedule(engine):
    for seed in range(25):
        day = hard_day(seed, thermal=4, hours=12)
        # Neither day can see the other's limits, so none may hinder a soak or move a minimum.
        units = [replace(u, min_mw=np.min(u.min_mw), max_mw=100) for u in day.units]
        whole, answers = Day(day.demand_mw, units), []
        for part in (slice(0, 6), slice(6, 12)):
            result = cleared(Day(day.demand_mw[part], units), engine)
            units = [replace(u, initial=result.final_state.get(u.name)) for u in units]
            answers.append(result.to_dict())
        output_mw, on = (
            {u.name: answers[0][key][u.name] + answers[1][key][u.name] for u in units}
            for key in ("output_mw", "on")
        )
        assert validate(whole, output_mw, on) == [], seed


@pytest.mark.parametrize("engine", ["exact", "reference"])
def test_other_code_may_have_run_highs_on_more_threads(engine):
    highspy.Highs.resetGlobalScheduler(True)
    other = highspy.Highs()
    other.setOptionValue("output_flag", False)
    other.setOptionValue("threads", 2)
    other.addVar(0, 1)
    other.run()
    assert cleared(small_day(3), engine).cost_cop == pytest.approx(best(small_day(3))[1])


def test_an_unknown_engine_is_refused():
    with pytest.raises(InputError, match="unknown engine 'cplex'; choose from exact, reference"):
        clear_day(small_day(0), "cplex")


def test_importing_the_package_loads_no_engine():
    code = "import sys, colmem.dispatch; print({'numba', 'pyomo', 'pandas'} & set(sys.modules))"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout == "set()\n"


def test_compiled_code_stays_out_of_the_package():
    cleared(small_day(0), "fast")
    assert list(PACKAGE.rglob("*.nb[ci]")) == []
