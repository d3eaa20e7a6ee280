"""The calls of 0.2.0's manual mean what the public solvers' do."""

import numpy as np
import pandas as pd

from colmem.output import fit_output, fit_prices
from colmem_book.decastro2013.tables import reports_name
from colmem_book.released import decastro2013 as released

HOURS = pd.date_range("2007-01-01", periods=24 * 70, freq="h")
CLIMATE = pd.DataFrame({"nino": HOURS.day % 3 == 0, "nina": HOURS.day % 3 == 1}, HOURS, dtype=float)
FIRST, SECOND = (pd.Series(x, HOURS) for x in np.random.default_rng(0).normal(size=(2, len(HOURS))))


def test_the_price_model():
    frame = CLIMATE.assign(demand=5000 + 300 * FIRST, price=80 + 6 * FIRST + SECOND)
    new = fit_prices(frame, price="price", demand="demand", controls=["nino", "nina"])
    old = released.fit_prices(frame["price"], frame["demand"], CLIMATE)
    paths = old.paths(frame["demand"], CLIMATE, count=3, seed=0)
    np.testing.assert_allclose(paths, new.paths(frame, draws=3, seed=0).T, rtol=1e-10)


def test_the_output_model():
    frame = CLIMATE.assign(pcm=FIRST, mwh=50 + FIRST**3 + SECOND)
    new = fit_output(
        frame,
        output="mwh",
        markup="pcm",
        lags=[0, 1, -1],
        day_lags=[0, 1, -1],
        degree=5,
        positive="exogenous",
        controls=["nino", "nina"],
        calendar=["time_of_day", "weekday", "month"],
        hac_lags=336,
    )
    given = released.controls(CLIMATE, calendar=True)
    design = released.build_design("RIO", frame["mwh"], FIRST, given, order=5, drop_redundant=True)
    old = released.fit_output(design, hac_hours=336)
    for name in ("coefficients", "hac_errors"):
        renamed = getattr(new, name).rename(reports_name).rename_axis(None)
        pd.testing.assert_series_equal(getattr(old, name), renamed, rtol=1e-8)
    predicted = released.predict_mwh(old.coefficients, FIRST, given)
    np.testing.assert_allclose(predicted, new.predict(frame), rtol=1e-8)
