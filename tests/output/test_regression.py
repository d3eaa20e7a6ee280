"""`fit_output` on de Castro et al.'s hourly specification: precision, and the first stage."""

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from scipy import linalg
from statsmodels.api import OLS

from colmem import InputError
from colmem.output import WeakInstrumentsWarning, fit_output

pytestmark = pytest.mark.filterwarnings("ignore::colmem.output.WeakInstrumentsWarning")

DAYS, LAGS = 150, 30
HOURS = pd.date_range("2007-01-01", periods=24 * DAYS, freq="h")
rng = np.random.default_rng(0)
SHIFTS = {"lags": [0, 1, -1], "day_lags": [0, 1, -1]}
TERMS = SHIFTS | {"output": "RIO", "markup": "m", "positive": "exogenous", "hac_lags": LAGS}
INSTRUMENTS = {"z": SHIFTS | {"degree": 2}, "other": {}}


def noise():
    return pd.Series(rng.normal(size=DAYS).repeat(24) + rng.normal(size=len(HOURS)), HOURS)


SHIFTER, OTHER, SHOCK = noise(), noise(), noise()
MARKUP = 0.5 + SHIFTER + 0.2 * OTHER - 0.1 * SHOCK
OUTPUT = 100 + 5 * MARKUP + MARKUP**2 + 3 * SHOCK * (1 + (MARKUP > 1))
PLANT = pd.DataFrame({"RIO": OUTPUT, "m": MARKUP, "z": SHIFTER, "other": OTHER})
PLANT = PLANT.assign(nino=1.0 * (HOURS.day % 3 == 0), nina=1.0 * (HOURS.day % 3 == 1))
GIVEN = PLANT[["nino", "nina"]].assign(const=1.0)
EXOGENOUS = GIVEN.assign(m_positive=1.0 * (MARKUP > 0))


def fit(plant=PLANT, **options):
    return fit_output(plant, **TERMS, controls=["nino", "nina"], **options)


def by_hand(degree, name="m"):
    """Eq. 2's terms of a column, in raw powers, built with pandas alone."""
    hourly = PLANT[name]
    daily = hourly.groupby(HOURS.date).transform("mean")
    terms = {"": hourly, "_lag1": hourly.shift(1), "_lead1": hourly.shift(-1)}
    terms |= {"_day": daily, "_day_lag1": daily.shift(24), "_day_lead1": daily.shift(-24)}
    powers = {
        name + term + f"^{p}" * (p > 1): values**p
        for term, values in terms.items()
        for p in range(1, degree + 1)
    }
    return pd.DataFrame(powers).dropna()


def two_stage(weights=None):
    terms, excluded = by_hand(2), by_hand(2, "z").assign(other=OTHER)
    rows = terms.index
    return IV2SLS(OUTPUT[rows], EXOGENOUS.loc[rows], terms, excluded, weights=weights)


def assert_close(ours, theirs):
    assert sorted(ours.index) == sorted(theirs.index)
    np.testing.assert_allclose(ours, theirs[ours.index], rtol=1e-6)


def test_fifth_order_ols_is_statsmodels_on_raw_powers():
    ours, terms = fit(degree=5), EXOGENOUS.join(by_hand(5), how="inner")
    other = OLS(OUTPUT[terms.index], terms)
    plain, hac = other.fit(), other.fit(cov_type="HAC", cov_kwds={"maxlags": LAGS})
    assert_close(ours.coefficients, plain.params)
    assert_close(ours.errors, plain.bse)
    assert_close(ours.hac_errors, hac.bse)
    assert ours.r2 == pytest.approx(plain.rsquared)
    alone = OLS(OUTPUT[terms.index], GIVEN.loc[terms.index]).fit()
    assert ours.controls_r2 == pytest.approx(alone.rsquared)
    np.testing.assert_allclose(ours.predict(PLANT).dropna(), plain.fittedvalues, rtol=1e-8)


def test_large_markups_keep_their_precision():
    markup = 300 + 40 * MARKUP  # its fifth power is near 1e13
    plant = PLANT.assign(m=markup, RIO=7 + 1e-10 * markup**5)
    found = fit(plant, degree=5, drop_redundant=True).coefficients
    assert found["m^5"] == pytest.approx(1e-10, rel=1e-6)
    assert found["const"] == pytest.approx(7, abs=1e-4)


def test_iv_is_two_separate_regressions():
    ours, model = fit(degree=2, instruments=INSTRUMENTS), two_stage()
    x, z = (model.exog.pandas.join(one.pandas) for one in (model.endog, model.instruments))
    predicted = pd.DataFrame(z.to_numpy() @ np.linalg.lstsq(z, x)[0], columns=x.columns)
    second = OLS(model.dependent.ndarray, predicted).fit()
    assert_close(ours.coefficients, second.params)
    assert ours.first_stage["second_stage_r2"] == pytest.approx(second.rsquared)


