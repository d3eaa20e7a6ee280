"""The panel, the refits and the ways of counting behind de Castro et al.'s chapter."""

import numpy as np
import pandas as pd
import pytest

from colmem import InputError
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.inputs.days import REFORM
from colmem.market import Store, import_frames
from colmem.output import fit_output, fit_prices
from colmem.report.settings import default_settings
from colmem.studies import simulate_benchmark, vary_benchmark
from colmem.studies.benchmark import specification_of
from colmem_book import common
from colmem_book.decastro2013 import instruments, panels, refits, resampling, settings, shared
from colmem_book.decastro2013.tables import published

SETTINGS = default_settings("decastro2013")
FIRST, LAST = "2009-07-20", "2009-09-06"


@pytest.fixture(scope="module")
def store(small_market, tmp_path_factory):
    folder = tmp_path_factory.mktemp("decastro") / "store"
    import_frames(small_market.tables, folder, label="simulated")
    return Store(folder)


@pytest.fixture(scope="module")
def panel(store):
    return panels.study_panel(store, FIRST, LAST, CostRecipe())


def two_plants(saving):
    """The cheap plant makes 60% of demand, and from the reform enough more to save that share."""
    rng = np.random.default_rng(0)
    hours = pd.date_range(REFORM - pd.Timedelta(days=120), periods=24 * 150, freq="h")
    demand = pd.Series(1000 + rng.normal(0, 5, len(hours)), hours)
    price = 80 + rng.normal(0, 20, len(hours))
    cheap = 0.6 + saving * 70 / 50 * (hours >= REFORM)
    output = pd.DataFrame({"CHEAP": cheap * demand, "DEAR": (1 - cheap) * demand})
    return panels.HourlyPanel(
        market=pd.DataFrame(0.0, hours, panels.CONTROLS).assign(price=price, demand=demand),
        output_mwh=output,
        cost_cop_kwh=pd.DataFrame({"CHEAP": 50.0, "DEAR": 100.0}, hours),
        capacity_mw=0 * output + 900,
        technology=pd.Series({"CHEAP": "hydro", "DEAR": "thermal"}),
        generation="",
        label="simulated",
    )


@pytest.mark.parametrize("saving", [0, 0.1])
def test_a_planted_saving_is_found_and_none_otherwise(saving):
    planted = two_plants(saving)
    predicted, _ = refits.mixed_output(planted, REFORM, SETTINGS | {"paths": 5})
    found = planted.loss_pct(predicted, REFORM)
    # The last of the 30 days has no lead, so it is taken as it was.
    assert found == pytest.approx(-100 * saving / (1 - saving) * 29 / 30, abs=0.2)


def test_paths_are_bounded_before_they_are_averaged_and_draws_weigh_their_blocks(store):
    planted = two_plants(0).of(pd.Index(["CHEAP"]))
    sample = planted.before(REFORM)
    frame = sample.plant("CHEAP", sample.market["price"]).eval("CHEAP = 10 * pcm")
    fitted = {"line": {"CHEAP": (frame, fit_output(frame, output="CHEAP", markup="pcm"))}}
    curves = fit_prices(sample.market.assign(price=1), price="price", demand="demand", pieces=1)
    flat = panels.HourlyPanel(**vars(planted) | {"market": planted.market.assign(price=1.0)})
    paths = pd.DataFrame({0: 40.0, 1: 200.0}, planted.hours)  # output of -100 and 1,500 MWh
    options = {"terms": {"lags": [0], "day_lags": []}, "block_days": 20, "draws": 3, "seed": 7}
    on_paths, draws = resampling.resampled_losses(
        store, flat, curves, paths, fitted, {"case": ("line", "mixed")}, **options
    )

    actual = planted.output_mwh["CHEAP"][REFORM:]
    assert on_paths["case"] == pytest.approx(100 * (1 - (0 + 900) / 2 / actual.mean()))
    rng = np.random.default_rng(7)
    rng.exponential(size=(3, 6))  # for the blocks before the reform, where both fits are exact
    hourly = rng.exponential(size=(3, 2)).repeat([24 * 20, 24 * 10], axis=1)
    expected = [100 * (1 - 700 / np.average(actual, weights=one)) for one in hourly]
    np.testing.assert_allclose(draws["case"], expected, rtol=1e-6)


