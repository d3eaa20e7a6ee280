"""De Castro et al.'s chapter, run as a reader runs it and checked by other routes."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.api import OLS

from colmem.demo import simulate_market
from colmem.inputs.costs import CostRecipe
from colmem.inputs.days import REFORM
from colmem.market import Store, import_frames
from colmem.output import fit_output
from colmem.report.results import read_result
from colmem.report.settings import default_settings
from colmem.studies import simulate_benchmark
from colmem.studies.benchmark import specification_of
from colmem.studies.simulations import simulate
from colmem_book.beyond.footing_output import reduced_form_cop
from colmem_book.decastro2013 import calibration, fleet, panels, refits, shared
from tests.book import running

KEY, FIRST, LAST = "decastro2013", "2009-05-30", "2009-08-08"
SETTINGS = default_settings(KEY)
TERMS = {"degree": 2, "controls": ["trend"], "calendar": ["weekday"]}
QUICK = {"engine": "fast", "robustness": False, "paths": 3, "draws": 4}
METHOD = SETTINGS | {"paths": 3, "seed": 5, "output_terms": SETTINGS["output_terms"] | TERMS}
REPORT = {"water": "decastro", "rule": "observed", "shared_state": True}

Run = partial(running.Run, KEY)


def reports_costs(gas=1):
    numbers = {"gas.price_multiplier": gas, "levy_multiplier": 0, "coal.vom_usd_mwh": 5}
    return CostRecipe(numbers, coal_price="export_index", startup_method="decastro")


def mixed_loss_pct(panel, reform, method):
    return panel.loss_pct(refits.mixed_output(panel, reform, method)[0], reform)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Demo days labelled as a user's own proxy, so that they can be scored."""
    folder = tmp_path_factory.mktemp("own data")
    import_frames(simulate_market(2, FIRST, LAST).tables, folder, label="proxy")
    return Store(folder)


@pytest.fixture(scope="module")
def changed(store, tmp_path_factory):
    """A referee's run, in which nearly every setting is changed."""
    terms = {f"output_terms.{name}": value for name, value in TERMS.items()}
    others = {"gas_price_multiplier": 0.7, "hac_lags": 10, "seed": 5, "instruments": "inflows"}
    out = tmp_path_factory.mktemp("changed")
    return Run(out, store, start=FIRST, end=LAST, **QUICK, **terms, **others)


@pytest.fixture(scope="module")
def panel(store):
    return panels.study_panel(store, FIRST, LAST, reports_costs(0.7))


def test_table_1_is_the_sum_of_statsmodels_fits_with_those_settings(changed, panel):
    sample, sums = panel.before(REFORM), 0
    for plant in sample.plants:
        pcm = sample.market["price"] - sample.cost_cop_kwh[plant]
        day = pcm.resample("D").transform("mean")
        terms = {"const": 1.0, "trend": sample.market["trend"], "pcmpos": 1.0 * (pcm > 1e-6)}
        terms |= {"pcm": pcm, "pcmminus1": pcm.shift(), "pcmplus1": pcm.shift(-1), "meanpcm": day}
        terms |= {"meanpcmminus24": day.shift(24), "meanpcmplus24": day.shift(-24)}
        x = pd.DataFrame(terms).dropna()
        x = x if x["pcmpos"].nunique() > 1 else x.drop(columns="pcmpos")
        model = OLS(sample.output_mwh[plant][x.index], x)
        fit = model.fit(cov_type="HAC", cov_kwds={"maxlags": 10})
        found = pd.DataFrame({"sum": fit.params, "sum_of_hac_errors": fit.bse})
        sums += 1000 * found.reindex(list(terms), fill_value=0)
    table = changed.exhibit("reduced-t1").set_index("term")
    assert sorted(table.index) == sorted(sums.index)
    np.testing.assert_allclose(table.loc[sums.index, sums.columns], sums, rtol=1e-6)
    assert changed.scores["ours"]["s5.t1.sum.pcm"] == pytest.approx(sums["sum"]["pcm"])


def test_the_flexible_model_has_the_terms_and_instruments_asked_for(changed):
    terms = set(changed.exhibit("reduced-t2")["term"])
    assert {"pcm_2", "meanpcmplus24_2", "weekday_6", "trend"} <= terms
    assert not terms & {"pcm_3", "hour_1", "nino"}
    assert list(changed.exhibit("reduced-first-stage")) == ["statistic", "inflows"]
    assert "The flexible model has 12 endogenous terms" in changed.prose
    choices = changed.exhibit("reduced-assumptions").set_index("name")["value"]
    assert list(choices[["paths", "hac_hours", "draws", "seed"]]) == ["3", "10", "4", "5"]


