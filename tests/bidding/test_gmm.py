from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem.bidding.gmm import PlantSample, Standards, estimate_cost, held_out_error
from colmem.errors import InputError
from colmem_book.martin2017.estimator import SMALL_MODELS

STANDARDS = Standards(least_margin_days=10, widest_interval_share=0.25, serial_days=5)
PRICES = ("fuel", "fuel_oil", "exchange_rate")
LARGE = {"constant": (*PRICES, "cere", "fazni"), "slope": PRICES, "ramp": PRICES}
FULL = SMALL_MODELS["Level, fuel, slope and ramp"]
PRICES = ["fuel", "fuel_oil", "exchange_rate", "cere", "fazni"]


def planted(days=600, slope=-0.2, ramp=0.1):
    """Cost is 120 + 40 ln(fuel), plus the two terms. The shock also moves output at the margin."""
    rng = np.random.default_rng(0)
    dates = pd.date_range("2011-01-01", periods=days)
    prices = pd.DataFrame(np.exp(0.2 * rng.standard_normal((days, 5))), dates, PRICES)
    logs, shifters = np.log(prices), pd.DataFrame(rng.standard_normal((days, 2)), dates)
    shock, lost = 4 * rng.standard_normal(days), rng.uniform(5, 15, days)
    above_mw, ramp_mw = 80 + 20 * shifters[0] - 4 * shock, 30 * shifters[1]
    cost = 120 + 40 * logs["fuel"] + slope * above_mw + ramp * ramp_mw + shock
    markup = rng.uniform(10, 40, days)
    moments = {
        "bid_cop_kwh": cost + markup,
        "gain": lost * markup,
        "margin_chance": 0.5,
        "lost": lost,
        "lost_above": lost * above_mw,
        "lost_ramp": lost * ramp_mw,
    }
    crossed = [logs.mul(shifters[one], axis=0) for one in shifters]
    instruments = pd.concat([logs, shifters, *crossed], axis=1, ignore_index=True)
    return PlantSample(pd.DataFrame(moments, dates), prices, instruments, 200)


@pytest.mark.parametrize("model", [FULL, LARGE])
def test_planted_costs_are_recovered_despite_an_endogenous_output(model):
    fit = estimate_cost(planted(), model, STANDARDS)
    truth = {("constant", "mean"): 120, ("constant", "fuel"): 40}
    truth |= {("slope", "mean"): -0.2, ("ramp", "mean"): 0.1}
    for name, row in fit.coefficients.iterrows():
        assert abs(row["estimate"] - truth.get(name, 0)) < 3.5 * row["error"]
    assert fit.coefficients["error"]["slope", "mean"] < 0.015  # least squares is off by 0.1
    assert fit.j_p > 0.01


def test_the_estimate_is_eq_24_worked_by_hand():
    sample = planted()
    moments, z = sample.moments, np.column_stack([np.ones(600), sample.instruments])
    x = moments[["lost"]].to_numpy()
    y = (moments["lost"] * moments["bid_cop_kwh"] - moments["gain"]).to_numpy()

    def minimise(weight):
        return np.linalg.solve(x.T @ z @ weight @ z.T @ x, x.T @ z @ weight @ z.T @ y)

    errors = z * (y - x @ minimise(np.linalg.inv(z.T @ z)))[:, None]
    weight = np.linalg.inv(errors.T @ errors)
    fit = estimate_cost(sample, SMALL_MODELS["Level"], STANDARDS)
    assert fit.cost_cop_kwh == pytest.approx(minimise(weight)[0])
    days_apart = np.abs(np.subtract.outer(range(600), range(600)))
    bartlett = (1 - days_apart / (STANDARDS.serial_days + 1)).clip(0)
    weight = np.linalg.inv(errors.T @ bartlett @ errors)
    total = z.T @ (y - x @ minimise(weight))
    assert fit.j == pytest.approx(total @ weight @ total)
    assert fit.j_p < 0.001  # this model leaves out fuel


def test_prices_that_move_together_or_never_get_no_number():
    sample = planted()
    prices = sample.prices.assign(fuel_oil=3 * sample.prices["fuel"], fazni=1.13)
    fit = estimate_cost(replace(sample, prices=prices), LARGE, STANDARDS)
    level = fit.coefficients.loc["constant"]
    assert list(level.index[level["estimate"].isna()]) == ["fuel", "fuel_oil", "fazni"]
    alone = estimate_cost(sample, FULL, STANDARDS)
    assert fit.daily_cop_kwh.to_numpy() == pytest.approx(alone.daily_cop_kwh.to_numpy(), abs=8)


def test_a_unit_without_enough_evidence_gets_a_reason_and_no_number():
    sample = planted()
    seldom = replace(sample, moments=sample.moments.assign(margin_chance=0.01))
    strict = replace(STANDARDS, widest_interval_share=1e-4)
    fits = {
        "seldom at the margin": estimate_cost(seldom, FULL, STANDARDS),
        "too few days for the instruments": estimate_cost(planted(30), FULL, STANDARDS),
        "interval too wide": estimate_cost(sample, FULL, strict),
    }
    for reason, fit in fits.items():
        assert (fit.failure, fit.coefficients) == (reason, None)
        assert np.isnan(fit.cost_cop_kwh)


def test_an_instrument_that_varies_only_where_nothing_is_at_stake_gives_no_number():
    sample = planted()
    weighted = ["gain", "lost", "lost_above", "lost_ramp"]
    moments, day = sample.moments.copy(), sample.moments.index[0]
    moments.loc[day, weighted] *= 1e-20
    instruments = sample.instruments.assign(that_day=1.0 * (moments.index == day))
    sample = replace(sample, moments=moments, instruments=instruments)
    assert estimate_cost(sample, FULL, STANDARDS).failure == "too few days for the instruments"
    assert np.isnan(held_out_error(sample, FULL, 4))


def test_held_out_months_prefer_the_true_model():
    sample = planted(240, slope=0, ramp=0)
    models = SMALL_MODELS | {"Large": LARGE}
    errors = {name: held_out_error(sample, model, 4) for name, model in models.items()}
    assert errors["Level and fuel"] < min(errors["Level"], errors["Large"])


def test_a_hole_in_the_prices_is_refused():
    sample = planted(30)
    with pytest.raises(InputError, match="prices must have a value"):
        replace(sample, prices=sample.prices.shift())
