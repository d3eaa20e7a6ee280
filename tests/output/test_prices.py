import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS

from colmem.errors import InputError
from colmem.output.prices import fit_hourly_spline, solve_spline, spline_terms

HOURS = pd.date_range("2007-01-01", periods=24 * 200, freq="h")


@pytest.fixture(scope="module")
def market():
    rng = np.random.default_rng(0)
    demand = pd.Series(5000 + 50 * HOURS.hour + rng.normal(0, 300, len(HOURS)), HOURS)
    climate = pd.DataFrame({"nino": HOURS.day % 3 == 0, "nina": HOURS.day % 3 == 1}, HOURS)
    error = np.zeros(len(HOURS))
    for t in range(1, len(HOURS)):
        error[t] = 0.8 * error[t - 1] + rng.normal(0, 3)
    price = 0.02 * demand + 30 * climate["nino"] - 10 * climate["nina"] + error
    return price, demand, climate.astype(float)


def hinge_terms(demand, climate):
    columns = [climate["nino"], climate["nina"]]
    for hour in range(24):
        own = HOURS.hour == hour
        kinks = np.quantile(demand[own], np.arange(1, 10) / 10)
        columns += [own, own * demand, *(own * np.maximum(demand - kink, 0) for kink in kinks)]
    return np.column_stack(columns).astype(float)


def test_the_spline_is_statsmodels_on_hinge_terms(market):
    price, demand, climate = market
    model, other = fit_hourly_spline(*market), OLS(price, hinge_terms(demand, climate)).fit()
    np.testing.assert_allclose(model.fitted_cop_kwh, other.fittedvalues, rtol=1e-7)
    assert model.r2_centred == pytest.approx(other.rsquared)
    assert model.r2_uncentred == pytest.approx(1 - other.ssr / other.uncentered_tss)


def test_planted_climate_effects_and_persistence_are_recovered(market):
    model = fit_hourly_spline(*market)
    assert model.coefficients[-2:] == pytest.approx([30, -10], abs=1.5)
    assert model.rho == pytest.approx(0.8, abs=0.05)


def test_a_weight_of_two_repeats_an_hour(market):
    price, demand, climate = market
    terms = spline_terms(fit_hourly_spline(*market).knots_mwh, demand, climate)
    weights = 1 + (HOURS.day < 9)
    rows = np.repeat(np.arange(len(HOURS)), weights)
    repeated = solve_spline(terms[rows], price.to_numpy()[rows], np.ones(len(rows)))
    assert solve_spline(terms, price.to_numpy(), weights) == pytest.approx(repeated)


def test_paths_are_seeded_and_have_the_variance_of_an_ar1(market):
    _, demand, climate = market
    model = fit_hourly_spline(*market)
    paths = model.paths(demand, climate, 20, seed=1)
    np.testing.assert_array_equal(paths, model.paths(demand, climate, 20, seed=1))
    assert not np.array_equal(paths, model.paths(demand, climate, 20, seed=2))
    errors = paths - model.fitted_cop_kwh.to_numpy()
    assert errors.var() == pytest.approx(model.shocks_cop_kwh.var() / (1 - model.rho**2), rel=0.05)
    assert errors.mean(axis=0).var() == pytest.approx(errors.var() / 20, rel=0.2)


def test_a_line_runs_on_outside_the_support(market):
    _, demand, climate = market
    model = fit_hourly_spline(0.02 * demand, demand, climate)
    later = pd.Series([100.0, 5050, 9000], HOURS[:3])
    assert list(model.outside_support(later)) == [True, False, True]
    assert list(model.predict(later, climate[:3])) == pytest.approx([2, 101, 180])


@pytest.mark.parametrize("days", [0, 5])
def test_too_short_a_sample_names_the_hour(market, days):
    with pytest.raises(InputError, match=f"hour 0 into 10 pieces: it has {days} periods"):
        fit_hourly_spline(*(one[: 24 * days] for one in market))
