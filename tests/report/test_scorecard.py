import math

import pandas as pd
import pytest

from colmem.report.results import RESULTS
from colmem.report.scorecard import COLUMNS, score, verdict
from colmem.studies.finding import Finding, published_table

PAPER = "camelo2018"


@pytest.mark.parametrize(
    ("kind", "published", "ours", "claim_holds", "expected"),
    [
        ("statistic", "100.0", 101.9, False, "reproduced"),
        ("statistic", "100.0", 102.1, False, "differs"),
        ("statistic", "100.0", 102.1, True, "same direction"),
        ("estimate", "-100.0", -85.1, False, "reproduced"),
        ("estimate", "-100.0", -84.9, False, "differs"),
        ("statistic", "0.8", 0.84, False, "reproduced"),
        ("statistic", "0.80", 0.84, False, "differs"),
        ("estimate", "1", math.nan, True, "not testable"),
    ],
)
def test_verdicts(kind, published, ours, claim_holds, expected):
    assert verdict(kind, published, Finding("id", ours, "proxy", claim_holds)) == expected


def every(**fields):
    return [Finding(key, **fields) for key in published_table().query("paper == @PAPER").index]


def test_simulated_findings_are_never_scored():
    rows = score(every(ours=12.12, inputs="simulated", claim_holds=True), PAPER)
    assert set(rows["verdict"]) == {"not testable"}
    assert rows["note"].str.contains("simulated").all()


def test_a_published_number_cannot_be_left_out():
    with pytest.raises(ValueError, match="pair up"):
        score(every(ours=1.0, inputs="proxy", note="why")[1:], PAPER)


def test_a_difference_needs_its_cause():
    with pytest.raises(ValueError, match="needs a note"):
        score(every(ours=-1e9, inputs="proxy"), PAPER)


def test_the_committed_scorecard_has_the_published_numbers():
    scorecard = pd.read_csv(RESULTS / "scorecard.csv", dtype=str)
    assert list(scorecard) == COLUMNS
    published = published_table()
    pd.testing.assert_frame_equal(scorecard.set_index("id")[list(published)], published)
    headline = scorecard.query("headline == 'true' and inputs == 'proxy' and ours.notna()")
    assert headline[["low", "high"]].notna().all(axis=None)
    assert sum(path.stat().st_size for path in RESULTS.iterdir()) < 1e6
