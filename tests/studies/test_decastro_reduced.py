import numpy as np
import pandas as pd
import pytest

from colmem.demo import simulate_market
from colmem.errors import InputError
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.inputs.days import REFORM
from colmem.market import Store, import_frames
from colmem.output.terms import MARKUPS
from colmem.paths import DATA
from colmem_book.decastro2013.climate import climate_flags
from colmem_book.decastro2013.reduced import findings, instruments, welfare_tables
from colmem_book.decastro2013.reduced.bootstrap import loss_draws
from colmem_book.decastro2013.reduced.counterfactuals import (
    SCALED,
    predicted_mwh,
    scaled_to_demand,
)
from colmem_book.decastro2013.reduced.panel import (
    PAPER_COSTS,
    Panel,
    study_panel,
)
from colmem_book.decastro2013.reduced.recovery import planted_fits
from colmem_book.decastro2013.reduced.regression_tables import coefficient_table
from colmem_book.decastro2013.reduced.robustness import mixed_result
from colmem_book.decastro2013.reduced.settings import Settings, settings
from colmem_book.decastro2013.reduced.startups import monthly_costs


@pytest.fixture(scope="module")
def market():
    return simulate_market(seed=1, start="2009-05-01", end="2009-08-20")


@pytest.fixture(scope="module")
def store(market, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reduced") / "store"
    import_frames(market.tables, folder, label="simulated")
    return Store(folder)


@pytest.fixture(scope="module")
def panel(store):
    return study_panel(store)


def misses(fits, estimator):
    return ((fits[estimator] - fits["planted"]) / fits[f"{estimator}_error"]).abs()


def test_ols_recovers_planted_coefficients_when_the_markup_is_exogenous():
    fits = planted_fits(feedback=0)
    assert misses(fits, "OLS").max() < 3.5
    assert fits["OLS"]["pcm"] == pytest.approx(1.5, rel=0.05)


def test_iv_removes_the_bias_that_ols_shows():
    fits = planted_fits(feedback=0.3)
    assert misses(fits, "OLS")["pcm"] > 20
    assert misses(fits, "IV").max() < 3.5
    assert fits["IV"]["pcm"] == pytest.approx(1.5, rel=0.05)


def two_plants(saving):
    """The cheap plant makes 60% of demand, and from day 120 enough more to save that share."""
    rng = np.random.default_rng(0)
    hours = pd.date_range("2007-01-01", periods=24 * 150, freq="h")
    demand = pd.Series(1000 + rng.normal(0, 5, len(hours)), hours)
    cheap = 0.6 + saving * 70 / 50 * (hours >= hours[24 * 120])
    output = pd.DataFrame({"CHEAP": cheap * demand, "DEAR": (1 - cheap) * demand})
    return Panel(
        price_cop_kwh=80 + pd.Series(rng.normal(0, 20, len(hours)), hours),
        demand_mwh=demand,
        climate=pd.DataFrame(0.0, hours, ["nino", "nina"]),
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
    found = mixed_result(planted, Settings(5, 24, 28, 10, 0, 0.55), planted.hours[24 * 120])
    # The last of the 30 days has no lead, so it is taken as it was.
    assert found["loss_pct"] == pytest.approx(-100 * saving / (1 - saving) * 29 / 30, abs=0.2)


def test_results_are_bounded_before_they_are_averaged():
    planted = two_plants(0)
    terms = {"CHEAP": pd.Series({"const": 0.0, **dict.fromkeys(MARKUPS, 0.0), "pcm": 10.0})}
    paths = np.full((2, len(planted.hours)), [[40.0], [200.0]])  # output of -100 and 1,500 MWh

    def midway(prices, **bounds):
        return predicted_mwh(planted, terms, prices, **bounds)["CHEAP"].iloc[100]

    assert midway(paths) == (0 + 900) / 2
    assert midway(paths, ceiling=False) == (0 + 1500) / 2
    assert midway(paths.mean(axis=0)) == midway(paths, floor=False, ceiling=False) == 700


def test_scaling_keeps_shares_and_meets_each_hours_total():
    scaled = scaled_to_demand(pd.DataFrame([[1, 3], [0, 0]]), pd.DataFrame([[4, 4], [5, 1]]))
    assert scaled.to_numpy().tolist() == [[2, 6], [5, 1]]


def test_water_is_the_bid_or_the_dearest_running_cost(market, panel):
    bids = market.tables["bids"].set_index(["date", "plant"])["ideal_bid_cop_kwh"]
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
    flags = climate_flags(Store(tmp_path / "s"), months)
    assert list(flags["nino"]) == [1] * 5 + [0] * 7
    assert not flags["nina"].any()
    with pytest.raises(InputError, match="oni lacks 2008-01"):
        climate_flags(Store(tmp_path / "s"), pd.date_range("2007-12-30", "2008-01-02"))


def test_a_plant_has_its_owners_contracts(market, store, panel):
    plant = panel.plants[0]
    owner = market.tables["capacity"].set_index("plant")["agent"][plant].iloc[0]
    sales = market.tables["contract_sales"].set_index("agent").loc[owner, "contract_sales_mwh"]
    net = instruments.net_contracts_mwh(store, panel.hours.normalize().unique(), [plant])
    np.testing.assert_allclose(net[plant], sales)


@pytest.mark.parametrize("with_sales", [True, False])
def test_imported_net_contracts_replace_sales_less_purchases(market, panel, tmp_path, with_sales):
    owners = market.tables["capacity"].groupby("plant")["agent"].first()[panel.plants]
    plant, other = owners.drop_duplicates().index[:2]
    given = pd.DataFrame({"time": panel.hours, "agent": owners[plant], "net_contracts_mwh": 7.0})
    names = ["capacity", *["contract_sales", "contract_purchases"] * with_sales]
    tables = {name: market.tables[name] for name in names}
    hole = 24 * with_sales
    import_frames(tables | {"net_contracts": given[hole:]}, tmp_path, label="simulated")

    days = panel.hours.normalize().unique()
    net = instruments.net_contracts_mwh(Store(tmp_path), days, [plant, other])

    sales = market.tables["contract_sales"].set_index("agent")["contract_sales_mwh"]
    assert (net[plant][hole:] == 7).all()
    np.testing.assert_allclose(net[plant][:hole], sales[owners[plant]][:hole])
    np.testing.assert_allclose(net[other], sales[owners[other]] if with_sales else np.nan)


def test_table_5_adds_up_to_the_panel(store, panel):
    table, after = welfare_tables.table_5(store), panel.hours >= REFORM
    cost_cop = 1000 * (panel.output_mwh * panel.cost_cop_kwh)[after].sum().sum()
    assert table["cost_billion_cop"]["actual", "after"] == pytest.approx(cost_cop / 1e9)
    alone = mixed_result(panel, settings(store), REFORM)
    assert table["loss_pct"]["mixed", "after"] == pytest.approx(alone["loss_pct"])
    scaled = welfare_tables.table_5(store, SCALED)["output_twh"].xs("after", level="period")
    np.testing.assert_allclose(scaled, scaled["actual"])


def test_a_bootstrap_with_equal_weights_gives_the_estimate(store, monkeypatch, tmp_path):
    expected = welfare_tables.table_5(store)["loss_pct"].xs("after", level="period").drop("actual")

    class EqualWeights(np.random.Generator):
        def exponential(self, size):
            return np.ones(size)

    monkeypatch.setattr(np.random, "default_rng", lambda seed: EqualWeights(np.random.PCG64(seed)))
    monkeypatch.setenv("COLMEM_CACHE", str(tmp_path))
    np.testing.assert_allclose(loss_draws(store).iloc[-1], expected, atol=1e-3)


def test_all_plants_are_the_hydro_and_the_thermal_ones(store, panel):
    both, thermal, hydro = (coefficient_table(store, key) for key in ("t1", "t1_1", "t1_2"))
    parts = thermal["sum"].add(hydro["sum"], fill_value=0)[both.index]
    np.testing.assert_allclose(both["sum"], parts)
    np.testing.assert_allclose(both["mean"] * len(panel.plants), both["sum"])


def test_starts_are_counted_across_midnight(store, panel):
    recipe = CostRecipe(PAPER_COSTS, startup_method="decastro")
    price = plant_costs(store, "2009-05-01", "2009-08-20", recipe).startup_cop
    starts = (panel.output_mwh[price.columns] > 0).astype(int).diff() == 1
    expected = (starts.resample("D").sum() * price).sum().sum()
    assert monthly_costs(store)["startup_cop"].sum() == pytest.approx(expected)
    assert expected > 0


def test_the_reports_totals_give_about_its_startup_bound():
    totals = pd.read_csv(DATA / "decastro2013_startup_costs.csv", index_col="period")
    shares = 100 * totals["startup_million_cop"] / totals["variable_million_cop"]
    bounds = welfare_tables.startup_bounds(shares.to_frame("published")).loc["published"]
    assert list(bounds) == pytest.approx([1.21 - 2.14, 1.65 - 1.20], abs=0.01)


@pytest.mark.parametrize(("high", "holds"), [(-0.5, True), (9.0, False)])
def test_a_saving_is_confirmed_only_if_its_interval_excludes_zero(store, monkeypatch, high, holds):
    table, losses = welfare_tables.table_5(store), welfare_tables.losses(store)
    periods = ["2009AR", "2010", "2011", "2012", "before", "after"]
    table = table.reindex(pd.MultiIndex.from_product([table.index.levels[0], periods]))
    monkeypatch.setattr(welfare_tables, "table_5", lambda _: table.assign(loss_pct=-1.0))
    monkeypatch.setattr(welfare_tables, "losses", lambda _: losses.assign(low=-9.0, high=high))
    monkeypatch.setattr(findings, "_fuel_variants", lambda _: table.assign(loss_pct=-1.0))
    found = {one.id: one.claim_holds for one in findings._table_5(store, "proxy")}
    assert found["t5.mixed.loss_after"] == holds
    assert found["t5.mixed.loss_2010"]
    assert not found["t5.iv.loss_2010"]  # the demo's inflows do not identify it either


def test_a_store_on_one_side_of_the_reform_is_refused(make_store):
    late = make_store(bids=lambda rows: rows[rows["date"] >= REFORM])
    with pytest.raises(InputError, match="both sides of 2009-08-01"):
        study_panel(late)


def test_days_lacking_counts_the_study_period(store):
    assert findings.days_lacking(store) == 2557 - 112


@pytest.mark.archive
def test_the_real_market_gives_the_printed_price_statistics(archive_store):
    found = findings.price_results(archive_store)["statistics"]["ours"]
    assert found["price.sd"] == pytest.approx(30.73391, abs=1e-3)
    assert found["demand.highest_before"] == pytest.approx(9107534, abs=1)
    assert len(study_panel(archive_store).plants) == 46
