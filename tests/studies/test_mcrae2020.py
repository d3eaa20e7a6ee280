from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import vl_convert

from colmem.capacity.game import Outcome
from colmem.capacity.payoff import best_choice
from colmem.errors import InputError
from colmem.market import Store, import_frames
from colmem.report.results import read_result
from colmem.studies.finding import published_table
from colmem_book.mcrae2020 import counterfactual, findings, incentive, worked_day
from colmem_book.mcrae2020.calibration import calibrate
from colmem_book.mcrae2020.charts import illustration
from colmem_book.mcrae2020.sample import FIRMS, Sample, Variant
from colmem_book.mcrae2020.solver_checks import solver_checks


@pytest.fixture(scope="module")
def august(small_market, tmp_path_factory):
    """The small market, with a scarcity price low enough to bind."""
    folder = tmp_path_factory.mktemp("mcrae") / "store"
    price = small_market.tables["spot_price"]["spot_price_cop_kwh"].quantile(0.9)
    monthly = small_market.tables["monthly_prices"].assign(scarcity_price_cop_kwh=price)
    import_frames(small_market.tables | {"monthly_prices": monthly}, folder, label="simulated")
    return Sample(Store(folder), "2009-08-01", "2009-08-31")


@pytest.fixture(scope="module")
def model(august):
    return calibrate(august)


def test_best_responses_respect_the_cases(august):
    hourly = incentive.responses(august)["hourly"]
    assert hourly["case"].nunique() > 1
    assert not hourly.query("case == 'none'")["optimal"].any()
    assert hourly.query("case == 'forced'")["optimal"].all()
    assert not hourly.query("case == 'none'")["no_option"].any()
    assert hourly.query("case == 'forced'")["no_option"].all()
    assert hourly["best_mw"].between(hourly["min_mw"], hourly["max_mw"] + 1e-9).all()
    assert (hourly.query("optimal").eval("best_mw <= threshold_mw + 1e-9")).all()
    assert list(incentive.table_1(hourly).index) == ["AZUG", "VERG", "ROJG"]


def test_table_1_by_hand():
    rows = [("choice", True, True)] * 3 + [("choice", True, False), ("forced", True, True)]
    rows += [("choice", False, False)] * 4 + [("choice", False, True), ("none", False, False)]
    hourly = pd.DataFrame(rows, columns=["case", "optimal", "scarce"]).assign(firm="A")
    assert incentive.table_1(hourly).loc["A"].tolist() == [1, 1, 9, 11, 4, 75, 25, 5, 20, 80]


def test_disagreements_by_hand():
    rows = [  # time, case, optimal, no_option, scarce
        ("2015-01-01", "choice", True, False, False),
        ("2015-01-02", "choice", True, False, False),
        ("2015-01-03", "choice", True, False, True),
        ("2015-02-01", "choice", False, True, True),
        ("2015-03-01", "choice", True, True, False),
        ("2015-04-01", "forced", True, False, True),
    ]
    hourly = pd.DataFrame(rows, columns=["time", "case", "optimal", "no_option", "scarce"])
    found = incentive.disagreements(hourly.assign(firm="A").set_index(["firm", "time"]))
    assert found.loc["A"].tolist() == pytest.approx([20, 3, 1, 1, 0, 0, 2, 0.5])


@pytest.mark.parametrize(("charge", "strategic", "holds"), [(9, 0, [1, 0]), (1, 9, [0, 1])])
def test_the_claims_need_the_cause_that_the_paper_gives(charge, strategic, holds):
    row = {"price_gap": charge + strategic, "charge": charge, "strategic": strategic}
    row |= {"wet_hydro_gap": 1, "wet_hydro_strategic": strategic / 10, "scarce_pct": 0}
    found = findings._gaps(pd.DataFrame(row, ["Base"]), "proxy")
    assert [one.claim_holds for one in found] == holds


def test_supplied_positions_reach_the_models_and_ignore_the_ranges(august, model, small_market):
    moved = calibrate(august, Variant({"contract_multiplier": 1.3, "hydro_firm_multiplier": 0.8}))
    for ours, theirs in zip(model.market.firms, moved.market.firms, strict=True):
        assert (ours.contracts_mw == theirs.contracts_mw).all()
        assert (ours.firm_energy_mw == theirs.firm_energy_mw).all()
    rows = small_market.tables["net_contracts"].query("agent == 'AZUG' and time.dt.month == 8")
    sold_mwh = model.market.hours @ model.market.firms[0].contracts_mw
    assert sold_mwh == pytest.approx(rows["net_contracts_mwh"].sum())
    mean_mw = counterfactual.mean_positions(model)["contracts_mw"]["AZUG"]
    assert mean_mw == pytest.approx(rows["net_contracts_mwh"].mean())


