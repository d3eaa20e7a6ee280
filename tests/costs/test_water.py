import numpy as np
import pytest

from colmem.costs import water_value
from colmem.errors import InputError


def test_the_dearest_running_plant_caps_each_bid_and_idle_hours_leave_it():
    running = [[True, True, False], [False, True, False]]
    value = water_value([50, 120, 400], [100, 300], running)
    assert value.tolist() == [[50, 50, 50], [100, 120, 120], [100, 300, 400]]


def test_it_matches_a_loop_over_plants_and_hours():
    rng = np.random.default_rng(0)
    bids, prices = rng.uniform(30, 400, 6), rng.uniform(60, 300, 4)
    running = rng.random((4, 24)) < 0.3
    value = water_value(bids, prices, running)
    for plant, hour in np.ndindex(6, 24):
        cap = max(prices[running[:, hour]], default=bids[plant])
        assert value[plant, hour] == min(bids[plant], cap)


def test_a_day_with_no_thermal_plants_keeps_the_bids():
    assert water_value([70], [], np.empty((0, 2))).tolist() == [[70, 70]]


def test_only_a_running_plant_needs_a_price():
    assert water_value([70], [60, np.nan], [[True], [False]]).tolist() == [[60]]
    with pytest.raises(InputError, match="no price"):
        water_value([70], [60, np.nan], [[True], [True]])


def test_a_transposed_mask_is_refused():
    with pytest.raises(InputError, match="shapes"):
        water_value([70], [60, 80], np.ones((24, 2)))
