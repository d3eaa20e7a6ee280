import numpy as np
import pandas as pd
import pytest
from scipy.optimize import lsq_linear

from colmem.costs.backcast import (
    FUEL_WINDOW_MONTHS,
    backcast_by_index,
    backcast_by_regression,
    smooth,
)

DAYS = pd.date_range("2006-01-01", "2012-12-31")
YEARS = pd.Series(np.arange(len(DAYS)) / 365.25, DAYS)
AFTER = DAYS >= "2009-08-01"
FLAT_INDEX = pd.Series(100.0, DAYS)
GAS = 8000 + 2500 * np.sin(YEARS / 1.5)
COAL = 4000 + 300 * YEARS


def test_planted_coefficients_and_earlier_costs_are_recovered_through_inflation_and_noise():
    index = 80 + 4 * YEARS
    true_cop = (12e6 + 3000 * COAL) * index / 100
    rng = np.random.default_rng(0)
    declared = (true_cop + rng.normal(0, 2e5, len(DAYS))).where(AFTER)
    noisy_coal = (COAL + rng.normal(0, 200, len(DAYS))) * index / 100
    fit = backcast_by_regression(declared, noisy_coal.to_frame("coal"), index)
    assert fit.slope_mbtu["coal"] == pytest.approx(3000, rel=0.03)
    assert fit.intercept_cop == pytest.approx(12e6, rel=0.04)
    assert fit.days == AFTER.sum()
    np.testing.assert_allclose(fit.fitted_cop[~AFTER], true_cop[~AFTER], rtol=0.01)


@pytest.mark.parametrize("coal_slope", [2000, -2000])
def test_two_fuels_match_a_bounded_solver_with_an_explicit_intercept(coal_slope):
    fuels = pd.DataFrame({"gas": GAS, "coal": COAL})
    noise = np.random.default_rng(1).normal(0, 5e5, len(DAYS))
    declared = (2e7 + 1500 * GAS + coal_slope * COAL + noise).where(AFTER)
    fit = backcast_by_regression(declared, fuels, FLAT_INDEX)

    x = fuels.apply(smooth, window_months=FUEL_WINDOW_MONTHS).assign(one=1)[AFTER].to_numpy()
    y = declared[AFTER].to_numpy()
    best = lsq_linear(x, y, ([0, 0, -np.inf], np.inf), method="bvls").x
    assert [*fit.slope_mbtu, fit.intercept_cop] == pytest.approx(best, rel=1e-6, abs=1e-6)
    assert fit.r2 == pytest.approx(np.corrcoef(x @ best, y)[0, 1] ** 2)
    assert (fit.slope_mbtu["coal"] == 0) == (coal_slope < 0)


def test_a_price_that_falls_with_fuel_is_backcast_at_its_mean():
    declared = (5e7 - 2000 * COAL).where(AFTER)
    fit = backcast_by_regression(declared, COAL.to_frame("coal"), FLAT_INDEX)
    assert fit.r2 == pytest.approx(0, abs=1e-9)
    np.testing.assert_allclose(fit.fitted_cop, declared.mean())


def test_a_constant_fuel_price_explains_nothing():
    fuel = pd.DataFrame({"gas": 4321.7}, DAYS)
    fit = backcast_by_regression((1e7 * YEARS).where(AFTER), fuel, FLAT_INDEX)
    assert fit.slope_mbtu["gas"] == 0


def test_there_is_no_fit_without_declared_prices():
    assert backcast_by_regression(YEARS * np.nan, GAS.to_frame(), FLAT_INDEX) is None


def test_smoothing_matches_a_tricube_weighted_line_fitted_by_hand():
    steps = GAS.groupby(DAYS.to_period("2Q")).transform("first")
    months = steps.resample("MS").mean()
    x = (YEARS * 365.25).resample("MS").mean()
    distance = (x - x["2009-03-01"]).abs()
    reach = distance.nsmallest(int(FUEL_WINDOW_MONTHS)).max()
    weight = (1 - (distance / reach).clip(upper=1) ** 3) ** 3
    line = np.polyfit(x - x["2009-03-01"], months, 1, w=np.sqrt(weight))
    assert smooth(steps, FUEL_WINDOW_MONTHS)["2009-03-16"] == pytest.approx(line[1])


def test_the_index_scales_the_first_three_months_alone():
    declared = pd.Series(np.nan, DAYS)
    declared["2009-08":"2009-10"], declared["2009-11":] = 20_000, 90_000
    fuel = pd.Series(4.0, DAYS)
    fuel["2008"], fuel["2009-11":] = 6, 40
    backcast = backcast_by_index(declared, fuel)
    assert backcast[["2007-06-01", "2008-06-01"]].tolist() == [20_000, 30_000]
