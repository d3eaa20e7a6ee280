from dataclasses import replace

import numpy as np
import pytest

from colmem import InputError
from colmem.dispatch import Day, clear_day, clear_variants, variants
from tests.dispatch.random_days import hard_day

DAY = hard_day(1, thermal=5, hours=12)
DAY = replace(DAY, units=DAY.units[::-1])
COUNT = len(DAY.units)


def assert_matches(batch, v, day):
    alone = clear_day(day, "fast")
    for name in ("output_mw", "on", "flexible", "unserved_mw", "marginal_price_cop_kwh"):
        np.testing.assert_array_equal(getattr(batch, name)[v], getattr(alone, name))
    for name in ("cost_cop", "uplift_cop_kwh", "spot_price_cop_kwh"):
        assert getattr(batch, name)[v] == pytest.approx(getattr(alone, name))
    for name in ("shortfall_cop", "di_cop"):
        assert getattr(batch, name)[v] == pytest.approx(alone.settlement[name].to_numpy())
    setters = tuple(day.units[i].name if i >= 0 else None for i in batch.price_setter[v])
    assert setters == alone.price_setter


def test_each_variant_clears_as_it_would_alone(monkeypatch):
    monkeypatch.setattr(variants, "_CELLS_AT_ONCE", 3 * 12 * COUNT)
    rng = np.random.default_rng(0)
    thermal = np.array([unit.kind == "thermal" for unit in DAY.units])
    bids = rng.integers(0, 9, (10, COUNT)) * 20
    startups = rng.uniform(0, 2e6, (10, COUNT)) * thermal
    least = rng.choice([0, 20], (10, 12, COUNT))
    most = rng.choice([0, 10, 70, 70, 70, 70], (10, 12, COUNT))
    demand = rng.uniform(0, 300, (10, 12))
    batch = clear_variants(
        DAY, bid_cop_kwh=bids, startup_cop=startups, min_mw=least, max_mw=most, demand_mw=demand
    )
    for v in range(10):
        units = [
            replace(
                unit,
                bid_cop_kwh=bids[v, i],
                startup_cop=startups[v, i],
                min_mw=least[v, :, i],
                max_mw=most[v, :, i],
            )
            for i, unit in enumerate(DAY.units)
        ]
        assert_matches(batch, v, Day(demand[v], units))


def test_what_is_left_out_keeps_the_days_value():
    assert_matches(clear_variants(DAY), 0, DAY)
    assert_matches(clear_variants(DAY, demand_mw=[[0] * 12, DAY.demand_mw]), 1, DAY)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"bid_cop_kwh": np.ones(COUNT)}, rf"shape \(variants, {COUNT}\)"),
        ({"demand_mw": np.ones((0, 12))}, "shape"),
        ({"demand_mw": np.ones((1, 12), bool)}, "must hold numbers"),
        ({"max_mw": np.full((2, 12, COUNT), np.nan)}, f"variant 0: unit '{DAY.units[0].name}'"),
        ({"demand_mw": -np.ones((2, 12))}, "variant 0: demand_mw must be between 0"),
        ({"demand_mw": np.ones((2, 12)), "bid_cop_kwh": np.ones((3, COUNT))}, "number of variants"),
        ({"startup_cop": np.ones((1, COUNT))}, "only to thermal"),
    ],
)
def test_bad_arrays_are_refused(arrays, message):
    with pytest.raises(InputError, match=message):
        clear_variants(DAY, **arrays)
