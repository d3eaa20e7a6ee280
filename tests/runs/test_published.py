"""When a published run answers a call, and that those in `data/runs/` are up to date."""

import json

import numpy as np
import pandas as pd
import pytest

from colmem import InputError, reads
from colmem.digests import reach
from colmem.inputs import Recipe
from colmem.market import Store, import_files
from colmem.report.settings import chapter_pages, default_settings
from colmem.runs import cached, codec, decorator, published
from colmem.runs.cache import SavedRun
from colmem.runs.freshness import stale_items
from colmem.runs.rounding import same_but_for_rounding
from colmem.studies import replay_prices, simulate_benchmark

REFRESH = "Refresh the published runs: colmem replicate --store store --only {}"


@cached
def scaled_price(store, day):
    print("computed")
    price = store.read("spot_price", day, day)["spot_price_cop_kwh"]
    return price * Recipe().values["small_plant_share"]


@cached
def what_came_in(store):
    return store.sources("exchange_rate"), store.notes()


@pytest.fixture
def book(make_store, tmp_path, monkeypatch, capsys):
    """A project of its own, with one published run."""
    for name in ("assumptions.csv", "hydro_minimum.csv"):
        (tmp_path / name).write_bytes((reads.DATA / name).read_bytes())
    monkeypatch.setattr(reads, "DATA", tmp_path)
    monkeypatch.setattr(published, "RUNS", tmp_path / "runs")
    monkeypatch.setattr(decorator, "journal", decorator.journal)
    journal = decorator.new_journal(publishing=True)
    scaled_price(make_store(), "2009-08-03")
    published.publish(published.RUNS, "paper", journal.runs)
    decorator.new_journal(publishing=False)
    capsys.readouterr()
    return journal.runs


def test_with_no_store_only_the_published_call_is_answered(book, make_store, tmp_path):
    expected = scaled_price.__wrapped__(make_store(), "2009-08-03")
    pd.testing.assert_series_equal(scaled_price(None, day="2009-08-03"), expected)
    with pytest.raises(InputError, match=r"an argument or the function.*`colmem fetch --store"):
        scaled_price(None, "2009-08-04")
    table = tmp_path / "assumptions.csv"
    table.write_bytes(table.read_bytes().replace(b"plant_share,0.65", b"plant_share,0.6"))
    with pytest.raises(InputError, match=r"because data/assumptions\.csv is not as in the book"):
        scaled_price(None, "2009-08-03")


def test_with_a_store_its_tables_and_the_code_must_match_too(book, make_store, capsys):
    def computed(store):
        journal = decorator.new_journal(publishing=False)
        scaled_price(store, "2009-08-03")
        return bool(capsys.readouterr().out), journal.as_published

    assert computed(make_store(agc=None)) == (False, True)
    assert computed(make_store(spot_price=lambda rows: rows[1:])) == (True, False)
    index = published.RUNS / "paper.json"
    index.write_text(index.read_text().replace('"code": "', '"code": "older'))
    assert computed(make_store()) == (True, True)


def test_a_run_on_the_imports_holds_whatever_the_files_folder_and_order(book, tmp_path):
    def store_of(folder, **files):
        (tmp_path / folder).mkdir()
        for name, rows in files.items():
            file = tmp_path / folder / f"{name}.csv"
            file.write_text("\n".join(["date,cop_per_usd", *rows]))
            import_files(file, tmp_path / folder / "store")
        return Store(tmp_path / folder / "store")

    first, second = ["2010-02-01,2000"], ["2010-02-02,2010"]
    ours = store_of("ours", a=first, b=second)
    journal = decorator.new_journal(publishing=True)
    what_came_in(ours)
    (run,) = journal.runs.values()
    assert stale_items(run.read, store_of("moved", a=first, b=second)) == []
    assert stale_items(run.read, store_of("reordered", b=second, a=first)) == []
    assert stale_items(run.read, store_of("renamed", a=first, c=second)) == ["imports"]
    assert stale_items(run.read, store_of("repeated", a=first * 2, b=second)) == ["imports"]


def test_publishing_reads_no_published_run(book, make_store, capsys):
    decorator.new_journal(publishing=True)
    scaled_price(make_store(), "2009-08-03")
    assert capsys.readouterr().out == "computed\n"


def test_a_file_is_rewritten_only_for_more_than_rounding_and_goes_when_unused(book):
    ((key, entry),) = book.items()
    file = published.RUNS / published.file_name(key)
    for factor, rewritten in ((1 + 1e-12, False), (1 + 1e-7, True)):
        content = codec.encode(codec.decode(entry.content) * factor, "run")
        published.publish(published.RUNS, "paper", {key: SavedRun(content, entry.read)})
        assert file.read_bytes() == (content if rewritten else entry.content)
    published.publish(published.RUNS, "paper", {})
    assert not file.exists()


def test_noise_around_zero_is_rounding_and_a_small_number_is_not():
    assert same_but_for_rounding(pd.Series([0.0, 80.0]), pd.Series([3e-12, 80.0]))
    assert not same_but_for_rounding(pd.Series([0.0, 80.0]), pd.Series([1e-7, 80.0]))


def test_numpys_number_is_the_same_result_as_pythons():
    assert same_but_for_rounding([np.float64(1.5), np.int64(2), np.True_], [1.5, 2, True])
    assert not same_but_for_rounding(np.float64(1.5), 1.6)
    assert not same_but_for_rounding(np.float64(1.5), np.array(1.5))


@pytest.mark.parametrize("chapter", chapter_pages())
def test_the_books_runs_are_of_todays_code_assumptions_and_settings(chapter):
    index = published.chapter_index(chapter)
    assert index["settings"] == default_settings(chapter), REFRESH.format(chapter)
    for name, run in index["runs"].items():
        code = reach(tuple(root.split(":")) for root in run["code_from"])
        assert (name, code.digest) == (name, run["code"]), REFRESH.format(chapter)
        assert stale_items(run["read"], None) == [], REFRESH.format(chapter)


def test_the_books_runs_are_small_and_all_in_use():
    indexes = [json.loads(path.read_bytes()) for path in published.RUNS.glob("*.json")]
    listed = {name for index in indexes for name in index["runs"]}
    assert {path.name for path in published.RUNS.glob("*.zip")} == listed
    assert sum(path.stat().st_size for path in published.RUNS.iterdir()) < 10e6


@pytest.mark.archive
@pytest.mark.parametrize("chapter", chapter_pages())
def test_the_books_runs_are_of_the_archives_tables(chapter, archive_store):
    for name, run in published.chapter_index(chapter)["runs"].items():
        assert stale_items(run["read"], archive_store) == [], name


@pytest.mark.archive
@pytest.mark.parametrize(
    ("chapter", "run", "month"),
    [
        ("camelo2018", simulate_benchmark, "2008-02"),
        ("camelo2018", simulate_benchmark, "2011-02"),
        ("replay", replay_prices, "2011-02"),
    ],
)
def test_a_month_of_a_published_run_is_what_the_archive_gives(chapter, run, month, archive_store):
    (name,) = (n for n in published.chapter_index(chapter)["runs"] if run.__name__ in n)
    whole = codec.decode((published.RUNS / name).read_bytes())
    again = run(archive_store, f"{month}-01", f"{month}-28", workers=1)
    pd.testing.assert_frame_equal(again, whole.loc[again.index], rtol=1e-6, check_freq=False)
    assert len(again) == 28
