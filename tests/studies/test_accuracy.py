import numpy as np
import pandas as pd
import pytest

from colmem.studies.accuracy import daily_mean, price_errors, weekly_mean


def test_errors_worked_by_hand():
    errors = price_errors(pd.Series([100, 50, np.nan]), pd.Series([110, 30, 70]))
    expected = {"mape": 25, "mpe": -15, "mae": 15, "rmse": 250**0.5, "bias": -5, "n": 2}
    assert errors.to_dict() == pytest.approx(expected)


def test_a_zero_observation_has_no_percentage_error():
    errors = price_errors(pd.Series([0.0, 2.0]), pd.Series([1.0, 2.0]))
    assert np.isnan(errors["mape"])
    assert errors["mae"] == 0.5


def test_only_whole_days_and_weeks_are_averaged():
    hourly = pd.Series(np.arange(47.0), pd.date_range("2010-06-01", periods=47, freq="h"))
    assert daily_mean(hourly).dropna().tolist() == [11.5]
    tuesday_on = pd.DataFrame({"x": np.arange(15.0)}, pd.date_range("2010-06-01", periods=15))
    assert weekly_mean(tuesday_on)["x"].to_dict() == {pd.Timestamp("2010-06-07"): 9}