def test_the_synthesis_refits_the_model_of_the_cells(changed, store, panel):
    mixed = changed.exhibit("reduced-losses").set_index("case").loc["mixed"]
    assert mixed_loss_pct(panel, REFORM, METHOD) == pytest.approx(mixed["ours"])
    days, method = pd.date_range(REFORM, LAST), METHOD | {"start": FIRST, "end": LAST}
    saved_cop, _ = reduced_form_cop(store, method, panel.cost_cop_kwh, REFORM, days)
    actual_cop = 1000 * (panel.output_mwh * panel.cost_cop_kwh)[REFORM:].sum().sum()
    assert -100 * saved_cop / actual_cop == pytest.approx(mixed["Scaled to meet demand"])
    assert changed.scores["ours"]["s5.t5.actual.cost_after"] == pytest.approx(actual_cop / 1e9)
    assert f"preferred case saves {-mixed['ours']:.1f}%," in changed.prose


def test_a_saving_is_confirmed_only_if_its_interval_excludes_zero(changed):
    losses = changed.exhibit("reduced-losses").set_index("case")
    verdicts = changed.scores["verdict"]
    for case, row in losses.iterrows():
        holds = case != "iv" and max(row["ours"], row["high"]) < 0  # inflows identify nothing here
        holds = holds and 0.5 <= row["ours"] / row["published"] <= 2
        assert verdicts[f"s5.t5.{case}.loss_after"] in (
            "reproduced",
            "same direction" if holds else "differs",
        )


def test_section_6f_matches_plain_arithmetic_at_that_price_of_gas(changed, store):
    costs = reports_costs(0.7)
    daily = simulate_benchmark(store, FIRST, LAST, costs=costs, **REPORT, engine="fast", workers=1)
    real, best = (
        daily[f"{s}_cost_cop"] - daily[f"{s}_startup_cop"] for s in ("real", "competitive")
    )
    early, ratio, ours = daily.index < REFORM, 100 * (1 - best / real), changed.scores["ours"]
    before = 100 * (1 - best[early].sum() / real[early].sum())
    assert ours["s6f.energy.before_ratio"] == pytest.approx(before)
    t = stats.ttest_ind(ratio[early], ratio[~early], equal_var=False).statistic
    assert ours["s6f.test.t"] == pytest.approx(t)
    assert f"start-ups goes from {before:.2f}%" in changed.prose

    measures = changed.exhibit("by-era").set_index("measure")["mean_before"]
    mean_cost = real[early].sum() / (1000 * 24 * early.sum() * measures["Total output, MW"])
    assert measures["Industry cost, COP/kWh"] == pytest.approx(mean_cost, rel=0.02)


def test_what_was_skipped_or_only_typed_drops_out(changed):
    slow = {"reduced-placebos", "reduced-other-costs", "alternatives", "bridge", "method-errors"}
    assert not slow & set(changed.exhibits)
    assert "The price model replicates" not in changed.prose
    assert "nan" not in changed.prose.split()
    assert changed.scores["verdict"]["s6f.energy.2009_ratio"] == "not testable"  # only part was run
    assert changed.scores["note"]["s6f.test.t"].startswith("This run's days are not the paper's.")


def test_a_stores_own_plant_tests_are_scored(changed, store):
    rows = store.read("offer_unit_hours")
    before = (rows["test_mw"] > 0)[rows["time"] < REFORM].mean()
    assert changed.scores["ours"]["s7.on_test.before"] == pytest.approx(before)
    assert changed.scores["ours"].filter(like="s7.").notna().all()


def test_a_few_days_across_the_reform_leave_out_the_regressions(store, tmp_path):
    days = "2009-07-30", "2009-08-02"
    run = Run(tmp_path, store, start=days[0], end=days[1], engine="fast")
    assert "§5 is left out" in run.prose
    assert run.scores["ours"].filter(like="s5.").isna().all()
    cases = run.exhibit("alternatives").set_index("alternative")
    ratio = run.scores.loc["s6f.energy.before_ratio"]
    assert cases["before"]["Base"] == pytest.approx(ratio["ours"])
    weighed = cases.index.isin([shared.LEVIES, shared.WATER_BY_BIDS])
    plausible = cases["before"][(cases["kind"] != "method") | weighed]
    assert [ratio["low"], ratio["high"]] == pytest.approx([plausible.min(), plausible.max()])


