import numpy as np
import pandas as pd

from colmem.inputs.availability import Fill, false_zero_grid, fill_availability

NAN = np.nan


def fill(declared, real=None, false_zero=False):
    """Days by plants, one hour each, with a capacity of 100."""
    declared = np.array(declared, float)[:, :, None]
    real = np.full_like(declared, NAN) if real is None else np.array(real, float)[:, :, None]
    shape = declared.shape[:2]
    mw, source = fill_availability(
        declared, real, np.full(shape, 100.0), np.broadcast_to(false_zero, shape)
    )
    return mw[:, :, 0].tolist(), source[:, :, 0].tolist()


def test_a_declaration_beats_real_availability_which_fills_holes():
    assert fill([[50, NAN]], real=[[10, 20]]) == ([[50, 20]], [[Fill.DECLARED, Fill.REAL]])


def test_an_absent_row_is_an_outage_only_in_a_year_that_leaves_out_zeros():
    assert fill([[50, 60], [NAN, 60]])[0][1] == [0, 60]
    assert fill([[50, 0], [NAN, 60]])[0][1] == [100, 60]


def test_a_plant_absent_all_year_takes_its_capacity():
    assert fill([[50, NAN], [50, NAN]]) == ([[50, 100]] * 2, [[Fill.DECLARED, Fill.CAPACITY]] * 2)


def test_a_day_with_no_rows_is_no_outage():
    assert fill([[50, 60], [NAN, NAN]])[1][1] == [Fill.CAPACITY, Fill.CAPACITY]


def test_doubted_zeros_are_holes_but_other_values_stand():
    mw, _ = fill([[0, 0, 0, 30, 0]], real=[[70, 0, NAN, 70, 70]], false_zero=[True] * 4 + [False])
    assert mw == [[70, 0, 100, 30, 0]]


def test_a_spell_includes_both_its_ends():
    days = pd.date_range("2010-01-01", periods=4)
    spells = pd.DataFrame({"plant": ["B", "GONE"], "first": days[1], "last": days[2]})
    grid = false_zero_grid(spells, days, pd.Index(["A", "B"]))
    assert grid.T.tolist() == [[False] * 4, [False, True, True, False]]
