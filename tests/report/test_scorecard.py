"""The scoring rules, on invented papers."""

import io
import math

import pandas as pd
import pytest

from colmem import InputError
from colmem.paths import DATA
from colmem.report.results import RESULTS
from colmem.report.score_sheet import ScoreSheet
from colmem.report.scorecard import COLUMNS, PAPERS, claim_counts, for_reading, tally
from colmem.report.tables import table_html
from colmem.report.verdicts import PrintedNumber
from colmem.studies.finding import published_table

NOTES = {"t": "Why."}
STORAGE = (
    "with,80.0,estimate,level",
    "without,86.0,estimate,level",
    "gap,-6.0,estimate,claim,t.with - t.without",
)


def sheet(*rows, label="proxy"):
    header = "id,published,kind,role,gap,is_error,units_averaged"
    text = "\n".join([header, *(f"toy.t.{row}" for row in rows)])
    table = pd.read_csv(io.StringIO(text), dtype=str, index_col="id")
    return ScoreSheet(table.assign(paper="toy", exhibit="Table"), label)


def card(page):
    rows = page.scorecard(NOTES, NOTES)
    return rows.set_index(rows["id"].str.removeprefix("toy.t."))


def verdicts(rows, ours, **options):
    page = sheet(*rows)
    page.score("t", ours, **options)
    return list(card(page)["verdict"])


@pytest.mark.parametrize(
    ("row", "ours", "holds", "expected"),
    [
        ("100.0,statistic,data", 101.9, False, "reproduced"),
        ("100.0,statistic,data", 102.1, False, "differs"),
        ("100.0,statistic,data", 102.1, True, "same direction"),
        ("-100.0,estimate,claim", -85.1, False, "reproduced"),
        ("-100.0,estimate,claim", -84.9, False, "differs"),
        ("0.8,statistic,data", 0.84, False, "reproduced"),
        ("0.80,statistic,data", 0.84, False, "differs"),
        ("1,estimate,claim", math.nan, True, "not testable"),
        ("-10.0,estimate,claim", -20, True, "same direction"),
        ("-10.0,estimate,claim", -20.1, True, "differs"),
        ("-10.0,estimate,claim", -5, True, "same direction"),
        ("-10.0,estimate,claim", -4.9, True, "differs"),
        ("-10.0,estimate,claim", 10, True, "differs"),
        ("-10.0,estimate,claim", 0, True, "differs"),
        ("0.00,estimate,level", 1, True, "differs"),
        ("10.0,estimate,claim,,true", 1, True, "same direction"),
        ("10.0,estimate,claim,,true", 21, True, "differs"),
        ("10.0,estimate,claim,,true", -1, True, "differs"),
    ],
)
def test_verdicts(row, ours, holds, expected):
    assert verdicts([f"x,{row}"], {"x": ours}, holds=holds) == [expected]


@pytest.mark.parametrize(
    ("ours", "expected"),
    [
        ((81, 87), ["reproduced", "reproduced", "reproduced"]),
        ((81, 85), ["reproduced", "reproduced", "same direction"]),
        ((82, 83), ["reproduced", "reproduced", "differs"]),
        ((83, 82), ["differs", "differs", "differs"]),
        ((83, 83 + 1e-9), ["differs", "differs", "differs"]),
        ((60, 59), ["differs", "differs", "differs"]),
        ((83, math.nan), ["reproduced", "not testable", "not testable"]),
    ],
)
def test_levels_are_confirmed_only_if_their_gap_has_the_papers_sign(ours, expected):
    assert verdicts(STORAGE, pd.Series(ours, ["with", "without"]), holds=True) == expected


def test_a_gap_that_the_chapter_scored_decides_and_the_note_says_so():
    page = sheet(*STORAGE)
    page.score("t", {"gap": 1})
    page.score("t", {"with": 80, "without": 86})
    rows = card(page)
    assert (rows["ours"]["gap"], set(rows["verdict"])) == (1, {"differs"})
    assert rows["note"]["with"] == "Why. It is one side of a gap that lacks the paper's sign."


def test_a_relative_gap_is_not_subtracted_but_its_sign_still_binds_all_but_data():
    rows = ["old,100,statistic,data", "new,94,estimate,level", "cut,6,estimate,claim,t.old / t.new"]
    found = verdicts(rows, {"old": 100, "new": 101})
    assert found == ["reproduced", "differs", "not testable"]


def test_a_difference_has_the_range_of_differences_and_the_weaker_label():
    page = sheet(*STORAGE)
    spread = pd.DataFrame({"with": [70, 90], "without": [71, 99]})
    page.score("t", {"with": 80}, spread=spread, label="observed")
    page.score("t", {"without": 79}, spread=spread)
    assert list(card(page).loc["gap", ["low", "ours", "high", "inputs"]]) == [-9, 1, 1, "proxy"]


@pytest.mark.parametrize(("units", "expected"), [(3, "reproduced"), (2, "not testable")])
def test_a_mean_needs_half_of_the_papers_units(units, expected):
    assert verdicts(["x,5,estimate,claim,,,6"], {"x": 5}, units=units) == [expected]


def test_a_mean_cannot_be_scored_without_its_units():
    with pytest.raises(InputError, match="mean over 6 units"):
        verdicts(["x,5,estimate,claim,,,6"], {"x": 5}, units=pd.Series({"y": 6}))


