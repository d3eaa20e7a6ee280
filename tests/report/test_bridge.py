import math

import pandas as pd
import pytest

from colmem import InputError
from colmem.report.bridge import AUTHORS, UNEXPLAINED, bridge_table, one_at_a_time

THEIRS, OURS = {"gas": 1, "coal": 2}, {"gas": 10, "coal": 20}


def test_the_walk_changes_one_input_a_row_and_ends_at_ours():
    walk = one_at_a_time(THEIRS, OURS, {"coal": "Our coal", "gas": "Our gas"})
    assert list(walk.items()) == [
        (AUTHORS, {"gas": 1, "coal": 2}),
        ("Our coal", {"gas": 1, "coal": 20}),
        ("Our gas", {"gas": 10, "coal": 20}),
    ]


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ({"gas": "Our gas"}, "coal"),
        ({"gas": "A", "coal": "B", "oil": "C"}, "oil"),
        ({"gas": "Fuel", "coal": "Fuel"}, "a name of its own"),
    ],
)
def test_a_walk_that_would_skip_an_input_is_refused(names, cause):
    with pytest.raises(InputError, match=cause):
        one_at_a_time(THEIRS, OURS, names)


def test_the_changes_and_the_unexplained_add_up_to_our_distance_from_the_paper():
    table = bridge_table({"Theirs": 11, "Our coal": 7, "Our gas": 8}, published=12)
    assert list(table.index) == ["Published", "Theirs", "Our coal", "Our gas", UNEXPLAINED]
    assert list(table["headline"][:-1]) == [12, 11, 7, 8]
    assert dict(table["change"].dropna()) == {"Our coal": -4, "Our gas": 1, UNEXPLAINED: -1}
    assert table["change"].sum() == 8 - 12


def test_several_headlines_align_by_name():
    steps = {
        "Theirs": pd.Series({"after": 10, "before": 11, "weeks": 300}),
        "Ours": {"before": 4, "after": 2},
    }
    table = bridge_table(steps, {"before": 12, "after": 9})
    assert list(table) == ["before", "change_in_before", "after", "change_in_after"]
    assert list(table.loc["Ours"]) == [4, -7, 2, -8]
    assert list(table.loc[UNEXPLAINED].dropna()) == [-1, 1]


def test_a_step_with_no_result_leaves_its_changes_blank():
    table = bridge_table({"Theirs": 11, "Unsolved": math.nan, "Ours": 8}, 12)
    assert list(table["change"].dropna().index) == [UNEXPLAINED]


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ({"Ours": {"fall": 1}}, "two steps"),
        ({"Published": {"fall": 3}, "Ours": {"fall": 1}}, "itself"),
        ({"Theirs": {"fall": 3}, "Ours": {"rise": 1}}, "'Ours' lacks"),
    ],
)
def test_a_bridge_that_cannot_be_drawn_is_refused(steps, cause):
    with pytest.raises(InputError, match=cause):
        bridge_table(steps, {"fall": 3})
