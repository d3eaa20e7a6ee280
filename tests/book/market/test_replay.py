"""The chapter on the replay's errors, against plain arithmetic on replays made one at a time."""

import numpy as np
import pytest

from colmem.inputs import STEPS, Recipe
from colmem.report.results import read_result
from colmem.studies import replay_market
from tests.book.running import Run, published_runs

FIRST, LAST = "2009-07-29", "2009-08-05"
OWN = {"small_plant_share": 0.5, "thermal_delivered_share": 0.9}


@pytest.fixture(scope="module")
def run(seven_weeks, tmp_path_factory):
    settings = {f"assumptions.{name}": value for name, value in OWN.items()}
    settings |= {"start": FIRST, "end": LAST, "engine": "fast"}
    return Run("replay", tmp_path_factory.mktemp("out"), seven_weeks, **settings)


def errors_pct(store, recipe, rule="in_force"):
    """By day."""
    replay = replay_market(store, FIRST, LAST, engine="fast", rule=rule, recipe=recipe, workers=1)
    observed, ours = (
        frame["spot_price_cop_kwh"].to_numpy().reshape(-1, 24).mean(axis=1)
        for frame in (store.read("spot_price", FIRST, LAST), replay.hourly)
    )
    return 100 * np.abs(ours / observed - 1)


def test_the_errors_follow_the_assumptions(run, seven_weeks):
    errors = errors_pct(seven_weeks, Recipe(OWN))
    assert errors.mean() != pytest.approx(errors_pct(seven_weeks, Recipe()).mean())
    assert run.exhibit("by-year")["mape_pct"].item() == pytest.approx(errors.mean())
    assert f"the daily price is missed by {errors[:3].mean():.1f}sim.%" in run.prose
    assert f"it is missed by {errors[3:].mean():.1f}sim.%" in run.prose


def test_the_replayed_uplift_is_the_replays_own(run, seven_weeks):
    replay = replay_market(seven_weeks, "2009-08-01", LAST, engine="fast", recipe=Recipe(OWN))
    drawn = run.exhibit("uplift").set_index("series")["value"]["Replayed"]
    assert drawn == pytest.approx(replay.hourly["uplift_cop_kwh"].mean(), rel=1e-9)


def test_the_alternatives_start_from_the_assumptions(run, seven_weeks):
    steps = run.exhibit("by-step").set_index("step")["choosing_mape_pct"]
    uncommitted = Recipe(OWN, without=["units_already_on", "reconciliation"])
    expected = {
        STEPS["wet_small_plants"]: errors_pct(seven_weeks, uncommitted, "auction"),
        "Unit commitment and uplift from the reform on": errors_pct(seven_weeks, uncommitted),
        STEPS["reconciliation"]: errors_pct(seven_weeks, Recipe(OWN)),
    }
    assert list(steps[list(expected)]) == pytest.approx([one.mean() for one in expected.values()])

    moved = run.exhibit("by-fitted-value").set_index(["assumption", "end"])
    assert moved["setting"]["thermal_delivered_share", "value"] == 0.9
    high = errors_pct(seven_weeks, Recipe(OWN | {"thermal_delivered_share": 1})).mean()
    assert moved["choosing_mape_pct"]["thermal_delivered_share", "high"] == pytest.approx(high)


def test_the_published_errors_are_within_their_targets_and_as_in_camelos_table_1():
    (daily,) = published_runs("replay", "replay_prices")
    error_pct = 100 * (daily["replayed_spot"] / daily["observed_spot"] - 1).abs()
    assert error_pct["2006-01-01":"2009-07-31"].mean() <= 4
    in_window = error_pct["2010-06-01":"2012-10-31"].mean()
    assert in_window <= 5
    assert error_pct["2011"].mean() <= 6.5
    table_1 = read_result("camelo2018_price").set_index(["frequency", "measure"])
    assert in_window == pytest.approx(table_1["replay"]["daily", "mape"])


@pytest.mark.archive
@pytest.mark.parametrize("month", ["2008-04", "2014-04"])
def test_a_published_month_is_replayed_at_the_same_prices(archive_store, month):
    (daily,) = published_runs("replay", "replay_prices")
    hourly = replay_market(archive_store, f"{month}-01", f"{month}-30", workers=1).hourly
    spot = hourly["spot_price_cop_kwh"].resample("D").mean()
    np.testing.assert_allclose(spot, daily["replayed_spot"][month], rtol=1e-6)
