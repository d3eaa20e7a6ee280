"""The engines on days of the real market, dry and wet, with their carried states."""

import numpy as np
import pytest

from colmem.dispatch import clear_day, validate

pytestmark = pytest.mark.archive


@pytest.fixture(scope="module")
def real_days(archive_store):
    from colmem.studies.replay import replayed_days

    months = [("2010-02-01", "2010-02-28"), ("2010-11-01", "2010-11-30")]
    months += [("2011-05-01", "2011-05-31"), ("2012-09-01", "2012-09-30")]
    return [
        (day, exact) for month in months for _, day, exact in replayed_days(archive_store, *month)
    ]


def test_exact_is_valid_and_proves_its_gap(real_days):
    for day, exact in real_days:
        assert validate(day, exact.output_mw, exact.on, exact.unserved_mw) == []
        assert exact.gap <= 1e-4


def test_the_reference_agrees(real_days):
    for day, exact in real_days[5::30]:
        reference = clear_day(day, "reference")
        assert validate(day, reference.output_mw, reference.on, reference.unserved_mw) == []
        assert reference.cost_cop == pytest.approx(exact.cost_cop, rel=1e-4)


def test_fast_is_valid_and_close(real_days):
    excess = []
    for day, exact in real_days:
        fast = clear_day(day, "fast")
        assert validate(day, fast.output_mw, fast.on, fast.unserved_mw) == []
        assert fast.unserved_mw.sum() == pytest.approx(exact.unserved_mw.sum(), abs=1e-5)
        excess.append(fast.cost_cop / exact.cost_cop - 1)
    assert min(excess) >= -1e-4
    assert np.median(excess) < 0.001
    assert np.percentile(excess, 99) < 0.01
