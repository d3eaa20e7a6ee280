import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem.demo import simulate_market
from colmem.errors import InputError
from colmem.inputs.days import REFORM
from colmem.market import Store, import_frames
from colmem.report import results
from colmem.report.results import read_result
from colmem_book.beyond import checks, curve, findings, footing, grid, incidence, runs
from colmem_book.beyond.rules import Evidence, crossing, judge
from colmem_book.beyond.sample import SampledPeriod
from colmem_book.beyond.verdicts import verdicts
from colmem_book.common import DROUGHT

LEFT_OUT = {"2009-10 drought out": DROUGHT, "All weeks kept": DROUGHT[:0]}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("beyond")
    import_frames(simulate_market(1, "2009-07-30", "2009-08-02").tables, folder, label="simulated")
    return Store(folder)


def planted(energy=(1, 2), startups=(3, 0), drought=0):
    """Days that cost 100 at best, with these losses before and after the reform."""
    after = (runs.YEARS >= REFORM).astype(int)
    starts = np.take(startups, after)
    real = 100 + np.take(energy, after) + starts + drought * runs.YEARS.isin(DROUGHT)
    columns = {"real_cost_cop": real, "real_startup_cop": starts, "competitive_cost_cop": 100}
    return pd.DataFrame(columns | {"competitive_startup_cop": 0}, runs.YEARS, dtype=float)


def test_the_grid_starts_from_camelos_definitions_and_repeats_nothing():
    cases = grid.dispatches()
    assert next(iter(cases.values())) == grid.base_specification()
    assert len({repr(one) for one in cases.values()}) == len(cases)
    assert all(one.costs.plausible for one in cases.values())
    assert len(curve.unpacked(read_result("beyond_curve"))) % len(cases) == 0


@pytest.mark.filterwarnings("ignore:divide by zero")  # planted weeks have no noise
def test_the_curve_recovers_planted_falls_and_the_choice_behind_their_sign():
    base, other = list(grid.dispatches())[:2]
    cases = {base: planted(drought=50), other: planted(startups=(5, 0), drought=50)}
    groups = curve.groupings(curve.weekly_losses(cases[base]).index[::4], LEFT_OUT, REFORM)
    assert ("All weeks kept", "2013-2016 only") not in groups  # no drought to leave out there
    falls = curve.falls(cases, groups, 6)
    dry = falls["fall"].xs("2009-10 drought out", level="el_nino")
    assert dry.xs("Left out", level="startups").to_numpy() == pytest.approx(-1)
    assert falls["fall"][(*base, "Counted", "2009-10 drought out", "To 2012")] == pytest.approx(2)
    assert falls["fall"][(*base, "Counted", "All weeks kept", "To 2012")] < 0

    effects = curve.effects(falls["fall"])
    assert effects.loc["startups", "Left out"]["alone"] == pytest.approx(-1)
    assert effects.loc["real_side", "Reconstructed"]["mean_change"] == pytest.approx(1)
    again = curve.unpacked(curve.packed(falls).reset_index())
    assert len(again) == len(falls)
    assert again["fall"][falls.index].to_numpy() == pytest.approx(falls["fall"], abs=1e-4)


def test_a_planted_step_shows_at_the_reform_and_at_no_placebo():
    falls = checks.placebos(planted(), {"All weeks kept": DROUGHT[:0]})
    summary = checks.placebo_summary(falls).loc["Counted", "All weeks kept"]
    assert summary["reform"] == pytest.approx(2)
    assert summary["largest_fall"] == pytest.approx(0)
    assert checks.placebo_summary(falls)["reform"][checks.STARTS_ALONE].item() == pytest.approx(3)
    assert (
        summary["placebos"] == 20 + 66
    )  # January 2007 to August 2008, August 2010 to January 2016


def test_the_before_and_after_saving_is_the_old_share_of_the_new_cost():
    days = pd.date_range("2012-01-01", periods=10)
    daily = planted()
    daily.loc[days] *= 2
    assert footing.before_after_cop(daily, REFORM, days) == pytest.approx((-20, 60))


def test_the_sample_is_each_months_second_monday_with_its_warm_up(make_store):
    (week,) = SampledPeriod.drawn_from(runs.whole_period(make_store())).weeks
    assert week.first == pd.Timestamp("2009-08-10")
    assert [record.date for record in week.records] == list(
        pd.date_range("2009-08-08", "2009-08-16")
    )


def test_gains_add_up_and_the_rule_in_force_gives_the_base_loss(store):
    totals, daily = incidence.accounts(store), runs.base_run(store).daily
    gains = incidence.gains_cop_kwh(totals)
    parties = gains[["consumers", "hydro", "thermal"]].sum(axis=1)
    assert parties.to_numpy() == pytest.approx(gains["cost_saved"])
    assert (gains.loc[incidence.MARKUPS, "consumers"] < 0).all()
    losses = incidence.losses_pct(totals, daily)
    for span, rule, days in (
        (incidence.BEFORE, "auction", daily[:"2009-07-31"]),
        (incidence.AFTER, "commitment", daily["2009-08-01":]),
    ):
        ratio = days["real_cost_cop"].sum() / days["competitive_cost_cop"].sum()
        assert losses[rule][span] == pytest.approx(100 * (ratio - 1))


def test_a_crossing_is_interpolated_and_the_nearest_is_taken():
    assert crossing(pd.Series({0: 1, 0.2: -1, 1: 3})) == pytest.approx(0.4)
    assert math.isnan(crossing(pd.Series({0.5: 1, 1: 2})))


@pytest.mark.parametrize(
    ("changes", "verdict", "ground"),
    [
        ({}, "holds", "Found."),
        ({"estimate": -2, "varied": {"rain": [-1, -3]}}, "fails", "none of 2"),
        ({"estimate": math.nan}, "undecided", "Found."),
        ({"placebo": -1, "varied": {"rain": [-1]}}, "undecided", "placebo gives -1.0"),
        ({"placebo": 0.9, "interval": (1, 3)}, "holds", "Found."),
        ({"interval": (-1, 5)}, "undecided", "-1.0 to 5.0"),
        ({"interval": (-1, 5), "varied": {"rain": [1, -1]}}, "depends on rain", "with rain"),
        (
            {"varied": {"rain": [-1], "gas": [-2]}, "sweeps": {"gas": pd.Series({0.5: -2, 1: 2})}},
            "depends on gas",
            "0.75 times our gas, or with rain",
        ),
    ],
)
def test_the_first_rule_that_applies_gives_the_verdict(changes, verdict, ground):
    found = judge(replace(Evidence("Claim.", "Data.", "Found", 2), **changes))
    assert found[0] == verdict
    assert ground in found[1]


def test_the_recorded_verdicts_follow_from_the_recorded_results():
    pd.testing.assert_frame_equal(verdicts(read_result), read_result("beyond_verdicts"))


def test_a_verdict_turns_with_its_results():
    def read(name):
        table = read_result(name)
        return table.assign(before=1000) if name == "decastro2013_price_gaps" else table

    claim = "Prices rose by more than costs."
    assert verdicts(read).set_index("claim")["verdict"][claim] == "fails"


def test_verdicts_need_the_papers_results(small_market, tmp_path, monkeypatch):
    import_frames(small_market.tables, tmp_path / "store", label="proxy")
    monkeypatch.setattr(findings, "days_lacking", lambda store: 0)
    monkeypatch.setattr(findings, "result_tables", lambda store: {})
    with pytest.raises(InputError, match="write the papers' results first"):
        results.write_results(Store(tmp_path / "store"), tmp_path / "results", ["beyond"])
