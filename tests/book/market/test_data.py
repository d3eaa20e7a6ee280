"""The chapter on the data, against counts of the tables' own rows."""

import pandas as pd
import pytest

from colmem.cli import main
from colmem.market import plant_names
from tests.book.running import Run, command, published_runs

FIRST, LAST = "2009-07-25", "2009-08-20"


def test_coverage_and_holes_follow_the_years_and_the_days(make_store, small_market, tmp_path):
    bids = small_market.tables["bids"]
    plant, inside = bids["plant"].iloc[0], bids[bids["date"].between(FIRST, LAST)]
    store = make_store(declared_availability=lambda rows: rows[rows["plant"] != plant])
    years = {"first_study_year": 2009, "last_study_year": 2010}
    run = Run("data", tmp_path / "out", store, start=FIRST, end=LAST, **years)

    assert f"2009-2010, the store has bids for {100 * 49 / 365 / 2:.1f}sim.%" in run.prose
    sources = run.exhibit("real-availability").set_index("source")
    assert sources["plant_days"].sum() == len(inside)
    assert sources["plant_days"]["capacity"] == (inside["plant"] == plant).sum() == 27
    assert sources["plants"]["capacity"] == 1
    assert "leave few gaps" not in run.prose
    assert "We replace them on 0sim. days" in run.prose


def test_a_day_of_false_exports_is_replaced_and_shown_beside_its_weekday(make_store, tmp_path):
    def with_a_slip(rows):
        slip_mwh = 24 * 700 * (rows["date"] == "2009-08-12")
        return rows.assign(
            generation_mwh=24_000.0, exports_mwh=240.0 + slip_mwh, demand_mwh=23_760.0 - slip_mwh
        )

    run = Run("data", tmp_path / "out", make_store(daily_demand=with_a_slip), start=FIRST, end=LAST)
    assert run.exhibit("doubted-exports").values.tolist() == [["2009-08", 1, 710, 10, 700, -700, 0]]
    assert "domestic demand is 700sim. MW" in run.prose


def test_of_the_days_that_a_store_lacks_only_the_archives_gap_is_excused(
    seven_weeks, tmp_path, capsys
):
    assert main(command("data", tmp_path, seven_weeks, end="2009-09-06")) == 2
    lacking = 365 + len(pd.date_range("2006-01-01", "2009-07-19"))
    assert f"lacks {lacking:,} days" in capsys.readouterr().err


@pytest.mark.archive
def test_a_plants_published_days_are_those_on_which_it_bid(archive_store):
    (fills,) = published_runs("data", "availability_fills")
    bids = archive_store.read("bids", "2003-01-01", "2016-12-31").dropna(subset="ideal_bid_cop_kwh")
    if bids["date"].min().year > 2003:
        pytest.skip("needs year-2003 beside the archive")
    assert fills.loc[plant_names()["GVIO"]].sum() == (bids["plant"] == "GVIO").sum()