def test_bounds_and_scaling_by_hand():
    planted = two_plants(0).since(pd.Timestamp("2009-08-30 21:00"))
    actual = planted.output_mwh.to_numpy()
    raw = pd.DataFrame([[-5, 1000], [np.nan, 300], [-1, -1]], planted.hours, planted.plants)
    bounded = planted.bounded(raw)
    assert bounded.to_numpy().tolist() == [[0, 900], [actual[1, 0], 300], [0, 0]]
    assert list(planted.bounded(raw, ceiling=False).iloc[0]) == [0, 1000]
    assert list(planted.bounded(raw, floor=False).iloc[0]) == [-5, 900]
    np.testing.assert_allclose(planted.scaled(bounded)[::2], [[0, actual[0].sum()], actual[2]])


def test_water_is_the_bid_or_the_dearest_running_cost(small_market, panel):
    bids = small_market.tables["bids"].set_index(["date", "plant"])["ideal_bid_cop_kwh"]
    thermal = panel.technology == "thermal"
    dearest = panel.cost_cop_kwh.where(panel.output_mwh > 0).loc[:, thermal].max(axis=1)
    capped = 0
    for hour in panel.hours[::97]:
        for plant in panel.technology.index[~thermal]:
            bid = bids[hour.normalize(), plant]
            assert panel.cost_cop_kwh[plant][hour] == np.fmin(bid, dearest[hour])
            capped += dearest[hour] < bid
    assert capped


def test_an_event_needs_five_months_beyond_half_a_degree(tmp_path):
    months = pd.date_range("2007-01-01", periods=12, freq="MS")
    index = [0.5, 0.6, 0.7, 0.46, 0.5, 0.0, -0.5, -1, -1, -1, 0.0, 0.9]
    oni = pd.DataFrame({"month": months, "oni_c": index})
    import_frames({"oni": oni}, tmp_path / "s", label="simulated")
    flags = shared.climate_flags(Store(tmp_path / "s"), months)
    assert list(flags["nino"]) == [1] * 5 + [0] * 7
    assert not flags["nina"].any()
    with pytest.raises(InputError, match="oni lacks 2008-01"):
        shared.climate_flags(Store(tmp_path / "s"), pd.date_range("2007-12-30", "2008-01-02"))


def test_a_plant_has_its_owners_contracts(small_market, store, panel):
    plant = panel.plants[0]
    owner = small_market.tables["capacity"].set_index("plant")["agent"][plant].iloc[0]
    sales = (
        small_market.tables["contract_sales"].set_index("agent").loc[owner, "contract_sales_mwh"]
    )
    net = instruments.net_contracts_mwh(store, panel.days, [plant])
    np.testing.assert_allclose(net[plant], sales)


@pytest.mark.parametrize("with_sales", [True, False])
def test_imported_net_contracts_replace_sales_less_purchases(
    small_market, panel, tmp_path, with_sales
):
    owners = small_market.tables["capacity"].groupby("plant")["agent"].first()[panel.plants]
    plant, other = owners.drop_duplicates().index[:2]
    given = pd.DataFrame({"time": panel.hours, "agent": owners[plant], "net_contracts_mwh": 7.0})
    names = ["capacity", *["contract_sales", "contract_purchases"] * with_sales]
    tables = {name: small_market.tables[name] for name in names}
    hole = 24 * with_sales
    import_frames(tables | {"net_contracts": given[hole:]}, tmp_path, label="simulated")

    net = instruments.net_contracts_mwh(Store(tmp_path), panel.days, [plant, other])

    sales = small_market.tables["contract_sales"].set_index("agent")["contract_sales_mwh"]
    assert (net[plant][hole:] == 7).all()
    np.testing.assert_allclose(net[plant][:hole], sales[owners[plant]][:hole])
    np.testing.assert_allclose(net[other], sales[owners[other]] if with_sales else np.nan)


