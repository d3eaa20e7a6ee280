"""Which source gives a firm's positions: the user's table, a published figure, or a proxy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from colmem.demo import simulate_market
from colmem.inputs.firm_energy import contract_positions, firm_energy
from colmem.inputs.offers import hourly_offers
from colmem.market import Store, import_frames, plant_names
from colmem.studies.reliability import cournot_market, hourly_market, offered_days
from colmem_book.mcrae2020 import positions

MAY = "2015-05-01", "2015-05-31"
HOURS = pd.date_range(MAY[0], periods=31 * 24, freq="h")
SOLD_MW, OWED_MW = 1361.3, 989.9  # Isagen's, in Fig. 11
SCALE = 4  # makes the demo market large enough to hold them


@pytest.fixture(scope="module")
def demo_tables():
    tables = simulate_market(1, "2015-04-30", MAY[1]).tables
    return {name: t for name, t in tables.items() if name not in ("net_contracts", "firm_energy")}


@pytest.fixture(scope="module")
def tables(demo_tables):
    """The demo market under real names, with AZUG as Isagen."""
    plants = demo_tables["capacity"]["plant"].unique()
    names = {
        "plant": dict(zip(plants, plant_names(), strict=False)),
        "agent": {"AZUG": "ISGG"},
    }
    found = {name: table.replace(names) for name, table in demo_tables.items()}
    for name in ("ideal_generation", "ideal_generation_by_technology"):
        mwh = SCALE * found[name]["ideal_generation_mwh"]
        found[name] = found[name].assign(ideal_generation_mwh=mwh)
    return found


def stored(folder, tables, **own):
    import_frames(tables | own, folder, label="observed")
    return Store(folder)


@pytest.fixture(scope="module")
def store(tables, tmp_path_factory):
    return stored(tmp_path_factory.mktemp("named") / "store", tables)


def hourly(name, hours, **by_agent):
    rows = ({"time": hours, "agent": a, f"{name}_mwh": float(mw)} for a, mw in by_agent.items())
    return pd.concat(map(pd.DataFrame, rows))


def mean_positions(store, firm="Isagen", **choices):
    year = cournot_market(store, *MAY, firms=[firm], demand_elasticity=0.05, **choices)
    return np.average(year.positions, axis=0, weights=year.periods["duration_h"])


def test_the_models_hold_the_figures_means_whatever_the_proxies_multipliers(store):
    assert mean_positions(store) == pytest.approx([SOLD_MW, OWED_MW])
    moved = mean_positions(store, contract_multiplier=1.3, hydro_firm_multiplier=0.8)
    assert moved == pytest.approx([SOLD_MW, OWED_MW])
    held = hourly_market(store, *MAY, firms=["Isagen"], price_cap_multiple=2).positions["Isagen"]
    excess_mw = held["contracts_mw"] - held["daily_firm_energy_mwh"] / 24
    assert excess_mw.mean() == pytest.approx(SOLD_MW - OWED_MW)
    days = offered_days(store, *MAY)
    assert_allclose(days.obligations_mwh({}).sum(axis=1), days.firm_mw.sum(axis=(1, 2)))


def test_a_firms_own_multipliers_act_on_the_figure(store):
    sold, owed = mean_positions(store, contracts={"Isagen": 1.2}, firm_energy={"Isagen": 0.5})
    assert sold == pytest.approx(1.2 * SOLD_MW)
    assert 0.5 * OWED_MW < owed < 0.8 * OWED_MW  # the scaling gives some of it back


def test_the_figure_keeps_the_hourly_shape_and_ignores_the_days_asked_for(store, tables):
    sales = tables["contract_sales"].query("agent == 'ISGG'").set_index("time")
    sales_mw = sales["contract_sales_mwh"][HOURS]
    month, day = (contract_positions(store, h, ["Isagen"]) for h in (HOURS, HOURS[48:72]))
    assert_allclose(month.by_firm["Isagen"], sales_mw - sales_mw.mean() + SOLD_MW)
    assert_allclose(day.by_firm, month.by_firm[48:72])
    assert month.label == "proxy"
    owed = (offered_days(store, *span).obligations_mwh({}) for span in (MAY, 2 * ["2015-05-03"]))
    assert_allclose(*(mwh.loc["2015-05-03", "Isagen"] for mwh in owed))
    april = pd.date_range("2015-04-30", periods=24, freq="h")
    before = contract_positions(store, april, ["Isagen"]).by_firm["Isagen"]
    assert_allclose(before, sales["contract_sales_mwh"][april])


def test_a_store_with_part_of_a_month_gives_that_part_the_figures_mean(tables, tmp_path):
    names = "contract_sales", "contract_purchases"
    store = stored(tmp_path, {name: tables[name].query("time < '2015-05-04'") for name in names})
    sold = contract_positions(store, HOURS[:72], ["Isagen"])
    assert sold.by_firm["Isagen"].mean() == pytest.approx(SOLD_MW)


def test_your_contracts_come_before_the_figure_and_nothing_is_added(store, tables, tmp_path):
    own = stored(tmp_path, tables, net_contracts=hourly("net_contracts", HOURS[:30], ISGG=7))
    ours, base = (contract_positions(s, HOURS, ["Isagen"], 2).by_firm for s in (own, store))
    assert (ours["Isagen"][:30] == 7).all()
    assert_allclose(ours[30:], base[30:])


def test_your_firm_energy_comes_before_both_figures_and_nothing_is_added(tables, tmp_path):
    rows = tables["capacity"].query("centrally_dispatched and date >= '2015-05-01'")
    given = rows[["date", "plant"]].assign(firm_energy_mwh=100.0)
    days = offered_days(stored(tmp_path, tables, firm_energy=given), *MAY)
    count = days.offers.held_by("Isagen").sum(axis=1)
    assert_allclose(days.firm_energy_mwh({}, 1.2)["Isagen"], 100 * count)
    share = count / (days.offers.firm != "").sum(axis=1)
    assert_allclose(days.obligations_mwh({})["Isagen"], share * days.firm_mw.sum(axis=(1, 2)))


def test_one_plant_of_yours_puts_its_firm_on_the_proxy_for_that_day(store, tables, tmp_path):
    base = offered_days(store, *MAY)
    plant = base.offers.plants[base.offers.held_by("Isagen")[0]][0]
    given = pd.DataFrame({"date": [HOURS[0]], "plant": plant, "firm_energy_mwh": 5.0})
    days = offered_days(stored(tmp_path, tables, firm_energy=given), *MAY)
    owed, proxy = days.obligations_mwh({}), days.obligations_mwh({}, plotted=False)
    assert_allclose(owed[:1], proxy[:1])
    assert owed["Isagen"].iloc[0] < base.obligations_mwh({}, plotted=False)["Isagen"].iloc[0]
    assert_allclose(owed[1:], base.obligations_mwh({})[1:])


def test_each_kind_of_firm_owes_its_months_share_of_capacity(store, tables):
    rows = tables["capacity"].query("date < '2015-05-01' and centrally_dispatched")
    rows = rows[rows["plant"].isin(tables["bids"]["plant"])].replace({"ISGG": "Isagen"})
    mw = rows.pivot_table("capacity_mw", "agent", "technology", "sum", fill_value=0)
    kind = np.where(mw["hydro"] > mw["thermal"], "hydro", "thermal")
    owed_mw = firm_energy(store, hourly_offers(store, "2015-04-30", MAY[0])).by_firm / 24
    shares = owed_mw.T.loc[mw.index].groupby(kind).sum().T / mw.sum(axis=1).groupby(kind).sum()
    assert_allclose(shares[["hydro", "thermal"]], [[0.401, 0.801], [0.402, 0.802]])


def test_the_demo_markets_firms_get_neither_figure(demo_tables, tmp_path):
    store = stored(tmp_path, demo_tables)
    days = offered_days(store, *MAY)
    constant = firm_energy(store, days.offers, monthly_shares=False).by_firm
    assert_allclose(days.firm_energy_mwh({}), constant)
    sales = demo_tables["contract_sales"].query("agent == 'AZUG' and time >= '2015-05-01'")
    assert_allclose(days.contracts_mw(["AZUG"], {})["AZUG"], sales["contract_sales_mwh"])
    assert positions.against_figure(store, *MAY, ["AZUG"]).empty


def test_the_proxies_are_scored_against_the_figure(store):
    compared = positions.against_figure(store, *MAY, ["Isagen", "VERG"])
    errors = positions.proxy_errors(compared).xs("Isagen", level="firm")
    sold, owed = mean_positions(store, plotted_positions=False)
    assert errors["proxy_mw"].tolist() == pytest.approx([sold, owed, sold - owed])
    assert errors["figure_mw"].tolist() == pytest.approx([SOLD_MW, OWED_MW, SOLD_MW - OWED_MW])
    assert errors["lowest_error_mw"]["Contracts"] == pytest.approx(sold - SOLD_MW)
    assert positions.quotes(compared)["isagen_worst_mw"] == pytest.approx(SOLD_MW - sold)


TAKEOVER = pd.date_range("2009-03-31 23:00", periods=2, freq="h")  # of ESSA


@pytest.mark.parametrize(
    ("own", "epm_mw"),
    [
        ({}, [2 * 1060, 2 * 1080]),
        ({"EPMG": 5}, [5, 5]),  # the whole group's
        ({"EPMG": 5, "CHCG": 1, "ESSG": 2}, [6, 8]),
        ({"CHCG": 1}, [2 * 1000 + 1, 2 * 1020 + 1]),
    ],
)
def test_a_subsidiary_counts_once_and_only_from_its_takeover(tmp_path, own, epm_mw):
    hours = pd.date_range("2009-03-31", periods=48, freq="h")
    tables = {
        "contract_sales": hourly("contract_sales", hours, EPMG=1000, CHCG=60, ESSG=150),
        "contract_purchases": hourly("contract_purchases", hours, EPMC=900, ESSG=130),
    }
    if own:
        tables["net_contracts"] = hourly("net_contracts", hours, **own)
    sold = contract_positions(stored(tmp_path, tables), TAKEOVER, ["EPM", "ESSG"], 2).by_firm
    assert sold["EPM"].tolist() == epm_mw
    assert sold["ESSG"].tolist() == [own.get("ESSG", 2 * 20), 0]


@pytest.mark.archive
def test_plants_pass_to_the_parent_on_the_same_day(archive_store):
    offers = hourly_offers(archive_store, "2009-03-31", "2009-04-01")
    owners = pd.DataFrame(offers.firm, columns=offers.plants)
    assert owners[["TDR1", "PLQ3"]].to_dict("list") == {
        "TDR1": 2 * ["EPM"],
        "PLQ3": ["ESSG", "EPM"],
    }


@pytest.mark.archive
@pytest.mark.parametrize("month", ["2007-03", "2011-03", "2016-03"])
def test_the_plotted_shares_add_up_to_about_what_bidders_must_generate(archive_store, month):
    offers = hourly_offers(archive_store, f"{month}-01", f"{month}-31")
    owed_mwh = firm_energy(archive_store, offers).by_firm.sum(axis=None)
    assert owed_mwh == pytest.approx(offers.demand_mw.sum(), rel=0.05)
