from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from colmem import InputError
from colmem.dispatch import State, clear_day
from colmem.dispatch.problem import Problem
from colmem.inputs import STEPS, Recipe
from colmem.inputs.assumptions import assumption_table, hydro_minimum_table
from colmem.inputs.availability import Fill
from colmem.inputs.days import OUT_OF_MERIT, build_day, build_problem, demand_parts_mw
from colmem.inputs.records import DayRecord, read_year
from colmem.market import plant_names

VALUES = {
    "small_plant_share": 0.5,
    "run_of_river_share": 0.25,
    "thermal_delivered_share": 0.9,
    "out_of_merit_share_after": 0.1,
    "reconciliation_premium_cop_kwh": 200,
    "startup_paid_share": 0.5,
    "coal.startup_cop_per_mw": 1000,
    "coal.min_share": 0.3,
    "coal.soak_h": 2,
    "RIVER.river_min_mw": 30,
}
RECORD = DayRecord(
    date=pd.Timestamp("2011-03-01"),
    plants=np.array(["COAL", "OIL", "RIVER"]),
    thermal=np.array([True, True, False]),
    fuel=np.array(["coal", "diesel", "water"]),
    bid_cop_kwh=np.array([100.0, 500.0, 60.0]),
    capacity_mw=np.array([100.0, 200.0, 900.0]),
    startup_cop=np.array([np.nan, 8000.0, np.nan]),
    available_mw=np.array([[100.0, 100.0], [200.0, 200.0], [900.0, 20.0]]),
    fill=np.array([[Fill.DECLARED] * 2, [Fill.CAPACITY] * 2, [Fill.DECLARED] * 2]),
    outage_mw=np.zeros((3, 2)),
    agc_mw=np.array([[0.0, 0.0], [0.0, 0.0], [50.0, 0.0]]),
    generation_mw=np.array([1000.0, 500.0]),
    other_generation_mw=np.array([7.0, 7.0]),
    unbid_declared_mw=np.array([11.0, 0.0]),
    unbid_capacity_mw=40.0,
    unbid_shape=np.ones(2),
    small_capacity_mw=200.0,
    inflow_share=1.0,
    exports_mw=60.0,
    recent_exports_mw=np.array([10.0, np.nan, 900.0, 30.0, 80.0]),
    caveats=(),
)


def units(day):
    return {unit.name: unit for unit in day.units}


def test_a_day_worked_by_hand():
    state = State(on=True, hours=5, output_mw=50)
    day = build_day(RECORD, Recipe(VALUES), {"COAL": state})
    coal, oil, river, forced = (units(day)[n] for n in ("COAL", "OIL", "RIVER", OUT_OF_MERIT))
    assert list(day.demand_mw) == [1000 - 11 - 10 - 100 - 60, 500 - 10 - 100 - 60]
    assert list(river.min_mw) == [50, 20]  # its AGC band, then its river minimum cut to what it has
    assert list(coal.max_mw) == pytest.approx([80, 80])
    assert list(forced.min_mw) == list(forced.max_mw) == pytest.approx([30, 30])
    assert oil.startup_cop == 4000
    assert (coal.startup_cop, coal.soak_mw, coal.initial) == (50_000, (10, 20), state)
    # The day needs 1,149 MWh and the two cheaper plants offer 1,080, so the cap is above 500.
    assert (coal.reconciliation_cop_kwh, oil.reconciliation_cop_kwh) == (100, 500)
    wet = build_day(replace(RECORD, exports_mw=300.0), Recipe(VALUES), {})
    assert units(wet)["OIL"].reconciliation_cop_kwh == 60 + 200


def test_exports_above_the_limit_give_way_to_the_recent_days_within_it():
    def netted_mw(published_mw, limit_mw, without=()):
        recipe = Recipe({"export_limit_mw": limit_mw}, without)
        return -demand_parts_mw(replace(RECORD, exports_mw=published_mw), recipe)["exports"]

    assert netted_mw(500, 500) == 500
    assert netted_mw(501, 500) == 30
    assert netted_mw(501, 50) == 20
    assert netted_mw(501, 5) == 501  # no recent day is within the limit
    assert netted_mw(501, 500, ["export_screen"]) == 501


