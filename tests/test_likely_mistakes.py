"""A natural way to call a public name is accepted, and any other gets a clear error."""

import io

import numpy as np
import pandas as pd
import pytest

from colmem import InputError
from colmem.costs import water_value
from colmem.demo import simulate_market
from colmem.dispatch import Day, Unit, clear_auction, clear_day
from colmem.inputs import Recipe, split_spot_price
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.market import Store, export_csv, import_frames
from colmem.studies import replay_market, replay_what_if, simulate_benchmark, vary_benchmark
from colmem.studies.generation import plant_generation

DAY = "2009-08-03"
ZONED = pd.Timestamp(DAY, tz="America/Bogota")
RIVER = Unit("RIO", "hydro", 60, 100)
ENGINES = np.array(["exact", "fast"])
MISSPELT = {"DEMO_CASCDA.river_min_mw": 15}


@pytest.fixture(scope="module")
def store(small_market, tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    import_frames(small_market.tables, folder, label="simulated")
    return Store(folder)


def test_a_folder_a_number_of_workers_a_dictionary_and_a_zoned_day_are_taken(store):
    changed = {"small_plant_share": 0.3}
    loose = replay_market(str(store.path), ZONED, ZONED, recipe=changed, workers=2)
    strict = replay_market(store, DAY, DAY, recipe=Recipe(changed))
    pd.testing.assert_frame_equal(loose.hourly, strict.hourly)
    assert not loose.hourly.equals(replay_market(store, DAY, DAY).hourly)


def test_costs_take_the_same(store):
    dear = {"gas.price_multiplier": 2}
    loose = plant_costs(store.path, ZONED, ZONED, dear).marginal_cop_kwh
    assert loose.equals(plant_costs(store, DAY, DAY, CostRecipe(dear)).marginal_cop_kwh)


def test_one_name_stands_for_a_list_of_one(store):
    assert Recipe(without="exports") == Recipe(without=["exports"])
    assert store.read("spot_price", ZONED, ZONED, columns="time").shape == (24, 1)


def test_one_unit_stands_for_a_list_of_one():
    assert Day([80], RIVER) == Day([80], [RIVER])


def test_steps_may_be_none_or_any_iterable():
    assert Recipe(without=None) == Recipe()
    assert Recipe(without=iter(["agc"])).without == ("agc",)


def test_a_recipe_takes_a_plant_by_its_name(store):
    assert Recipe({"Betania.river_min_mw": 5}) == Recipe({"CHBG.river_min_mw": 5}) != Recipe()
    assert Recipe({"guavio.river_min_mw": 5}).values["GVIO.river_min_mw"] == 5
    replay = replay_market(store, DAY, DAY, recipe={"DEMO_CASCADA.river_min_mw": 15})
    assert replay.output_mw["DEMO_CASCADA"].min() >= 15


def test_a_store_and_its_folder_stand_for_each_other(store):
    stream = io.StringIO()
    export_csv(store.path, "oni", stream)
    assert len(stream.getvalue().splitlines()) == 1 + Store(store).rows("oni")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: replay_market(None), "named by its folder"),
        (lambda s: replay_market(s, 20090803, DAY), "20090803 is not a date"),
        (lambda s: replay_market(s, DAY, DAY, workers="2"), "whole number"),
        (lambda s: replay_market(s, DAY, DAY, recipe="agc"), "dictionary of numbers"),
        (lambda s: Recipe({"small_plant_share": "0.7"}), "must be a number"),
        (lambda s: plant_costs(s, "2014-01-01", "2014-01-02"), "bids run from 2009-07-20"),
        (lambda s: replay_what_if(s, DAY, DAY, fuel_prices=1.5), "give a dictionary"),
        (lambda s: replay_what_if(s, DAY, DAY, firms_at_cost=3), "No firm 3 bids"),
        (lambda s: vary_benchmark(s, DAY, DAY, [{}]), "cases must be a dictionary"),
        (lambda s: vary_benchmark(s, DAY, DAY, {"Wet": {"wate": "bid"}}), "'Wet' sets wate"),
        (lambda s: s.read("spot_price", 2009), "2009 is not a date"),
        (lambda s: s.read(["bids"]), "There is no table"),
        (lambda s: s.fingerprint(["bids"]), "There is no table"),
        (lambda s: export_csv(s, "oni", "oni.csv"), "pass an open file"),
        (lambda s: import_frames(s.read("oni"), s, label="simulated"), "dictionary by table"),
        (lambda s: import_frames({"oni": [1]}, s, label="simulated"), "must be a DataFrame"),
        (lambda s: split_spot_price(s.read("bids"), s.read("bids")), "lacks the column time"),
        (lambda s: clear_day("day.json"), "day must be a Day, not str"),
        (lambda s: clear_auction({"demand_mw": [80]}), "day must be a Day, not dict"),
        (lambda s: Day([80], None), "units must be a list of Unit"),
        (lambda s: clear_day(Day([80], RIVER), ENGINES), "unknown engine"),
        (lambda s: replay_market(s, DAY, DAY, engine=ENGINES), "is not one of exact"),
        (lambda s: water_value(["cheap"], [150], [[True]]), "hydro_bid_cop_kwh must be an array"),
        (lambda s: water_value([60], [150], [["no"]]), "running must be an array"),
        (lambda s: Recipe().uses("export"), "'export' is not a step"),
        (lambda s: Recipe(without=3), "not steps of the recipe"),
        (lambda s: CostRecipe({"TEBSAB.price_multiplier": 2}), "is not an assumption"),
        (lambda s: CostRecipe(fuel_path=ENGINES), "fuel_path is array"),
        (lambda s: replay_market(s, DAY, DAY, recipe=MISSPELT), "nearest codes are DEMO_CASCADA"),
        (lambda s: simulate_benchmark(s, DAY, DAY, recipe=MISSPELT), "no hydro plant 'DEMO_CASCDA"),
        (lambda s: vary_benchmark(s, DAY, DAY, {"A": {"recipe": MISSPELT}}), "no hydro plant"),
        (lambda s: plant_generation(s, DAY, DAY, recipe=MISSPELT), "no hydro plant"),
        (lambda s: replay_market(s, recipe={"DEMO_CARBON.river_min_mw": 5}), "no hydro plant"),
        (lambda s: simulate_market(start="soon"), "Cannot simulate 'soon'"),
    ],
)
def test_a_mistake_is_named(call, message, store):
    with pytest.raises(InputError, match=message):
        call(store)
