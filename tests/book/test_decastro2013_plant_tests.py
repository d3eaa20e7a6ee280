"""§7 of de Castro et al., on planted tests and on a user's own table."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from colmem import InputError
from colmem.demo.plant_tests import draw_tests, planted_probabilities
from colmem.inputs.grids import hours_of
from colmem.market import Store, import_files, import_frames
from colmem_book.decastro2013 import plant_tests
from colmem_book.decastro2013.shared import by_side

DAY = "2009-07-01"


@pytest.fixture(scope="module")
def planted():
    hours = hours_of(pd.date_range("2008-08-01", "2010-07-31"))
    return draw_tests(hours, pd.RangeIndex(40), np.random.default_rng(0)).astype(float)


@pytest.mark.parametrize("name", plant_tests.EVENTS)
def test_planted_probabilities_are_recovered(planted, name):
    found = plant_tests.compare(plant_tests.events(planted)[name])
    truth = planted_probabilities().loc[name]
    # About 700 tests before the reform, so 10% is over two and a half standard errors.
    assert found[truth.index].tolist() == pytest.approx(truth.tolist(), rel=0.1)
    assert 0 < found["least_increase_pct"] < found["increase_pct"]
    assert found["hac_t"] < -3


def test_the_bound_and_the_trend_by_other_routes(planted):
    before, after = (side.to_numpy().ravel() for side in by_side(planted))
    welch = stats.ttest_ind(after, before, equal_var=False, alternative="greater")
    bound = 100 * welch.confidence_interval().low / before.mean()
    assert plant_tests.compare(planted)["least_increase_pct"] == pytest.approx(bound, rel=1e-4)

    first, second = (
        stats.linregress(side.index.to_numpy("datetime64[D]").astype(int), side)
        for side in by_side(planted.mean(axis=1).resample("D").mean())
    )
    shifts = [second.intercept - first.intercept, second.slope - first.slope]
    estimates = plant_tests.trend(planted)["estimate"].tolist()
    assert estimates == pytest.approx([first.intercept, first.slope, *shifts], rel=1e-4)


def test_holes_are_not_hours_and_begin_no_test(tmp_path):
    hours = {0: "", 1: 40, 2: 40, 4: 40, 5: 0}
    lines = [f"2009-07-01 0{hour}:00,URRA1,85,{mw}" for hour, mw in hours.items()]
    (tmp_path / "tests.csv").write_text("\n".join(["time,unit,availability_mw,test_mw", *lines]))
    import_files([tmp_path / "tests.csv"], tmp_path / "store")
    flags = plant_tests.read_flags(Store(tmp_path / "store"), DAY, DAY)
    on_test, start = map(plant_tests.daily_probability, plant_tests.events(flags).values())
    assert (on_test.item(), start.item()) == pytest.approx((3 / 5, 1 / 3))
    assert plant_tests.in_store(Store(tmp_path / "store"), DAY, DAY) == (1, None)


def test_a_table_of_only_tests_is_refused(tmp_path):
    rows = pd.DataFrame({"time": [pd.Timestamp(DAY)], "unit": "URRA1", "test_mw": 40.0})
    import_frames({"offer_unit_hours": rows}, tmp_path, label="proxy")
    with pytest.raises(InputError, match="add them with a test_mw of 0"):
        plant_tests.in_store(Store(tmp_path), DAY, DAY)