def test_days_on_one_side_of_the_reform_run(store, tmp_path):
    run = Run(tmp_path, store, start="2009-08-02", end="2009-08-04", engine="fast")
    assert run.scores["ours"].filter(like="before").isna().all()
    assert run.scores["ours"]["s6f.energy.after_real"] > 0
    assert "nan" not in run.prose.split()


@pytest.fixture(scope="module")
def real_panel(archive_store):
    return panels.study_panel(archive_store, SETTINGS["start"], SETTINGS["end"], reports_costs())


@pytest.fixture(scope="module")
def panels_by_inputs(archive_store, real_panel):
    """Ours, and the authors' under the best of the published calibrations."""
    (candidates,) = running.published_runs(KEY, "pin_fuel_prices")
    period = SETTINGS["start"], SETTINGS["end"]
    made = calibration.Ingredients.read(archive_store, *period, reports_costs(), SETTINGS["seed"])
    authors = made.panel_under(calibration.inputs_of(candidates)[0]).on_both_sides()
    costs = calibration.costs_of_totals(authors, calibration.table_a3_mwh())
    np.testing.assert_allclose(costs, candidates[costs.index].iloc[0].astype(float), rtol=1e-6)
    return real_panel, authors


def count_close(ours, published):
    return sum(
        np.shape(one) == np.shape(ours) and np.allclose(one, ours, 1e-6, 0) for one in published
    )


@pytest.mark.archive
def test_a_plant_of_the_published_regressions_is_fresh(panels_by_inputs):
    terms = SETTINGS["output_terms"] | {"hac_lags": SETTINGS["hac_lags"], "drop_redundant": True}
    for panel in panels_by_inputs:
        assert len(panel.plants) == 46
        plant = panel.plants[0]
        frame = panel.before(REFORM).plant(plant, panel.market["price"])
        fit = fit_output(frame, output=plant, markup="pcm", **terms)
        rows = [
            one[(one["model"] == "flexible") & (one["plant"] == plant)][["estimate", "hac_error"]]
            for one, _ in running.published_runs(KEY, "fit_output_models")
        ]
        assert count_close(np.c_[fit.coefficients, fit.hac_errors], rows) == 1
    ours, authors = panels_by_inputs
    plant = ours.plants[0]
    mixed, _ = refits.mixed_output(ours.of(pd.Index([plant])), REFORM, SETTINGS)
    (predicted,) = running.published_runs(KEY, "counterfactuals")
    assert mixed[plant][REFORM:].sum() == pytest.approx(predicted["by_plant"]["mixed"][plant])
    (monthly,) = running.published_runs(KEY, "months_under")
    actual_cop = authors.cost_cop(authors.output_mwh).resample("MS").sum()
    np.testing.assert_allclose(actual_cop, monthly["actual"]["cost_cop"], rtol=1e-6)


@pytest.mark.archive
def test_the_first_published_placebo_is_fresh(real_panel):
    placebos = max(running.published_runs(KEY, "placebo_losses"), key=len)
    found = mixed_loss_pct(real_panel.before(REFORM), placebos.index[0], SETTINGS)
    assert found == pytest.approx(placebos["loss_pct"].iloc[0])


@pytest.mark.archive
def test_days_of_the_published_benchmark_are_fresh(archive_store):
    (daily,) = running.published_runs(KEY, "simulate_benchmark")
    period = fleet.ReportPeriod.of(archive_store, "2010-03-01", "2010-03-10")
    fresh = simulate(period, specification_of(reports_costs(), **REPORT), workers=1).daily
    np.testing.assert_allclose(fresh, daily.loc[fresh.index], rtol=1e-6)


def test_the_published_bridges_end_at_the_scores_on_our_inputs():
    scores = read_result("scorecard").set_index("id")
    saving = read_result("decastro2013_saving_bridge").set_index("step")["headline"].dropna()
    fall = read_result("decastro2013_loss_bridge").set_index("step")["fall"].dropna()
    for walk, key in ((-saving, "s5.t5.mixed.loss_after"), (fall, "s6f.energy.fall")):
        row = scores.loc[f"{KEY}.{key}", ["published", "authors_inputs", "ours"]].astype(float)
        assert list(walk.iloc[[0, 1, -1]]) == pytest.approx(list(row))


def test_a_term_for_cost_leaves_no_saving_in_the_fitted_years():
    """Least squares makes the errors orthogonal to each term, and eq. 5 weights them by cost."""
    found = read_result("decastro2013_false_savings").set_index("terms")["fitted_years_no_bounds"]
    assert found["With the plant's cost"] == pytest.approx(0, abs=0.05)
    assert found["The report's"] > 1
