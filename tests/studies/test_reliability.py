"""A store's days as the capacity solvers' arguments."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from colmem import InputError
from colmem.capacity import best_response, fit_water_values, scarcity_cases
from colmem.demo import simulate_market
from colmem.market import Store, import_frames
from colmem.studies.reliability import by_year, cournot_market, hourly_market

AUGUST, FIRMS = ("2009-08-01", "2009-08-31"), ["AZUG", "VERG", "ROJG"]


def hourly(store, **choices):
    return hourly_market(store, *AUGUST, **{"firms": FIRMS, "price_cap_multiple": 2} | choices)


def cournot(store, **choices):
    return cournot_market(store, *AUGUST, firms=FIRMS, demand_elasticity=0.05, **choices)


def solved(offers, market, firm):
    hours, held = market.hours, market.positions[firm].assign(firm=firm)
    fit = {"observed": market.observed[firm], "grid_cop_kwh": np.geomspace(25, 1600, 13)}
    water = fit_water_values(offers, hours, held, firm=firm, **fit)
    best = best_response(offers, hours, held, firm=firm, water_cop_kwh=water)
    return scarcity_cases(offers, hours), water, best


@pytest.mark.parametrize("firm", FIRMS[:2])
def test_offers_give_the_same_as_arrays_and_as_a_frame(scarce_store, firm):
    market = hourly(scarce_store)
    cases, water, best = solved(market.offers, market, firm)
    their_cases, their_water, theirs = solved(market.offers.to_frame(), market, firm)
    assert cases.case.equals(their_cases.case)
    assert_allclose(cases.threshold_mw, their_cases.threshold_mw, rtol=1e-9)
    assert water.equals(their_water)
    for name in ("output_mw", "price_cop_kwh", "profit_cop"):
        assert_allclose(getattr(best, name), getattr(theirs, name), rtol=1e-9)

    case = cases.case[firm]
    assert case.nunique() > 1
    assert not best.scarce[case == "none"].any()
    assert best.scarce[case == "forced"].all()
    assert (best.output_mw <= cases.threshold_mw[firm] + 1e-9)[best.scarce].all()


def test_arrays_need_their_own_hours(scarce_store):
    market = hourly(scarce_store)
    with pytest.raises(InputError, match="just the hours of offers"):
        scarcity_cases(market.offers, market.hours[24:])


def test_supplied_positions_reach_the_models_and_ignore_the_ranges(scarce_store, small_market):
    year = cournot(scarce_store)
    moved = cournot(scarce_store, contract_multiplier=1.3, hydro_firm_multiplier=0.8)
    assert moved.positions.equals(year.positions)
    rows = small_market.tables["net_contracts"].query("agent == 'AZUG' and time.dt.month == 8")
    sold_mwh = year.periods["duration_h"] @ year.positions["contracts_mw"]["AZUG"]
    assert sold_mwh == pytest.approx(rows["net_contracts_mwh"].sum())


def test_a_firms_multipliers_move_its_own_positions_and_the_scaling(scarce_store):
    base = hourly(scarce_store).positions
    moved = hourly(scarce_store, contracts={"AZUG": 1.5}, firm_energy={"AZUG": 2}).positions
    given = scarce_store.read("net_contracts", *AUGUST).query("agent == 'AZUG'")
    extra = moved["AZUG"]["contracts_mw"] - base["AZUG"]["contracts_mw"]
    assert_allclose(extra, 0.5 * given["net_contracts_mwh"])
    assert moved["VERG"]["contracts_mw"].equals(base["VERG"]["contracts_mw"])
    own, rival = (
        moved[firm]["daily_firm_energy_mwh"] / base[firm]["daily_firm_energy_mwh"]
        for firm in ("AZUG", "VERG")
    )
    assert_allclose(own, 2 * rival)
    assert rival.between(0.5, 0.99).all()


def test_the_calibration_adds_up_to_the_data(scarce_store):
    year, rows = cournot(scarce_store), scarce_store.read("ideal_generation", *AUGUST)
    hours, slope = year.periods["duration_h"], year.slope_mw_per_usd_mwh
    load, price = year.observed["load_mw"], year.observed["price_usd_mwh"]
    assert hours.tolist() == [62] * 12
    assert hours @ load == pytest.approx(rows["ideal_generation_mwh"].sum(), rel=0.03)
    assert slope * price.iloc[-1] / load.iloc[-1] == pytest.approx(0.05)
    fixed = year.plants.query("kind == 'fixed'")["max_mw"].groupby("period").sum()
    chosen = year.output_mw[["reservoir", "thermal"]].sum(axis=1)
    assert_allclose(year.periods["intercept_mw"] - slope * price, fixed + chosen)


def peak_demand(market):
    return {"peak": market.hours[["demand_mw"]].resample("D").max()}


def test_years_are_joined_in_order(tmp_path):
    span = "2009-12-30", "2010-01-02"
    import_frames(simulate_market(1, *span).tables, tmp_path, label="simulated")
    market = hourly_market(Store(tmp_path), *span, firms=FIRMS, price_cap_multiple=2)
    found = by_year(Store(tmp_path), peak_demand, market, workers=1)["peak"]
    pd.testing.assert_frame_equal(found, peak_demand(market)["peak"], check_freq=False)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"firms": ["AZUG", "NADIE"]}, "firms has NADIE, with no bid"),
        ({"firms": ["AZUG", "AZUG"]}, "firms has AZUG twice"),
        ({"firms": []}, "firms must be a list of one or more"),
        ({"contracts": {"AZUL": 1.2}}, "contracts has a multiplier for AZUL"),
        ({"firm_energy": {"AZUG": -1}}, "firm_energy.AZUG must be at least 0"),
    ],
)
def test_a_bad_choice_is_named(scarce_store, choices, message):
    with pytest.raises(InputError, match=message):
        hourly(scarce_store, **choices)


def test_the_cournot_model_needs_whole_months(scarce_store):
    with pytest.raises(InputError, match="whole months"):
        cournot_market(scarce_store, "2009-08-01", "2009-08-30", firms=FIRMS, demand_elasticity=0.1)
