import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from colmem.errors import InputError
from colmem.inputs.costs import CostRecipe, cost_assumption_table, cost_variants, plant_costs
from colmem.inputs.startups import startup_prices
from colmem.market import Store, import_files, import_frames
from colmem.studies.plant_costs import startup_fit

DAYS = pd.date_range("2009-01-01", "2010-12-31", name="date")
MONTHS = pd.date_range("2008-01-01", "2010-12-01", freq="MS")
DAY = "2010-03-10"
VALUE = cost_assumption_table()["value"]
PLANTS = pd.DataFrame(
    {
        "plant": ["TBST", "TGJ1", "CTG1", "PPA4", "TYP2", "GVIO"],
        "fuel": ["gas", "gas", "fuel_oil", "coal", "gas", "water"],
        "technology": ["thermal"] * 5 + ["hydro"],
        "capacity_mw": [791, 151, 61, 100, 30, 1200],
    }
)


def benchmark(series, price):
    return pd.DataFrame({"date": MONTHS, "series": series, "price_usd": price, "unit": "gallon"})


def round_tables():
    """Real plants in an economy of round numbers. Fuel oil is 1, then 2 from August 2009."""
    capacity = PLANTS.merge(DAYS.to_frame(), how="cross")
    return {
        "capacity": capacity.assign(agent="AAAG", centrally_dispatched=True),
        "bids": capacity[["date", "plant"]].assign(ideal_bid_cop_kwh=200.0),
        "exchange_rate": pd.DataFrame({"date": DAYS, "cop_per_usd": 2000.0}),
        "monthly_prices": pd.DataFrame({"month": MONTHS, "cere_cop_kwh": 29, "fazni_cop_kwh": 1}),
        "producer_prices": pd.DataFrame({"month": MONTHS, "producer_price_index": 100.0}),
        "fuel_benchmarks": pd.concat(
            [
                benchmark("residual_fuel_oil_us", np.where(MONTHS < "2009-08-01", 1.0, 2.0)),
                benchmark("coal_colombian", np.where(MONTHS.year < 2010, 64.0, 128.0)),
            ]
        ),
    }


def store_of(folder, label="observed", **changes):
    tables = {name: rows for name, rows in (round_tables() | changes).items() if rows is not None}
    import_frames(tables, folder / "store", label=label)
    return Store(folder / "store")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return store_of(tmp_path_factory.mktemp("plain"))


def all_costs(store, recipe=None):
    return plant_costs(store, *store.span("bids"), recipe)


def prices(store, day=DAY, **choices):
    return plant_costs(store, day, day, CostRecipe(**choices)).fuel_usd_mbtu.iloc[0]


def test_a_day_by_hand(plain):
    costs = plant_costs(plain, DAY, DAY)
    gas = 7420 / 2000  # Guajira in March 2010
    coal = VALUE["coal.price_cop_mbtu"] / 2000
    usd_mwh = {
        "CTG1": 11.522 * (gas + VALUE["gas.transport_usd_mbtu"]) + 5,
        "PPA4": 8.8875 * coal + 6.9,
        "TBST": 7.3085 * (gas + VALUE["gas.transport_usd_mbtu"]) + 5,
        "TGJ1": 9.8036 * gas + 5,
        "TYP2": 12.1016 * VALUE["gas.field_usd_mbtu"] + 5,
    }
    expected = {plant: 2 * usd + 30 for plant, usd in usd_mwh.items()}
    assert costs.marginal_cop_kwh.iloc[0].to_dict() == pytest.approx(expected)
    assert costs.startup_cop["PPA4"].item() == pytest.approx(2000 * VALUE["coal.startup_usd"])
    assert costs.label == "proxy"


def test_the_rule_for_gas_follows_fuel_oil_only_at_the_next_reset(plain):
    by_rule = CostRecipe(fuel_path="indexed")
    gas = plant_costs(plain, "2009-07-01", "2010-03-01", by_rule).fuel_usd_mbtu["TGJ1"]
    index = gas / VALUE["gas.index_gallons_mbtu"]
    np.testing.assert_allclose(index[:"2010-01-31"], 1)
    np.testing.assert_allclose(index["2010-02-01":], 2)


