"""GMM on bare arrays against linearmodels, and the size of the J test."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS, IVGMM
from scipy import stats
from scipy.signal import lfilter

from colmem.bidding import refits
from colmem.bidding.gmm import PlantSample, estimate_cost
from tests.bidding.test_gmm import STANDARDS


def test_both_steps_and_the_j_test_are_those_of_linearmodels():
    rng = np.random.default_rng(0)
    z = np.column_stack([np.ones(120), rng.standard_normal((120, 4))])
    x = z @ rng.standard_normal((5, 2)) + rng.standard_normal((120, 2))
    y = x @ [1, 2] + rng.standard_normal(120).cumsum()
    assert refits.one_step(y, x, z) == pytest.approx(IV2SLS(y, None, x, z).fit().params.to_numpy())
    other = IVGMM(y, None, x, z, weight_type="kernel", kernel="bartlett", bandwidth=7).fit()
    assert refits.two_step(y, x, z, 7)[0] == pytest.approx(other.params.to_numpy())
    assert refits.j_test(y, x, z, 7) == pytest.approx((other.j_stat.stat, other.j_stat.pval))


def test_the_j_test_seldom_rejects_a_true_cost_whose_shocks_persist():
    rng, dates, p_values = np.random.default_rng(0), pd.date_range("2011-01-01", periods=300), []
    for _ in range(60):
        series = pd.DataFrame(lfilter([1], [1, -0.8], rng.standard_normal((300, 5)), axis=0), dates)
        moments = {"bid_cop_kwh": 100 + series.pop(0), "gain": 0, "margin_chance": 1, "lost": 1.0}
        moments = pd.DataFrame(moments).assign(lost_above=0, lost_ramp=0)
        sample = PlantSample(moments, series[[]], series, 100)
        fit = estimate_cost(sample, {"constant": ()}, replace(STANDARDS, serial_days=14))
        p_values.append(fit.j_p)
    assert 0.3 < np.mean(p_values) < 0.6
    assert np.mean(np.array(p_values) < 0.05) < 0.12


def test_the_bootstrap_error_of_a_mean_ignores_that_days_repeat():
    bids = np.random.default_rng(0).normal(100, 10, 40).repeat(10)
    moments = {"bid_cop_kwh": bids, "gain": 0, "margin_chance": 1, "lost": 1.0}
    moments = pd.DataFrame(moments).assign(lost_above=0, lost_ramp=0)
    sample = PlantSample(moments, moments[[]], pd.DataFrame({"odd": moments.index % 4 == 1}) * 1, 1)
    usual, resampled = (
        estimate_cost(sample, {"constant": ()}, replace(STANDARDS, bootstrap=one))
        for one in (False, True)
    )
    assert resampled.cost_cop_kwh == usual.cost_cop_kwh
    assert resampled.error_cop_kwh == pytest.approx(stats.sem(bids), rel=0.15)
    assert usual.error_cop_kwh > 2 * resampled.error_cop_kwh


def test_unequal_blocks_count_as_fewer():
    assert refits.critical_value(np.ones(8)) == pytest.approx(stats.t.ppf(0.975, 7))
    assert refits.critical_value(np.array([5, 5, 5, 0, 0])) == pytest.approx(stats.t.ppf(0.975, 2))


def test_intervals_cover_when_a_few_blocks_hold_most_of_the_stakes():
    rng, covered = np.random.default_rng(0), []
    for _ in range(500):
        stakes, errors = rng.dirichlet(np.full(8, 0.5)), rng.standard_normal(8)
        whole = stakes @ errors
        without_each = (whole - stakes * errors) / (1 - stakes)
        variance = refits.jackknife_covariance(np.array([whole]), without_each[:, None]).item()
        covered.append(abs(whole) < refits.critical_value(stakes) * variance**0.5)
    assert np.mean(covered) > 0.93
