"""The chapter on the dispatch model."""

import pytest

from colmem.dispatch import ENGINES, clear_day
from colmem.studies import replay_market
from colmem_book.market.worked_day import posed_day
from tests.book.running import Run, published_runs


def test_the_engines_clear_the_days_that_the_replay_does(seven_weeks, tmp_path):
    first, last = "2009-08-02", "2009-09-02"
    run = Run("model", tmp_path, seven_weeks, start=first, end=last, months_apart=1, day=last)
    table = run.exhibit("real-engines").set_index(["date", "engine"])
    assert list(table.index) == [(date, engine) for date in (first, last) for engine in ENGINES]
    for date in (first, last):
        replayed = replay_market(seven_weeks, date, date).hourly["spot_price_cop_kwh"].mean()
        assert table["spot_cop_kwh"][date, "exact"] == pytest.approx(replayed)
    one_day = run.exhibit("engines").set_index("engine")["mean_spot_price_cop_kwh"]
    assert one_day["exact"] == pytest.approx(replayed)

    cost = table["cost, million COP"].unstack()
    gap_pct = max(100 * abs(cost["fast"] / cost["reference"] - 1))
    assert f"{gap_pct:.3f}sim.% with fast" in run.prose
    assert list(cost["exact"]) == pytest.approx(list(cost["reference"]), rel=2e-4)
    assert "finds 0sim. violations in the 6sim. schedules" in run.prose


@pytest.mark.archive
def test_a_published_day_is_cleared_at_the_same_cost(archive_store):
    (tried,) = published_runs("model", "engines_on")
    cleared = clear_day(posed_day(archive_store, "2010-09-01"))
    published = tried["cost_million_cop"]["2010-09-01", "exact"]
    assert cleared.cost_cop / 1e6 == pytest.approx(published, rel=1e-6)