def test_the_calibration_adds_up_to_the_data(august, model):
    market, rows = model.market, august.store.read("ideal_generation", "2009-08-01", "2009-08-31")
    assert market.hours.tolist() == [62] * 12
    load, price = model.periods["load_mw"], model.periods["price_usd_mwh"]
    assert market.hours @ load == pytest.approx(rows["ideal_generation_mwh"].sum(), rel=0.03)
    assert market.slope_mw_per_usd_mwh * price.iloc[-1] / load.iloc[-1] == pytest.approx(0.05)
    hydro, thermal = (model.output_mw[kind].to_numpy().T for kind in ("reservoir", "thermal"))
    assert market.price_usd_mwh((hydro + thermal).sum(axis=0)) == pytest.approx(price)
    observed = counterfactual.summary(model, Outcome(price.to_numpy(), hydro, thermal))
    stored = august.store.read("reservoirs", "2009-08-31", "2009-08-31")
    assert observed["max_storage_pct"] == pytest.approx(100 * stored["useful_share"].mean())


def test_with_no_charge_the_whole_gap_is_strategic(model):
    gaps = counterfactual.gaps(model)
    assert gaps["charge"] > 0
    free = counterfactual.gaps(replace(model, periods=model.periods.assign(charge_usd_mwh=0.0)))
    assert free["charge"] == 0
    assert free["price_gap"] == pytest.approx(gaps["strategic"])


def test_an_infeasible_case_has_a_cause_and_no_numbers(model):
    first, *others = model.market.firms
    tight = replace(first, water_mwh=1.05 * model.market.hours @ first.hydro_min_mw)
    dry = replace(model, market=replace(model.market, firms=(tight, *others)))
    table = counterfactual.table_3(dry)
    assert table.loc[80, counterfactual.MEASURES].isna().all(axis=None)
    assert table.loc[80, "failure"].str.contains("AZUG: minimum hydro").all()
    assert (table.loc[100, "residual"] <= 1e-6).all()
    search = counterfactual.nash_search(dry, (80, 100), rounds=1)
    assert list(search.index) == [(100, "solution"), (100, "scarce")]


def test_the_settlement_in_the_search_is_near_the_full_one(august):
    checks = solver_checks(august)
    assert (checks["median_shortfall"] > -0.01).all()
    assert 0 < checks["settlement_error_pct"].max() < 15


@pytest.mark.parametrize("sliders", [(3, 1, 75), (1, 3, 150), (2, 0, 40), (0.5, 4, 390)])
def test_the_charts_optimum_is_the_librarys(sliders):
    drawn = vl_convert.vegalite_to_svg(illustration(*sliders).to_json())
    for best in (best_choice(sliders[0]), best_choice(*sliders)):
        text = f"Output {best.output:.2f}, price {best.price:.0f}, revenue {best.net_revenue:.0f}"
        assert f">{text}{': scarcity' * best.scarcity}<" in drawn


def test_bad_choices_are_named(august):
    with pytest.raises(InputError, match="whole months"):
        calibrate(Sample(august.store, "2009-08-01", "2009-08-30"))
    with pytest.raises(InputError, match="'typo' is not"):
        Variant({"typo": 1})
    assert findings.days_lacking(august.store) == 3500 - 49


def test_the_committed_table_3_is_solved_and_enough_is_scored():
    assert (read_result("mcrae2020_table_3")["residual"] <= 1e-6).sum() == 10
    assert (published_table()["paper"] == "mcrae2020").sum() >= 60


@pytest.mark.archive
def test_the_appendix_day_on_the_real_market(archive_store):
    numbers = worked_day.appendix_numbers(Sample(archive_store, "2015-05-28", "2015-05-28", FIRMS))
    found = numbers[["scarcity_price", "scarce_hours", "peak_price"]]
    assert np.round(found, 2).tolist() == [330.27, 11, 500.94]
    assert numbers["Emgesa_refund"] > 0 == numbers["EPM_refund"]