def test_the_choice_between_two_fuels(plain):
    def fuel(choice):
        recipe = CostRecipe(fuel_choice=choice)
        return plant_costs(plain, "2010-04-30", "2010-05-01", recipe).fuel

    assert fuel("principal")["CTG1"].tolist() == ["gas", "gas"]
    assert fuel("listed")["CTG1"].tolist() == ["fuel_oil", "fuel_oil"]
    drought = fuel("liquid_in_drought")
    assert drought["CTG1"].tolist() == ["fuel_oil", "gas"]
    assert set(drought[["TBST", "TGJ1"]].stack()) == {"gas"}
    liquid = prices(plain, fuel_choice="listed")["CTG1"]
    assert liquid == pytest.approx(2 / 0.15 + VALUE["liquid.delivery_usd_mbtu"])


def test_the_other_coal_prices_and_constant_prices(plain):
    assert prices(plain, coal_price="export")["PPA4"] == pytest.approx(5)
    indexed = all_costs(plain, CostRecipe(coal_price="export_index")).fuel_usd_mbtu["PPA4"]
    assert indexed[DAY] == pytest.approx(2 * indexed["2009-03-10"])
    constant = all_costs(plain, CostRecipe(fuel_path="constant")).fuel_usd_mbtu["TGJ1"]
    assert constant.nunique() == 1
    assert prices(plain, "2009-10-10")["TGJ1"] < constant[DAY] < prices(plain)["TGJ1"]


