"""`fit_prices` on an invented market in Sydney, across a change of the clocks."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from statsmodels.api import OLS, WLS

from colmem import InputError
from colmem.output import fit_prices

TIMES = pd.date_range("2024-03-01", "2024-05-15", freq="30min", tz="Australia/Sydney")
NAMES = {"price": "aud", "demand": "mw", "controls": ["gas"]}


def invent(times):
    """The price is kinked at the median demand, and its errors persist."""
    rng, n = np.random.default_rng(0), len(times)
    market = pd.DataFrame({"mw": rng.uniform(600, 1000, n), "gas": rng.normal(12, 2, n)}, times)
    market["curve"] = 0.1 * market["mw"] + 0.2 * (market["mw"] - market["mw"].median()).clip(0)
    error = signal.lfilter([1], [1, -0.7], rng.normal(size=n))
    return market.assign(aud=market["curve"] + 4 * market["gas"] + error)


MARKET = invent(TIMES)
HOLED = MARKET.drop(TIMES[500:530]).assign(aud=MARKET["aud"].mask(np.arange(len(TIMES)) % 41 == 7))


def tents(rows):
    """Each knot's regressor, by interpolation: one at the knot, and zero at the others."""
    columns, clock = {}, rows.index.strftime("%H:%M")
    for time, demand in rows["mw"].groupby(clock):
        knots = np.quantile(demand, [0, 1 / 3, 2 / 3, 1])
        for k, heights in enumerate(np.eye(4)):
            columns[f"{time} knot {k}"] = np.interp(rows["mw"], knots, heights) * (clock == time)
    return pd.DataFrame(columns, rows.index).assign(gas=rows["gas"])


def test_estimates_and_errors_across_holes_are_statsmodels():
    fit, rows = fit_prices(HOLED, **NAMES, pieces=3, hac_lags=60), HOLED.dropna()
    x = tents(rows)
    plain = OLS(rows["aud"], x).fit()
    zeroed = OLS(*(one.reindex(TIMES, fill_value=0) for one in (rows["aud"], x)))
    hac = zeroed.fit(cov_type="HAC", cov_kwds={"maxlags": 60})
    assert list(fit.coefficients.index) == list(x)
    np.testing.assert_allclose(fit.coefficients, plain.params, rtol=1e-9)
    np.testing.assert_allclose(fit.errors, plain.bse, rtol=1e-9)
    np.testing.assert_allclose(fit.hac_errors, hac.bse, rtol=1e-9)
    np.testing.assert_allclose(fit.predict(rows), plain.fittedvalues, rtol=1e-9)
    assert fit.r2 == pytest.approx(plain.rsquared)
    assert list(fit.rows) == [len(rows), len(TIMES) - len(rows)]

    residual = plain.resid.reindex(TIMES)
    persistence = OLS(residual, residual.shift(), missing="drop").fit()
    assert fit.rho == pytest.approx(persistence.params.iloc[0], rel=1e-9)
    pd.testing.assert_series_equal(fit.shocks, persistence.resid, atol=1e-8)

    top = hac.t_test(x.columns.str.endswith("knot 3") / 48)
    (line,) = (line for line in repr(fit).splitlines() if line.startswith("knot 3"))
    assert line.split()[-3::2] == [f"{top.effect.item():.2f}", f"{top.sd.item():.2f}"]
    assert f"{len(TIMES) - len(rows)} lost to holes" in repr(fit)
    assert "Newey-West, 60 lags" in fit._repr_html_()


@pytest.mark.parametrize("frequency", ["30min", "h", "D", "MS"])
def test_a_planted_curve_and_its_persistence_are_recovered(frequency):
    market = invent(pd.date_range("2024-03-01", periods=2000, freq=frequency, tz=TIMES.tz))
    fit = fit_prices(market, **NAMES, pieces=2, by_time_of_day=frequency in ("D", "MS"))
    assert list(fit.knots.index) == ["all"]
    assert fit.coefficients["gas"] == pytest.approx(4, abs=0.05)
    assert fit.rho == pytest.approx(0.7, abs=0.04)
    np.testing.assert_allclose(fit.predict(market.assign(gas=0)), market["curve"], atol=0.7)


def test_paths_are_seeded_follow_labels_and_run_on_through_holes():
    fit = fit_prices(MARKET, **NAMES, pieces=2, by_time_of_day=False)
    paths = fit.paths(MARKET, draws=30, seed=1)
    shuffled = HOLED.sample(frac=1, random_state=0).drop(columns="aud")
    pd.testing.assert_frame_equal(fit.paths(shuffled, draws=30, seed=1), paths.loc[shuffled.index])
    assert not paths.equals(fit.paths(MARKET, draws=30, seed=2))
    errors = paths.sub(fit.predict(MARKET), axis=0)
    assert errors.var().mean() == pytest.approx(1 / (1 - 0.7**2), rel=0.1)
    assert errors.corrwith(errors.shift()).mean() == pytest.approx(fit.rho, abs=0.01)
    no_demand = MARKET.assign(mw=MARKET["mw"].shift())
    assert list(fit.paths(no_demand, draws=1, seed=0)[0][:2].isna()) == [True, False]


