"""The chapter on who generated, and its side checks."""

import numpy as np
import pandas as pd
import pytest

from colmem.demo.fleet import THERMAL
from colmem.inputs import Recipe, split_spot_price
from colmem.market import plant_names
from colmem.report.results import read_result
from colmem.studies.generation import plant_generation, reconstructed_generation
from colmem_book.market import generation_checks as checks
from tests.book.running import Run

FIRST, LAST = "2009-07-27", "2009-08-30"
RECIPE = {"small_plant_share": 0.5}


@pytest.fixture(scope="module")
def run(seven_weeks, tmp_path_factory):
    settings = {"start": FIRST, "end": LAST, "assumptions.small_plant_share": 0.5}
    return Run("generation", tmp_path_factory.mktemp("out"), seven_weeks, **settings)


@pytest.fixture(scope="module")
def ours(seven_weeks):
    return reconstructed_generation(seven_weeks, FIRST, LAST, recipe=Recipe(RECIPE)).output_mwh


def test_the_error_is_that_of_what_a_study_would_get(run, ours, seven_weeks):
    true = plant_generation(seven_weeks, FIRST, LAST).output_mwh
    expected = 50 * (ours - true).abs().sum().sum() / true.sum().sum()
    assert run.exhibit("error-here")["wrong_plant_pct"].item() == pytest.approx(expected)
    assert f"puts {expected:.2f}sim.% of energy" in run.prose
    assert expected < run.exhibit("ingredients")["wrong_plant_pct"].iloc[0]
    # The defaults lack the demo's river minima, which the other half reveals.
    second = run.exhibit("halves").iloc[1]
    assert second["wrong_plant_pct"] < second["with_default_assumptions_pct"]
    assert "published-years" not in run.exhibits


def test_output_out_of_merit_matches_a_join_of_hours_and_bids(run, ours, seven_weeks):
    bids = seven_weeks.read("bids")
    price = split_spot_price(seven_weeks.read("spot_price"), bids).dropna().reset_index()
    rows = ours[THERMAL.index].stack().rename_axis(["time", "plant"]).rename("mwh").reset_index()
    rows = rows.assign(date=rows["time"].dt.normalize()).merge(price).merge(bids)
    dear = rows.query("ideal_bid_cop_kwh > marginal_price_cop_kwh + 1e-4")
    year = run.exhibit("sources").iloc[0]
    assert len(dear["mwh"].to_numpy().nonzero()[0])
    share_pct = 100 * dear["mwh"].sum() / rows["mwh"].sum()
    assert year["thermal_out_of_merit_pct"] == pytest.approx(share_pct)
    assert year["ideal_generation"] == len(pd.date_range(FIRST, LAST))


def test_a_store_with_no_truth_and_no_price_has_no_errors_but_a_chart(make_store):
    store = make_store(spot_price=None)
    generation = plant_generation(store)
    assert checks.generation_error(store, FIRST, LAST, Recipe()).empty
    assert checks.thermal_out_of_merit_pct(store, generation).empty
    assert checks.days_by_source(generation)["reconstructed_without_price"][2009] == 49
    lines = checks.largest_plants_mw(store, generation, generation)
    assert [name.split(", ")[1] for name in lines] == ["reconstructed"] * 2


def test_misplaced_energy_counts_once():
    assert checks.wrong_plant_pct(np.array([70, 30]), np.array([80, 20])) == 10


def test_the_published_plants_add_up_to_the_published_totals():
    published = checks.published_generation_gwh()
    printed = [48_500, 50_200, 50_500, 30_000, 22_100, 48_000, 52_200, 50_700]
    assert published.sum().tolist() == pytest.approx(printed, rel=2e-3)
    assert set(published.index) <= set(plant_names())


def test_under_six_percent_of_2003_is_on_the_wrong_plant():
    error = read_result("generation_error").set_index("test")["wrong_plant_pct"]
    assert error[["year", "held_out"]].max() < 6 < error["added"].iloc[0]


@pytest.mark.archive
def test_a_published_year_is_reconstructed_the_same(archive_store):
    published = read_result("generation_published").query("period == '2010'").set_index("plant")
    output_mwh = reconstructed_generation(archive_store, "2010-01-01", "2010-12-31").output_mwh
    ours_gwh = output_mwh.sum().reindex(published.index).fillna(0) / 1000
    np.testing.assert_allclose(ours_gwh, published["reconstructed_gwh"], rtol=1e-6)
    assert ours_gwh.sum() > 0
