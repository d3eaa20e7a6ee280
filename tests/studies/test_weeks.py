import pandas as pd
import pytest

from colmem import InputError
from colmem.demo import simulate_market
from colmem.market import Store, import_frames
from colmem.studies import simulate_benchmark
from colmem.studies.benchmark import specification_of
from colmem.studies.weeks import sampled_mondays, vary_on_weeks

FIRST, LAST = "2010-02-01", "2010-04-17"  # February and March both start on a Monday
SAMPLE = {"sample_from_day": 8, "sample_every": 1, "warm_up_days": 2}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("weeks")
    import_frames(simulate_market(1, FIRST, LAST).tables, folder, label="simulated")
    return Store(folder)


@pytest.mark.parametrize(
    ("start", "changes", "mondays"),
    [
        (FIRST, {}, ["02-08", "03-08"]),  # the week of 12 April lacks its Sunday
        ("2010-02-09", {}, ["03-08"]),
        (FIRST, {"sample_from_day": 1}, ["03-01", "04-05"]),  # 1 February has no warm-up
        (FIRST, {"sample_from_day": 1, "warm_up_days": 0, "sample_every": 2}, ["02-01", "04-05"]),
        (FIRST, {"sample_from_day": 22}, ["02-22", "03-22"]),
    ],
)
def test_the_sample_follows_the_calendar(store, start, changes, mondays):
    found = sampled_mondays(store, start, LAST, **SAMPLE | changes)
    assert list(found.strftime("%m-%d")) == mondays


def test_a_week_that_opens_its_month_is_that_week_of_the_whole_simulation(store):
    waters = {"base": "camelo", "at its bid": "bid", "base again": "camelo"}
    cases = {name: specification_of(water=water, engine="fast") for name, water in waters.items()}
    sample = SAMPLE | {"sample_from_day": 1, "warm_up_days": 3}
    runs = vary_on_weeks(store, "2010-03-01", "2010-03-31", cases, **sample, workers=1)
    for name, water in waters.items():
        week = "2010-03-01", "2010-03-07"
        whole = simulate_benchmark(store, *week, water=water, engine="fast", workers=1)
        pd.testing.assert_frame_equal(runs[name], whole, check_freq=False)
    assert not runs["base"].equals(runs["at its bid"])


@pytest.mark.parametrize(
    ("end", "changes", "message"),
    [
        (LAST, {"sample_from_day": 23}, "sample_from_day must be at most 22"),
        (LAST, {"sample_every": 0}, "sample_every must be at least 1"),
        (LAST, {"warm_up_days": -1}, "warm_up_days must be at least 0"),
        ("2010-02-13", {}, "no whole week from 2010-02-01 to 2010-02-13"),
    ],
)
def test_a_bad_sample_is_named(store, end, changes, message):
    with pytest.raises(InputError, match=message):
        vary_on_weeks(store, FIRST, end, {"base": specification_of()}, **SAMPLE | changes)
