import numpy as np
import pandas as pd
import pytest

from colmem.capacity.settlement import settle_firm_energy, shortfall_weights
from colmem.errors import InputError


def settle(generation, owed, price, strike=100):
    return settle_firm_energy(
        pd.DataFrame(generation),
        firm_energy_mwh=pd.Series(owed),
        price_cop_kwh=pd.Series(price),
        scarcity_price_cop_kwh=strike,
    )


def test_a_day_by_hand():
    generation = {"long": [30, 10], "a": [10, 10], "b": [0, 20]}
    day = settle(generation, {"b": 70, "a": 50, "long": 40}, [90, 160])
    assert day.scale == 0.5
    assert day.deviation_mwh.to_dict() == {"long": 20, "a": -5, "b": -15}
    assert day.hourly_obligation_mwh["long"].tolist() == [15, 5]
    assert day.refund_cop["long"].tolist() == [0, 5 * 60_000]
    assert day.payment_cop.to_dict() == {"long": 0, "a": 75_000, "b": 225_000}


@pytest.mark.parametrize("seed", range(40))
def test_refunds_equal_payments_and_the_weights_give_each_payment(seed):
    rng = np.random.default_rng(seed)
    firms = rng.integers(2, 9)
    generation = rng.uniform(0, 900, (24, firms)) * (rng.random(firms) > 0.2)
    generation[:, 0] += 1
    price = rng.uniform(20, 300, 24)
    day = settle(generation, rng.uniform(1, 9000, firms), price)
    assert day.payment_cop.sum() > 0
    assert day.refund_cop.sum().sum() == pytest.approx(day.payment_cop.sum())
    assert (day.payment_cop[day.deviation_mwh > 0] == 0).all()
    for firm in np.flatnonzero(day.deviation_mwh < 0):
        rivals = np.arange(firms) != firm
        owed = day.obligation_mwh.to_numpy()[None, rivals]
        (weights,) = shortfall_weights(generation[None][:, :, rivals], owed)
        expected = -1000 * day.deviation_mwh[firm] * weights @ np.maximum(price - 100, 0)
        assert day.payment_cop[firm] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("owed", "price", "cause"),
    [
        ({"a": 1}, [1, 1], r"\['b'\] need both"),
        ({"a": 1, "b": 1}, [1], "price_cop_kwh has a missing"),
        ({"a": 0, "b": 0}, [1, 1], "cannot be scaled"),
    ],
)
def test_bad_input_is_named(owed, price, cause):
    with pytest.raises(InputError, match=cause):
        settle({"a": [1, 1], "b": [1, 1]}, owed, price)
