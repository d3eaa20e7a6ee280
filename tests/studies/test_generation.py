import numpy as np
import pandas as pd
import pytest

from colmem.demo.fleet import BIDDERS, FLEET, THERMAL
from colmem.errors import InputError
from colmem.inputs import Recipe
from colmem.market import Store, import_frames
from colmem.studies import generation
from colmem.studies.generation import plant_generation, reconstructed_generation

FIRST, DAY, LAST = "2009-07-20", "2009-08-10", "2009-09-06"


def on_day(table):
    return table["time" if "time" in table else "date"].dt.normalize() == DAY


def without_day(table):
    return table[~on_day(table)]


def wide(market, name, by="plant"):
    table = market.tables[name]
    return table.pivot(index="time", columns=by, values=table.columns[-1])


def test_the_reconstruction_meets_the_totals_and_nears_the_truth(make_store, small_market):
    shares = Recipe({"small_plant_share": 0.5, "run_of_river_share": 0.5})
    result = plant_generation(make_store(), FIRST, LAST, recipe=shares)
    output = result.output_mwh
    assert list(output) == sorted(BIDDERS.index)
    assert result.source.str.startswith("reconstructed").all()

    totals = wide(small_market, "ideal_generation_by_technology", "technology")
    declared = wide(small_market, "declared_availability")
    passive = FLEET.query("technology == 'hydro' and role != 'bidder'")
    unbid = sum(
        declared[plant] if plant in declared and role != "small" else 0.5 * capacity_mw
        for plant, role, capacity_mw in passive[["role", "capacity_mw"]].itertuples()
    )
    hydro = output.drop(columns=THERMAL.index).sum(axis=1)
    np.testing.assert_allclose(hydro, totals["hydro"] - unbid, atol=1e-2)
    np.testing.assert_allclose(output[THERMAL.index].sum(axis=1), totals["thermal"], atol=1e-2)
    truth = wide(small_market, "ideal_generation")[output.columns]
    assert np.abs(output.to_numpy() - truth.to_numpy()).sum() / 2 < 0.04 * truth.sum().sum()


def test_each_day_takes_the_best_source_that_has_it(make_store, small_market, caplog):
    store = make_store(
        ideal_generation=without_day, real_generation=lambda table: table[table["time"] >= LAST]
    )
    ideal, real = (plant_generation(store, FIRST, LAST, kind) for kind in ("ideal", "real"))
    assert ideal.source.drop(pd.Timestamp(DAY)).eq("ideal_generation").all()
    assert real.source[[FIRST, DAY, LAST]].tolist() == [
        *("ideal_generation", "reconstructed", "real_generation")
    ]
    for day, source in ((FIRST, "ideal_generation"), (LAST, "real_generation")):
        expected = wide(small_market, source).loc[day, real.output_mwh.columns]
        np.testing.assert_allclose(real.output_mwh.loc[day], expected)
    alone = reconstructed_generation(store, DAY, DAY).output_mwh
    pd.testing.assert_frame_equal(real.output_mwh.loc[DAY], alone, check_freq=False)
    assert "1 from the table real_generation; 47 from the table ideal_generation" in caplog.text


def test_only_the_table_asked_for_is_observed(small_market, tmp_path):
    names = ["bids", "capacity", "declared_availability", "ideal_generation_by_technology"]
    tables = {name: small_market.tables[name] for name in names}
    tables["ideal_generation"] = without_day(small_market.tables["ideal_generation"])
    import_frames(tables, tmp_path / "store", label="observed")
    store = Store(tmp_path / "store")
    assert plant_generation(store, FIRST, FIRST).label == "observed"
    assert plant_generation(store, FIRST, FIRST, "real").label == "proxy"
    assert plant_generation(store, FIRST, LAST).label == "proxy"


@pytest.mark.parametrize(
    "part", [lambda t: t[t["plant"] == "DEMO_CARBON"], lambda t: t[t["time"].dt.hour > 0]]
)
def test_a_table_with_part_of_a_day_is_passed_over(make_store, caplog, part):
    result = plant_generation(make_store(ideal_generation=part), DAY, DAY)
    assert result.source.tolist() == ["reconstructed"]
    assert "ideal_generation has only part of 1 days" in caplog.text


def test_a_day_whose_uplift_is_unknown_is_counted_and_uses_no_price(make_store):
    def flatten(table):
        table.loc[on_day(table), "spot_price_cop_kwh"] = 500.0
        return table

    store = make_store(spot_price=flatten)
    result = plant_generation(store, FIRST, DAY)
    assert result.source[[FIRST, DAY]].tolist() == ["reconstructed", "reconstructed_without_price"]
    unpriced = reconstructed_generation(store, DAY, DAY, use_price=False).output_mwh
    np.testing.assert_array_equal(result.output_mwh.loc[DAY], unpriced)


@pytest.mark.parametrize("table", ["bids", "ideal_generation_by_technology"])
def test_a_day_with_no_source_is_an_error_unless_the_range_is_open(make_store, table):
    store = make_store(**{table: without_day})
    with pytest.raises(InputError, match=f"{DAY}, and the table {table}"):
        plant_generation(store, FIRST, LAST)
    assert len(plant_generation(store).source) == 48


def test_an_unknown_kind_is_refused(make_store):
    with pytest.raises(InputError, match="'metered' is not one of ideal, real"):
        plant_generation(make_store(), kind="metered")


def test_the_cache_serves_any_range_but_not_another_recipe(make_store, monkeypatch):
    store = make_store()
    first = plant_generation(store)
    other = plant_generation(store, recipe=Recipe({"small_plant_share": 0.1}))
    assert other.output_mwh.sum().sum() > first.output_mwh.sum().sum()
    monkeypatch.delattr(generation, "reconstruct")
    again = plant_generation(store, DAY, DAY)
    np.testing.assert_array_equal(again.output_mwh, first.output_mwh.loc[DAY])


@pytest.mark.archive
def test_a_real_year_with_holes_is_whole(archive_store, tmp_path, monkeypatch):
    monkeypatch.setenv("COLMEM_CACHE", str(tmp_path))
    result = plant_generation(archive_store, "2010-01-01", "2010-12-31")
    assert (len(result.output_mwh), result.label) == (8760, "proxy")
    assert (result.output_mwh >= 0).all().all()
    assert result.above_availability_mwh.sum() < 1e-3 * result.output_mwh.sum().sum()
