import pytest
from pandas.testing import assert_frame_equal

from colmem.demo import simulate_market
from colmem.market import TABLES, Store, import_frames


def test_the_demo_fills_every_table_of_a_store_but_one(small_market, tmp_path):
    import_frames(small_market.tables, tmp_path / "store", label="simulated")
    assert Store(tmp_path / "store").tables == [
        name
        for name in TABLES
        if name != "commercial_availability"  # it would hide the declared
    ]


def test_the_seed_decides_the_market():
    one, same, other = (simulate_market(seed, "2009-07-31", "2009-08-02") for seed in (3, 3, 4))
    for name, table in one.tables.items():
        assert_frame_equal(table, same.tables[name], check_exact=True)
    assert not one.tables["spot_price"].equals(other.tables["spot_price"])


def test_both_rules_run(small_market):
    assert small_market.uplift_cop_kwh[:"2009-07-31"].max() == 0
    assert small_market.uplift_cop_kwh["2009-08-01":].max() > 0


def test_bids_lie_above_the_true_costs(small_market):
    bids = small_market.tables["bids"].pivot(
        index="date", columns="plant", values="ideal_bid_cop_kwh"
    )
    markup = (bids / small_market.marginal_cost_cop_kwh - 1).stack()
    assert markup.between(0, 2, inclusive="neither").all()


def test_the_tables_agree_on_energy(small_market):
    tables = small_market.tables
    total = tables["daily_demand"]["generation_mwh"].sum()
    for name in ("ideal_generation", "ideal_generation_by_technology"):
        assert tables[name]["ideal_generation_mwh"].sum() == pytest.approx(total)


def test_the_drought_raises_the_price_and_thermal_output():
    def summary(start, end):
        tables = simulate_market(0, start, end).tables
        thermal = tables["ideal_generation_by_technology"].query("technology == 'thermal'")
        return tables["spot_price"]["spot_price_cop_kwh"].mean(), thermal[
            "ideal_generation_mwh"
        ].mean()

    dry, normal = summary("2009-12-10", "2009-12-20"), summary("2010-12-10", "2010-12-20")
    assert dry[0] > 1.3 * normal[0]
    assert dry[1] > normal[1]


def test_its_days_may_be_written_as_pandas_reads_them():
    assert len(simulate_market(0, "2009/8/1", "2 August 2009").uplift_cop_kwh) == 48
