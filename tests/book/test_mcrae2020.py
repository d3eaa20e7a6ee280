"""McRae and Wolak's chapter, run as a reader runs it, and its side checks."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
import vl_convert

from colmem import InputError, capacity
from colmem.capacity.payoff import best_choice
from colmem.inputs.costs import CostRecipe
from colmem.inputs.cournot_frames import with_thermal_cost
from colmem.report.results import read_result
from colmem.report.settings import default_settings, read_changes
from colmem.runs.rounding import same_but_for_rounding
from colmem.studies.reliability import cournot_market, hourly_market
from colmem_book.mcrae2020 import calibration, equilibria, predictions, settings, thresholds
from colmem_book.mcrae2020.charts import illustration
from colmem_book.mcrae2020.solver_checks import solver_checks
from colmem_book.released import mcrae2020 as released
from tests.book import running

AUGUST, FIRMS = ("2009-08-01", "2009-08-31"), ["AZUG", "VERG"]
SHORT = {
    **dict(zip(("start", "end", "year_start", "year_end"), 2 * AUGUST, strict=True)),
    "firms": ",".join(FIRMS),
    "other_inflows_pct": "1",  # too little water for any solution
    "robustness": False,
}
MOVED = {
    "contracts.AZUG": 1.3,
    "firm_energy.AZUG": 0.5,
    "gas_price_multiplier": 1.4,
    "price_cap_multiple": 9,
    "demand_elasticity": 0.08,
    "mandated_share": 0.6,
}
GRID_COP_KWH = np.geomspace(25, 1600, 31)
Run = partial(running.Run, "mcrae2020")


@pytest.fixture(scope="module")
def base(scarce_store, tmp_path_factory):
    return Run(tmp_path_factory.mktemp("base"), scarce_store, **SHORT)


@pytest.fixture(scope="module")
def moved(scarce_store, tmp_path_factory):
    return Run(tmp_path_factory.mktemp("moved"), scarce_store, **SHORT, **MOVED)


@pytest.fixture(scope="module")
def year(scarce_store):
    return cournot_market(scarce_store, *AUGUST, firms=FIRMS, demand_elasticity=0.05)


def respond(offers, market, held, firm):
    fit = {"observed": market.observed[firm], "grid_cop_kwh": GRID_COP_KWH}
    held = held.assign(firm=firm)
    water = capacity.fit_water_values(offers, market.hours, held, firm=firm, **fit)
    return water, capacity.best_response(offers, market.hours, held, firm=firm, water_cop_kwh=water)


def mean_price(year, **changes):
    found = capacity.solve_cournot(**year.arguments | changes)
    return np.average(found.price_usd_mwh, weights=year.periods["duration_h"])


def test_table_1_follows_positions_that_are_changed_by_hand(scarce_store, base, moved):
    costs = CostRecipe({"gas.price_multiplier": 1.4})
    market = hourly_market(scarce_store, *AUGUST, firms=FIRMS, price_cap_multiple=9, costs=costs)
    offers, held = market.offers.to_frame(), market.positions["AZUG"].copy()
    capacity_mw = scarce_store.read("capacity", *AUGUST).groupby("plant")["capacity_mw"].first()
    nameplate_mw = offers["plant"].astype(str).map(capacity_mw)
    offers["max_mw"] = offers["max_mw"].mask(offers["firm"] == "AZUG", nameplate_mw)
    sold = scarce_store.read("net_contracts", *AUGUST).query("agent == 'AZUG'")
    held["contracts_mw"] += 0.3 * sold["net_contracts_mwh"].to_numpy()
    halved = hourly_market(
        scarce_store, *AUGUST, firms=FIRMS, price_cap_multiple=9, firm_energy={"AZUG": 0.5}
    )
    held = halved.positions["AZUG"].assign(contracts_mw=held["contracts_mw"])
    _, best = respond(offers, market, held, "AZUG")
    choice = capacity.scarcity_cases(offers, market.hours).case["AZUG"] == "choice"
    spot = scarce_store.read("spot_price", *AUGUST).set_index("time")["spot_price_cop_kwh"]
    pays, scarce = choice & best.scarce, spot > market.hours["scarcity_price_cop_kwh"]

    printed = moved.exhibit("table-1").set_index("firm").loc["AZUG"]
    expected = [choice.sum(), pays.sum(), 100 * scarce[pays].mean()]
    assert printed[["Choice", "Scarcity pays", "Then scarce, %"]].tolist() == pytest.approx(
        expected
    )
    tempted = [run.exhibit("disagreements")["tempts"][0] for run in (base, moved)]
    assert tempted[0] < tempted[1]


def test_table_3_and_the_mandate_follow_the_settings(scarce_store, year, base, moved):
    key = "t3.100_options_mean_price"
    assert base.scores["ours"][key] == pytest.approx(mean_price(year))
    costs = CostRecipe({"gas.price_multiplier": 1.4})
    changed = cournot_market(
        scarce_store,
        *AUGUST,
        firms=FIRMS,
        demand_elasticity=0.08,
        costs=costs,
        firm_energy={"AZUG": 0.5},
    )
    held = changed.positions.copy()
    held["contracts_mw"] *= np.repeat([1.3, 1], 12)
    assert moved.scores["ours"][key] == pytest.approx(mean_price(changed, positions=held))
    assert moved.scores["note"][key].startswith("This run's days are not the paper's.")

    standard = released.solve(released.standard_contracts(changed, 0.6))  # on arrays, not frames
    price = np.average(standard.price_usd_mwh, weights=changed.periods["duration_h"])
    assert f"{price:.1f} with a mandate of 60%" in moved.prose


def test_the_gap_splits_into_the_charge_and_the_strategic_part(year, base):
    no_option = year.periods.drop(columns="scarcity_price_usd_mwh")
    uncharged = with_thermal_cost(year.plants, -year.observed["charge_usd_mwh"])
    charged = mean_price(year, periods=no_option)
    gap = base.exhibit("decomposition").iloc[0]
    assert gap["strategic"] == pytest.approx(mean_price(year) - charged, abs=1e-9)
    assert gap["charge"] == pytest.approx(
        charged - mean_price(year, periods=no_option, plants=uncharged)
    )
    assert gap["charge"] > 0


def test_what_follows_the_settings_and_what_does_not(base, moved):
    pairs = {name: (base.exhibit(name), moved.exhibit(name)) for name in moved.exhibits}
    same = {name for name, pair in pairs.items() if same_but_for_rounding(*pair)}
    observed = {"inputs", "fig-1", "fig-2", "fig-4", "fig-5", "fig-a-1", "table-2"}
    observed |= {"section-2", "charge"}
    unscored = {"toy", "fig-3", "appendix", "tally"}
    water = {"fig-9-storage", "fig-9-inflow", "fig-12"}  # one month uses all that it has
    on_a_coarse_grid = {"fig-6", "fig-6-right"}
    assert same - unscored - on_a_coarse_grid == observed | water
    assert moved.exhibit("assumptions").set_index("name")["value"]["price_cap_multiple"] == 9


def test_what_a_run_cannot_give_is_left_out(base):
    dry = base.exhibit("table-3").query("inflow_pct == 1")
    assert len(dry) == 2
    assert dry["mean_price"].isna().all()
    assert "minimum hydro output needs" in base.prose
    assert not {"table-1-variants", "mechanism-map", "matched"} & set(base.exhibits)
    assert base.scores[["low", "high"]].isna().all(axis=None)
    assert set(base.scores.filter(regex=r"^(a|t1)\.", axis=0)["verdict"]) == {"not testable"}
    assert "method finds no scarcity" not in base.prose
    assert "nan" not in base.prose.split()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("contracts.EPMG=1.2", "contracts has a multiplier for EPMG.*Emgesa, EPM, Isagen"),
        ("firm_energy.EPM=-1", "firm_energy.EPM must be at least 0"),
        ("gas_price_multiplier=-1", "gas_price_multiplier must be at least 0"),
        ("price_cap_multiple=0.5", "price_cap_multiple must be at least 1"),
        ("demand_elasticity=-0.05", "demand_elasticity is an absolute value"),
        ("mandated_share=97", "mandated_share is a share"),
        ("year_end=2016-04-29", "year_end the last"),
        ("fuel_multiples=1,-1", "Each of fuel_multiples must be at least 0"),
        ("searched_days=0", "searched_days must be at least 1"),
    ],
)
def test_a_bad_setting_is_named(setting, message):
    with pytest.raises(InputError, match=message):
        settings.check_settings(
            default_settings("mcrae2020") | read_changes("mcrae2020", [setting])
        )


def test_disagreements_and_predictors_by_hand():
    rows = [  # time, case, optimal, no_option, scarce
        ("2015-01-01", "choice", True, False, False),
        ("2015-01-02", "choice", True, False, False),
        ("2015-01-03", "choice", True, False, True),
        ("2015-02-01", "choice", False, True, True),
        ("2015-03-01", "choice", True, True, False),
        ("2015-04-01", "forced", True, False, True),
    ]
    hourly = pd.DataFrame(rows, columns=["time", "case", "optimal", "no_option", "scarce"])
    naive = dict.fromkeys(("same_output", "yesterday", "never"), False)
    hourly = hourly.assign(firm="A", **naive).set_index(["firm", "time"])
    found = predictions.disagreements(hourly)
    assert found.loc["A"].tolist() == pytest.approx([20, 3, 1, 1, 0, 0, 2, 0.5])
    assert predictions.predictors(hourly).loc["A", "Best response"].tolist() == [4, 25, 0, 20]


def test_the_observed_releases_give_the_observed_storage(scarce_store, year):
    hydro_mw = year.output_mw["reservoir"][FIRMS].sum(axis=1)
    released_mwh = (year.periods["duration_h"] * hydro_mw).groupby(year.observed["month"]).sum()
    stored = scarce_store.read("reservoirs", AUGUST[1], AUGUST[1])
    found = equilibria.storage_pct(year, released_mwh, 100).item()
    assert found == pytest.approx(100 * stored["useful_share"].mean())


def test_a_firm_that_can_cut_its_small_plants_has_their_output_more_to_withhold(scarce_store):
    market = hourly_market(scarce_store, *AUGUST, firms=FIRMS, price_cap_multiple=2)
    plain, wider = (
        replace(market, unbid_mw=market.unbid_mw * 0 + mw).seen_by("AZUG") for mw in (0, 50)
    )
    before, after = (
        capacity.scarcity_cases(one.offers, one.hours, firms=["AZUG"]) for one in (plain, wider)
    )
    for name, more_mw in (("threshold_mw", 50), ("max_mw", 50), ("min_mw", 0)):
        assert np.allclose(getattr(after, name) - getattr(before, name), more_mw)
    more = (wider.positions["AZUG"] - plain.positions["AZUG"]).mean()
    assert more.tolist() == pytest.approx([50, 24 * 50, 0])


def test_a_cost_curve_by_hand(year):
    plants = pd.DataFrame(
        {"kind": "thermal", "max_mw": [1000.0, 500], "cost_usd_mwh": [30.0, 90]}
    ).assign(full_load_cost_usd_mwh=[50.0, 100])
    one_period = replace(
        year,
        plants=plants,
        periods=year.periods[:1],
        observed=pd.DataFrame({"charge_usd_mwh": [10]}),
    )
    found = calibration.with_cost_curve(one_period, added_usd_mwh=3, usd_mwh_per_gw=20, weight=0.5)
    assert found.plants.filter(like="cost").to_numpy().tolist() == [[23, 53], [73, 88]]


def test_the_fit_recovers_a_planted_curve_and_slope(year):
    def prices(numbers):
        inputs = calibration.inputs_of(numbers)
        curved = calibration.with_cost_curve(year, **inputs["costs"])
        market = calibration.with_demand_slope(curved, inputs["slope"]).arguments
        plain = market | {"periods": market["periods"].drop(columns="scarcity_price_usd_mwh")}
        return capacity.solve_cournot(**plain).price_usd_mwh.to_numpy()

    planted = {"added_usd_mwh": 8, "usd_mwh_per_gw": 12, "weight": 1, "slope_multiple": 1.5}
    target = prices(planted)
    fits = calibration.fit_forms(lambda numbers: prices(numbers) - target)
    assert fits.loc["A rising sum, and demand", list(planted)].to_dict() == pytest.approx(
        planted, rel=0.02
    )
    assert fits["error_usd_mwh"]["A sum on every cost"] > 20 * fits["error_usd_mwh"].min()


def test_the_edge_of_the_mechanism_is_interpolated():
    moved = pd.Series({1.0: 0.0, 1.1: 0.2, 1.2: 0.6, 1.3: 0.1})
    assert thresholds.first_reaching(moved, 0.5) == pytest.approx(1.175)
    assert np.isnan(thresholds.first_reaching(moved, 0.7))


def test_the_settlement_in_the_search_is_near_the_full_one(scarce_store):
    found = released.responses(released.FirmSample(scarce_store, *AUGUST, tuple(FIRMS)))
    hourly = found["hourly"].join(found["daily"].rename_axis(["firm", "time"]))
    choices = {"firms": FIRMS, "price_cap_multiple": 2, "firm_energy": {}}
    checks = solver_checks(scarce_store, *AUGUST, choices, hourly, 2)
    assert (checks["median_shortfall"] > -0.01).all()
    assert 0 < checks["settlement_error_pct"].max() < 15


@pytest.mark.parametrize("sliders", [(3, 1, 75), (1, 3, 150), (2, 0, 40), (0.5, 4, 390)])
def test_the_charts_optimum_is_the_librarys(sliders):
    drawn = vl_convert.vegalite_to_svg(illustration(*sliders).to_json())
    for best in (best_choice(sliders[0]), best_choice(*sliders)):
        text = f"Output {best.output:.2f}, price {best.price:.0f}, revenue {best.net_revenue:.0f}"
        assert f">{text}{': scarcity' * best.scarcity}<" in drawn


@pytest.mark.archive
def test_a_month_of_the_published_hourly_tests_is_what_the_archive_gives(archive_store):
    (figures,) = running.published_runs("mcrae2020", "hourly_figures")
    may = "2015-05-01", "2015-05-31"
    market = hourly_market(archive_store, *may, firms=["Emgesa"], price_cap_multiple=2)
    market = market.seen_by("Emgesa")
    case = capacity.scarcity_cases(market.offers, market.hours, firms=["Emgesa"]).case["Emgesa"]
    share = figures["fig_5"].loc[may[0], ("Emgesa", "Choice")]
    assert share == pytest.approx(100 * (case == "choice").mean(), rel=1e-6)
    water, best = respond(market.offers, market, market.positions["Emgesa"], "Emgesa")
    _, day, _ = figures["fig_7"]
    assert day["water_cop_kwh"].iloc[0] == pytest.approx(water.iloc[0], rel=1e-6)
    assert day["best_mw"].tolist() == pytest.approx(best.output_mw[day.index].tolist(), rel=1e-6)


@pytest.mark.archive
def test_the_published_base_case_of_the_dynamic_model_is_what_the_archive_gives(archive_store):
    given = default_settings("mcrae2020")
    choices = {name: given[name] for name in ("firms", "demand_elasticity")}
    year = cournot_market(archive_store, given["year_start"], given["year_end"], **choices)
    table = read_result("mcrae2020_table_3").set_index(["source", "inflow_pct", "regime"])
    assert table["mean_price"]["ours", 100, "options"] == pytest.approx(mean_price(year), rel=1e-6)
    assert (table["residual"] <= 1e-6).sum() == 20

    theirs = calibration.with_table_2(year)
    mean_mw = year.periods["duration_h"] @ theirs.output_mw / year.periods["duration_h"].sum()
    assert mean_mw["reservoir"].to_dict() == pytest.approx(
        {"Emgesa": 1330, "EPM": 1110, "Isagen": 980, "Fringe": 800}
    )
    fitted = calibration.inputs_of(
        read_result("mcrae2020_matched").set_index("form").loc["All four"]
    )
    theirs = calibration.with_cost_curve(theirs, **fitted["costs"])
    theirs = calibration.with_demand_slope(theirs, fitted["slope"])
    expected = table["mean_price"]["their inputs", 100, "options"]
    assert mean_price(theirs) == pytest.approx(expected, rel=1e-6)
