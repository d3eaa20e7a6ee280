"""`colmem replicate`, and what a build does with a store that is not the archive."""

import json

import pandas as pd
import pytest

from colmem.cli import main
from colmem.demo import simulate_market
from colmem.market import Store, export_csv, import_frames
from colmem.paths import DATA
from colmem.report import results
from colmem.report.replication import chosen_chapters
from colmem.report.request import RESULTS_VARIABLE
from colmem.report.settings import chapter_pages


def replicate(folder, *flags):
    places = ["--store", str(folder / "my store"), "--out", str(folder / "my results")]
    return main(["replicate", *places, "--jobs", "1", *map(str, flags)])


def files_of(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_chapters_are_chosen_by_key_or_folder_and_run_in_the_books_order():
    assert chosen_chapters(["reform", "balat", "market"]) == [
        *("data", "price", "model", "replay", "costs", "generation"),
        *("balat", "reform"),
    ]
    assert chosen_chapters([]) == list(chapter_pages())


def test_an_unknown_chapter_is_refused_before_anything_is_fetched(tmp_path, capsys):
    assert replicate(tmp_path, "--only", "camelo") == 2
    assert "'camelo' is not a chapter" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_simulated_store_is_refused_and_gets_no_real_data(small_market, tmp_path, capsys):
    import_frames(small_market.tables, tmp_path / "my store", label="simulated")
    assert replicate(tmp_path) == 2
    assert "simulated" in capsys.readouterr().err
    assert not (tmp_path / "my results").exists()


def test_a_chapter_whose_days_are_lacking_is_left_out_and_named(tmp_path, capsys, caplog):
    import_frames(
        simulate_market(2, "2009-07-27", "2009-08-02").tables, tmp_path / "a", label="proxy"
    )
    store, archive = Store(tmp_path / "a"), tmp_path / "my archive"
    archive.mkdir()
    for table in store.tables:
        with (archive / f"{table}.csv").open("w", encoding="utf-8", newline="") as file:
            export_csv(store, table, file)
    assert replicate(tmp_path, "--archive", archive, "--only", "camelo2018") == 0
    assert "lacks 2,550 days" in caplog.text
    assert "Left out, for lack of data: camelo2018." in capsys.readouterr().err
    assert [path for path in (tmp_path / "my results").rglob("*") if path.is_file()] == []


@pytest.mark.archive
def test_one_chapter_is_computed_from_the_archive_and_nothing_else_is_written(
    archive_store, tmp_path, monkeypatch
):
    monkeypatch.setenv("COLMEM_CACHE", str(tmp_path / "cache"))
    before, out = files_of(DATA), tmp_path / "my results"
    command = ["replicate", "--store", str(archive_store.path), "--only", "monitor"]
    assert main([*command, "--out", str(out)]) == 0
    assert files_of(DATA) == before
    assert [path.name for path in out.iterdir()] == ["data"]
    written = list(out.glob("data/results/*"))
    assert {path.stem for path in written} == {
        "monitor_prices",
        "monitor_summary",
        "provenance",
    }
    for path in written:
        committed = results.read_result(path.stem)
        pd.testing.assert_frame_equal(pd.read_csv(path), committed, rtol=1e-9)
    index, ours = (
        json.loads((data / "runs/monitor.json").read_bytes()) for data in (out / "data", DATA)
    )
    assert (list(index["runs"]), index["own_data"]) == (list(ours["runs"]), False)
    assert list((tmp_path / "cache").rglob("*.run"))  # so no published run answered


def test_a_papers_new_rows_stand_in_front_of_the_released_ones(tmp_path, monkeypatch):
    scorecard = results.read_result("scorecard", dtype=str)
    rows = scorecard[scorecard.paper == "balat"]
    monkeypatch.setenv(RESULTS_VARIABLE, str(tmp_path))
    results.write_results({"scorecard": rows.to_csv(index=False)}, tmp_path, None)
    assert results.results_are_released()

    results.write_results(
        {"scorecard": rows.assign(ours="1.5").to_csv(index=False)}, tmp_path, None
    )
    assert not results.results_are_released()
    expected = scorecard.assign(ours=scorecard.ours.mask(scorecard.paper == "balat", "1.5"))
    pd.testing.assert_frame_equal(results.read_result("scorecard", dtype=str), expected)
