"""The monitor's chapter."""

import numpy as np
import pytest

from colmem.inputs.costs import CostRecipe
from colmem.studies import simulate_benchmark
from tests.book.running import Run, published_runs

DRY, USUAL = ("2009-08-01", "2009-08-07"), ("2009-07-25", "2009-07-31")


def benchmark_cop_kwh(store, days, **choices):
    daily = simulate_benchmark(store, *days, water="decastro", engine="fast", workers=1, **choices)
    return daily["competitive_price_cop_kwh"]


def test_the_gaps_follow_the_windows_and_the_price_of_gas(seven_weeks, tmp_path):
    days = dict(zip(("start", "end", "neutral_start", "neutral_end"), DRY + USUAL, strict=True))
    run = Run("monitor", tmp_path, seven_weeks, **days, gas_price_multiplier=0.5)
    cheap = CostRecipe({"gas.price_multiplier": 0.5})
    dry, usual = (
        seven_weeks.read("spot_price", *window)["spot_price_cop_kwh"].mean()
        / benchmark_cop_kwh(seven_weeks, window, costs=cheap).mean()
        - 1
        for window in (DRY, USUAL)
    )
    assert f"That is {dry:.0%}sim. above the benchmark" in run.prose
    assert f"the gaps were {usual:.0%}sim." in run.prose
    whole = run.exhibit("real-prices").iloc[-1]
    assert whole["spot_over_benchmark_pct"] == pytest.approx(100 * dry)
    assert whole["benchmark_cop_kwh"] < benchmark_cop_kwh(seven_weeks, DRY).mean()
    assert "Concentration barely moved" not in run.prose


def test_nothing_is_published_about_a_firm():
    ((_, found),) = published_runs("monitor", "screen")
    names = {name for measure in found.measures.values() for name in measure.tables}
    assert names == {"daily", "months", "bands"}


@pytest.mark.archive
def test_a_published_month_has_the_same_benchmark(archive_store):
    ((_, found),) = published_runs("monitor", "screen")
    published = found.measures["benchmark"].tables["daily"]["benchmark_cop_kwh"]["2015-10"]
    again = benchmark_cop_kwh(archive_store, ("2015-10-01", "2015-10-31"))
    np.testing.assert_allclose(again, published, rtol=1e-6)
