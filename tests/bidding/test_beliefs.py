import numpy as np
import pandas as pd
import pytest

from colmem.bidding.beliefs import OfferSets, recent_days, resample, similar_days
from colmem.errors import InputError

DAYS = pd.date_range("2012-01-02", periods=35)  # from a Monday


def test_a_firms_offers_come_from_one_day_and_firms_are_drawn_apart():
    day_number = np.arange(5.0)[:, None] * np.ones(3)
    hourly = day_number[:, None] + np.array([[0], [100]])
    pool = OfferSets(day_number, hourly, 2 * hourly)
    drawn = resample(pool, np.array(["A", "B", "A"]), 400, np.random.default_rng(0))
    bid = drawn.bid_cop_kwh
    assert (bid[:, 0] == bid[:, 2]).all()
    assert (bid[:, 0] == bid[:, 1]).mean() == pytest.approx(1 / 5, abs=0.06)
    assert (drawn.max_mw[:, 1] == 2 * (bid + 100)).all()


def test_similar_days_share_the_weekday_and_weigh_each_variable_alike():
    state = pd.DataFrame({"stock": 1e6 * np.arange(35), "fuel": 1.0, "flat": 3.0}, DAYS)
    state.loc[DAYS[7], "fuel"] = 2  # the nearest Monday in stock, but far in fuel
    assert list(similar_days(state, DAYS[0], DAYS, 2)) == [DAYS[14], DAYS[21]]
    with pytest.raises(InputError, match=r"needs 5 similar days.*only 4 other Mondays"):
        similar_days(state, DAYS[0], DAYS, 5)


def test_recent_days_are_in_the_past():
    assert list(recent_days(DAYS[9], DAYS, 2)) == [DAYS[7], DAYS[8]]
    with pytest.raises(InputError, match="needs 7 earlier days, but has 3"):
        recent_days(DAYS[3], DAYS, 7)
