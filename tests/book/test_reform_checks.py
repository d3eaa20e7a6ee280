"""The synthesis's side checks and verdicts, on planted numbers."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem import InputError
from colmem.inputs.days import REFORM
from colmem.market import TABLES
from colmem.report.results import read_result
from colmem.report.settings import default_settings
from colmem_book.beyond import checks, curve, footing, incidence, windows
from colmem_book.beyond.claims import CLAIMS
from colmem_book.beyond.rules import Grounds, cannot_tell, crossing, judge
from colmem_book.beyond.settings import check_settings, settings_of
from colmem_book.beyond.verdicts import verdict_table

YEARS = "2006-01-01", "2016-12-31"
MONDAYS = pd.date_range("2006-01-02", "2016-12-19", freq="W-MON")
EL_NINO = {"Drought out": [("2009-08-01", "2010-02-28")], "All kept": []}
WINDOWS = {
    "To 2012": ("2006-01-01", "2009-08-01", "2012-12-31"),
    "Later": ("2006-01-01", "2013-01-01", "2016-12-31"),
}
NOT_COMPUTED = dict.fromkeys(["effects", "base_placebos", "sweeps", "fuel_costs"])


def planted_losses(drought=0):
    """Energy loses 1 before the reform and 2 after it, and start-ups 3 and then nothing."""
    after = MONDAYS >= REFORM
    energy = 1 + after + drought * (after & (MONDAYS < "2010-03-01"))
    return pd.DataFrame({"Counted": energy + 3 * ~after, "Left out": energy}, MONDAYS, dtype=float)


def test_each_grouping_recovers_its_planted_fall_and_none_repeats_another():
    groups, losses = windows.groupings(MONDAYS, EL_NINO, WINDOWS), planted_losses(drought=178)
    falls = {group: list(windows.fall(losses, weeks)) for group, weeks in groups.items()}
    assert falls == {
        ("Drought out", "To 2012"): pytest.approx([2, -1]),
        ("Drought out", "Later"): pytest.approx([2, -1]),
        ("All kept", "To 2012"): pytest.approx([2 - 30, -1 - 30]),  # 30 dry weeks of 178
    }


def test_effects_find_the_choice_behind_the_sign():
    grid = {"fuel": ["Base", "Dear"], "startups": ["Counted", "Left out"], "window": ["To 2012"]}
    index = pd.MultiIndex.from_product(list(grid.values()), names=list(grid))
    effects = curve.effects(pd.Series([2.0, -1.0, 5.0, 1.0], index), grid | {"window": WINDOWS})
    assert effects.T.to_dict("list") == {
        ("fuel", "Dear"): [5, 2.5, 50],
        ("startups", "Left out"): [-1, -3.5, 50],
    }


def test_a_planted_step_shows_at_the_reform_and_at_no_placebo():
    falls = checks.placebos(planted_losses(), *YEARS, {"All kept": []}, 12, 13)
    summary = checks.placebo_summary(falls).xs("All kept", level="el_nino")
    assert summary["reform"].to_dict() == {"Counted": 2, "Left out": -1, checks.STARTS_ALONE: 3}
    assert (summary["largest_fall"] == 0).all()
    # January 2007 to August 2008, and August 2010 to January 2016
    assert (summary["placebos"] == 20 + 66).all()


def test_the_before_and_after_saving_is_the_old_share_of_the_new_cost():
    costs = {"real_cost_cop": [104, 204], "real_startup_cop": [3, 0]}
    costs |= {"competitive_cost_cop": [100, 200], "competitive_startup_cop": 0}
    daily = pd.DataFrame(costs, pd.to_datetime(["2008-01-01", "2012-01-01"]), dtype=float)
    assert footing.before_after_cop(daily, REFORM, daily.index[1:]) == pytest.approx((-2, 6))


def test_days_are_replayed_apart_across_a_hole_and_across_the_reform():
    days = pd.date_range("2009-07-25", "2009-08-03").drop("2009-07-28")
    assert incidence.stretches(days) == [
        ("2009-07-25", "2009-07-27"),
        ("2009-07-29", "2009-07-31"),
        ("2009-08-01", "2009-08-03"),
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"exact_every": 0}, "exact_every must be at least 1"),
        ({"placebo_share": -0.5}, "placebo_share must be at least 0"),
        ({"fuel_multiples": [1, -2]}, "fuel_multiples must be at least 0"),
        ({"startup_multiples": [0.5]}, "startup_multiples is .0.5.: it must include 1"),
    ],
)
def test_a_bad_setting_is_named(change, message):
    with pytest.raises(InputError, match=message):
        check_settings(default_settings("reform") | change)


def test_unknown_settings_of_the_papers_and_too_many_draws_are_refused():
    with pytest.raises(InputError, match="papers must be one of published, demo"):
        settings_of("camelo2018", "mine")
    with pytest.raises(InputError, match="exact_draws must be at most 1, not 2"):
        checks.exact_cases(dict.fromkeys("ab"), 2, seed=0)


def test_a_crossing_is_interpolated_and_the_nearest_is_taken():
    assert crossing(pd.Series({0: 1, 0.2: -1, 1: 3})) == pytest.approx(0.4)
    assert math.isnan(crossing(pd.Series({0.5: 1, 1: 2})))


@pytest.mark.parametrize(
    ("changes", "verdict", "reason"),
    [
        ({}, "holds", "Found."),
        ({"estimate": -2, "varied": {"rain": [-1, -3]}}, "fails", "none of 2"),
        ({"estimate": math.nan, "untested": "No data"}, "undecided", "No data."),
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
def test_the_first_rule_that_applies_gives_the_verdict(changes, verdict, reason):
    found = judge(replace(Grounds("Found", 2), **changes), placebo_share=0.5)
    assert found[0] == verdict
    assert reason in found[1]


def test_an_undecided_claim_says_whether_the_data_or_the_method_cannot_tell():
    wide = Grounds("It is 2", 2.0, placebo=0.1, interval=(-1, 5))
    assert cannot_tell(wide, 0.5) == "the data"
    assert cannot_tell(replace(wide, placebo=-1.5), 0.5) == "the method"
    assert cannot_tell(replace(wide, estimate=np.nan), 0.5) == "the data"


def test_each_claim_names_a_published_claim_and_shows_its_verdict_on_the_authors_inputs():
    scores = read_result("scorecard").set_index("id")
    judged = read_result("beyond_verdicts").dropna(subset="number").set_index("number")
    assert len(judged) == sum(bool(claim.number) for claim in CLAIMS)
    assert set(scores["role"][judged.index]) == {"claim"}
    expected = scores["authors_inputs_verdict"][judged.index].fillna("not tested")
    assert judged["on_authors_inputs"].tolist() == expected.tolist()


def verdicts_with(name, edit):
    def read(table):
        return edit(read_result(table)) if table == name else read_result(table)

    judged, left_out = verdict_table(read, NOT_COMPUTED, 0.5)
    assert len(judged) + len(left_out) == len(CLAIMS)
    return judged.set_index("claim")["verdict"]


def test_a_verdict_turns_with_its_results():
    found = verdicts_with("decastro2013_price_gaps", lambda table: table.assign(before=1000))
    assert found["Prices rose by more than costs."] == "fails"


@pytest.mark.parametrize(
    "edit",
    [
        lambda table: table[table["alternative"] != "Base"],
        lambda table: table.assign(hydro_excess_after=np.nan),
        lambda table: read_result("never_saved"),
    ],
)
def test_a_missing_row_number_or_table_leaves_out_only_its_claim(edit):
    whole, found = (verdicts_with("camelo2018_alternatives", one) for one in (pd.DataFrame, edit))
    assert found.equals(whole.drop("Thermal plants' under-production eased."))


def tables_named(text):
    return [word for word in re.findall(r"\((\w+)\)", text) if word in TABLES]


def test_an_undecided_claim_names_one_table_unless_the_method_cannot_tell():
    undecided = read_result("beyond_verdicts").query("verdict == 'undecided'")
    assert set(undecided["cannot_tell"]) == {"the data", "the method"}
    for row in undecided.itertuples():
        by_method = row.cannot_tell == "the method"
        assert row.settled_by.startswith("No table would") == by_method, row.claim
        assert len(tables_named(row.settled_by)) == (not by_method), row.claim


def test_a_claim_that_passes_its_placebo_can_be_settled_by_a_table():
    def read(name):
        table = read_result(name)
        return table.assign(loss_pct=0.0) if name == "decastro2013_reduced_placebos" else table

    claim = "By its regressions, the reform cut the cost of production."
    judged, _ = verdict_table(read, NOT_COMPUTED, 0.5)
    assert tables_named(judged.set_index("claim")["settled_by"][claim]) == ["real_generation"]
