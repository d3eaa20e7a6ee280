"""Labelled inputs are read by their labels, or refused."""

import numpy as np
import pandas as pd
import pytest

from colmem import InputError
from colmem.dispatch import Day, Unit, clear_day, clear_variants

RIVER, GAS = Unit("RIO", "hydro", 60, 100), Unit("GAS", "thermal", 150, 90)
DAY = Day([80, 120], [RIVER, GAS])


def times(freq, start="2030-01-01 23:00", **options):
    return pd.date_range(start, periods=4, freq=freq, **options)


def forms(index):
    """The same times, in each way that a Series may hold them."""
    return [
        index,
        index.to_period(),
        index - index[0],
        index.astype(str),
        index.strftime("%H:%M"),
        pd.Index(index.time),
        index.astype(object),
        (index - index[0]) / pd.Timedelta(hours=1),
        pd.MultiIndex.from_product([["RIO"], index]),
    ]


@pytest.mark.parametrize(
    "index",
    [
        *forms(times("30min")),
        *forms(times("2h")),
        times("D"),
        times("h")[::-1],
        times("h")[[0, 1, 1, 2]],
        times("h").insert(4, pd.Timestamp("2030-01-03"))[1:],
    ],
)
def test_a_series_that_is_not_hourly_is_refused(index):
    series = pd.Series(50.0, index)
    with pytest.raises(InputError, match="demand_mw must have one value an hour"):
        Day(series, [RIVER])
    with pytest.raises(InputError, match="unit 'RIO': max_mw must have one value an hour"):
        Unit("RIO", "hydro", 60, series)


@pytest.mark.parametrize(
    "index",
    [
        *forms(times("h")),
        times("h", "2030-03-31", tz="Europe/Madrid"),  # the clocks change
        range(1, 5),
        ["H1", "H2", "H3", "H4"],
    ],
)
def test_an_hourly_series_costs_its_hours(index):
    assert clear_day(Day(pd.Series(50.0, index), [RIVER])).cost_cop == 4 * 50 * 60_000


@pytest.mark.parametrize(
    "bids",
    [
        pd.DataFrame({"GAS": [200], "RIO": [70]}),
        [pd.Series({"GAS": 200, "RIO": 70})],
        pd.DataFrame([[70, 200]]),
    ],
)
def test_variants_take_bids_by_name(bids):
    assert clear_variants(DAY, bid_cop_kwh=bids).spot_price_cop_kwh.tolist() == [[70, 200]]


def test_variants_take_limits_and_demand_by_hour():
    limits = pd.DataFrame({"GAS": [90, 90], "RIO": [100, 30]}, index=[1, 0])
    assert clear_variants(DAY, max_mw=[limits]).output_mw.tolist() == [[[30, 50], [100, 20]]]
    demand = pd.DataFrame({1: [150], 0: [40]})
    assert clear_variants(DAY, demand_mw=demand).output_mw.tolist() == [[[40, 0], [100, 50]]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bid_cop_kwh": pd.DataFrame({"RIO": [1], "GAZ": [2]})}, "GAZ, not among the day's"),
        ({"startup_cop": pd.DataFrame({"GAS": [2]})}, "nothing for RIO"),
        ({"demand_mw": pd.DataFrame(np.ones((1, 2)), columns=times("30min")[:2])}, "an hour"),
    ],
)
def test_variants_refuse_other_labels(changes, message):
    with pytest.raises(InputError, match=message):
        clear_variants(DAY, **changes)
