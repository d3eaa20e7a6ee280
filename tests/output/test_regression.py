import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from scipy import linalg
from statsmodels.api import OLS

from colmem.errors import InputError
from colmem.output.design import build_design, standard_powers
from colmem.output.identification import WeakInstrumentsWarning, first_stage
from colmem.output.regression import (
    coefficients,
    controls_r2,
    fit_design,
    refit_by_block,
    second_stage_r2,
)
from colmem.output.terms import controls, predict_mwh, shifts

DAYS, LAGS = 150, 30
HOURS = pd.date_range("2007-01-01", periods=24 * DAYS, freq="h")
rng = np.random.default_rng(0)
CLIMATE = pd.DataFrame({"nino": HOURS.day % 3 == 0, "nina": HOURS.day % 3 == 1}, HOURS)
SIMPLE = controls(CLIMATE, calendar=False)


def noise():
    return pd.Series(rng.normal(size=DAYS).repeat(24) + rng.normal(size=len(HOURS)), HOURS)


SHIFTER, OTHER, SHOCK = noise(), noise(), noise()
MARKUP = 0.5 + SHIFTER + 0.2 * OTHER - 0.1 * SHOCK
OUTPUT = 100 + 5 * MARKUP + MARKUP**2 + 3 * SHOCK * (1 + (MARKUP > 1))
INSTRUMENTS = standard_powers(shifts(SHIFTER), 2).add_prefix("z_").assign(other=OTHER)


def by_hand(order, markup=MARKUP):
    """Eq. 2's markup terms, in raw powers, built with pandas alone."""
    daily = markup.groupby(HOURS.date).transform("mean")
    terms = {
        "pcm": markup,
        "pcmminus1": markup.shift(1),
        "pcmplus1": markup.shift(-1),
        "meanpcm": daily,
        "meanpcmminus24": daily.shift(24),
        "meanpcmplus24": daily.shift(-24),
    }
    powers = {
        name + f"_{p}" * (p > 1): values**p
        for name, values in terms.items()
        for p in range(1, order + 1)
    }
    return pd.DataFrame(powers).dropna()


def two_stage(weights=None):
    terms = by_hand(2)
    exogenous = SIMPLE.assign(pcmpos=1.0 * (MARKUP > 0)).loc[terms.index]
    return IV2SLS(
        OUTPUT[terms.index], exogenous, terms, INSTRUMENTS.loc[terms.index], weights=weights
    )


def iv_design(instruments=INSTRUMENTS, order=2):
    return build_design("RIO", OUTPUT, MARKUP, SIMPLE, order=order, instruments=instruments)


def test_fifth_order_ols_is_statsmodels_on_raw_powers():
    given = controls(CLIMATE, calendar=True)
    design = build_design("RIO", OUTPUT, MARKUP, given, order=5, drop_redundant=True)
    assert design.dropped == [f"month_{month}" for month in range(6, 13)]
    given = given.drop(columns=design.dropped)
    terms = given.assign(pcmpos=1.0 * (MARKUP > 0)).join(by_hand(5), how="inner")
    fit, other = fit_design(design, LAGS), OLS(OUTPUT[terms.index], terms)
    plain, hac = other.fit(), other.fit(cov_type="HAC", cov_kwds={"maxlags": LAGS})
    pd.testing.assert_series_equal(fit.coefficients, plain.params, rtol=1e-6)
    pd.testing.assert_series_equal(fit.errors, plain.bse, rtol=1e-6)
    pd.testing.assert_series_equal(fit.hac_errors, hac.bse, rtol=1e-6)
    assert fit.r2 == pytest.approx(plain.rsquared)
    alone = OLS(OUTPUT[terms.index], given.loc[terms.index]).fit()
    assert controls_r2(design) == pytest.approx(alone.rsquared)
    predicted = predict_mwh(fit.coefficients, MARKUP, given).dropna()
    pd.testing.assert_series_equal(predicted, plain.fittedvalues, rtol=1e-8)


def test_large_markups_keep_their_precision():
    markup = 300 + 40 * MARKUP  # its fifth power is near 1e13
    output = 7 + 1e-10 * markup**5
    fit = coefficients(build_design("RIO", output, markup, SIMPLE, order=5, drop_redundant=True))
    assert fit["pcm_5"] == pytest.approx(1e-10, rel=1e-6)
    assert fit["const"] == pytest.approx(7, abs=1e-4)


@pytest.mark.filterwarnings("ignore::colmem.output.identification.WeakInstrumentsWarning")
def test_iv_is_linearmodels_on_every_row_and_the_closed_form():
    design, model = iv_design(), two_stage()
    fit, plain = fit_design(design, LAGS), model.fit(cov_type="unadjusted", debiased=True)
    hac = model.fit(cov_type="kernel", kernel="bartlett", bandwidth=LAGS)
    np.testing.assert_allclose(fit.coefficients, plain.params, rtol=1e-6)
    np.testing.assert_allclose(fit.errors, plain.std_errors, rtol=1e-6)
    np.testing.assert_allclose(fit.hac_errors, hac.std_errors, rtol=1e-6)
    assert fit.r2 == pytest.approx(plain.rsquared)

    x, z = (np.c_[model.exog.ndarray, one.ndarray] for one in (model.endog, model.instruments))
    second = OLS(model.dependent.ndarray, z @ np.linalg.lstsq(z, x)[0]).fit()
    np.testing.assert_allclose(fit.coefficients, second.params, rtol=1e-6)
    assert second_stage_r2(design) == pytest.approx(second.rsquared)


