"""The engines stop when told: by Ctrl-C, or at a time limit."""

import json
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace

import pytest

from colmem import InputError
from colmem.cli import main
from colmem.dispatch import ENGINES, clear_day, clear_day_within, validate, write_day
from colmem.paths import PROJECT
from colmem.runs import cached
from tests.dispatch.enumeration import best
from tests.dispatch.random_days import endless_day, hard_day, small_day

SOLVERS = ["exact", "reference"]
HANG_S = 300
COMMAND = """
import sys
from colmem.cli import main
from tests.dispatch.test_stopping import press_ctrl_c_during_a_search

press_ctrl_c_during_a_search()
sys.exit(main(sys.argv[1:]))
"""


def searches():
    return [thread for thread in threading.enumerate() if thread.name == "HiGHS"]


def press_ctrl_c_during_a_search():
    def watch():
        while not searches():
            time.sleep(0.05)
        time.sleep(0.3)
        signal.raise_signal(signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    threading.Thread(target=watch, daemon=True).start()


def assert_valid(day, result):
    assert validate(day, result.output_mw, result.on, result.unserved_mw) == []


@pytest.mark.parametrize("engine", SOLVERS)
def test_ctrl_c_ends_the_search_and_leaves_the_engine_usable(engine):
    press_ctrl_c_during_a_search()
    with pytest.raises(KeyboardInterrupt):
        clear_day(endless_day(), engine)
    assert clear_day(small_day(3), engine).cost_cop == pytest.approx(best(small_day(3))[1])
    for thread in searches():
        thread.join(HANG_S)
    assert not searches()


@pytest.mark.parametrize("engine", SOLVERS)
def test_ctrl_c_ends_the_command_with_its_message(engine, tmp_path):
    write_day(endless_day(), tmp_path / "day.json")
    command = [sys.executable, "-c", COMMAND, "dispatch", tmp_path / "day.json", "--engine", engine]
    run = subprocess.run(command, capture_output=True, text=True, cwd=PROJECT, timeout=HANG_S)
    assert (run.returncode, run.stdout) == (130, "")
    assert run.stderr == "colmem: interrupted. Run the command again to resume.\n"


@pytest.mark.parametrize("engine", SOLVERS)
def test_the_command_prints_a_valid_schedule_at_its_limit(engine, tmp_path, capsys):
    day, file = endless_day(), tmp_path / "day.json"
    write_day(day, file)
    assert main(["dispatch", str(file), "--engine", engine, "--time-limit", "1"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert validate(day, answer["output_mw"], answer["on"]) == []
    assert answer["gap"] is None or answer["gap"] > 1e-4
    assert engine == "reference" or answer["gap"] is not None  # `exact` has its relaxation's bound


@pytest.mark.parametrize(("engine", "days"), [("exact", 60), ("reference", 12)])
def test_with_no_time_at_all_the_gap_still_holds_the_optimum(engine, days):
    missed = 0
    for seed in range(days):
        day = hard_day(seed, thermal=4, hours=8)
        optimum, hasty = clear_day(day), clear_day_within(day, 0, engine)
        assert_valid(day, hasty)
        missed += hasty.cost_cop > optimum.cost_cop + 1
        if hasty.gap is not None:
            assert hasty.unserved_mw.sum() == pytest.approx(optimum.unserved_mw.sum(), abs=1e-5)
            assert hasty.cost_cop - hasty.gap * abs(hasty.cost_cop) <= optimum.cost_cop + 1, seed
    assert missed


def test_a_shortage_that_is_not_proved_least_has_no_gap():
    def without_peaker(seed):
        day = hard_day(seed, thermal=4, hours=8)
        return replace(day, units=[unit for unit in day.units if unit.kind == "thermal"])

    worse = []
    for day in map(without_peaker, range(40)):
        hasty = clear_day_within(day, 0)
        assert_valid(day, hasty)
        if hasty.unserved_mw.sum() > clear_day(day).unserved_mw.sum() + 1e-5:
            worse.append(hasty.gap)
    assert set(worse) == {None}


@pytest.mark.parametrize("engine", ENGINES)
def test_a_limit_that_is_not_reached_changes_nothing(engine):
    day = hard_day(1, thermal=4, hours=8)
    assert clear_day_within(day, 1e6, engine).to_dict() == clear_day(day, engine).to_dict()


@cached
def cost_within(day, time_limit_s):
    print("computing")
    return clear_day_within(day, time_limit_s).cost_cop


@pytest.mark.parametrize(("time_limit_s", "computed"), [(0, 2), (1e6, 1)])
def test_a_cache_never_reuses_what_the_clock_cut_short(
    time_limit_s, computed, tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("COLMEM_CACHE", str(tmp_path))
    for _ in range(2):
        cost_within(small_day(3), time_limit_s)
    assert capsys.readouterr().out.count("computing") == computed


@pytest.mark.parametrize("limit", [-1, float("nan"), "10", None, True])
def test_a_limit_is_a_number_of_seconds(limit):
    with pytest.raises(InputError, match="the time limit must be"):
        clear_day_within(small_day(0), limit)
