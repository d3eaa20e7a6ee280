"""The authors' inputs and the simulated markets of de Castro et al.'s chapter, by other routes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem.dispatch import Day, Unit, clear_auction
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.market import Store, import_frames
from colmem.studies import simulate_benchmark
from colmem_book.common import periods
from colmem_book.decastro2013 import calibration, fleet, known_truth, panels, tables
from colmem_book.decastro2013.redispatch import redispatch
from colmem_book.decastro2013.shared import SIDES, costs_cop, with_numbers

FIRST, LAST = "2009-07-20", "2009-08-16"
COSTS = CostRecipe({"levy_multiplier": 0}, startup_method="decastro")
REPORT = {"costs": COSTS, "water": "decastro", "rule": "observed", "shared_state": True}
OURS = {"gas_follows": "Guajira", "one_gas_price": False, "printed_output": False}


@pytest.fixture(scope="module")
def store(small_market, tmp_path_factory):
    folder = tmp_path_factory.mktemp("decastro inputs") / "store"
    months = pd.date_range("2006-01-01", "2012-12-01", freq="MS")
    prices = np.linspace(9, 3, len(months))
    us_gas = pd.DataFrame({"date": months, "series": "natural_gas_us", "price_usd": prices})
    us_gas["unit"] = "mmbtu"
    held = small_market.tables.get("fuel_benchmarks", us_gas[:0])
    benchmarks = pd.concat([held[held["series"] != "natural_gas_us"], us_gas])
    ideal_only = {
        name: one for name, one in small_market.tables.items() if name != "real_generation"
    }
    import_frames(ideal_only | {"fuel_benchmarks": benchmarks}, folder, label="simulated")
    return Store(folder)


@pytest.fixture(scope="module")
def ingredients(store):
    return calibration.Ingredients.read(store, FIRST, LAST, COSTS, seed=0)


@pytest.fixture(scope="module")
def panel(ingredients):
    return ingredients.panel


def test_the_reports_plants_are_its_fifty_or_else_the_whole_market():
    plants = pd.Index(["GVIO", "TFL2", "TFL3", "TFL4", "PRC3", "TYP1"])
    assert list(plants[fleet.in_report(plants)]) == ["GVIO", "TFL4", "PRC3"]
    assert fleet.in_report(pd.Index(["A", "B"])).all()
    assert len({*calibration.table_a3_mwh(), *fleet.BEYOND_TABLE_A3}) == 50


def test_a_plant_outside_the_report_leaves_the_benchmark_with_its_output(store, panel, monkeypatch):
    thermal = panel.output_mwh.loc[:, panel.technology == "thermal"]
    left_out = thermal.sum().idxmax()
    monkeypatch.setattr(fleet, "BEYOND_TABLE_A3", [one for one in panel.plants if one != left_out])
    daily = fleet.vary_benchmark(store, FIRST, LAST, {"": REPORT | {"engine": "fast"}})[""]
    expected = thermal.drop(columns=left_out).resample("D").sum().sum(axis=1)
    np.testing.assert_allclose(daily["real_thermal_mwh"], expected, atol=1e-6)


def test_the_fits_target_adds_up_to_table_5s_totals():
    costs = pd.Series(calibration.TABLE_5_COSTS)
    printed = [tables.published(f"s5.t5.actual.cost_{side}") for side in SIDES]
    assert [costs[:4].sum(), costs[4:].sum()] == printed


def test_costs_under_any_multiples_are_the_librarys(store, ingredients):
    recipe = with_numbers(COSTS, {"gas.price_multiplier": 0.6, "coal.price_multiplier": 1.4})
    found = ingredients.panel_under(OURS | {"gas": 0.6, "coal": 1.4}).cost_cop_kwh
    pd.testing.assert_frame_equal(
        found, panels.report_panel(store, FIRST, LAST, recipe).cost_cop_kwh, check_names=False
    )
    assert not np.allclose(found, ingredients.panel.cost_cop_kwh)


def test_planted_fuel_prices_are_found_from_the_costs_of_totals(store, ingredients, monkeypatch):
    recipe = with_numbers(COSTS, {"gas.price_multiplier": 0.7, "coal.price_multiplier": 1.2})
    true = panels.report_panel(store, FIRST, LAST, recipe)
    totals = true.output_mwh.groupby(periods(true.hours)).sum()
    target = true.cost_cop(true.output_mwh).groupby(periods(true.hours)).sum() / 1e9
    grid = {"gas": (0.5, 0.7, 1.0), "coal": (1.0, 1.2), "one_gas_price": (False,)}
    monkeypatch.setattr(calibration, "CANDIDATES", calibration.CANDIDATES | grid)
    found = calibration.fit_fuel_prices(ingredients, totals, target.to_dict())
    assert list(found.iloc[0][["gas_follows", "gas", "coal"]]) == ["Guajira", 0.7, 1.2]
    assert found["misfit_pct"].iloc[0] == pytest.approx(0, abs=1e-9)
    assert list(found["fits"]) == [True] + [False] * 17


def test_thermal_output_moves_to_the_printed_totals_and_demand_stays(panel):
    thermal = panel.output_mwh.loc[:, panel.technology == "thermal"]
    made = thermal.groupby(periods(panel.hours)).sum()
    busiest, idlest = made.sum().idxmax(), made.sum().idxmin()
    extra_mwh = 30 * panel.capacity_mw[idlest].min()
    printed = pd.DataFrame({busiest: made[busiest] / 2, idlest: made[idlest] + extra_mwh})
    moved = calibration.with_printed_output(panel, printed, seed=1)
    np.testing.assert_allclose(moved[printed.columns].groupby(periods(panel.hours)).sum(), printed)
    np.testing.assert_allclose(moved.sum(axis=1), panel.output_mwh.sum(axis=1))
    added_share = (moved[idlest] - thermal[idlest]) / panel.capacity_mw[idlest]
    assert 0.2 < added_share.max() <= 0.35


def test_the_benchmark_that_sees_starts_is_the_librarys_and_the_blind_one_saves_fuel(store, panel):
    first, days = "2009-08-05", slice("2009-08-01", None)
    starts = plant_costs(store, FIRST, LAST, COSTS).startup_cop
    seeing, blind = (
        redispatch(
            store,
            panel.output_mwh,
            panel.cost_cop_kwh,
            starts,
            sees_startups=sees,
            regulation_floors=True,
        )[days][first:]
        for sees in (True, False)
    )
    library = simulate_benchmark(store, first, LAST, **REPORT, engine="fast", workers=1)
    np.testing.assert_allclose(seeing, library[seeing.columns], rtol=1e-9)

    free = REPORT | {"costs": with_numbers(COSTS, {"startup_multiplier": 0})}
    unpriced = simulate_benchmark(store, first, LAST, **free, engine="fast", workers=1)
    np.testing.assert_allclose(costs_cop(blind, startups=False), costs_cop(unpriced, startups=True))
    assert blind["competitive_startup_cop"].sum() > seeing["competitive_startup_cop"].sum()


def test_the_hourly_auctions_are_the_librarys():
    rng = np.random.default_rng(0)
    bids, ceiling = rng.uniform(30, 200, 6), rng.uniform(50, 100, (24, 6))
    floor, demand = 0.2 * ceiling * (np.arange(6) < 2), rng.uniform(60, 240, 24)
    units = [Unit(f"U{n}", "hydro", bids[n], ceiling[:, n], floor[:, n]) for n in range(5)]
    expected = clear_auction(Day(demand, units))
    bids[5] = np.nan
    mwh, price = known_truth.hourly_auctions(np.tile(bids, (24, 1)), demand, floor, ceiling)
    np.testing.assert_allclose(mwh, expected.output_mw.assign(U5=0.0))
    np.testing.assert_allclose(price, expected.spot_price_cop_kwh)


@pytest.mark.parametrize("at_cost", [False, True])
def test_a_perfect_prediction_finds_the_known_saving_and_none_otherwise(store, panel, at_cost):
    market = known_truth.simulate_market(store, panel, COSTS, thermal_bids_at_cost=at_cost)
    simulated, least_mwh = market
    for mwh in (simulated.output_mwh, least_mwh):
        np.testing.assert_allclose(mwh.sum(axis=1), panel.output_mwh.sum(axis=1))
    none, known = known_truth.savings(market, 1.1 * simulated.output_mwh, slice("2009-08-01", None))
    assert [none["true_pct"], none["estimate_pct"]] == pytest.approx([0, 10])
    saved_pct = -replace(simulated, output_mwh=least_mwh).loss_pct(
        simulated.output_mwh, pd.Timestamp("2009-08-01")
    )
    assert saved_pct >= 0
    assert [known["true_pct"], known["scaled_estimate_pct"]] == pytest.approx([saved_pct] * 2)


def test_shuffling_moves_whole_weeks_of_every_series_together(panel):
    moved, least = known_truth.shuffled((panel, 2 * panel.output_mwh), seed=3)
    pd.testing.assert_frame_equal(least, 2 * moved.output_mwh)
    weeks, moved_weeks = (
        (one.cost_cop(one.output_mwh) * one.market["price"]).resample("7D").sum().to_list()
        for one in (panel, moved)
    )
    assert weeks != moved_weeks
    assert sorted(weeks) == pytest.approx(sorted(moved_weeks))