def test_the_end_pieces_run_on_outside_the_support():
    fit = fit_prices(MARKET.assign(aud=MARKET["mw"] / 10), price="aud", demand="mw", pieces=2)
    later = pd.DataFrame({"mw": [100, 800, np.nan, 2000]}, TIMES[:4])
    assert list(fit.outside_support(later)) == [True, False, False, True]
    np.testing.assert_allclose(fit.predict(later), [10, 80, np.nan, 200])
    with pytest.raises(InputError, match="time of day 00:10, which the fitted sample lacks"):
        fit.predict(later[:1].shift(freq="10min"))


def test_refits_are_weighted_least_squares():
    frame = MARKET.assign(month=TIMES.month)
    weights = pd.DataFrame({5: [0.5], 3: [1], 4: [3]})
    fit = fit_prices(frame, **NAMES, pieces=3)
    draw = fit.refit(frame, block="month", weights=weights).loc[0]
    other = WLS(frame["aud"], tents(frame), frame["month"].map(weights.loc[0])).fit()
    np.testing.assert_allclose(draw, other.params, rtol=1e-9)
    np.testing.assert_allclose(fit.predict(frame, coefficients=draw[::-1]), other.fittedvalues)


def test_a_controls_units_change_no_prediction():
    other = MARKET.assign(gas=1e12 + 1e9 * MARKET["gas"])
    ours, theirs = (fit_prices(one, **NAMES, pieces=2).predict(one) for one in (MARKET, other))
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)


@pytest.mark.parametrize("extra", [0, 1, MARKET["mw"] / 2, 1 - MARKET["gas"], TIMES.hour > 17])
def test_a_redundant_control_is_dropped_only_on_request(extra):
    frame, options = MARKET.assign(extra=extra), NAMES | {"controls": ["gas", "extra"], "pieces": 2}
    with pytest.raises(InputError, match="aud: the controls extra are constant, or collinear"):
        fit_prices(frame, **options)
    fit = fit_prices(frame, **options, drop_redundant=True)
    assert fit.dropped == ("extra",)
    pd.testing.assert_series_equal(fit.errors, fit_prices(MARKET, **NAMES, pieces=2).errors)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (MARKET[:480], {}, "cannot split mw at 00:00 into 10 pieces: it has 10 periods"),
        (MARKET.assign(mw=5), {"by_time_of_day": False}, "split mw into .* 1 different demands"),
        (MARKET[:96].assign(mw=[1, 2] * 48), {"by_time_of_day": False, "pieces": 2}, "too few"),
        (MARKET.assign(gas=np.nan), {}, "no row with all of aud, mw, gas"),
        (MARKET, {"pieces": 0}, "pieces must be at least 1"),
        (MARKET, {"demand": "aud"}, "aud twice"),
        (pd.concat([MARKET, MARKET[:1]]), {}, r"time 2024-03-01 00:00:00\+11:00 twice"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(frame, options, message):
    with pytest.raises(InputError, match=message):
        fit_prices(frame, **NAMES | options)


def test_paths_need_a_seed_and_errors_in_consecutive_periods():
    days = invent(pd.date_range("2024-01-01", periods=200))
    with pytest.raises(InputError, match="seed must be a whole number, not None"):
        fit_prices(days, **NAMES).paths(days, draws=1, seed=None)
    with pytest.raises(InputError, match="No path can be drawn with rho nan"):
        fit_prices(days[::2].asfreq("D"), **NAMES).paths(days, draws=1, seed=0)


def test_paths_have_the_variance_of_an_ar1():
    rng, hours = np.random.default_rng(0), pd.date_range("2007-01-01", periods=4800, freq="h")
    error = pd.Series(rng.normal(0, 15, len(hours)), hours).ewm(alpha=0.2).mean()
    market = pd.DataFrame({"mw": rng.uniform(400, 800, len(hours))}, hours)
    fit = fit_prices(
        market.assign(price=market["mw"] + error), price="price", demand="mw", pieces=1
    )
    errors = fit.paths(market, draws=20, seed=1).sub(fit.predict(market), axis=0).to_numpy()
    assert errors.var() == pytest.approx(fit.shocks.var() / (1 - fit.rho**2), rel=0.05)
    assert errors.mean(axis=1).var() == pytest.approx(errors.var() / 20, rel=0.2)
