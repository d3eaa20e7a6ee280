"""`fit_output` on an invented half-hourly market in Dublin, across both changes of the clocks."""

import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from statsmodels.api import OLS

from colmem import InputError
from colmem.output import WeakInstrumentsWarning, fit_output

TIMES = pd.date_range("2024-03-20 09:00", "2024-11-05 15:00", freq="30min", tz="Europe/Dublin")
NAMES = {"output": "mwh", "markup": "m"}
TERMS = NAMES | {"lags": [0, 2, -1], "day_lags": [0, 1], "degree": 2, "controls": ["cold"]}
WIND = {"wind": {"lags": [0, 2, -1], "day_lags": [0, 1], "degree": 2}, "rain": {}}


def invent(times):
    """The plant's own shocks lower its markup."""
    wind, rain, cold, shock = np.random.default_rng(0).normal(size=(4, len(times)))
    plant = pd.DataFrame({"wind": wind, "rain": rain, "cold": cold}, times)
    plant["m"] = 1 + 2 * wind + rain - 0.5 * shock
    plant["mwh"] = 100 + 3 * plant["m"] - plant["m"].shift(2) + 5 * cold + 4 * shock
    return plant


PLANT = invent(TIMES)
HOLED = PLANT.drop(TIMES[3000:3100]).assign(mwh=PLANT["mwh"].mask(np.arange(len(TIMES)) % 97 == 0))


def by_hand(series):
    """The terms of `TERMS` on every period, with pandas alone."""
    whole = series.reindex(
        pd.date_range("2024-03-19", "2024-11-07", freq="30min", tz="Europe/Dublin")
    )
    day = whole.index.tz_localize(None).normalize()
    mean = whole.groupby(day).agg(lambda values: values.mean(skipna=False))
    terms = {
        "": whole,
        "_lag2": whole.shift(2),
        "_lead1": whole.shift(-1),
        "_day": mean.reindex(day).set_axis(whole.index),
        "_day_lag1": mean.shift(1).reindex(day).set_axis(whole.index),
    }
    powers = {f"{series.name}{k}{'^2' * (p - 1)}": v**p for k, v in terms.items() for p in (1, 2)}
    return pd.DataFrame(powers).reindex(TIMES)


def assert_close(ours, theirs):
    assert sorted(ours.index) == sorted(theirs.index)
    np.testing.assert_allclose(ours, theirs[ours.index], rtol=1e-8)


def test_least_squares_across_holes_and_clock_changes_is_statsmodels():
    fit = fit_output(
        HOLED, **TERMS, positive="exogenous", calendar=["time_of_day", "weekday"], hac_lags=150
    )
    clock = pd.DataFrame({"time": TIMES.strftime("%H:%M"), "weekday": TIMES.day_of_week}, TIMES)
    x = by_hand(HOLED["m"]).assign(const=1, cold=HOLED["cold"], m_positive=PLANT["m"] > 0)
    x = x.join(pd.get_dummies(clock.astype(str), drop_first=True)).astype(float)
    y = HOLED["mwh"].reindex(TIMES)
    used = x.notna().all(axis=1) & y.notna()
    plain = OLS(y[used], x[used]).fit()
    # A row of zeros adds nothing to the fit, and keeps a hole's length in the HAC window.
    zeroed = OLS(y.where(used, 0), x.fillna(0).mul(used, axis=0))
    assert_close(fit.coefficients, plain.params)
    assert_close(fit.errors, plain.bse)
    assert_close(fit.hac_errors, zeroed.fit(cov_type="HAC", cov_kwds={"maxlags": 150}).bse)
    assert fit.r2 == pytest.approx(plain.rsquared)
    assert fit.controls_r2 == pytest.approx(
        OLS(y[used], x[used].filter(regex="^[^m]")).fit().rsquared
    )
    assert list(fit.rows) == [used.sum(), y.isna().sum(), (y.notna() & ~used).sum()]
    np.testing.assert_allclose(fit.predict(HOLED), (x @ plain.params)[HOLED.index], rtol=1e-9)


def test_instruments_with_their_own_terms_are_linearmodels():
    fit = fit_output(PLANT, **TERMS, instruments=WIND, hac_lags=30)
    x = by_hand(PLANT["m"]).dropna()
    rows = PLANT.loc[x.index].assign(const=1)
    z = by_hand(PLANT["wind"]).dropna().join(rows["rain"])
    model = IV2SLS(rows["mwh"], rows[["const", "cold"]], x, z)
    plain = model.fit(cov_type="unadjusted", debiased=True)
    assert_close(fit.coefficients, plain.params)
    assert_close(fit.errors, plain.std_errors)
    assert_close(fit.hac_errors, model.fit(cov_type="kernel", bandwidth=30).std_errors)
    assert fit.first_stage["instruments"] == 11