def test_a_users_files_replace_the_proxies_only_where_they_have_values(tmp_path, plain):
    store_of(tmp_path)
    files = {
        "all.csv": "date,fuel,price_usd_mbtu\n2010-01-01,gas,7\n2010-02-01,GAS,8\n",
        "own.csv": "date,plant,fuel,price_usd_mbtu\n2010-03-01,TEBSAB,gas,9\n",
        "rates.csv": "plant,fuel,heat_rate_mbtu_mwh\nTEBSAB,gas,10\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    import_files([tmp_path / name for name in files], tmp_path / "store")
    store = Store(tmp_path / "store")
    costs, before = all_costs(store), all_costs(plain)

    price = costs.fuel_usd_mbtu
    assert price.loc[["2010-01-31", "2010-02-28", "2010-03-01"], "TBST"].tolist() == [7, 8, 9]
    assert price.loc["2010-08-03", "CTG1"] == 8  # the 184th day
    assert price.loc["2010-08-04", "CTG1"] == before.fuel_usd_mbtu.loc["2010-08-04", "CTG1"]
    assert_frame_equal(price[:"2009"], before.fuel_usd_mbtu[:"2009"])
    assert price["PPA4"].equals(before.fuel_usd_mbtu["PPA4"])
    assert costs.marginal_cop_kwh.loc[DAY, "TBST"] == pytest.approx(2 * (10 * 9 + 5) + 30)
    assert prices(store, values={"gas.price_multiplier": 2})["TBST"] == 18


def gas_prices(**by_date):
    dates = pd.to_datetime([name.removeprefix("on_") for name in by_date])
    return pd.DataFrame({"date": dates, "fuel": "gas", "price_usd_mbtu": list(by_date.values())})


@pytest.mark.parametrize("table", ["fuel_prices", "plant_fuel_prices"])
def test_yearly_prices_hold_for_their_year(table, tmp_path, plain, caplog):
    rows = gas_prices(on_20080701=7.0, on_20090701=8.0)
    store = store_of(tmp_path, **{table: rows.assign(plant="TBST") if "plant" in table else rows})
    price = plant_costs(store, "2009-03-01", "2010-06-30").fuel_usd_mbtu["TBST"]
    assert (set(price[:"2009-06-30"]), set(price["2009-07-01":])) == ({7}, {8})
    assert "run out" not in caplog.text
    assert prices(store, "2010-07-01")["TBST"] == prices(plain, "2010-07-01")["TBST"]


def test_prices_that_run_out_are_reported(tmp_path, caplog):
    start = {"date": DAYS[:1], "plant": "TBST", "configuration": 1, "startup_usd": 9000.0}
    store = store_of(
        tmp_path, fuel_prices=gas_prices(on_20100201=8.0), startup_prices=pd.DataFrame(start)
    )
    plant_costs(store, "2010-01-01", "2010-08-10")
    assert "gas prices have run out on 7 days from 2010-08-04 to 2010-08-10" in caplog.text
    assert "start-up prices have run out on 222 days" in caplog.text
    assert "coal" not in caplog.text


def without_march(table):
    rows = round_tables()[table]
    return {table: rows[~rows.iloc[:, 0].between("2010-03-01", "2010-03-31")]}


def with_a_new_plant():
    tables = round_tables()
    return {name: tables[name].replace("CTG1", "NUEVA") for name in ("bids", "capacity")}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (without_march("exchange_rate"), r"no exchange rate for CTG1 \(gas\) on 31 days from"),
        (without_march("monthly_prices"), "no CERE .* TBST .* 2010-03-01 to 2010-03-31"),
        (without_march("producer_prices"), r"price for PPA4 \(coal\) on 31 days from 2010-03-01"),
        (with_a_new_plant(), r"no heat rate for NUEVA \(fuel_oil\) on 89 days .*heat_rates"),
    ],
)
def test_a_missing_input_names_the_plant_and_dates(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        plant_costs(store_of(tmp_path, **changes), "2010-02-01", "2010-04-30")


def test_only_days_with_a_bid_need_inputs_and_a_hole_in_capacity_is_bridged(tmp_path):
    tables = round_tables()
    bids, capacity = tables["bids"], tables["capacity"]
    store = store_of(
        tmp_path,
        bids=bids[(bids["plant"] != "TBST") | (bids["date"] != "2009-01-02")],
        capacity=capacity[capacity["date"] != "2009-01-03"],
    )
    costs = plant_costs(store, "2008-12-31", "2009-01-03")
    for frame in (costs.marginal_cop_kwh, costs.startup_cop, costs.fuel):
        assert frame.count(axis=1).tolist() == [0, 5, 4, 5]


def test_the_demos_true_costs_are_recovered(small_market, tmp_path):
    import_frames(small_market.tables, tmp_path / "store", label="simulated")
    costs = all_costs(Store(tmp_path / "store"))
    true_startup = small_market.startup_cost_cop[costs.fuel.columns]
    assert set(costs.fuel.columns) == set(small_market.startup_cost_cop.columns)
    true_marginal = small_market.marginal_cost_cop_kwh[costs.fuel.columns]
    np.testing.assert_allclose(costs.marginal_cop_kwh, true_marginal)
    np.testing.assert_allclose(costs.startup_cop["2009-08":], true_startup["2009-08":])
    # The demo declares none before the reform, so those are backcast.
    np.testing.assert_allclose(costs.startup_cop, true_startup, rtol=0.05)
    assert costs.label == "simulated"


@pytest.fixture(scope="module")
def supplied(tmp_path_factory):
    """Every input observed. From the reform, a start costs US$5,000 and 2,000 MBTU of fuel."""
    price = pd.Series(np.linspace(3, 6, len(DAYS)), DAYS, name="price_usd_mbtu")
    thermal = PLANTS.query("technology == 'thermal'")[["plant"]]
    fuels = pd.DataFrame({"fuel": ["gas", "coal"]})
    starts = (5000 + 2000 * price["2009-08":]).rename("startup_usd").reset_index()
    return store_of(
        tmp_path_factory.mktemp("supplied"),
        fuel_prices=price.reset_index().merge(fuels, how="cross"),
        heat_rates=thermal.merge(fuels, how="cross").assign(heat_rate_mbtu_mwh=9, vom_usd_mwh=4),
        startup_prices=starts.merge(thermal, how="cross").assign(configuration=1),
    )


def test_planted_start_up_costs_are_recovered_from_a_store(supplied):
    true_cop = 2000 * (5000 + 2000 * np.linspace(3, 6, len(DAYS)))
    # Smoothed prices are flat until the middle of their first month.
    cop = startup_prices(supplied, DAYS[15], DAYS[-1])
    np.testing.assert_allclose(cop, np.tile(true_cop[15:], (5, 1)).T, rtol=0.001)


def test_table_b2_says_whether_it_rests_on_observed_prices(supplied, plain):
    fit = startup_fit(supplied)
    assert fit["observed"].all()
    assert fit["r2"].min() > 0.99
    assert fit.loc["TGJ1", "fuel"] == "gas and coal"
    assert startup_fit(plain)["observed"].tolist() == [False] * 5


def test_costs_are_observed_only_with_no_backcast_and_no_change(supplied):
    assert plant_costs(supplied, DAY, DAY).label == "observed"
    assert plant_costs(supplied, "2009-07-31", DAY).label == "proxy"
    assert plant_costs(supplied, DAY, DAY, CostRecipe({"levy_multiplier": 0})).label == "proxy"


def test_de_castros_backcast_follows_the_second_fuel(plain):
    recipe = CostRecipe(startup_method="decastro")
    cop = startup_prices(plain, "2009-07-31", "2009-08-01", recipe)
    ratio = cop.iloc[0] / cop.iloc[1]
    assert ratio[["CTG1", "TGJ1"]].tolist() == pytest.approx([0.5, 1])  # fuel oil doubled; coal not


@pytest.mark.parametrize("method", ["camelo", "decastro"])
def test_a_days_start_up_price_does_not_depend_on_the_range(supplied, method):
    recipe = CostRecipe(startup_method=method)
    wide = startup_prices(supplied, "1999-01-01", "2014-01-01", recipe)
    for day in ("2009-03-01", DAY):
        narrow = startup_prices(supplied, day, day, recipe)
        assert_frame_equal(narrow, wide[day:day], check_exact=True)


def test_declared_start_up_prices_by_configuration(tmp_path, plain):
    keys = {"date": pd.Timestamp("2010-01-01"), "plant": "TBST"}
    rows = pd.DataFrame(keys | {"configuration": [1, 2, 3, 4], "startup_cop": [0, 2e7, 4e7, 9e7]})
    offers = pd.DataFrame(keys | {"plant": ["CTG1", "TBST"], "configuration": [4, 1]})
    both = pd.concat([rows, rows.assign(plant="CTG1")])
    store = store_of(tmp_path, startup_prices=both, offers=offers)
    cop, proxy = (startup_prices(s, "2009-12-31", "2010-04-03") for s in (store, plain))
    assert cop.loc["2010-04-02", ["TBST", "CTG1"]].tolist() == [4e7, 9e7]
    assert_frame_equal(cop.iloc[[0, -1]], proxy.iloc[[0, -1]])


def test_start_up_prices_are_none_or_nan_when_tables_are_missing(tmp_path):
    assert startup_prices(store_of(tmp_path / "a", exchange_rate=None), DAY, DAY) is None
    store = store_of(tmp_path / "b", producer_prices=None, bids=None, monthly_prices=None)
    assert startup_prices(store, "2009-07-31", "2009-08-01").count(axis=1).tolist() == [0, 5]


def test_recipes_are_distinct_cache_keys_and_know_if_they_are_plausible():
    recipes = [CostRecipe(), *cost_variants().values()]
    assert len({joblib.hash(recipe) for recipe in recipes}) == len(recipes)
    assert pickle.loads(pickle.dumps(recipes)) == recipes
    assert CostRecipe({"gas.price_multiplier": 1.1}, startup_method="decastro").plausible
    assert not CostRecipe({"gas.price_multiplier": 3}).plausible
    assert not CostRecipe(coal_price="export").plausible


@pytest.mark.parametrize(
    "bad",
    [
        {"values": {"gas_price": 1}},
        {"values": {"startup_multiplier": -1}},
        {"values": {"startup_multiplier": np.nan}},
        {"startup_method": "loess"},
    ],
)
def test_a_bad_recipe_is_refused(bad):
    with pytest.raises(InputError):
        CostRecipe(**bad)


@pytest.mark.parametrize("dates", [("01/02/2010", DAY), (DAY, "2010-03-09")])
def test_bad_dates_are_refused(plain, dates):
    with pytest.raises(InputError):
        plant_costs(plain, *dates)


@pytest.mark.archive
def test_every_thermal_bid_of_the_archive_has_a_cost(archive_store):
    costs = plant_costs(archive_store, *archive_store.span("bids"))
    thermal = archive_store.read("capacity").query("technology == 'thermal'")["plant"].unique()
    bids = archive_store.read("bids").dropna(subset="ideal_bid_cop_kwh")
    count = bids["plant"].isin(thermal).sum()
    assert (costs.marginal_cop_kwh > 0).sum().sum() == (costs.startup_cop > 0).sum().sum() == count


def test_changing_a_result_does_not_change_the_next(plain):
    first = plant_costs(plain, DAY, DAY)
    expected = first.marginal_cop_kwh.copy()
    first.marginal_cop_kwh.iloc[:] = 0
    assert_frame_equal(plant_costs(plain, DAY, DAY).marginal_cop_kwh, expected)