def test_an_extrapolation_is_shown_but_is_no_test_and_nor_is_its_gap():
    page = sheet(*STORAGE)
    page.score("t", {"with": 87, "without": 86}, extrapolated=pd.Series({"with": True}))
    rows = card(page)
    assert list(rows["verdict"]) == ["not testable", "reproduced", "not testable"]
    assert list(rows.loc["with", ["ours", "note"]]) == [87, "Why. Ours is an extrapolation."]


def test_the_two_questions_are_judged_apart():
    page = sheet(*STORAGE)
    page.score("t", {"with": 83, "without": 82})
    page.pin("t", {"without": 86}, sets="the inflow")
    page.score_authors("t", {"with": 80.5, "without": 86}, note="Their contracts.")
    rows = card(page)
    assert list(rows["verdict"]) == ["differs"] * 3
    assert list(rows["authors_inputs"]) == [80.5, 86, -5.5]
    assert list(rows["authors_inputs_verdict"]) == ["reproduced", "pinned", "reproduced"]
    assert rows["note"]["without"].endswith("inputs: It was used to set the inflow.")
    assert rows["note"]["gap"].endswith("inputs: Their contracts.")
    assert "-5.50<small>reproduced</small>" in table_html(for_reading(rows))


def test_no_input_is_fitted_to_a_claim_and_a_gap_of_pinned_numbers_is_no_test():
    page = sheet(*STORAGE)
    with pytest.raises(InputError, match="is a claim"):
        page.pin("t", {"gap": -6}, sets="the inflow")
    page.score_authors("t", {"gap": -6}, note="Fitted.")
    page.pin("t", {"with": 80, "without": 86}, sets="the inflow")
    assert set(card(page)["authors_inputs_verdict"]) == {"pinned"}


def test_tallies_lead_with_claims_and_count_no_identity_or_pinned_row():
    page = sheet("hours,840,statistic,identity", "days,35,statistic,data", *STORAGE)
    page.score("t", {"hours": 840, "days": 35, "with": 82, "without": 86})
    assert tally(card(page), verdicts="authors_inputs_verdict").empty
    page.score_authors("t", {"hours": 840, "with": 80}, note="Theirs.")
    page.pin("t", {"without": 86}, sets="the inflow")
    rows = card(page)
    ours, authors = (tally(rows, "paper", c) for c in ("verdict", "authors_inputs_verdict"))
    assert list(ours.index) == [("claim", "toy"), ("level", "toy"), ("data", "toy")]
    assert ours.to_numpy().tolist() == [[0, 1, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0]]
    assert authors.to_numpy().tolist() == [[1, 0, 0, 0], [1, 0, 0, 0]]
    assert claim_counts(rows) == {
        "claim_rows": 1,
        "claims_reproduced": 0,
        "claims_same_direction": 1,
        "claims_differs": 0,
        "claims_not_testable": 0,
    }


def test_simulated_numbers_are_never_scored():
    page = sheet(*STORAGE, "other,1,estimate,level", label="simulated")
    page.score("t", {"with": 80, "without": 86}, holds=True)
    page.score_authors("t", {"with": 80, "without": 86}, note="Theirs.")
    rows = card(page)
    assert {*rows["verdict"], *rows["authors_inputs_verdict"].dropna()} == {"not testable"}
    assert rows["note"].str.contains("simulated").all()


@pytest.mark.parametrize("ours", [{"x": -1e9}, {}])
def test_a_number_that_differs_or_is_left_out_needs_its_cause(ours):
    page = sheet("x,5,estimate,claim")
    page.score("t", ours)
    with pytest.raises(ValueError, match="needs a note"):
        page.scorecard({}, {})


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("x,5,estimate,", "its role must be"),
        ("x,five,estimate,level", "must be numbers"),
        ("x,5,estimate,level,t.with - t.without", "is a claim"),
        ("x,5,estimate,claim,t.with + t.without", "is written"),
        ("x,5,estimate,claim,t.with - t.nothing", "must name two"),
    ],
)
def test_a_bad_published_row_is_named(row, cause):
    with pytest.raises(InputError, match=rf"published\.csv, toy\.t\.x: .*{cause}"):
        sheet(*STORAGE, row)


@pytest.mark.parametrize("paper", PAPERS)
def test_each_published_difference_is_that_of_its_sides(paper):
    table = published_table().query("paper == @paper")
    ScoreSheet(table, "proxy")
    numbers = {key.partition(".")[2]: PrintedNumber.of(row) for key, row in table.iterrows()}
    differences = [one for one in numbers.values() if one.gap and one.gap.difference]
    assert differences
    for one in differences:
        expected = numbers[one.gap.first].value - numbers[one.gap.second].value
        assert one.value == pytest.approx(expected, abs=one.rounding)


def test_camelos_table_5_is_whole_and_adds_up():
    printed = pd.read_csv(DATA / "published.csv", index_col="id")["published"]
    table = printed.filter(like="camelo2018.t5.")
    cells = table.set_axis(table.index.str.split("_", expand=True)).unstack(1)
    assert cells.shape == (16, 3)
    assert list(cells["hydro"] + cells["thermal"]) == pytest.approx(list(cells["total"]), abs=0.011)


def test_the_committed_scorecard_has_the_published_numbers():
    scorecard = pd.read_csv(RESULTS / "scorecard.csv", dtype=str)
    assert list(scorecard) == COLUMNS
    published = published_table().filter(COLUMNS)
    pd.testing.assert_frame_equal(scorecard.set_index("id")[list(published)], published)
    headline = scorecard.query("headline == 'true' and inputs == 'proxy' and ours.notna()")
    assert headline[["low", "high"]].notna().all(axis=None)
    assert sum(path.stat().st_size for path in RESULTS.iterdir()) < 1e6