def test_starts_are_counted_across_midnight(store, panel):
    recipe = CostRecipe(startup_method="decastro")
    price = plant_costs(store, FIRST, LAST, recipe).startup_cop
    starts = (panel.output_mwh[price.columns] > 0).astype(int).diff() == 1
    expected = (starts.resample("D").sum() * price).sum().sum()
    assert panels.startup_cop(store, panel, recipe).sum() == pytest.approx(expected)
    assert expected > 0


def test_the_observed_side_is_the_published_output_at_true_cost(store, small_market):
    days, choices = ("2009-08-01", "2009-08-05"), {"rule": "observed", "shared_state": True}
    daily = simulate_benchmark(store, *days, **choices, workers=1)
    rows = small_market.tables["ideal_generation"]
    output = rows.pivot(index="time", columns="plant", values="ideal_generation_mwh")
    thermal = output[small_market.startup_cost_cop.columns].resample("D").sum().loc[daily.index]
    true_cop = 1000 * (thermal * small_market.marginal_cost_cop_kwh).loc[daily.index].sum(axis=1)
    assert true_cop.sum() > 0
    ours = daily["real_thermal_cop"] - daily["real_startup_cop"]
    assert ours.tolist() == pytest.approx(true_cop.tolist())
    cases = {"held": choices | {"thermal_only": True}}
    held = vary_benchmark(store, *days, cases, workers=1)["held"]["competitive_hydro_mwh"]
    assert held.tolist() == pytest.approx(daily["real_hydro_mwh"])
    assert held.tolist() != pytest.approx(daily["competitive_hydro_mwh"])


def accounts_of(real, competitive, real_starts=0.0):
    columns = {"real_cost_cop": real + real_starts, "real_startup_cop": real_starts}
    return pd.DataFrame(
        columns | {"competitive_cost_cop": competitive, "competitive_startup_cop": 0.0}
    )


def test_the_reports_costs_give_its_ratios():
    days = pd.to_datetime(["2009-07-31", "2009-08-01"])
    real, competitive, ratio = (
        published.column(f"s6f.energy.{{}}_{column}", pd.Index(shared.SIDES))
        for column in ("real", "competitive", "ratio")
    )
    daily = accounts_of(real, competitive, 500.0).set_axis(days)
    assert list(shared.loss_pct(daily)[shared.SIDES]) == pytest.approx(list(ratio), abs=0.005)
    assert shared.loss_pct(daily, shared.STARTUPS)[shared.SIDES].min() > ratio.max()


def test_the_bridge_ends_at_camelos_measure():
    assert shared.redefined(*shared.DEFINITIONS) == specification_of(engine="fast")
    days, rng = pd.date_range("2009-06-01", "2010-04-30"), np.random.default_rng(0)
    accounts = {
        name: accounts_of(pd.Series(rng.uniform(100, 130, len(days)), days), 100.0, 3.0)
        for name in (common.BASE, *shared.DEFINITIONS, *map(shared.up_to, shared.DEFINITIONS))
    }
    theirs = common.era_losses(accounts[shared.up_to(shared.DEFINITIONS[-1])])
    ours = shared.bridge(accounts).iloc[-1][shared.SIDES]
    assert list(ours) == pytest.approx([side.mean() for side in theirs])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"draws": 0}, "draws"),
        ({"gas_price_multiplier": -1.0}, "gas_price_multiplier"),
        ({"placebo_training_share": 1.0}, "placebo_training_share must be above 0 and below 1"),
        ({"engine": "quick"}, "engine must be one of"),
        ({"instruments": ["rain"]}, "instruments has rain"),
        ({"price_terms": {"pieces": 3}}, "price_terms lacks controls"),
        ({"price_terms": {"pieces": 3, "controls": ["price"]}}, "price_terms.controls has price"),
        ({"output_terms": SETTINGS["output_terms"] | {"order": 3}}, "output_terms has order"),
        ({"output_terms": SETTINGS["output_terms"] | {"degree": 0}}, "output_terms.degree"),
    ],
)
def test_a_bad_setting_is_named(change, message):
    with pytest.raises(InputError, match=message):
        settings.check(SETTINGS | change)


def test_a_panel_on_one_side_of_the_reform_is_refused(store):
    with pytest.raises(InputError, match="both sides of 2009-08-01"):
        panels.study_panel(store, "2009-08-01", LAST, CostRecipe())
