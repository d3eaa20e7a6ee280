"""Figures measured on the real archive by other code, several of them also published."""

import pandas as pd
import pytest

from colmem.market import TABLES
from colmem.paths import DATA

pytestmark = pytest.mark.archive

BEFORE_REFORM = slice("2006-01", "2009-07")


@pytest.fixture(scope="module")
def price(archive_store):
    return archive_store.read("spot_price").set_index("time")["spot_price_cop_kwh"]


@pytest.fixture(scope="module")
def generation_mwh(archive_store):
    rows = archive_store.read("ideal_generation_by_technology")
    return rows.pivot(index="time", columns="technology", values="ideal_generation_mwh")


def test_the_spread_of_the_price_before_the_reform(price):
    assert price[BEFORE_REFORM].std() == pytest.approx(30.734, abs=5e-4)


def test_the_extremes_of_hourly_demand(generation_mwh):
    demand_kwh = generation_mwh.sum(axis=1) * 1000
    before, after = demand_kwh[BEFORE_REFORM], demand_kwh["2009-08":"2012-12"]
    assert [*before.nsmallest(3), before.max(), after.min(), after.max()] == pytest.approx(
        [121_228, 798_678, 2_393_873, 9_107_534, 3_828_775, 9_424_913], abs=1
    )


def test_the_thermal_share_of_hydro_and_thermal_generation(generation_mwh):
    yearly = generation_mwh["2006":"2012"].resample("YS").sum()
    share = 100 * yearly["thermal"] / (yearly["thermal"] + yearly["hydro"])
    assert share.tolist() == pytest.approx([9.49, 13.45, 8.15, 21.97, 21.15, 5.61, 11.73], abs=5e-3)


def test_bids_and_turnover_from_august_2011(archive_store, price, generation_mwh):
    bids = archive_store.read("bids", "2011-08-01", "2012-12-31")["ideal_bid_cop_kwh"]
    assert [bids.min(), bids.max()] == pytest.approx([30.62, 2113.91], abs=5e-3)
    assert round(bids.mean()) == 281
    turnover_cop = (price * generation_mwh.sum(axis=1) * 1000)["2011-08":"2012-12"].sum()
    assert round(turnover_cop / 1e9) == 9144


def test_hours_above_the_scarcity_price(archive_store, price):
    monthly = archive_store.read("monthly_prices").set_index("month")["scarcity_price_cop_kwh"]
    above = (price > monthly.reindex(price.index, method="ffill"))["2006-12":"2016-06"]
    assert monthly["2015-05-01"] == pytest.approx(330.27, abs=5e-3)
    assert price["2015-05-28"].max() == pytest.approx(500.94, abs=5e-3)
    assert above["2015-05-28"].sum() == 11
    assert (above.sum(), len(above)) == (5227, 84_000)


def test_plant_generation_adds_up_to_the_technology_totals(archive_store, generation_mwh):
    if "ideal_generation" not in archive_store:
        pytest.skip("needs the folder year-2003 beside the archive")
    by_plant = archive_store.read("ideal_generation", "2003-01-01", "2003-12-31")
    total = by_plant.groupby("time")["ideal_generation_mwh"].sum()
    assert (total / generation_mwh.loc["2003"].sum(axis=1)).median() == pytest.approx(1, abs=1e-3)


def test_every_pinned_file_is_read_and_every_name_known(archive_store):
    only_from_users = {"real_generation", "fuel_prices", "plant_fuel_prices", "heat_rates"}
    only_from_users |= {"net_contracts", "firm_energy", "unit_parameters"}
    only_from_service = {"marginal_price", "uplift", "scarcity_prices", "fuel_use", "agents"}
    only_from_service.add("commercial_availability")
    absent = set(TABLES) - set(archive_store.tables) - {"ideal_generation"}
    assert absent == only_from_users | only_from_service
    read = pd.concat(map(archive_store.sources, archive_store.tables))
    pinned = pd.read_csv(DATA / "sources.csv").query("file.str.startswith('archive/')")
    assert set(pinned["sha256"]) <= set(read["sha256"])
    rules = set(archive_store.notes()["rule"])
    assert not rules & {"unknown_plant", "unknown_fuel", "overlap_differs"}


def test_known_holes_stay_holes(archive_store):
    assert archive_store.read("capacity", "2011-11-04", "2011-11-04").empty
    declared = archive_store.read("declared_availability", "2007-01-01", "2007-12-31", ["plant"])
    assert set(declared["plant"]) & {"PRC2", "TVL1", "GVIO"} == {"GVIO"}


def test_no_two_plants_share_a_code(archive_store):
    """Two plants under one code would bid twice on one day."""
    rules = set(archive_store.notes().query("table in ('bids', 'declared_availability')")["rule"])
    assert "conflicting_rows" not in rules
