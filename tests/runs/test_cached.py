"""What `cached` reuses, and what it must not."""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from colmem import InputError, reads, welfare
from colmem.compute import Workers
from colmem.inputs import Recipe
from colmem.market import Store, import_frames
from colmem.runs import cached, codec
from colmem.runs.keys import Key
from colmem.studies import replay_market, replay_prices, simulate_benchmark
from colmem.studies.months import year_records


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("COLMEM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "runs"


def notebook(source, **variables):
    """Run cells whose source, like a prompt's, cannot be read back."""
    variables = {"__name__": "__main__", "cached": cached, "np": np, "pd": pd, **variables}
    exec(source, variables)
    return variables


def add_table(store, name, frame):
    import_frames({name: frame}, store.path, label="simulated")
    return Store(store.path)


@cached
def mean_price(store, day):
    print("computed")
    return store.read("spot_price", day, day)["spot_price_cop_kwh"].mean(), "oni" in store


def test_a_run_follows_its_arguments_and_the_tables_that_it_read(make_store, small_market, capsys):
    def computed(store, day="2009-08-03"):
        answer = mean_price(store, day)
        assert answer == mean_price.__wrapped__(store, day)
        return capsys.readouterr().out.count("computed") == 2

    store, tables = make_store(), small_market.tables
    assert [computed(store), computed(store), computed(store, "2009-08-04")] == [True, False, True]
    assert not computed(store := add_table(store, "inflows", tables["inflows"]))
    assert computed(store := add_table(store, "oni", tables["oni"]))  # it had asked for that one
    assert computed(make_store(spot_price=lambda rows: rows.assign(spot_price_cop_kwh=7.0)))


def test_a_store_may_be_named_by_its_folder(make_store):
    store = make_store()
    assert mean_price(str(store.path), "2009-08-03") == mean_price(store, "2009-08-03")


def test_a_new_fuel_table_leaves_the_replay_on_bids_cached(make_store, small_market, cache):
    store = make_store(exchange_rate=lambda rows: rows)
    before = replay_market(store, "2009-08-10", "2009-08-12", workers=1)
    months = set(cache.glob("*/*"))
    store = add_table(store, "fuel_prices", small_market.tables["fuel_prices"])
    after = replay_market(store, "2009-08-10", "2009-08-12", workers=1)
    assert len(months) == 1
    assert set(cache.glob("*/*")) == months
    pd.testing.assert_frame_equal(before.hourly, after.hourly)


def test_a_run_rests_on_all_that_reused_results_read(make_store):
    @cached
    def outer(store):
        return mean_price(store, "2009-08-03")[0], len(year_records(store, 2009).records)

    store = make_store()
    outer.__wrapped__(store)  # both are now held, on disk and in memory
    assert outer(store)[1] == 49
    dearer = make_store(spot_price=lambda rows: rows.assign(spot_price_cop_kwh=7.0))
    shorter = make_store(bids=lambda rows: rows[rows["date"] < "2009-08-01"])
    assert (outer(dearer)[0], outer(shorter)[1]) == (7.0, 12)


def test_a_store_that_the_function_opens_itself_is_watched_too(make_store, small_market):
    store = make_store()
    cells = notebook(
        "@cached\ndef has_oni(folder):\n    return 'oni' in Store(folder)", Store=Store
    )
    assert not cells["has_oni"](str(store.path))
    add_table(store, "oni", small_market.tables["oni"])
    assert cells["has_oni"](str(store.path))


def test_only_the_columns_of_an_assumption_that_were_used_count(tmp_path, monkeypatch, capsys):
    @cached
    def share():
        print("computed")
        return Recipe().values["small_plant_share"]

    for name in ("assumptions.csv", "hydro_minimum.csv"):
        (tmp_path / name).write_bytes((reads.DATA / name).read_bytes())
    monkeypatch.setattr(reads, "DATA", tmp_path)
    table, usual = pd.read_csv(tmp_path / "assumptions.csv", dtype=str), share()
    table.assign(source="Reworded.").to_csv(tmp_path / "assumptions.csv", lineterminator="\r\n")
    assert share() == usual
    assert capsys.readouterr().out == "computed\n"
    table.assign(value="0.5").to_csv(tmp_path / "assumptions.csv")
    assert share() == 0.5


CELLS = """
rate, weights = 2, pd.Series([1.0, 2.0])
def helper(x, extra=1):
    return rate * x + extra + sum(weights[n] for n in range(2))
@cached
def total(x):
    return helper(x)
"""


@pytest.mark.parametrize(
    ("edit", "answer"),
    [
        ("", 24),
        ("rate = 3", 34),
        ("weights[0] = 5", 28),
        ("def helper(x):\n    return -x", -10),
        ("helper.__defaults__ = (2,)", 25),
        ("helper = np.negative", -10),
        ("@cached\ndef total(x):\n    return helper(x) + 0.5", 24.5),
    ],
)
def test_a_notebooks_globals_and_helpers_are_in_the_key(edit, answer, cache):
    cells = notebook(CELLS)
    assert cells["total"](10) == 24
    exec(edit, cells)
    assert cells["total"](10) == answer
    assert len(list(cache.iterdir())) == 1 + bool(edit)


@pytest.mark.parametrize(
    ("cells", "edit", "answers"),
    [
        (
            "limit = 1\nbody = lambda: len(pd.DataFrame({'p': [2, 3]}).query('p > @limit'))",
            "limit = 2",
            (2, 1),
        ),
        (
            "rows = pd.Series([1])\nrows.attrs['fx'] = 2\nbody = lambda: rows.attrs['fx']",
            "rows.attrs['fx'] = 3",
            (2, 3),
        ),
        ("body = lambda: body.k\nbody.k = 1", "body.k = 2", (1, 2)),
        (
            "a, b = (lambda: 1), (lambda: 5)\nall = [a, b, a]\nbody = lambda: all[2]()",
            "all[2] = b",
            (1, 5),
        ),
        ("import functools\nk = 1\nbody = functools.lru_cache(0)(lambda: k)", "k = 2", (1, 2)),
        ("from scipy.stats import norm\nx = 0\nbody = lambda: norm.cdf(x)", "x = 99", (0.5, 1)),
    ],
)
def test_less_direct_ways_to_read_a_variable_count_too(cells, edit, answers):
    names = notebook(f"{cells}\n@cached\ndef run():\n    return body()")
    before = names["run"]()
    exec(edit, names)
    assert (before, names["run"]()) == answers


def test_a_relative_folder_means_another_store_elsewhere(make_store, tmp_path, monkeypatch):
    cells = notebook("@cached\ndef has_agc():\n    return 'agc' in Store('store')", Store=Store)
    found = []
    for name, store in (("first", make_store()), ("second", make_store(agc=None))):
        (tmp_path / name).mkdir()
        store.path.rename(tmp_path / name / "store")
        monkeypatch.chdir(tmp_path / name)
        found.append(cells["has_agc"]())
    assert found == [True, False]


@pytest.mark.parametrize(
    "call", ["own_rates.scaled(x)", "(lambda m: vars(m)['RATE'])(own_rates) * x"]
)
def test_a_function_in_a_readers_own_module_is_followed(call, tmp_path, monkeypatch):
    (tmp_path / "own_rates.py").write_text("RATE = 2\ndef scaled(x):\n    return RATE * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "own_rates", raising=False)
    cells = notebook(f"import own_rates\n@cached\ndef total(x):\n    return {call}")
    assert cells["total"](10) == 20
    cells["own_rates"].RATE = 3
    assert cells["total"](10) == 30


@pytest.mark.parametrize(
    "cells",
    [
        "def run(x):\n    return welfare.welch_test(x, x)",
        "def run(x):\n    from colmem.welfare import welch_test\n    return welch_test(x, x)",
        "def run(x):\n    from colmem import welfare\n    return welfare.welch_test(x, x)",
        "test = welfare.welch_test\ndef run(x):\n    return test(x, x)",
    ],
)
def test_the_solver_that_a_notebook_calls_is_in_its_key(cells):
    key = Key.of(notebook(cells, welfare=welfare)["run"], {})
    assert key.roots - {("colmem", "welfare")} == {("colmem.welfare", "welch_test")}


@dataclass
class Own:
    size: int = 1


@pytest.mark.parametrize("thing", [Path("prices.csv"), Own(), np.random.default_rng(), [object()]])
def test_what_could_change_unseen_is_refused(thing):
    cells = notebook("@cached\ndef run(x):\n    return str(thing)", thing=thing)
    with pytest.raises(InputError, match="run cannot be cached: its variable thing holds a"):
        cells["run"](1)
    with pytest.raises(InputError, match="its argument x holds a"):
        cells["run"](thing)


def test_arguments_that_differ_have_different_keys():
    day = pd.Timestamp("2010-01-01")
    frame = pd.DataFrame({"a": [1, 2], "b": [3, 4]})
    values = [
        *(1, 1.0, True, "1", None, [1], (1,), {1}, {"a": 1, "b": 2}, {"b": 2, "a": 1}),
        *(day, day.tz_localize("UTC"), day.date(), np.zeros(4), np.zeros((2, 2)), np.zeros(4, int)),
        *(frame, frame.T, frame[::-1], frame.astype(float), frame.rename_axis("x"), frame["a"]),
        *(frame.set_axis(["a", "c"], axis=1), Recipe(), Recipe(without="agc")),
    ]
    assert len({Key.of(len, {"x": value}).portable for value in values}) == len(values)


def test_a_frame_has_one_published_key_however_pandas_types_its_text_and_times():
    def key(text, unit, last="2010-01-02"):
        days = pd.DatetimeIndex([None, last]).as_unit(unit)
        names = pd.Series(["EPM", None], days, text)
        columns = {"firm": names, "kind": names.astype("category"), "lag": days - days[1]}
        return Key.of(len, {"x": pd.DataFrame(columns)})

    old, new = key(object, "ns"), key("string", "us")
    assert old.portable == new.portable
    assert old.local != new.local
    assert key(object, "ns", "2010-01-02 00:00:00.000000001").portable != old.portable


def test_a_result_comes_back_as_it_was():
    time = pd.date_range("2020-03-29", periods=3, freq="h", tz="Europe/Madrid", name="time")
    columns = pd.MultiIndex.from_tuples([("daily", 1), ("daily", 1), ("weekly", 2)])
    frames = [
        pd.DataFrame([[1.5, "<b>", True]] * 3, time, columns),
        pd.DataFrame({0: [1], "0": [np.nan]}, pd.MultiIndex.from_tuples([("a", time[0])])),
        pd.DataFrame({"kind": pd.Categorical(["b", "a"], ["b", "a"])}),
        pd.DataFrame({"empty": pd.Series(dtype=float)}),
        pd.DataFrame(index=pd.Index(["no", "columns"])),
        pd.DataFrame(index=range(3)),
        pd.DataFrame({"x": [1.0, 2.0]}, pd.date_range("2020-01-01", periods=2, freq="W-MON")),
        pd.DataFrame({"x": [1.0, 2.0]}, pd.period_range("2020-01", periods=2, freq="M")),
        pd.DataFrame({"mixed": [1, "one", (2, 3), {"a": 1}, pd.NA]}, [1, 2, 3, 4, "All"]),
        pd.DataFrame({"rank": pd.Categorical([2, 1], ordered=True), "n": pd.array([1, None])}),
        pd.DataFrame({"x": [1, 5]}).groupby([pd.cut([1, 5], [0, 2, 9]), np.array([0, 1])]).mean(),
    ]
    series, array = pd.Series([1, 2], ["a", "b"], name=("x", 1)), np.arange(6).reshape(2, 3)
    times = [time[2], time[2].date(), time[2] - time[0], pd.Period("2020Q1"), np.datetime64("2020")]
    plain = {("a", 1): [None, 0.1, {3}, *times], 2: welfare.FallTest(1.0, np.float64(2), 0.5, 0.3)}
    back = codec.decode(codec.encode((frames, series, array, time, plain), "run"))
    for one, other in zip(back[0], frames, strict=True):
        pd.testing.assert_frame_equal(one, other)
    pd.testing.assert_series_equal(back[1], series)
    np.testing.assert_array_equal(back[2], array, strict=True)
    pd.testing.assert_index_equal(back[3], time, exact=True)
    assert repr(back[4]) == repr(plain)


@pytest.mark.parametrize("result", [Own(), pd.Series([Own()]), np.ma.array([1], mask=True)])
def test_a_result_that_cannot_be_kept_is_refused(result):
    with pytest.raises(InputError, match="The result of run cannot be cached"):
        codec.encode(result, "run")


@pytest.mark.parametrize("run", [simulate_benchmark, replay_prices])
def test_threaded_workers_give_the_same_numbers(run, small_market, tmp_path, cluster, monkeypatch):
    import_frames(small_market.tables, tmp_path / "store", label="simulated")
    days = tmp_path / "store", "2009-07-28", "2009-09-02"
    alone = run(*days, workers=1)
    monkeypatch.setenv("COLMEM_CACHE", str(tmp_path / "second"))
    there = run(*days, workers=Workers(scheduler=cluster.scheduler_address))
    pd.testing.assert_frame_equal(there, alone, check_exact=True)
