"""`marginal_cost` reads Series and frames by their labels."""

import pandas as pd
import pytest

from colmem import InputError
from colmem.costs import marginal_cost

HEAT_RATE = pd.Series({"A": 7, "B": 10})
DAYS = pd.date_range("2030-01-01", periods=2)


def cost(heat_rate, fuel, rate=1000):
    return marginal_cost(
        heat_rate_mbtu_mwh=heat_rate,
        fuel_usd_mbtu=fuel,
        vom_usd_mwh=0,
        cop_per_usd=rate,
        levies_cop_kwh=0,
    ).tolist()


def test_each_plant_gets_its_own_price():
    assert cost(HEAT_RATE, pd.Series({"B": 2, "A": 5})) == [35, 20]
    assert cost(pd.Series([7, 10]), pd.Series({1: 2, 0: 5})) == [35, 20]


def test_what_has_no_labels_goes_by_position():
    assert cost(HEAT_RATE, [5, 2]) == cost(HEAT_RATE, pd.Series([5, 2])) == [35, 20]
    assert cost(pd.Series([7, 10]), pd.Series({"B": 5, "A": 2})) == [35, 20]


@pytest.mark.parametrize("shaped", [pd.Series, pd.DataFrame])
def test_each_day_gets_its_own_exchange_rate(shaped):
    fuel = pd.DataFrame({"B": [2, 3], "A": [5, 6]}, DAYS)
    rate = shaped([2000, 1000], DAYS[::-1])
    assert cost(HEAT_RATE, fuel, rate) == [[35, 20], [84, 60]]


@pytest.mark.parametrize(
    ("fuel", "message"),
    [
        (pd.Series({"A": 5, "C": 2}), "fuel_usd_mbtu has C, not among the labels of heat_rate"),
        (pd.Series({"A": 5}), "fuel_usd_mbtu has nothing for B"),
        (pd.Series([5, 2, 3], ["A", "B", "A"]), "fuel_usd_mbtu has A twice"),
    ],
)
def test_labels_that_differ_are_refused(fuel, message):
    with pytest.raises(InputError, match=message):
        cost(HEAT_RATE, fuel)