@pytest.mark.parametrize("block_hours", [24 * 30, 20])  # the shorter has fewer rows than terms
def test_block_refits_of_iv_are_linearmodels_with_weights(block_hours):
    plant = PLANT.assign(block=np.arange(len(HOURS)) // block_hours)
    weights = np.random.default_rng(1).exponential(size=(2, plant["block"].nunique()))
    ours = fit(degree=2, instruments=INSTRUMENTS)
    refits = ours.refit(plant, block="block", weights=pd.DataFrame(weights))
    assert_close(refits.iloc[1], two_stage(weights[1, plant["block"][24:-24]]).fit().params)


def test_the_joint_statistics_are_their_textbook_formulas():
    model, found = two_stage(), fit(instruments=INSTRUMENTS).first_stage
    w = model.exog.ndarray
    x, z = (
        a - w @ np.linalg.lstsq(w, a)[0] for a in (by_hand(1).to_numpy(), model.instruments.ndarray)
    )
    (n, count), k = z.shape, x.shape[1]
    slopes = np.linalg.lstsq(z, x)[0]
    fitted, left = z @ slopes, x - z @ slopes
    covariance = left.T @ left / (n - w.shape[1] - count)
    lowest = linalg.eigvalsh(fitted.T @ fitted, covariance)[0]
    assert found.cragg_donald_f == pytest.approx(lowest / count)
    single = (fitted**2).sum(axis=0) / covariance.diagonal() / count
    assert found.lowest_single_f == pytest.approx(single.min())

    # Kleibergen and Paap: test the instruments left over by the k - 1 best-predicted mixes.
    root_z, root_x = linalg.sqrtm(z.T @ z), linalg.sqrtm(x.T @ x)
    u, _, vt = np.linalg.svd(root_z @ slopes @ np.linalg.inv(root_x))
    weakest = OLS(x @ np.linalg.inv(root_x) @ vt[-1], z @ np.linalg.inv(root_z) @ u)
    hac = weakest.fit(cov_type="HAC", cov_kwds={"maxlags": LAGS})
    wald = hac.wald_test(np.eye(count)[k - 1 :], scalar=True)
    assert found.kleibergen_paap_f == pytest.approx(wald.statistic / count)
    assert found.rank_p == pytest.approx(wald.pvalue)


def test_a_large_f_for_each_term_does_not_pass_for_identification():
    # Daily instruments predict every term, but cannot tell this hour's markup from the next.
    smooth = pd.Series(np.sin(np.arange(len(HOURS)) / 300), HOURS)
    junk = pd.DataFrame(np.random.default_rng(2).normal(size=(len(HOURS), 4)), HOURS, [*"abcd"])
    plant = PLANT.assign(m=MARKUP + 3 * smooth, smooth=smooth).join(junk)
    excluded = {"z": {"lags": [], "day_lags": [0]}, "smooth": {}} | {name: {} for name in junk}
    with pytest.warns(WeakInstrumentsWarning, match="RIO: .* not jointly identified"):
        found = fit(plant, instruments=excluded).first_stage
    assert found.lowest_single_f > 10 > 1 > found.cragg_donald_f


def test_rows_lost_to_holes_and_lags_are_counted():
    rows = fit(PLANT.assign(m=MARKUP.drop(HOURS[24 * 10 + 5]))).rows
    # The first and last days, and the day of the hole with its two neighbours.
    assert list(rows) == [24 * (DAYS - 5), 1, 5 * 24 - 1]


def test_frames_that_differ_only_in_their_zone_keep_their_own_days():
    utc = PLANT.tz_localize("UTC")
    lost = [fit(one).rows["lost_to_lags"] for one in (utc, utc.tz_convert("America/Bogota"), utc)]
    assert lost == [48, 72, 48]  # in Bogotá the first and last days are partial


def test_a_plant_that_never_ran_has_no_slopes_and_no_r2():
    plant = PLANT.assign(RIO=0.0, month=HOURS.month)
    idle = fit(plant)
    assert not idle.coefficients.any()
    assert np.isnan(idle.r2)
    weights = pd.DataFrame([[1, 2, 3, 4, 5]], columns=range(1, 6))
    assert not idle.refit(plant, block="month", weights=weights).any(axis=None)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"RIO": np.nan}, {}, "RIO: 0 of 3600 periods .* terms m, m_lag1"),
        ({"m": MARKUP + 100}, {}, "RIO: the terms m_positive are constant"),
        ({"m": 0.1}, {}, "RIO: the terms m, m_lag1, .* collinear"),
        ({"nina": 1 - PLANT["nino"]}, {}, "RIO: the terms nina are"),
        (
            {"other": SHIFTER},
            {"instruments": ["z", "other"]},
            "RIO: 1 independent instruments cannot identify the 6 terms m to m_day_lead1",
        ),
    ],
)
def test_a_sample_that_cannot_be_fitted_names_plant_and_terms(columns, options, message):
    with pytest.raises(InputError, match=message):
        fit(PLANT.assign(**columns), **options)
