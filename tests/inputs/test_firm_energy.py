import numpy as np
import pandas as pd
import pytest

from colmem.capacity.residual import residual_demand
from colmem.errors import InputError
from colmem.inputs.assumptions import assumption_table
from colmem.inputs.firm_energy import contract_positions, firm_energy
from colmem.inputs.offers import hourly_offers, scarcity_price
from colmem.market import Store, import_frames

DAYS = "2009-07-21", "2009-07-24"
PUBLIC = [
    *("bids", "capacity", "declared_availability", "ideal_generation_by_technology"),
    *("daily_demand", "contract_sales", "contract_purchases"),
]


@pytest.fixture
def supplied(small_market, tmp_path):
    """A store that passes for observed, with the user's tables that are given."""

    def make(public=PUBLIC, **tables):
        frames = {name: small_market.tables[name] for name in public}
        import_frames(frames | tables, tmp_path / "store", label="observed")
        store = Store(tmp_path / "store")
        return store, hourly_offers(store, *DAYS)

    return make


def test_without_the_users_tables_both_are_proxies(supplied, small_market):
    store, offers = supplied()
    values, owed = assumption_table("capacity")["value"], firm_energy(store, offers, 1.2)
    mw = 1.2 * values["hydro_firm_share"] * (520 + 340) + values["thermal_firm_share"] * 260
    assert owed.by_firm["AZUG"].tolist() == pytest.approx([24 * mw] * 4)
    sold = contract_positions(store, offers.hours, ["AZUG"], 0.5)
    sales = small_market.tables["contract_sales"].query("agent == 'AZUG'").set_index("time")
    assert np.allclose(sold.by_firm["AZUG"], 0.5 * sales["contract_sales_mwh"][offers.hours])
    assert [(one.label, one.assumed_share) for one in (owed, sold)] == [("proxy", 1)] * 2


def test_whole_tables_replace_the_proxies_and_the_labels_follow(supplied, small_market):
    store, offers = supplied(
        PUBLIC[:-2],
        firm_energy=small_market.tables["firm_energy"].assign(firm_energy_mwh=100.0),
        net_contracts=small_market.tables["net_contracts"].assign(net_contracts_mwh=-7.0),
    )
    owed, sold = firm_energy(store, offers, 2), contract_positions(store, offers.hours, ["AZUG"], 2)
    assert (owed.by_firm["AZUG"] == 300).all()
    assert (sold.by_firm["AZUG"] == -7).all()
    assert [(one.label, one.assumed_share) for one in (owed, sold)] == [("observed", 0)] * 2
    with pytest.raises(InputError, match="OTHER has no net contract position"):
        contract_positions(store, offers.hours, ["AZUG", "OTHER"])


def test_part_of_a_table_replaces_only_that_part(supplied):
    day = pd.Timestamp(DAYS[0])
    store, offers = supplied(
        firm_energy=pd.DataFrame({"date": [day], "plant": "DEMO_CARBON", "firm_energy_mwh": 0.0}),
        net_contracts=pd.DataFrame({"time": [day], "agent": "ROJG", "net_contracts_mwh": 0.0}),
    )
    owed, sold = firm_energy(store, offers), contract_positions(store, offers.hours, ["ROJG"])
    thermal_mwh = 24 * 150 * assumption_table("capacity")["value"]["thermal_firm_share"]
    assert np.diff(owed.by_firm["ROJG"]) == pytest.approx([thermal_mwh, 0, 0])
    assert (sold.by_firm["ROJG"] == 0).tolist() == [True] + [False] * 95
    assert (owed.label, sold.label, sold.assumed_share) == ("proxy", "proxy", 95 / 96)


def test_the_multiplier_spares_the_hours_that_the_user_gave(supplied):
    given = pd.DataFrame(
        {"time": [pd.Timestamp(DAYS[0])], "agent": "ROJG", "net_contracts_mwh": 5.0}
    )
    store, offers = supplied(net_contracts=given)
    once, twice = (contract_positions(store, offers.hours, ["ROJG"], m).by_firm for m in (1, 2))
    assert (twice / once)["ROJG"].tolist() == [1] + [2] * 95


def test_offers_hold_each_firms_availability_and_name_what_is_missing(supplied, small_market):
    store, offers = supplied()
    rows = small_market.tables["declared_availability"]
    own = rows[rows["plant"].isin(["DEMO_NEVADO", "DEMO_CARBON"])].groupby("time")
    expected = own["declared_availability_mw"].sum()[offers.hours]
    assert np.allclose(residual_demand(offers, "ROJG").max_mw.ravel(), expected)
    assert offers.firms == ["AZUG", "VERG", "ROJG", "GRIG"]
    with pytest.raises(InputError, match="bids has nothing usable for 2009-07-19"):
        hourly_offers(store, "2009-07-19", DAYS[1])
    with pytest.raises(InputError, match="no scarcity price for 2009-07"):
        scarcity_price(store, offers.days)


def test_offers_carry_the_days_uplift(supplied, small_market):
    store, _ = supplied([*PUBLIC, "spot_price"])
    offers = hourly_offers(store, "2009-08-01", "2009-08-31")
    true = small_market.uplift_cop_kwh[offers.days]
    assert true.max() > 0
    assert np.isclose(offers.uplift_cop_kwh, true, atol=1e-3).mean() > 0.8


@pytest.mark.archive
def test_the_proxy_is_calibrated_to_the_appendix(archive_store):
    offers = hourly_offers(archive_store, "2015-05-28", "2015-05-28")
    owed = firm_energy(archive_store, offers, monthly_shares=False)
    gwh, unbid_gwh_per_mw = owed.by_firm.iloc[0] / 1000, 0.35 * 24 / 1000
    assert 0.939 * (gwh["EPM"] + 165 * unbid_gwh_per_mw) == pytest.approx(41.6, abs=0.05)
    assert 0.939 * (gwh["Emgesa"] + 185 * unbid_gwh_per_mw) == pytest.approx(32.4, abs=0.05)
    assert gwh.sum() + 430 * unbid_gwh_per_mw == pytest.approx(187.4, abs=0.1)
