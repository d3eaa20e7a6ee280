from dataclasses import replace
from itertools import product

import pytest

from colmem.dispatch import Day, State, Unit, validate
from tests.dispatch.enumeration import moves
from tests.dispatch.random_days import small_day

COAL = Unit(
    "COAL",
    "thermal",
    50,
    100,
    40,
    min_up_h=5,
    min_down_h=2,
    soak_mw=[10],
    desync_mw=[20],
    ramp_up_mw=40,
    ramp_down_mw=30,
)
GOOD = [0, 10, 50, 70, 40, 20, 0, 0]


def broken(output_mw, **changes):
    day = Day([0] * len(output_mw), [replace(COAL, **changes)])
    found = validate(day, {"COAL": output_mw}, {"COAL": [mw > 0 for mw in output_mw]})
    return [(violation.rule, violation.hour) for violation in found]


@pytest.mark.parametrize(
    ("output_mw", "changes", "expected"),
    [
        (GOOD, {}, []),
        (GOOD, {"soak_mw": [15]}, [("soak", 1)]),
        (GOOD, {"desync_mw": [15]}, [("desync", 5)]),
        (GOOD, {"max_mw": 60}, [("limits", 3)]),
        (GOOD, {"ramp_up_mw": 35}, [("ramp up", 2)]),
        (GOOD, {"ramp_down_mw": 25}, [("ramp down", 4)]),
        (GOOD, {"min_up_h": 6}, [("minimum up time", 6)]),
        (GOOD, {"min_mw": 30}, [("stop", 4)]),
        (GOOD, {"initial": State(False, 0, 0)}, [("minimum down time", 1)]),
        ([20, 0], {"initial": State(True, 9, 45)}, [("stop", 0)]),
        ([10, 20, 0], {"min_up_h": 1}, [("phases", 2)]),
        ([10, 40, 40, 40, 20], {}, [("limits", 4)]),
        ([5, 40], {"max_mw": [5, 100]}, [("start", 0)]),
    ],
)
def test_each_rule_is_named_with_its_hour(output_mw, changes, expected):
    assert broken(output_mw, **changes) == expected


def test_output_while_off_and_running_in_an_outage():
    day = Day([0, 0], [Unit("GAS", "thermal", 1, [9, 0])])
    found = validate(day, {"GAS": [5, 0]}, {"GAS": [False, True]})
    assert [(v.rule, v.unit, v.hour) for v in found] == [
        ("off", "GAS", 0),
        ("availability", "GAS", 1),
    ]


def test_hydro_limits_and_the_balance():
    day = Day([50, 50], [Unit("DAM", "hydro", 1, 40, 10)])
    assert validate(day, {"DAM": [40, 40]}, {}) == []
    found = validate(day, {"DAM": [5, 40]}, {}, unserved_mw=[45, 0])
    assert [(v.rule, v.hour) for v in found] == [("limits", 0), ("balance", 1)]


@pytest.mark.parametrize(
    "output_mw", [{}, {"DAM": [1]}, {"DAM": [1, float("nan")]}, {"DAM": [1, 1], "X": [1, 1]}]
)
def test_a_malformed_schedule_is_a_violation(output_mw):
    day = Day([1, 1], [Unit("DAM", "hydro", 1, 40)])
    assert [v.rule for v in validate(day, output_mw, {})] == ["shape"]


def test_it_accepts_exactly_the_schedules_that_enumeration_lists():
    checked = 0
    for seed in range(150):
        day = small_day(seed)
        hours = len(day.demand_mw)
        if hours != 3:
            continue
        unit = next(unit for unit in day.units if unit.kind == "thermal")
        before = unit.initial or State(False, unit.min_down_h, 0)
        paths = [[("on" if before.on else "off", before.hours, before.output_mw)]]
        for hour in range(hours):
            paths = [[*path, move] for path in paths for move in moves(unit, path[-1], hour, hours)]
        legal = {tuple((phase != "off", mw) for phase, _, mw in path[1:]) for path in paths}
        alone = Day(day.demand_mw, [unit])
        for schedule in product([(False, 0), *((True, mw) for mw in range(0, 91, 10))], repeat=3):
            on, output_mw = zip(*schedule, strict=True)
            found = validate(alone, {unit.name: output_mw}, {unit.name: on})
            assert (not found) == (schedule in legal), (seed, schedule, found)
        checked += 1
    assert checked >= 15
