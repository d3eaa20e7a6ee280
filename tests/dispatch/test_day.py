"""Days built in Python and read from files."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from colmem import InputError
from colmem.dispatch import Day, State, Unit, dayfile, read_day, write_day
from tests.dispatch.random_days import small_day

GAS = {"name": "GAS", "kind": "thermal", "bid_cop_kwh": 95, "min_mw": 80, "max_mw": 150}


def refusal(tmp_path, content):
    path = tmp_path / "day.json"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    with pytest.raises(InputError) as caught:
        read_day(path)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


def test_a_day_survives_a_file_and_a_pickle(tmp_path):
    for seed in range(40):
        day = small_day(seed)
        write_day(day, tmp_path / "day.json")
        assert read_day(tmp_path / "day.json") == day == pickle.loads(pickle.dumps(day))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_usual_encodings_are_read(tmp_path, encoding):
    unit = GAS | {"name": "CAÑÓN", "initial": {"on": False, "hours": 3}, "ramp_up_mw": None}
    text = json.dumps({"demand_mw": [1], "units": [unit]}, ensure_ascii=False)
    (tmp_path / "day.json").write_text(text, encoding=encoding)
    expected = Unit("CAÑÓN", "thermal", 95, 150, 80, initial=State(False, 3, 0))
    assert read_day(tmp_path / "day.json") == Day([1], [expected])


def test_arrays_are_copied_into_plain_numbers():
    limits = np.array([5, 6])
    unit = Unit("A", "thermal", np.float32(2), limits, initial=State(np.True_, np.int64(2), 1))
    limits[0] = 0
    assert unit == Unit("A", "thermal", 2, [5, 6], initial=State(True, 2, 1))
    with pytest.raises(InputError, match=r"unit 'A': max_mw\[1\]"):
        replace(unit, max_mw=np.array([1, np.nan]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_MW": 3}, "unknown key 'max_MW'"),
        ({"kind": "wind"}, "kind must be 'hydro' or 'thermal'"),
        ({"bid_cop_kwh": float("nan")}, "bid_cop_kwh must be between"),
        ({"bid_cop_kwh": "95"}, "bid_cop_kwh must be a number"),
        ({"bid_cop_kwh": 10**400}, "bid_cop_kwh must be between"),
        ({"max_mw": True}, "max_mw must be a number"),
        ({"max_mw": [150, False]}, "max_mw[1] must be a number"),
        ({"max_mw": [150, float("inf")]}, "max_mw[1] must be between"),
        ({"max_mw": [150]}, "max_mw has 1 values but demand_mw has 2"),
        ({"max_mw": 70}, "max_mw (70) is below min_mw (80)"),
        ({"min_mw": -1}, "min_mw must be between 0"),
        ({"min_mw": None}, "min_mw must be a number"),
        ({"startup_cop": -1}, "startup_cop must be between 0"),
        ({"min_up_h": 1.5}, "min_up_h must be a whole number"),
        ({"soak_mw": 20}, "soak_mw must be a list"),
        ({"desync_mw": [-1]}, "desync_mw[0] must be between 0"),
        ({"ramp_down_mw": -5}, "ramp_down_mw must be between 0"),
        ({"initial": 3}, "initial must be a JSON object"),
        ({"initial": {"on": True, "hours": 3}}, "initial: output_mw is missing"),
        ({"initial": {"on": 1, "hours": 3, "output_mw": 9}}, "initial.on must be true or false"),
        ({"initial": {"on": False, "hours": -3}}, "initial.hours must be between 0"),
        ({"initial": {"on": False, "hours": 3, "output_mw": 9}}, "initial.output_mw must be 0"),
        ({"initial": {"on": False, "hours": 3, "mw": 0}}, "initial: unknown key 'mw'"),
        ({"kind": "hydro", "ramp_up_mw": 5}, "ramp_up_mw applies only to thermal"),
    ],
)
def test_a_bad_unit_is_named_with_its_field(tmp_path, change, message):
    content = {"demand_mw": [1, 2], "units": [GAS | change]}
    assert f"unit 'GAS': {message}" in refusal(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "line 1, column 1: not valid JSON"),
        (b'{"a": "\xf1"}', "byte 7: not UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"units": [], "units": []}', "key 'units' is repeated"),
        (b'{"demand_mw": [1], "units": [{"name": "A", "kind": 1, "kind": 2}]}', "'A': key 'kind'"),
        ([], "the day must be a JSON object"),
        ({"units": [GAS]}, "demand_mw is missing"),
        ({"demand_mw": [1], "units": [GAS], "date": 1}, "unknown key 'date'"),
        ({"demand_mw": [], "units": [GAS]}, "at least one hour"),
        ({"demand_mw": [-1], "units": [GAS]}, "demand_mw[0] must be between 0"),
        ({"demand_mw": [1] * 745, "units": [GAS]}, "the limit is 744"),
        ({"demand_mw": [1], "units": {}}, "units must be a list"),
        ({"demand_mw": [1], "units": []}, "1 to 5000 units"),
        ({"demand_mw": [1], "units": [GAS] * 5001}, "1 to 5000 units"),
        ({"demand_mw": [1] * 700, "units": [GAS] * 400}, "limit of 250000 unit-hours"),
        ({"demand_mw": [1], "units": [GAS, GAS]}, "unit 'GAS': name is repeated"),
        ({"demand_mw": [1], "units": [GAS, 4]}, "units[1] must be a JSON object"),
        ({"demand_mw": [1], "units": [GAS | {"name": 4}]}, "units[0]: name must be text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused(tmp_path, content, message):
    assert message in refusal(tmp_path, content)


def test_a_missing_or_oversized_file_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"absent\.json: cannot be read"):
        read_day(tmp_path / "absent.json")
    monkeypatch.setattr(dayfile, "MAX_FILE_BYTES", 2**20)
    assert "limit of 1 MB" in refusal(tmp_path, b" " * (2**20 + 1))
