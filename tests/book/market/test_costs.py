"""The chapter on what plants cost."""

import numpy as np
import pandas as pd
import pytest

from colmem.cli import main
from colmem.demo import demo_store
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.market import plant_names
from colmem.report.results import read_result
from colmem_book.market import fuel_checks
from tests.book.running import Run, command, published_runs

FIRST, LAST = "2009-07-20", "2009-09-06"
DEAR = {"gas.price_multiplier": 1.6, "startup_multiplier": 2}


@pytest.fixture(scope="module")
def run(seven_weeks, tmp_path_factory):
    settings = {"gas_price_multiplier": 1.6, "startup_multiplier": 2, "floor_quantile": 0}
    settings |= {"later_start": "2009-08-15", "later_end": "2009-12-31"}
    out = tmp_path_factory.mktemp("out")
    return Run("costs", out, seven_weeks, start=FIRST, end=LAST, **settings)


def test_costs_beside_bids_follow_the_price_of_gas_and_the_floor(run, seven_weeks):
    cost = plant_costs(seven_weeks, FIRST, LAST, CostRecipe(DEAR)).marginal_cop_kwh
    bids = seven_weeks.read("bids").pivot(index="date", columns="plant", values="ideal_bid_cop_kwh")
    bid = bids[cost.columns]
    above = (cost > bid).to_numpy()
    before, after = 100 * above[:12].mean(), 100 * above[12:].mean()
    assert 0 < before != after
    assert f"{before:.1f}sim.% before the reform and {after:.1f}sim.% after" in run.prose
    plants = run.exhibit("cost-and-floor")
    assert sorted(plants["cost_cop_kwh"]) == pytest.approx(sorted(cost.median()))
    assert sorted(plants["bid_floor_cop_kwh"]) == pytest.approx(sorted(bid.min()))


def test_the_later_period_is_the_part_that_the_store_holds(run, seven_weeks):
    cost = plant_costs(seven_weeks, "2009-08-15", LAST, CostRecipe(DEAR)).marginal_cop_kwh
    bids = seven_weeks.read("bids").pivot(index="date", columns="plant", values="ideal_bid_cop_kwh")
    above = 100 * (cost > bids.loc[cost.index, cost.columns])
    shares = run.exhibit("later-above-bid").set_index("inputs").loc["Ours"]
    assert shares["all"] == pytest.approx(above.mean(axis=None))
    assert shares["gas"] == pytest.approx(above[["DEMO_CICLO", "DEMO_COSTA"]].mean(axis=None))
    assert shares["gas"] > shares["coal"]
    assert f"From 2009-08-15 to {LAST}, cost exceeds" in run.prose


def test_fuel_use_needs_a_whole_quarter(run):
    assert "No whole quarter" in run.prose
    days = pd.date_range("2012-01-01", "2012-09-30").drop("2012-05-05")
    sums = fuel_checks.whole_quarters(pd.DataFrame({"gas": 1}, days))["gas"]
    assert sums.to_dict() == {pd.Timestamp("2012-01-01"): 91, pd.Timestamp("2012-07-01"): 92}


def test_heat_rates_times_output_give_the_fuel_that_the_demo_burned(tmp_path):
    run = Run(
        "costs", tmp_path, demo_store(), start="2009-10-01", end="2010-03-31", robustness=False
    )
    (drought,) = run.exhibit("fuel-use-by-period").to_dict("records")
    for fuel in ("coal", "gas"):
        assert drought[f"{fuel}, ours"] == pytest.approx(drought[f"{fuel}, reported"], rel=0.05)
        assert drought[f"{fuel}, ours"] > 1
    assert "none of the later period" in run.prose


def test_starts_cost_twice_the_demos_true_price(run, small_market):
    true_millions = small_market.startup_cost_cop.loc["2009-08-01":].mean(axis=1) / 1e6
    later = 2 * true_millions.resample("MS").mean().mean()
    assert f"After it, a start costs {later:.0f}sim. million" in run.prose
    variants = run.exhibit("cost-variants").set_index("variant")
    assert variants["start after, million COP"]["Dear coal"] == pytest.approx(
        2 * true_millions.mean()
    )


def test_an_alternative_replaces_the_setting_of_its_own_input_only(run):
    cost = run.exhibit("cost-variants").set_index("variant")["cost_after_cop_kwh"]
    assert cost["Cheap gas"] < cost["Dear gas"] < cost["Default"] < cost["Dear coal"]


def test_a_bad_setting_is_named(seven_weeks, tmp_path, capsys):
    assert main(command("costs", tmp_path, seven_weeks, floor_quantile=10)) == 2
    assert "floor_quantile is 10.0: it must be from 0 to 1" in capsys.readouterr().err


def test_the_published_bids_mostly_cover_the_costs():
    assert read_result("market_costs")["above_bid_pct"].item() < 15


@pytest.mark.archive
def test_a_plants_published_quarters_cost_the_same(archive_store):
    ((_, _, quarters, _),) = published_runs("costs", "against_bids")
    rows = quarters[quarters["plant"] == plant_names()["TBST"]].set_index("date")
    cost = plant_costs(archive_store, "2010-01-01", "2010-12-31").marginal_cop_kwh["TBST"]
    np.testing.assert_allclose(cost.resample("QS").mean(), rows["Cost"]["2010"], rtol=1e-6)


@pytest.mark.archive
def test_the_published_fuel_use_is_read_for_whole_quarters(archive_store):
    use = fuel_checks.reported_fuel_use(archive_store, "2015-07-02", "2016-06-29")
    assert use["liquid"].to_dict() == {
        pd.Timestamp("2015-10-01"): 15.71,
        pd.Timestamp("2016-01-01"): 19.4,
    }
