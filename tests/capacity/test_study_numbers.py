"""The public solvers give what the study of McRae and Wolak gets from the kernels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from colmem.capacity import best_response, fit_water_values, scarcity_cases, solve_cournot
from colmem.capacity.deviation import best_deviation
from colmem.capacity.periodic import market_arguments
from colmem.market import Store, import_frames
from colmem_book.mcrae2020 import counterfactual, incentive
from colmem_book.mcrae2020.calibration import calibrate
from colmem_book.mcrae2020.sample import Sample, Variant


@pytest.fixture(scope="module")
def sample(small_market, tmp_path_factory):
    """A month of the demo market, with a scarcity price that often binds."""
    folder, tables = tmp_path_factory.mktemp("capacity") / "store", dict(small_market.tables)
    strike = tables["spot_price"]["spot_price_cop_kwh"].quantile(0.8)
    tables["monthly_prices"] = tables["monthly_prices"].assign(scarcity_price_cop_kwh=strike)
    import_frames(tables, folder, label="simulated")
    return Sample(Store(folder), "2009-08-01", "2009-08-31")


def hourly_frames(sample, firm):
    given = sample.offers
    days = incentive.firm_days(sample, given, firm, Variant(), np.ones(len(given.days), bool))
    cost = sample.cost_cop_kwh(Variant())[given.firm != ""]
    hours = {
        "demand_mw": given.demand_mw.ravel(),
        "uplift_cop_kwh": given.uplift_cop_kwh.repeat(24),
        "scarcity_price_cop_kwh": days.scarcity_price_cop_kwh.repeat(24),
        "price_cap_cop_kwh": days.price_cap_cop_kwh.repeat(24),
    }
    positions = {
        "firm": firm,
        "contracts_mw": days.contracts_mw.ravel(),
        "daily_firm_energy_mwh": days.firm_energy_mwh.repeat(24),
        "shortfall_share": days.shortfall_weight.ravel(),
    }
    offers = given.to_frame().assign(cost_cop_kwh=cost.repeat(24))
    return offers, pd.DataFrame(hours, given.hours), pd.DataFrame(positions, given.hours)


def test_table_1_and_the_daily_best_responses(sample):
    study, values = incentive.responses(sample), Variant().values
    ends = values["lowest_water_cop_kwh"], values["highest_water_cop_kwh"]
    grid = np.geomspace(*ends, int(values["water_values"]))
    assert study["hourly"].query("case == 'choice'")["optimal"].nunique() == 2
    for firm in sample.firms:
        hourly, daily = study["hourly"].xs(firm), study["daily"].xs(firm)
        offers, hours, positions = hourly_frames(sample, firm)
        cases = scarcity_cases(offers, hours, firms=sample.firms)
        assert cases.case[firm].to_dict() == hourly["case"].to_dict()
        assert_allclose(cases.threshold_mw[firm], hourly["threshold_mw"], rtol=1e-9)

        hydro, thermal = (mw.ravel() for mw in incentive.actual_mw(sample, firm))
        observed = pd.DataFrame({"hydro_mw": hydro, "thermal_mw": thermal}, hours.index)
        water = fit_water_values(
            offers, hours, positions, firm=firm, observed=observed, grid_cop_kwh=grid
        )
        assert water.to_dict() == daily["water_cop_kwh"].to_dict()

        best = best_response(offers, hours, positions, firm=firm, water_cop_kwh=water)
        assert_allclose(best.output_mw, hourly["best_mw"], rtol=1e-9)
        assert_allclose(best.price_cop_kwh, hourly["best_price_cop_kwh"], rtol=1e-9)
        assert_allclose(best.profit_cop, daily["profit_cop"], rtol=1e-9)
        assert best.scarce.equals(hourly["optimal"])

        no_option = hours.assign(scarcity_price_cop_kwh=np.inf)
        plain = best_response(offers, no_option, positions, firm=firm, water_cop_kwh=water)
        assert (plain.price_cop_kwh > hours["scarcity_price_cop_kwh"]).equals(hourly["no_option"])


@pytest.mark.parametrize("inflow_pct", [100, 120])
@pytest.mark.parametrize("regime", counterfactual.REGIMES)
def test_table_3(sample, regime, inflow_pct):
    market = counterfactual.regime(calibrate(sample), regime, inflow_pct)
    study, found = counterfactual.solve(market), solve_cournot(**market_arguments(market))
    names = [one.name for one in market.suppliers]
    assert_allclose(found.price_usd_mwh, study.price_usd_mwh, rtol=1e-9)
    assert_allclose(found.hydro_mw[names].T, study.hydro_mw, rtol=1e-9)
    assert_allclose(found.thermal_mw[names].T, study.thermal_mw, rtol=1e-9)
    gains = [best_deviation(market, study, place).gain_usd for place in range(len(names) - 1)]
    # At an equilibrium a gain is the rounding error of a profit of millions.
    assert_allclose(found.best_deviations().gain_usd[names[:-1]], gains, rtol=1e-9, atol=1e-2)