@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize("frequency", ["5min", "30min", "h", "6h", "D", "B", "W", "MS", "ME", "QS"])
def test_instruments_recover_planted_slopes_at_any_frequency(frequency, zone):
    times = pd.date_range(
        "1900-01-01" if "Q" in frequency else "2024-03-08", periods=1300, freq=frequency, tz=zone
    )
    plant = invent(times)
    lags = {"lags": [0, 2]}
    ols = fit_output(plant, **NAMES, **lags, controls="cold")
    iv = fit_output(plant, **NAMES, **lags, controls="cold", instruments={"wind": lags})
    planted = pd.Series({"const": 100, "cold": 5, "m": 3, "m_lag2": -1})
    assert ((iv.coefficients - planted).abs() < 3.5 * iv.errors).all()
    assert ols.coefficients["m"] < 3 - 3.5 * ols.errors["m"]
    assert iv.verdict == "identified"
    if frequency != "B":  # whose weekends are holes
        assert list(iv.rows) == [1298, 2, 0]


def test_blocks_of_hours_on_the_local_clock_have_whole_days():
    local = pd.date_range("2024-03-01", "2024-04-30 18:00", freq="6h")
    naive, zoned = (
        fit_output(invent(times), **TERMS, calendar=["time_of_day"])
        for times in (local, local.tz_localize("Europe/Madrid"))
    )
    pd.testing.assert_series_equal(naive.hac_errors, zoned.hac_errors)


def test_order_missing_rows_and_dtypes_change_nothing():
    fit = fit_output(HOLED, **TERMS)
    shuffled = HOLED.sample(frac=1, random_state=0).iloc[:, ::-1]
    for frame in (shuffled, HOLED.reindex(TIMES), HOLED.astype("Float64"), HOLED.astype(object)):
        other = fit_output(frame, **TERMS)
        pd.testing.assert_series_equal(other.hac_errors, fit.hac_errors)
        pd.testing.assert_series_equal(other.rows, fit.rows)
    pd.testing.assert_series_equal(fit.predict(shuffled), fit.predict(HOLED)[shuffled.index])


def test_a_frame_in_another_zone_is_predicted_on_the_fitted_clock():
    fit = pickle.loads(pickle.dumps(fit_output(PLANT, **TERMS, calendar=["time_of_day"])))
    np.testing.assert_array_equal(fit.predict(PLANT.tz_convert("Asia/Tokyo")), fit.predict(PLANT))
    with pytest.raises(InputError, match="time zone None, and the fitted frame had Europe/Dublin"):
        fit.predict(PLANT[:100].tz_localize(None))
    with pytest.raises(InputError, match="a row every 2 of its 30-minute periods"):
        fit.predict(PLANT[::2])


def test_a_month_that_the_sample_lacks_is_predicted_only_on_request():
    spring, options = PLANT.loc[:"2024-05"], NAMES | {"calendar": ["month"]}
    with pytest.raises(InputError, match=r"frame has month_6, .* which the fitted sample lacks"):
        fit_output(spring, **options).predict(PLANT)
    fit = fit_output(spring, **options, drop_redundant=True)
    july = PLANT.loc["2024-07"]
    expected = fit.coefficients["const"] + fit.coefficients["m"] * july["m"]
    np.testing.assert_allclose(fit.predict(july), expected)


def test_a_redundant_control_is_dropped_only_on_request():
    frame, options = PLANT.assign(warm=-PLANT["cold"]), NAMES | {"controls": ["cold", "warm"]}
    with pytest.raises(InputError, match="mwh: the terms warm are constant or collinear"):
        fit_output(frame, **options)
    assert "collinear: warm" in repr(fit_output(frame, **options, drop_redundant=True))


