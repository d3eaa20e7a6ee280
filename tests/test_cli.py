import json
import os
import subprocess
import sys

import pandas as pd
import pytest

from colmem.cli import main
from colmem.market import Store

DAY = {
    "demand_mw": [80, 120],
    "units": [
        {"name": "RIO", "kind": "hydro", "bid_cop_kwh": 60, "max_mw": 100},
        {
            "name": "GAS",
            "kind": "thermal",
            "bid_cop_kwh": 150,
            "min_mw": 40,
            "max_mw": 80,
            "startup_cop": 400_000,
        },
    ],
}


@pytest.mark.parametrize("engine", ["exact", "reference", "fast"])
def test_dispatch_prints_only_json(tmp_path, engine):
    (tmp_path / "day.json").write_text(json.dumps(DAY))
    command = [sys.executable, "-m", "colmem", "dispatch", "day.json", "--engine", engine]
    answer = json.loads(
        subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    )
    assert answer["cost_cop"] == pytest.approx(160 * 60e3 + 40 * 150e3 + 400e3)
    assert answer["spot_price_cop_kwh"] == pytest.approx([80, 80])
    assert (answer["gap"] is None) == (engine == "fast")


def test_replay_writes_both_dates(make_store, tmp_path, capsys):
    out = tmp_path / "prices.csv"
    dates = ["--from", "2009-07-31", "--to", "2009-08-01", "--jobs", "1"]
    assert main(["replay", *dates, "--store", str(make_store().path), "--out", str(out)]) == 0
    rows = pd.read_csv(out)
    assert ",".join(rows) == "time,marginal_price_cop_kwh,uplift_cop_kwh,spot_price_cop_kwh"
    assert rows["time"].iloc[[0, -1]].tolist() == ["2009-07-31 00:00:00", "2009-08-01 23:00:00"]
    assert rows.iloc[:, 3].tolist() == pytest.approx((rows.iloc[:, 1] + rows.iloc[:, 2]).tolist())
    assert capsys.readouterr().out == ""


def test_export_lists_tables_and_writes_what_import_reads(
    make_store, tmp_path, capsys, monkeypatch
):
    store = make_store()
    monkeypatch.setenv("COLMEM_STORE", str(store.path))
    assert main(["export"]) == 0
    assert capsys.readouterr().out.split() == store.tables
    assert main(["export", "bids", "--out", str(tmp_path / "any.csv")]) == 0
    copy = tmp_path / "copy"
    assert (
        main(["import", str(tmp_path / "any.csv"), "--store", str(copy), "--label", "simulated"])
        == 0
    )
    assert Store(copy).fingerprint() == store.fingerprint("bids")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("replay --from 1999-01-01 --to 2009-08-01", "1999-01-01 is outside the store"),
        ("replay --from 0001-01-01 --to 2009-08-01", "0001-01-01 is outside the store"),
        ("replay --from 2009-08-02 --to 2009-08-01", "is after the last"),
        ("replay --from 01/08/2009 --to 2009-08-01", "'01/08/2009' is not a date"),
        ("replay --from 2009-08-01 --to 2009-08-01 --engine quick", "'quick'"),
        ("replay --from 2009-08-01 --to 2009-08-01 --jobs 0", "jobs is 0"),
        ("replay --from 2009-08-01 --to 2009-08-01 --out no/where.csv", "no/where.csv"),
        ("replay --from 2009-08-01 --to 2009-08-01 --out .", "directory"),
        ("replay --from 2009-08-01 --to 2009-08-01 --store nowhere", "nowhere"),
        ("replay --from 2009-08-01", "--to"),
        ("export inflows", "no table inflows"),
        ("export nonsense", "nonsense"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_keeps_the_old_output(
    make_store, tmp_path, capsys, monkeypatch, command, message
):
    monkeypatch.setenv("COLMEM_STORE", str(make_store().path))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "out.csv").write_text("earlier work")
    capsys.readouterr()
    name, *arguments = command.split()
    assert main([name, "--out", "out.csv", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert (tmp_path / "out.csv").read_text() == "earlier work"
    assert not list(tmp_path.glob(".*partial"))


def test_an_export_is_utf_8_in_any_locale(make_store):
    command = [sys.executable, "-m", "colmem", "export", "plants"]
    settings = {
        "COLMEM_STORE": str(make_store(plants=lambda rows: rows).path),
        "PYTHONIOENCODING": "ascii",
    }
    run = subprocess.run(command, env=os.environ | settings, capture_output=True, check=True)
    assert "OPERACIÓN" in run.stdout.decode()


def test_a_day_in_a_hole_gives_one_line(make_store, capsys):
    store = make_store(bids=lambda rows: rows[rows["date"] != "2009-08-01"])
    capsys.readouterr()
    dates = ["--from", "2009-08-01", "--to", "2009-08-02"]
    assert main(["replay", *dates, "--store", str(store.path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "bids has nothing usable for 2009-08-01" in line


def test_a_missing_table_is_named(make_store, capsys):
    store = make_store(capacity=None)
    assert (
        main(["replay", "--from", "2009-08-01", "--to", "2009-08-01", "--store", str(store.path)])
        == 2
    )
    assert f"{store.path}: the table capacity is missing" in capsys.readouterr().err


@pytest.mark.parametrize(
    "command", ["export", "fetch", "import x", "dispatch x", "book --out o --store x"]
)
def test_nothing_to_work_on_exits_2(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    assert main(command.split()) == 2
    assert not list(tmp_path.iterdir())
