"""Part of a system's generation never passes for its demand."""

import pandas as pd
import pytest

from colmem.errors import InputError
from colmem.inputs.records import read_year
from colmem.studies.generation import plant_generation

DAY = pd.Timestamp("2009-08-05")
DAILY_DEMAND = pytest.mark.parametrize(
    "daily", [{}, {"daily_demand": None}], ids=["with", "without"]
)


@pytest.fixture
def parts(small_market):
    capacity = small_market.tables["capacity"]

    def only(technology):
        return lambda t: t[t["plant"].isin(capacity["plant"][capacity["technology"] == technology])]

    def unpublished(table):
        return table.assign(ideal_generation_mwh=table.iloc[:, -1] * (table["time"].dt.hour < 23))

    return {
        "one plant": lambda table: table[table["plant"] == "DEMO_SELVA"],
        "thermal": only("thermal"),
        "hydro": only("hydro"),
        "an hour of zeros": unpublished,
    }


@DAILY_DEMAND
@pytest.mark.parametrize("part", ["one plant", "thermal", "hydro", "an hour of zeros"])
def test_some_plants_or_hours_are_not_the_system(make_store, parts, part, daily):
    store = make_store(ideal_generation_by_technology=None, ideal_generation=parts[part], **daily)
    assert read_year(store, 2009).lacking[DAY].startswith("ideal_generation, which lacks some")
    with pytest.raises(InputError, match="no generation by plant for 2009-08-05"):
        plant_generation(store, DAY, DAY)


@DAILY_DEMAND
def test_a_table_with_no_rows_for_idle_plants_is_the_system(make_store, daily):
    expected = read_year(make_store(), 2009).records
    store = make_store(
        ideal_generation_by_technology=None,
        ideal_generation=lambda table: table[table["ideal_generation_mwh"] > 0],
        **daily,
    )
    records = read_year(store, 2009).records
    assert list(records) == list(expected)
    assert records[DAY].generation_mw == pytest.approx(expected[DAY].generation_mw, abs=2e-3)
    assert plant_generation(store, DAY, DAY).source.tolist() == ["ideal_generation"]


@DAILY_DEMAND
def test_the_thermal_total_is_not_the_system(make_store, daily):
    thermal = {"ideal_generation_by_technology": lambda t: t[t["technology"] == "thermal"]}
    assert "lacks some technologies" in read_year(make_store(**thermal, **daily), 2009).lacking[DAY]
    store = make_store(**thermal, **daily, ideal_generation=lambda table: table)
    expected_mw = read_year(make_store(), 2009).records[DAY].generation_mw
    assert read_year(store, 2009).records[DAY].generation_mw == pytest.approx(expected_mw, abs=2e-3)
