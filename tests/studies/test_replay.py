import itertools
import os
import signal
import threading
import time

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from colmem import InputError
from colmem.compute import Workers
from colmem.dispatch import validate
from colmem.inputs import Recipe
from colmem.studies import replay_market
from colmem.studies.replay import replayed_days

ALONE = Workers(jobs=1)
FIRST, LAST = "2009-07-28", "2009-08-06"


def replay(store, start=FIRST, end=LAST, workers=ALONE, **options):
    return replay_market(store, start, end, workers=workers, **options)


def test_the_rule_changes_on_the_day_of_the_reform(make_store):
    store = make_store()
    hourly = replay(store).hourly
    assert list(hourly.index) == list(pd.date_range(FIRST, f"{LAST} 23:00", freq="h"))
    before, after = slice(None, "2009-07-31"), slice("2009-08-01", None)
    assert_frame_equal(hourly.loc[before], replay(store, rule="auction").hourly.loc[before])
    assert (hourly.loc[before, "uplift_cop_kwh"] == 0).all()
    assert (hourly.loc[after, "uplift_cop_kwh"] > 0).all()


def test_the_replay_tracks_a_market_whose_parameters_it_does_not_know(make_store):
    store = make_store()
    result = replay_market(store, workers=ALONE)
    observed = store.read("spot_price").set_index("time")["spot_price_cop_kwh"]

    def error(guess):
        return (guess / observed - 1).abs().mean()

    assert error(result.hourly["spot_price_cop_kwh"]) < error(observed.shift(24))
    supplied = result.output_mw.sum(axis=1) + result.hourly["unserved_mw"]
    assert (supplied >= result.hourly["demand_mw"] - 1e-6).all()


def test_prices_and_the_hydro_thermal_split_are_never_read(make_store):
    def all_hydro(rows):
        rows["technology"] = rows["technology"].replace("thermal", "hydro")
        return rows.groupby(["time", "technology"], as_index=False).sum()

    blind = make_store(spot_price=None, ideal_generation_by_technology=all_hydro)
    assert_frame_equal(replay(blind).hourly, replay(make_store()).hourly)


def test_state_carries_over_midnight_and_each_schedule_is_valid(make_store):
    days = list(replayed_days(make_store(), "2009-08-01", "2009-08-12"))
    began_on = 0
    for (_, _, yesterday), (_, day, clearing) in itertools.pairwise(days):
        assert validate(day, clearing.output_mw, clearing.on) == []
        for unit in (unit for unit in day.units if unit.kind == "thermal"):
            assert unit.initial.on == yesterday.on[unit.name].iloc[-1]
            assert unit.initial.output_mw == pytest.approx(yesterday.output_mw[unit.name].iloc[-1])
            began_on += unit.initial.on
    assert began_on


def test_a_day_does_not_depend_on_the_range_asked_for(make_store):
    whole = replay(make_store(), FIRST, "2009-09-03").hourly
    for start, end in [("2009-08-01", "2009-08-01"), ("2009-08-30", "2009-09-02")]:
        assert_frame_equal(
            replay(make_store(), start, end).hourly, whole.loc[start:end], check_freq=False
        )


def test_any_number_of_workers_gives_the_same_result(make_store):
    alone, shared = (replay_market(make_store(), workers=Workers(jobs)) for jobs in (1, 3))
    assert_frame_equal(shared.hourly, alone.hourly, check_exact=True)
    assert_frame_equal(shared.output_mw, alone.output_mw, check_exact=True)


def test_a_cluster_that_loses_a_worker_gives_the_same_result(make_store, cluster):
    killed = []

    def kill_a_busy_worker():
        deadline = time.monotonic() + 60
        while not killed and time.monotonic() < deadline:
            for nanny in list(cluster.workers.values()):
                state = cluster.scheduler.workers.get(nanny.worker_address)
                if state and state.processing and not killed:
                    os.kill(nanny.pid, signal.SIGKILL)
                    killed.append(nanny.pid)
            time.sleep(0.005)

    killer = threading.Thread(target=kill_a_busy_worker, daemon=True)
    killer.start()
    remote = replay_market(make_store(), workers=Workers(scheduler=cluster.scheduler_address))
    killer.join()
    assert killed
    assert_frame_equal(
        remote.hourly, replay_market(make_store(), workers=ALONE).hourly, check_exact=True
    )


def test_the_cache_follows_each_months_inputs(make_store, tmp_path, monkeypatch):
    monkeypatch.setenv("COLMEM_CACHE", str(tmp_path / "cache"))

    def count():
        return len(list(tmp_path.glob("cache/runs/*")))

    def dearer_in_august(rows):
        rows.loc[rows["date"] == "2009-08-03", "ideal_bid_cop_kwh"] *= 2
        return rows

    first = replay(make_store())
    assert_frame_equal(replay(make_store()).hourly, first.hourly, check_exact=True)
    assert count() == 2
    changed = replay(make_store(bids=dearer_in_august))
    assert count() == 3
    assert not changed.hourly.equals(first.hourly)
    replay(make_store(), recipe=Recipe({"small_plant_share": 0.1}))
    assert count() == 5


def test_missing_exports_and_agc_are_reported_not_refused(make_store, caplog):
    assert len(replay(make_store(daily_demand=None, agc=None)).hourly) == 240
    assert "On 10 of the days, daily_demand has no row" in caplog.text
    assert "On 10 of the days, agc has no rows" in caplog.text


def without_a_day(rows):
    return rows[rows.iloc[:, 0].dt.normalize() != "2009-08-03"]


@pytest.mark.parametrize(
    "table", ["bids", "declared_availability", "ideal_generation_by_technology"]
)
def test_a_day_without_an_input_is_named_or_if_no_range_is_given_skipped(make_store, table):
    store = make_store(**{table: without_a_day})
    with pytest.raises(InputError, match=f"{table} has nothing usable for 2009-08-03"):
        replay(store)
    assert len(replay(store, None, LAST).hourly) == 17 * 24