def test_refits_are_weighted_least_squares_and_each_predicts_its_own_path():
    frame = PLANT.assign(month=TIMES.month_name(), const=1).dropna()
    months = frame["month"].unique()[::-1]
    weights = pd.DataFrame(np.random.default_rng(1).exponential(size=(2, 9)), ["a", "b"], months)
    fit = fit_output(frame, **NAMES, controls=["cold"])
    draws = fit.refit(frame, block="month", weights=weights)
    x = frame[["const", "cold", "m"]]
    other = IV2SLS(frame["mwh"], x, None, None, weights=frame["month"].map(weights.loc["b"])).fit()
    assert_close(draws.loc["b"], other.params)

    markups = pd.DataFrame({"b": 2 * frame["m"], "a": frame["m"]})[::-1]
    paths = fit.predict_paths(frame, markups, coefficients=draws)
    np.testing.assert_allclose(paths["b"], x.assign(m=2 * x["m"]) @ other.params)
    np.testing.assert_array_equal(fit.predict_paths(frame, markups)["a"], fit.predict(frame))
    for call, message in [
        (lambda: fit.predict_paths(frame, markups[1:]), "markups has nothing for 2024-11-05 15"),
        (lambda: fit.predict_paths(frame, markups.tz_localize(None)[:9]), "markups has nothing"),
        (lambda: fit.predict_paths(frame, markups, coefficients=draws[:1]), "nothing for b"),
        (
            lambda: fit.predict_paths(frame, markups, coefficients=draws.assign(x=1)),
            "x, not among this fit's terms",
        ),
        (lambda: fit.refit(frame, block="month", weights=weights.iloc[:, 1:]), "for November"),
        (lambda: fit.refit(frame, block="month", weights=weights.assign(May=0)), "those of May"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_a_result_is_frozen_and_prints_what_a_referee_asks_for():
    junk = HOLED.assign(junk=np.random.default_rng(5).normal(size=len(HOLED)))
    with pytest.warns(WeakInstrumentsWarning, match="mwh"):
        fit = fit_output(junk, **NAMES, instruments=["junk"], calendar=["weekday"], hac_lags=48)
    lost = HOLED["mwh"].reindex(TIMES).isna().sum()
    for text in (repr(fit), fit._repr_html_()):
        for part in ("two-stage", "Newey-West, 48 lags", f"{lost} lost to holes", "hac_error"):
            assert part in text
        assert "First stage: not jointly identified" in text
        assert "weekday_1" not in text
    with pytest.raises(FrozenInstanceError):
        fit.r2 = 1


HOURS = invent(pd.date_range("2024-01-01", periods=400, freq="h"))
NOON = HOURS.index[12]
MINUTES = np.random.default_rng(0).choice(24_000, 400, replace=False)


def moved(time):
    return HOURS.rename({NOON: pd.Timestamp(time)})


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (HOURS["m"], "frame must be a DataFrame, not Series"),
        (HOURS.reset_index(), "must be indexed by time"),
        (HOURS[:0], "has 0 rows"),
        (HOURS[:4], "mwh: 2 of 4 periods"),
        (moved("2024-01-01 13:00"), "time 2024-01-01 13:00:00 twice"),
        (PLANT.tz_localize(None), "2024-10-27 01:00:00, .* twice.* tz_localize"),
        (moved("2024-01-01 12:30"), "irregular times: 2024-01-01 12:30:00 fall between its 1-hour"),
        (moved("2204-01-01"), "no row between 2024-01-17 15:00:00 and 2204-01-01"),
        (moved("NaT"), "no time in row 12"),
        (HOURS.set_axis(NOON + pd.to_timedelta(MINUTES, "min")), "irregular times"),
        (pd.concat([HOURS[:100:2], HOURS[100:]]), "another frequency from 2024-01-01 00:00"),
        (HOURS.drop(columns="m"), "lacks the column m"),
        (pd.concat([HOURS, HOURS["m"]], axis=1), "frame has m twice"),
        (HOURS.assign(m=HOURS["m"].mask(HOURS.index == NOON, np.inf)), "m is inf at 2024-01-01 12"),
        (
            HOURS.assign(m=HOURS["m"].astype(str).mask(HOURS.index == NOON, "n/a")),
            "frame: m has 'n/a' at 2024-01-01 12:00:00, which is not a number",
        ),
        (HOURS.assign(m=HOURS.index), "frame: m has Timestamp"),
    ],
)
def test_a_bad_frame_is_refused_with_its_cause(frame, message):
    with pytest.raises(InputError, match=message):
        fit_output(frame, **NAMES)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"output": HOURS["mwh"]}, "output takes names as text, not Series"),
        ({"instruments": HOURS[["wind"]]}, "instruments takes names as text, not DataFrame"),
        ({"lags": 2}, "lags must list each lag"),
        ({"lags": [0.5]}, "Each of lags must be a whole number"),
        ({"lags": []}, "both empty"),
        ({"lags": [1, 1]}, "m_lag1 twice"),
        ({"lags": [0, 500]}, "0 of 400 periods"),
        ({"degree": 0}, "degree must be at least 1"),
        ({"positive": True}, "positive must be one of exogenous, endogenous, not True"),
        ({"calendar": ["hour"]}, "calendar must be one of time_of_day, weekday, month, not 'hour'"),
        ({"controls": ["mwh"]}, "mwh twice"),
        ({"instruments": ["m"]}, "m twice"),
        ({"instruments": ["copy"]}, "predict m exactly"),
        ({"instruments": {"wind": {"lag": [1]}}}, "wind takes a dict with any of lags"),
        ({"instruments": {"wind": {"degree": "2"}}}, "instrument wind's degree must be a whole"),
        ({"instruments": ["wind"], "degree": 2}, r"1 independent instruments .* m to m\^2"),
        ({"hac_lags": -1}, "hac_lags must be at least 0"),
        ({"hac_lags": 400}, "spans only 400 periods"),
        ({"drop_redundant": "no"}, "must be True or False"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(InputError, match=message):
        fit_output(HOURS.assign(copy=2 * HOURS["m"]), **NAMES | options)


def test_daily_rows_have_no_daily_means():
    with pytest.raises(InputError, match="day_lags of m need periods shorter than a day"):
        fit_output(invent(pd.date_range("2024-01-01", periods=99)), **TERMS)