def test_block_refits_are_linearmodels_with_weights():
    block = np.arange(len(HOURS)) // (24 * 30)
    weights = np.random.default_rng(1).exponential(size=(2, 5))
    iv, ols = iv_design(), iv_design(None)
    model = two_stage(weights[1, block[iv.used]])
    terms = model.exog.pandas.join(model.endog.pandas)
    plain = IV2SLS(model.dependent, terms, None, None, weights=model.weights)
    for design, other in ((iv, model), (ols, plain)):
        refit = refit_by_block(design, block, weights).iloc[1]
        np.testing.assert_allclose(refit, other.fit().params, rtol=1e-6)


def test_the_joint_statistics_are_their_textbook_formulas():
    model, found = two_stage(), first_stage(iv_design(order=1), LAGS)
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
    fit = weakest.fit(cov_type="HAC", cov_kwds={"maxlags": LAGS})
    wald = fit.wald_test(np.eye(count)[k - 1 :], scalar=True)
    assert found.kleibergen_paap_f == pytest.approx(wald.statistic / count)
    assert found.rank_p == pytest.approx(wald.pvalue)


def test_a_large_f_for_each_term_does_not_pass_for_identification():
    # Daily instruments predict every term, but cannot tell this hour's markup from the next.
    daily = shifts(SHIFTER).iloc[:, 3:].add_prefix("z_")
    local = np.random.default_rng(2)
    smooth = pd.Series(np.sin(np.arange(len(HOURS)) / 300), HOURS)
    junk = pd.DataFrame(local.normal(size=(len(HOURS), 4)), HOURS)
    markup = MARKUP + 3 * smooth
    instruments = pd.concat([daily[["z_meanpcm"]], smooth.rename("smooth"), junk], axis=1)
    design = build_design("RIO", OUTPUT, markup, SIMPLE, order=1, instruments=instruments)
    with pytest.warns(WeakInstrumentsWarning, match="RIO: .* not jointly identified"):
        found = fit_design(design, LAGS).first_stage
    assert found.lowest_single_f > 10 > 1 > found.cragg_donald_f


def test_rows_lost_to_holes_and_lags_are_counted():
    markup = MARKUP.copy()
    markup.iloc[24 * 10 + 5] = np.nan
    design = build_design("RIO", OUTPUT, markup, SIMPLE, order=1)
    # The first and last days, and the day of the hole with its two neighbours.
    assert (design.rows_lost_to_holes, design.rows_lost_to_lags) == (1, 5 * 24 - 1)
    assert len(design.columns) == 24 * (DAYS - 5)


def test_hac_errors_do_not_join_the_two_sides_of_a_hole():
    output = OUTPUT.mask((HOURS.month == 2) & (HOURS.day == 3))
    design = build_design("RIO", output, MARKUP, SIMPLE, order=1)
    terms = SIMPLE.assign(pcmpos=1.0 * (MARKUP > 0)).join(by_hand(1), how="inner")
    zeroed = OLS(output[terms.index].fillna(0), terms.mul(output[terms.index].notna(), axis=0))
    other = zeroed.fit(cov_type="HAC", cov_kwds={"maxlags": LAGS})
    np.testing.assert_allclose(fit_design(design, LAGS).hac_errors, other.bse, rtol=1e-6)


def test_a_plant_that_never_ran_has_no_slopes_and_no_r2():
    fit = fit_design(build_design("RIO", 0 * OUTPUT, MARKUP, SIMPLE, order=1), LAGS)
    assert not fit.coefficients.any()
    assert np.isnan(fit.r2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"output_mwh": OUTPUT * np.nan}, "RIO: 0 of 3600 periods .* terms pcm, pcmminus1"),
        ({"markup_cop_kwh": MARKUP + 100}, "RIO: the terms pcmpos are constant"),
        ({"markup_cop_kwh": 0 * MARKUP + 0.1}, "RIO: the terms pcm, pcmminus1, .* collinear"),
        (
            {"markup_cop_kwh": shifts(MARKUP)["meanpcm"], "drop_redundant": True},
            "RIO: the terms meanpcm are constant or collinear",
        ),
        ({"controls": SIMPLE.assign(nina=1 - SIMPLE["nino"])}, "RIO: the terms nina are"),
        ({"controls": SIMPLE.drop(columns="const")}, "RIO: the controls need a column of ones"),
        ({"controls": SIMPLE[24:]}, "RIO: .* cover other hours"),
        (
            {"instruments": pd.DataFrame(dict.fromkeys("abcdefg", SHIFTER))},
            "RIO: 1 independent instruments cannot identify the 6 terms pcm to meanpcmplus24",
        ),
    ],
)
def test_a_sample_that_cannot_be_fitted_names_plant_and_terms(change, message):
    arguments = {"output_mwh": OUTPUT, "markup_cop_kwh": MARKUP, "controls": SIMPLE} | change
    with pytest.raises(InputError, match=message):
        build_design("RIO", order=1, **arguments)


def test_no_hours_at_all_name_the_plant():
    with pytest.raises(InputError, match="RIO: 0 of 0 periods"):
        build_design("RIO", OUTPUT[:0], MARKUP[:0], SIMPLE[:0], order=1)


def test_missing_hours_must_be_marked_and_not_left_out():
    with pytest.raises(InputError, match="whole consecutive days"):
        shifts(MARKUP.drop(HOURS[24:48]))
