"""The public solvers give the numbers of each of de Castro's specifications."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from colmem.demo import demo_store
from colmem.inputs.days import REFORM
from colmem.output import fit_output, fit_prices
from colmem.output.design import build_design
from colmem.output.regression import controls_r2, fit_design, refit_by_block
from colmem.output.terms import controls, predict_mwh, shifts
from colmem_book.decastro2013.reduced import models
from colmem_book.decastro2013.reduced.instruments import contract_instruments
from colmem_book.decastro2013.reduced.panel import study_panel

pytestmark = pytest.mark.filterwarnings("ignore::colmem.output.WeakInstrumentsWarning")

SHIFTS = {"lags": [0, 1, -1], "day_lags": [0, 1, -1]}
SIMPLE = SHIFTS | {"output": "mwh", "markup": "pcm", "controls": ["nino", "nina"]}
SIMPLE |= {"positive": "exogenous", "hac_lags": 336, "drop_redundant": True}
FLEXIBLE = SIMPLE | {"degree": 5, "calendar": ["time_of_day", "weekday", "month"]}
LOG_INFLOW = {"lags": [], "day_lags": [0, 1, -1], "degree": 5, "by_time_of_day": True}


@pytest.fixture(scope="module")
def panel():
    return study_panel(demo_store())


def assert_same(fit, design):
    kernel = fit_design(design, fit.hac_lags)
    for name in ("coefficients", "errors", "hac_errors", "r2"):
        np.testing.assert_allclose(getattr(fit, name), getattr(kernel, name), rtol=1e-10)
    lost = [design.rows_lost_to_holes, design.rows_lost_to_lags]
    assert list(fit.rows) == [len(design.columns), *lost]
    assert len(fit.dropped) == len(design.dropped)
    assert fit.controls_r2 == pytest.approx(controls_r2(design), rel=1e-10)
    if kernel.first_stage:
        assert fit.verdict == kernel.first_stage.verdict
        assert dict(fit.first_stage[:-1]) == pytest.approx(asdict(kernel.first_stage), rel=1e-10)
    return kernel


def test_the_price_model(panel):
    frame = panel.climate.assign(price=panel.price_cop_kwh, demand=panel.demand_mwh)
    fit = fit_prices(
        frame[frame.index < REFORM],
        price="price",
        demand="demand",
        controls=["nino", "nina"],
        drop_redundant=True,
    )
    kernel = models.price_model(panel)
    np.testing.assert_array_equal(fit.knots, kernel.knots_mwh)
    np.testing.assert_allclose(
        [fit.rho, fit.r2, fit.r2_uncentred],
        [kernel.rho, kernel.r2_centred, kernel.r2_uncentred],
        rtol=1e-10,
    )
    paths = kernel.paths(panel.demand_mwh, panel.climate, 3, 0)
    np.testing.assert_allclose(fit.paths(frame, draws=3, seed=0).T, paths, rtol=1e-10)
    assert fit.outside_support(frame).equals(kernel.outside_support(panel.demand_mwh))


@pytest.mark.parametrize("name", models.MODELS)
def test_each_output_model(panel, name):
    store, model, sample = demo_store(), models.MODELS[name], panel.before(REFORM)
    simulated = models.price_model(panel).paths(sample.demand_mwh, sample.climate, 5, 0).mean(0)
    contracts = pd.Series(np.random.default_rng(0).normal(size=len(simulated)), sample.hours)
    if name == "contracts":  # invented, so that they vary enough to serve
        design = next(models.designs(sample, excluded=contract_instruments(contracts)))
    else:
        design = next(models.model_designs(store, sample, name, simulated))
    plant, days = design.plant, sample.hours.normalize()

    rivers = store.read("inflows", days[0], days[-1])
    rivers = rivers.pivot(index="date", columns="river", values="inflow_m3_s").dropna(axis=1)
    rivers = rivers.reindex(days).set_axis(sample.hours)
    price = simulated if model.simulated_prices else sample.price_cop_kwh
    frame = sample.climate.join(rivers).assign(
        mwh=sample.output_mwh[plant],
        pcm=price - sample.cost_cop_kwh[plant],
        log_inflow=np.log(rivers.sum(axis=1)),
        contracts=contracts,
        week=np.arange(len(days)) // 168,
    )
    instruments = {
        "inflows": {river: {} for river in rivers} | {"log_inflow": LOG_INFLOW},
        "contracts": {"contracts": SHIFTS | {"degree": 5}},
    }
    options = FLEXIBLE if model.flexible else SIMPLE
    fit = fit_output(frame, **options, instruments=instruments.get(name, ()))
    kernel = assert_same(fit, design)

    given = controls(sample.climate, calendar=model.flexible)
    predicted = predict_mwh(kernel.coefficients, frame["pcm"], given)
    np.testing.assert_allclose(fit.predict(frame), predicted, atol=1e-10 * predicted.abs().max())
    weights = np.random.default_rng(0).exponential(size=(2, frame["week"].nunique()))
    np.testing.assert_allclose(
        fit.refit(frame, block="week", weights=pd.DataFrame(weights)),
        refit_by_block(design, frame["week"].to_numpy(), weights),
        rtol=1e-10,
    )


def test_the_planted_plant_whose_flag_is_endogenous(panel):
    shifter, shock = (
        pd.Series(one, panel.hours)
        for one in np.random.default_rng(0).normal(size=(2, len(panel.hours)))
    )
    frame = panel.climate.assign(z=shifter, high=shifter > 0, pcm=shifter - shock / 3, mwh=shock)
    design = build_design(
        "PLANTED",
        frame["mwh"],
        frame["pcm"],
        controls(panel.climate, calendar=False),
        order=1,
        instruments=shifts(shifter).assign(high=frame["high"]),
        positive_is_endogenous=True,
        drop_redundant=True,
    )
    options = SIMPLE | {"positive": "endogenous", "instruments": {"z": SHIFTS, "high": {}}}
    assert_same(fit_output(frame, **options), design)
