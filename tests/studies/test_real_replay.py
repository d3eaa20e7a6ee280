"""The evidence behind the replay's assumptions, on the real archive."""

import math

import pytest

from colmem.inputs import split_spot_price
from colmem.inputs.assumptions import assumption_table, hydro_minimum_table, run_of_river_hours

pytestmark = pytest.mark.archive


def test_the_uplift_is_recovered_on_nearly_every_day(archive_store):
    tables = (archive_store.read(name, "2009-08-01") for name in ("spot_price", "bids"))
    assert split_spot_price(*tables)["uplift_cop_kwh"].notna().mean() > 0.95


@pytest.fixture(scope="module")
def hours_2003(archive_store):
    """Each plant and hour of 2003, with its bid, the price and what it produced."""
    if "ideal_generation" not in archive_store:
        pytest.skip("needs year-2003 beside the archive")

    def read(table):
        return archive_store.read(table, "2003-01-01", "2003-12-31").drop(
            columns="agent", errors="ignore"
        )

    price = read("spot_price")
    hours = price.assign(date=price["time"].dt.normalize()).merge(read("capacity"))
    for table in ("bids", "ideal_generation", "agc", "declared_availability"):
        hours = hours.merge(read(table), how="left")
    return hours.fillna({"ideal_generation_mwh": 0, "agc_mw": 0})


def test_river_minima_are_what_their_source_says(hours_2003):
    idle = hours_2003.query("ideal_bid_cop_kwh > spot_price_cop_kwh + 0.01 and agc_mw == 0")
    measured = idle.groupby("plant")["ideal_generation_mwh"].mean().round()
    table = hydro_minimum_table()
    stated = table.loc[table["source"].str.contains("2003"), "min_mw"]
    assert len(stated)
    assert measured[stated.index].tolist() == stated.tolist()


def test_the_hours_of_plants_that_do_not_bid_are_what_their_source_says(hours_2003):
    rows = hours_2003.query("plant in ['SNFR', 'ESMR']")
    by_hour = rows.groupby(rows["time"].dt.hour)["ideal_generation_mwh"].sum()
    assert list(by_hour / by_hour.mean()) == pytest.approx(list(run_of_river_hours()), abs=5e-4)


def test_only_two_months_of_2011_have_exports_above_the_limit(archive_store):
    exports_mw = archive_store.read("daily_demand").set_index("date")["exports_mwh"] / 24
    limit = assumption_table().loc["export_limit_mw"]
    flagged = exports_mw.index[exports_mw > limit["value"]]
    assert set(flagged.strftime("%Y-%m")) == {"2011-09", "2011-10"}
    highest_mw = exports_mw[exports_mw.index.year != 2011].max()
    assert f"exceeds {math.ceil(highest_mw)} MW" in limit["source"]


@pytest.mark.parametrize(
    ("name", "rows", "base"),
    [
        (
            "small_plant_share",
            "~centrally_dispatched and technology != 'cogeneration'",
            "capacity_mw",
        ),
        ("run_of_river_share", "plant in ['SNFR', 'ESMR']", "capacity_mw"),
        (
            "thermal_delivered_share",
            "technology == 'thermal' and ideal_bid_cop_kwh < spot_price_cop_kwh - 0.01",
            "declared_availability_mw",
        ),
    ],
)
def test_shares_are_what_their_source_says(hours_2003, name, rows, base):
    chosen = hours_2003.query(rows).dropna(subset=base)
    share = chosen["ideal_generation_mwh"].sum() / chosen[base].sum()
    assert f"produced {share:.0%} of" in assumption_table()["source"][name]
