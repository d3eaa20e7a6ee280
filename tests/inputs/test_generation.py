from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem.inputs import Recipe
from colmem.inputs.generation import reconstruct
from colmem.inputs.generation_evidence import GenerationEvidence

# plant: thermal, bid, availability. In name order, which is not bid order.
PLANTS = {
    "COAL": (True, 60, 100),
    "DEAR": (False, 90, 200),
    "GAS": (True, 120, 300),
    "LOW": (False, 30, 300),
    "MID": (False, 70, 400),
    "RIVER": (False, 150, 120),
    "SPILL": (False, 20, 100),
}
RECIPE = Recipe({"RIVER.river_min_mw": 20, "small_plant_share": 0.5, "run_of_river_share": 0.25})


def cell(value):
    return np.full((1, 1, 1), float(value))


def hour(hydro, thermal, price=70, **others):
    kinds, bids, available = np.array([*PLANTS.values()], float).T.reshape(3, 1, -1, 1)
    evidence = GenerationEvidence(
        pd.DatetimeIndex(["2010-01-01"]),
        pd.Index([*PLANTS]),
        kinds > 0,
        bids,
        available,
        np.ones_like(available, bool),
        np.zeros_like(available),
        *map(cell, (price, hydro, thermal, 0, 0, 0, 0)),
    )
    return replace(evidence, **others)


def running(evidence, recipe=RECIPE, **how):
    output = reconstruct(evidence, recipe, **how).output_mwh.ravel()
    return {plant: mw for plant, mw in zip(PLANTS, output, strict=True) if mw}


@pytest.mark.parametrize(
    ("hydro", "thermal", "expected"),
    [
        (570, 100, {"SPILL": 100, "LOW": 300, "RIVER": 20, "MID": 150, "COAL": 100}),
        (200, 40, {"SPILL": 50, "LOW": 150, "COAL": 40}),
        (410, 0, {"SPILL": 100, "LOW": 300, "RIVER": 10}),
        (850, 130, {"SPILL": 100, "LOW": 300, "RIVER": 50, "MID": 400, "COAL": 100, "GAS": 30}),
        (950, 0, {"SPILL": 100, "LOW": 300, "RIVER": 120, "MID": 400, "DEAR": 30}),
    ],
)
def test_an_hour_shared_by_hand(hydro, thermal, expected):
    assert running(hour(hydro, thermal)) == pytest.approx(expected)


def test_an_unknown_price_leaves_floors_and_the_bid_order():
    expected = {"RIVER": 20, "SPILL": 100, "LOW": 80}
    assert running(hour(200, 0, price=np.nan)) == expected
    assert running(hour(200, 0), use_price=False) == expected


def test_one_total_lets_thermal_plants_displace_hydro():
    assert running(hour(570, 0), use_totals=False)["COAL"] == 100


def test_a_regulating_plant_keeps_its_band():
    agc = 35.0 * (np.array([*PLANTS]) == "DEAR").reshape(1, -1, 1)
    assert running(hour(570, 0, agc_mw=agc))["DEAR"] == 35
    assert "DEAR" not in running(hour(570, 0, agc_mw=agc), Recipe(without=["agc"]))


def test_plants_that_do_not_bid_come_off_their_own_technology():
    others = {"small_hydro_mw": 100, "small_thermal_mw": 40, "unbid_declared_mw": 7}
    others["unbid_capacity_mw"] = 80
    got = running(hour(647, 100, **{name: cell(mw) for name, mw in others.items()}))
    assert (got["MID"], got["COAL"]) == (150, 80)


def test_a_total_beyond_availability_is_kept_and_counted():
    assert running(hour(0, 440)) == pytest.approx({"COAL": 110, "GAS": 330})
    assert reconstruct(hour(0, 440), RECIPE).above_availability_mwh.tolist() == [40]
    dark = hour(0, 10, available_mw=np.zeros((1, len(PLANTS), 1)))
    assert running(dark) == {"COAL": 5, "GAS": 5}