def test_outages_come_off_thermal_plants_only_and_leave_no_less_than_nothing():
    record = replace(RECORD, outage_mw=np.array([[50.0, 0.0], [0.0, 250.0], [100.0, 10.0]]))
    offered = units(build_day(record, Recipe(VALUES), {}))
    assert list(offered["COAL"].max_mw) == pytest.approx([40, 80])
    assert list(offered["OIL"].max_mw) == pytest.approx([160, 0])
    assert list(offered["RIVER"].max_mw) == [900, 20]
    assert list(offered[OUT_OF_MERIT].max_mw) == pytest.approx([25, 10])
    left_in = build_day(record, Recipe(VALUES, ["outages"]), {})
    assert list(units(left_in)["COAL"].max_mw) == pytest.approx([80, 80])


@pytest.mark.parametrize(("inflow_share", "small_mw"), [(0.5, 80), (2, 140), (9, 200)])
def test_plants_that_do_not_bid_follow_the_rivers_and_the_peaks(inflow_share, small_mw):
    record = replace(RECORD, inflow_share=inflow_share, unbid_shape=np.array([1.5, 0.5]))
    values = VALUES | {"small_plant_inflow_slope": 0.2}
    parts = demand_parts_mw(record, Recipe(values))
    assert parts["small_plants"] == pytest.approx(-small_mw)
    assert list(parts["non_bidders"]) == [-(7 + 11 + 15), -(7 + 5)]
    flat = demand_parts_mw(record, Recipe(values, ["river_peaks", "wet_small_plants"]))
    assert (flat["small_plants"], *flat["non_bidders"]) == (-100, -(7 + 11 + 10), -(7 + 10))


def test_a_days_units_are_those_that_the_checks_would_make():
    day = build_day(RECORD, Recipe(VALUES), {"COAL": State(on=True, hours=5, output_mw=50)})
    assert [repr(replace(unit)) for unit in day.units] == [repr(unit) for unit in day.units]


@pytest.mark.parametrize(
    ("field", "values", "message"),
    [
        ("bid_cop_kwh", [100, 500, 2e9], "'RIVER': bid_cop_kwh must be between"),
        ("bid_cop_kwh", [-100, 500, 60], "'COAL': reconciliation_cop_kwh must be between"),
        ("startup_cop", [0, 1e16, 0], "'OIL': startup_cop must be between"),
        ("agc_mw", [[0, 0], [0, 0], [0, np.nan]], r"'RIVER': min_mw\[1\] must be between"),
        ("available_mw", [[1, 1], [1, 1e12], [1, 1]], r"'OIL': max_mw\[1\] must be between"),
    ],
)
def test_a_number_out_of_range_names_its_plant(field, values, message):
    with pytest.raises(InputError, match=message):
        build_day(replace(RECORD, **{field: np.array(values, float)}), Recipe(VALUES), {})


def test_a_ramp_share_of_zero_holds_a_unit_still():
    state = State(on=True, hours=5, output_mw=50)
    day = build_day(RECORD, Recipe(VALUES | {"coal.ramp_share": 0}), {"COAL": state})
    assert clear_day(day).output_mw["COAL"].tolist() == [50, 50]


def test_with_no_steps_the_day_is_the_raw_record():
    day = build_day(RECORD, Recipe(VALUES, without=STEPS), {})
    assert list(day.demand_mw) == [1007, 507]
    assert {name: list(unit.max_mw) for name, unit in units(day).items()} == {
        "COAL": [100, 100],
        "OIL": [0, 0],
        "RIVER": [900, 20],
    }
    assert not np.any(units(day)["RIVER"].min_mw)
    assert units(day)["COAL"].startup_cop == 100_000
    assert units(day)["COAL"].reconciliation_cop_kwh is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": {"smal_plant_share": 0.5}}, "smal_plant_share"),
        ({"values": {"small_plant_share": 65}}, "from 0 to 1"),
        ({"values": {"gas.min_up_h": float("nan")}}, "gas.min_up_h is nan"),
        ({"without": ["export"]}, "export"),
    ],
)
def test_a_bad_recipe_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Recipe(**arguments)


def test_each_assumption_lies_in_its_range_and_has_a_source():
    minimum = hydro_minimum_table().rename(columns={"min_mw": "value"})
    table = pd.concat([assumption_table(), minimum])
    assert table["value"].between(table["low"], table["high"]).all()
    assert table["source"].notna().all()
    assert set(minimum.index) <= set(plant_names())


