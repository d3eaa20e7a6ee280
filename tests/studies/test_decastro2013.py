from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from colmem import InputError, scenarios
from colmem.compute import Workers
from colmem.demo.plant_tests import draw_tests, planted_probabilities
from colmem.dispatch import Day, State, Unit, clear_on_costs
from colmem.inputs.grids import hours_of
from colmem.market import Store, import_files, import_frames
from colmem.report.scorecard import verdict
from colmem.studies.benchmark import specification_of
from colmem.studies.finding import published_table
from colmem.studies.months import Period
from colmem.studies.simulations import simulate
from colmem_book import common as camelo
from colmem_book.decastro2013 import (
    benchmarks,
    descriptives,
    efficiency,
    findings,
    plant_tests,
    prices,
    robustness,
)
from colmem_book.decastro2013.climate import climate_episodes
from colmem_book.decastro2013.published import published

ALONE = Workers(jobs=1)


def store_of(folder, label="proxy", **tables):
    import_frames(tables, folder, label=label)
    return Store(folder)


@pytest.fixture(scope="module")
def market(small_market, tmp_path_factory):
    """Demo days labelled as a user's own proxy, so that they can be scored."""
    return store_of(tmp_path_factory.mktemp("market"), **small_market.tables)


@pytest.fixture
def three_plants():
    """The river is declared at 90 MW but made 100, and the dear unit ran while coal stood."""
    units = [
        Unit("RIVER", "hydro", 10, 90),
        Unit("COAL", "thermal", 500, 80),
        Unit("GAS", "thermal", 20, 80, initial=State(True, 5, 50)),
    ]
    output = np.array([[100.0, 0, 50], [60, 0, 30], [60, 0, 0]])
    return *scenarios.as_observed(Day([1, 1, 1], units), output), output


def test_an_observed_day_keeps_its_output_and_states(three_plants):
    day, real, output = three_plants
    assert real.output_mw == pytest.approx(output)
    assert day.demand_mw == (150, 90, 60)
    assert day.units[0].max_mw == (100, 90, 90)
    assert real.final_state["GAS"] == State(False, 1, 0)
    assert np.isnan(real.spot_price_cop_kwh).all()


def test_both_benchmarks_by_hand(three_plants):
    day, real, _ = three_plants
    cost = pd.DataFrame({"RIVER": 70, "COAL": 50, "GAS": 90}, range(3))
    everything, thermal = (
        clear_on_costs(one, cost).output_mw.to_numpy()
        for one in (day, scenarios.thermal_only(day, real))
    )
    assert everything == pytest.approx(np.array([[70, 80, 0], [10, 80, 0], [0, 60, 0]]))
    assert thermal == pytest.approx(np.array([[100, 50, 0], [60, 30, 0], [60, 0, 0]]))


def test_the_observed_side_is_the_published_output_at_true_cost(market, small_market):
    period = Period.of(market, "2009-08-01", "2009-08-05")
    specification = replace(benchmarks.REPORT, costs=benchmarks.CostRecipe(), thermal_only=True)
    daily = simulate(period, specification, ALONE).daily
    rows = small_market.tables["ideal_generation"]
    output = rows.pivot(index="time", columns="plant", values="ideal_generation_mwh")
    thermal = output[small_market.startup_cost_cop.columns].resample("D").sum().loc[daily.index]
    true_cop = 1000 * (thermal * small_market.marginal_cost_cop_kwh).loc[daily.index].sum(axis=1)
    assert true_cop.sum() > 0
    ours = daily["real_thermal_cop"] - daily["real_startup_cop"]
    assert ours.tolist() == pytest.approx(true_cop.tolist())
    assert daily["competitive_hydro_mwh"].tolist() == pytest.approx(daily["real_hydro_mwh"])


def accounts_of(real, competitive, real_starts=0.0):
    columns = {"real_cost_cop": real + real_starts, "real_startup_cop": real_starts}
    return pd.DataFrame(
        columns | {"competitive_cost_cop": competitive, "competitive_startup_cop": 0.0}
    )


def test_the_reports_costs_give_its_ratios():
    days = pd.to_datetime(["2009-07-31", "2009-08-01"])
    real, competitive, ratio = (
        published.column(f"s6f.energy.{{}}_{column}", pd.Index(robustness.SIDES))
        for column in ("real", "competitive", "ratio")
    )
    daily = accounts_of(real, competitive, 500.0).set_axis(days)
    table = efficiency.loss_table(daily, startups=False)
    assert table.index.tolist() == ["2009", "before", "after"]
    assert table["ratio"].iloc[1:].tolist() == pytest.approx(ratio.tolist(), abs=0.005)
    assert efficiency.loss_table(daily, startups=True)["ratio"].min() > ratio.max()


def test_the_bridge_ends_at_camelos_measure():
    assert benchmarks.redefined(*benchmarks.DEFINITIONS) == specification_of(engine="fast")
    days, rng = pd.date_range("2009-06-01", "2010-04-30"), np.random.default_rng(0)
    accounts = {
        name: accounts_of(pd.Series(rng.uniform(100, 130, len(days)), days), 100.0, 3.0)
        for name in benchmarks.variants()
    }
    bridge = robustness.bridge(accounts)
    last = accounts[benchmarks.up_to(benchmarks.DEFINITIONS[-1])]
    theirs = pd.Series([side.mean() for side in camelo.era_losses(last)], ["before", "after"])
    ours = efficiency.loss_table(accounts[benchmarks.BASE], startups=False)["ratio"]
    assert bridge.iloc[-1][robustness.SIDES].tolist() == pytest.approx(theirs.tolist())
    assert bridge.iloc[0][robustness.SIDES].tolist() == pytest.approx(ours.iloc[-2:].tolist())


