"""The evidence behind the replay's assumptions, on the real archive."""

import pytest

from colmem.inputs import split_spot_price
from colmem.inputs.assumptions import assumption_table, hydro_minimum_table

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