DATE = pd.Timestamp("2009-08-10")


def test_a_record_sorts_plants_by_their_part_in_the_market(make_store, small_market):
    record = read_year(make_store(), 2009).records[DATE]
    declared = small_market.tables["declared_availability"].set_index(["plant", "time"])
    assert "DEMO_ARROYO" not in record.plants
    assert record.unbid_declared_mw[0] == pytest.approx(
        declared.loc["DEMO_ARROYO", DATE].item(), abs=1e-3
    )
    assert (record.small_capacity_mw, record.unbid_capacity_mw, record.caveats) == (90, 0, ())


def test_a_record_holds_the_exports_of_the_four_weeks_before_it(make_store, small_market):
    exports_mw = small_market.tables["daily_demand"].set_index("date")["exports_mwh"] / 24
    before = pd.date_range("2009-07-13", "2009-08-09")  # the market opens on the 20th
    record = read_year(make_store(), 2009).records[DATE]
    np.testing.assert_allclose(record.recent_exports_mw, exports_mw.reindex(before))


def test_outages_and_inflows_are_read_if_the_store_has_them(make_store, small_market):
    plain = read_year(make_store(), 2009).records[DATE]
    assert (plain.outage_mw.any(), plain.inflow_share) == (False, 1)

    store = make_store(real_availability=lambda rows: rows, inflows=lambda rows: rows)
    record, tables = read_year(store, 2009).records[DATE], small_market.tables
    declared_mw, real_mw = (
        tables[name].set_index(["time", "plant"]).loc[DATE, f"{name}_mw"][record.plants]
        for name in ("declared_availability", "real_availability")
    )
    assert record.outage_mw.any()
    np.testing.assert_allclose(record.outage_mw[:, 0], declared_mw - real_mw)
    rivers = tables["inflows"].query("date == @DATE")["share_of_mean"]
    assert record.inflow_share == pytest.approx(np.median(rivers))


def test_a_day_missing_from_capacity_takes_its_neighbours(make_store):
    store = make_store(capacity=lambda rows: rows[rows["date"] != DATE])
    assert read_year(store, 2009).records[DATE].small_capacity_mw == 90


@pytest.mark.filterwarnings("error::DeprecationWarning")
def test_a_bidder_missing_from_capacity_still_bids_and_is_reported(make_store):
    store = make_store(capacity=lambda rows: rows[rows["plant"] != "DEMO_SELVA"])
    record = read_year(store, 2009).records[DATE]
    assert record.available_mw[record.plants == "DEMO_SELVA"].min() > 0
    assert "DEMO_SELVA" in record.caveats[0]


def test_generation_by_plant_stands_in_for_generation_by_technology(make_store):
    by_plant = make_store(ideal_generation_by_technology=None, ideal_generation=lambda rows: rows)
    expected, got = (read_year(store, 2009).records[DATE] for store in (make_store(), by_plant))
    assert got.generation_mw == pytest.approx(expected.generation_mw, abs=2e-3)
    assert got.other_generation_mw == pytest.approx(expected.other_generation_mw, abs=2e-3)


@pytest.mark.parametrize("without", [[], list(STEPS), *([step] for step in STEPS)])
def test_a_day_built_as_arrays_is_the_day_built_from_units(without):
    record = replace(RECORD, parameters={"OIL": {"min_mw": 70.0, "soak_h": 3.0}})
    recipe, states = (
        Recipe(VALUES, without),
        {"COAL": State(True, 3, 50), "GONE": State(False, 1, 0)},
    )
    expected = Problem.of(build_day(record, recipe, states))
    found = build_problem(record, recipe, states)
    for field in fields(Problem):
        both = getattr(found, field.name), getattr(expected, field.name)
        np.testing.assert_array_equal(*both, err_msg=field.name, strict=True)


def test_a_day_built_as_arrays_refuses_a_bid_that_a_unit_would():
    record = replace(RECORD, bid_cop_kwh=np.array([100.0, np.nan, 60.0]))
    with pytest.raises(InputError, match="unit 'OIL': bid_cop_kwh"):
        build_problem(record, Recipe(), {})