def test_the_industry_cost_is_the_real_cost_of_a_kwh(market):
    hourly, daily = descriptives.hourly_measures(market), benchmarks.benchmark(market).daily
    spent_cop = 1000 * hourly[descriptives.INDUSTRY_COST] @ hourly["Total output, MW"]
    assert spent_cop == pytest.approx(efficiency.costs_cop(daily, startups=False)["real"].sum())
    profile = descriptives.profiles(hourly)[descriptives.PRICE]
    sundays = hourly[descriptives.PRICE]["2009-08":].loc[lambda s: s.index.day_name() == "Sunday"]
    assert profile["Weekday", "Reform", "Mean", "After", 7] == pytest.approx(sundays.mean())


def test_an_episode_takes_five_months(tmp_path):
    index = [0.5] * 5 + [0.0] + [0.9] * 4 + [-0.6] * 6
    months = pd.date_range("2008-01-01", periods=len(index), freq="MS")
    store = store_of(tmp_path, oni=pd.DataFrame({"month": months, "oni_c": index}))
    assert climate_episodes(store).astype(str).to_numpy().tolist() == [
        ["El Niño", "2008-01-01", "2008-06-01"],
        ["La Niña", "2008-11-01", "2009-05-01"],
    ]


@pytest.fixture(scope="module")
def planted():
    hours = hours_of(pd.date_range("2008-08-01", "2010-07-31"))
    return draw_tests(hours, pd.RangeIndex(40), np.random.default_rng(0)).astype(float)


@pytest.mark.parametrize("name", plant_tests.EVENTS)
def test_planted_probabilities_are_recovered(planted, name):
    found = plant_tests.compare(plant_tests.events(planted)[name])
    truth = planted_probabilities().loc[name]
    # About 700 tests before the reform, so 10% is over two and a half standard errors.
    assert found[truth.index].tolist() == pytest.approx(truth.tolist(), rel=0.1)
    assert 0 < found["least_increase_pct"] < found["increase_pct"]
    assert found["hac_t"] < -3


def test_the_bound_and_the_trend_by_other_routes(planted):
    before, after = (side.to_numpy().ravel() for side in efficiency.by_side(planted))
    welch = stats.ttest_ind(after, before, equal_var=False, alternative="greater")
    bound = 100 * welch.confidence_interval().low / before.mean()
    assert plant_tests.compare(planted)["least_increase_pct"] == pytest.approx(bound, rel=1e-4)

    first, second = (
        stats.linregress(side.index.to_numpy("datetime64[D]").astype(int), side)
        for side in efficiency.by_side(planted.mean(axis=1).resample("D").mean())
    )
    shifts = [second.intercept - first.intercept, second.slope - first.slope]
    estimates = plant_tests.trend(planted)["estimate"].tolist()
    assert estimates == pytest.approx([first.intercept, first.slope, *shifts], rel=1e-4)


def test_holes_are_not_hours_and_begin_no_test(tmp_path):
    hours = {0: "", 1: 40, 2: 40, 4: 40, 5: 0}
    lines = [f"2009-07-01 0{hour}:00,URRA1,85,{mw}" for hour, mw in hours.items()]
    (tmp_path / "tests.csv").write_text("\n".join(["time,unit,availability_mw,test_mw", *lines]))
    import_files([tmp_path / "tests.csv"], tmp_path / "store")
    flags = plant_tests.read_flags(Store(tmp_path / "store"))
    on_test, start = map(plant_tests.daily_probability, plant_tests.events(flags).values())
    assert (on_test.item(), start.item()) == pytest.approx((3 / 5, 1 / 3))
    assert not plant_tests.is_testable(flags)
    with pytest.raises(InputError, match="two on each side of the reform"):
        plant_tests.trend(flags)


def test_a_table_of_only_tests_is_refused(tmp_path):
    rows = pd.DataFrame({"time": [pd.Timestamp("2009-07-01")], "unit": "URRA1", "test_mw": 40.0})
    with pytest.raises(InputError, match="add them with a test_mw of 0"):
        plant_tests.read_flags(store_of(tmp_path, offer_unit_hours=rows))


def test_section_7_is_scored_only_when_the_table_covers_the_period(market, monkeypatch):
    lacking = list(findings._plant_tests(market))
    assert all(np.isnan(one.ours) and "49 of those days" in one.note for one in lacking)
    monkeypatch.setattr(findings, "LEAST_TEST_COVERAGE", 0.01)
    scored = list(findings._plant_tests(market))
    assert {one.id for one in scored} == {one.id for one in lacking}
    assert all(np.isfinite(one.ours) for one in scored)


def test_a_store_without_the_window_says_so(market):
    assert findings.days_lacking(market) == 2588 - 49
    with pytest.raises(InputError, match="no bids from 2011-09-01 to 2013-01-31"):
        prices.validation_prices(market)


@pytest.mark.archive
def test_the_real_shares_before_the_reform(archive_store):
    days = pd.date_range("2006-01-01", "2009-07-31")
    unused = [f"{side}_{kind}_mwh" for side in camelo.SCENARIOS for kind in ("hydro", "thermal")]
    shares = efficiency.thermal_shares_pct(archive_store, pd.DataFrame(1.0, days, unused))
    number = published_table().loc["decastro2013.s6c.before_real"]
    ours = findings.Finding("", shares["real"]["before"], "observed")
    assert verdict(number["kind"], number["published"], ours) == "reproduced"
