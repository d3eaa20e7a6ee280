"""Days from frames, cleared in turn, on an island with a lake and a diesel set."""

import datetime

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from colmem import InputError
from colmem.dispatch import Day, State, Unit, clear_day, clear_days, days_from_frames, validate

TIME = pd.date_range("2031-03-01", periods=72, freq="h")
# The lake falls short from 22:00 on the first day until 02:00 on the second, and on the third.
DEMAND = pd.Series([30.0] * 22 + [60] * 4 + [30] * 22 + [60] * 24, TIME)
OFFERS = pd.DataFrame(
    [
        {"plant": "Lake", "kind": "hydro", "bid_cop_kwh": 20, "max_mw": 40},
        {"plant": "Diesel", "kind": "thermal", "bid_cop_kwh": 300, "max_mw": 25, "min_mw": 10}
        | {"startup_cop": 5e5, "min_up_h": 6},
    ]
)
DAYS = days_from_frames(OFFERS, DEMAND)
DATED = OFFERS.merge(pd.DataFrame({"date": ["2031-03-01", "2031-03-02", "2031-03-03"]}), "cross")
HOURLY = OFFERS.merge(TIME.to_frame(name="time"), "cross")
COSTS = pd.DataFrame({"Lake": np.where(TIME.hour < 12, 20, 400), "Diesel": 250}, TIME)


def test_a_run_that_begins_before_midnight_keeps_its_minimum_time_and_starts_once():
    result = clear_days(DAYS)
    diesel = [0] * 22 + [20] * 4 + [10] * 2 + [0] * 20 + [20] * 24
    assert result.output_mw["Diesel"].tolist() == diesel
    assert result.hourly.index.equals(TIME)
    total_cop = 1000 * (280 * sum(diesel) + 20 * DEMAND.sum()) + 2 * 5e5
    assert sum(one.cost_cop for one in result.clearings.values()) == pytest.approx(total_cop)
    assert result.days[TIME[24]].units[0].initial == State(True, 2, 20)
    whole = Day(DEMAND, DAYS[TIME[0]].units)
    assert validate(whole, result.output_mw.to_dict("list"), result.on.to_dict("list")) == []
    assert f"at a cost of {total_cop:,.0f} COP" in repr(result)


def test_after_a_gap_a_unit_starts_from_its_own_state():
    first, second, _ = DAYS.values()
    result = clear_days({datetime.date(2031, 3, 5): second, "2031-03-01": first})
    assert result.output_mw.loc["2031-03-05", "Diesel"].tolist()[:7] == [20, 20, 10, 10, 10, 10, 0]


def test_a_unit_that_makes_no_offer_has_no_output_and_loses_its_state():
    offers = DATED[(DATED["plant"] == "Lake") | (DATED["date"] != "2031-03-02")]
    result = clear_days(days_from_frames(offers, DEMAND))
    assert result.hourly.loc["2031-03-02", "unserved_mw"].sum() == 40
    assert not result.output_mw.loc["2031-03-02", "Diesel"].any()
    assert result.on["Diesel"].sum() == 2 + 24
    assert result.days[TIME[48]].units[0].initial is None


def test_an_auction_can_hand_its_state_to_a_commitment():
    rule = dict(zip(DAYS, ["auction", "commitment", "auction"], strict=True))
    result = clear_days(DAYS, rule=rule)
    assert result.output_mw["Diesel"].tolist()[22:29] == [20, 20, 20, 20, 10, 10, 0]
    assert (result.hourly["uplift_cop_kwh"].iloc[::24] > 0).tolist() == [False, True, False]


def test_on_costs_the_diesel_saves_the_lake_when_water_is_dear():
    result = clear_days(DAYS, cost_cop_kwh=COSTS.sample(frac=1, random_state=0))
    assert result.output_mw.loc["2031-03-03", "Diesel"].tolist() == [20] * 12 + [25] * 12
    by_date = {date: COSTS.loc[f"{date:%Y-%m-%d}"].reset_index(drop=True) for date in DAYS}
    assert_frame_equal(clear_days(DAYS, cost_cop_kwh=by_date).hourly, result.hourly)


def test_the_order_of_rows_and_columns_does_not_matter():
    assert days_from_frames(DATED.iloc[::-1, ::-1], DEMAND.sample(frac=1, random_state=0)) == DAYS


def test_limits_may_change_by_the_hour_and_be_stamped_in_another_zone():
    offers = HOURLY.assign(max_mw=[*range(72), *[25] * 72])[::-1]
    utc = offers.assign(time=offers["time"].dt.tz_localize("Asia/Tokyo").dt.tz_convert("UTC"))
    for given, demand in (offers, DEMAND), (utc, DEMAND.tz_localize("Asia/Tokyo")):
        diesel, lake = days_from_frames(given, demand)[demand.index[24]].units
        assert (diesel.max_mw, lake.max_mw) == ((25,) * 24, tuple(range(24, 48)))


@pytest.mark.parametrize(
    ("zone", "first", "hours"),
    [
        ("Europe/Lisbon", "2021-03-27", [24, 23, 24]),
        ("Europe/Lisbon", "2021-10-30", [24, 25, 24]),
        ("America/Santiago", "2021-09-04", [24, 23, 24]),  # it skips midnight itself
    ],
)
def test_state_carries_over_a_change_of_the_clocks(zone, first, hours):
    time = pd.date_range(first, periods=sum(hours), freq="h", tz=zone)
    result = clear_days(days_from_frames(OFFERS, pd.Series(60, time)))
    assert [len(day.demand_mw) for day in result.days.values()] == hours
    assert result.hourly.index.equals(time)
    assert [*result.clearings.values()][-1].final_state["Diesel"].hours == sum(hours)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand_mw": DEMAND.resample("30min").ffill()}, "each hour .* 2031-03-01 has 48"),
        ({"demand_mw": DEMAND.resample("D").mean()}, "each hour .* has 1, from 00:00 to 00:00"),
        ({"demand_mw": DEMAND.shift(1, "h")}, "has 23, from 01:00"),
        ({"demand_mw": DEMAND.shift(30, "min")}, "has 24, from 00:30"),
        ({"demand_mw": DEMAND.drop(TIME[30])}, "2031-03-02 has 23"),
        ({"demand_mw": DEMAND.mask(TIME[3] == TIME)}, "demand_mw is nan at 2031-03-01 03:00"),
        ({"demand_mw": DEMAND.astype(str)}, "demand_mw has '30.0' at .* not a number"),
        ({"demand_mw": pd.concat([DEMAND, DEMAND[:1]])}, "demand_mw has 2031-03-01 .* twice"),
        ({"demand_mw": DEMAND.reset_index(drop=True)}, "index of demand_mw must have dates"),
        ({"offers": OFFERS.drop(columns="plant")}, "offers lacks the column plant"),
        ({"offers": OFFERS.assign(startup=1)}, "offers has the unknown column startup"),
        ({"offers": OFFERS.assign(startup_cop=np.nan)}, "2031-03-01, unit 'Diesel': startup_cop"),
        ({"offers": OFFERS.assign(bid_cop_kwh="20")}, "bid_cop_kwh must be a number"),
        ({"offers": pd.concat([DATED, DATED[-1:]])}, "one row for 2031-03-03 Diesel"),
        ({"offers": DATED[DATED["date"] != "2031-03-02"]}, "offers has nothing for 2031-03-02"),
        ({"offers": OFFERS.assign(date="01/03/2031")}, "dates or times such as .* not 01/03/2031"),
        ({"offers": HOURLY[1:]}, "lacks some hours of 2031-03-01 Lake"),
        ({"offers": HOURLY.assign(time=HOURLY["time"] + pd.Timedelta("30min"))}, "00:30:00.* not"),
        ({"offers": HOURLY, "demand_mw": DEMAND.tz_localize("UTC")}, "Only one .* a time zone"),
    ],
)
def test_bad_frames_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        days_from_frames(**{"offers": OFFERS, "demand_mw": DEMAND} | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"days": list(DAYS.values())}, "days must be a mapping by date"),
        ({"days": {}}, "days is empty"),
        ({"days": {1: DAYS[TIME[0]]}}, "days must have dates .* not 1"),
        ({"days": DAYS | {"2031-03-01": DAYS[TIME[0]]}}, "days has 2031-03-01 twice"),
        ({"days": {"2031-03-01": Day([1] * 48, DAYS[TIME[0]].units)}}, "run past midnight"),
        ({"rule": "pool"}, "rule must be one of commitment, auction, not 'pool'"),
        ({"rule": {"2031-03-01": "auction"}}, "rule has nothing for 2031-03-02, 2031-03-03"),
        ({"rule": "auction", "engine": "cplex"}, "unknown engine"),
        ({"cost_cop_kwh": COSTS[["Lake"]]}, "on 2031-03-01 lacks the column Diesel"),
        ({"cost_cop_kwh": COSTS.assign(Wind=0)}, "has Wind, not among the days' units"),
        ({"cost_cop_kwh": COSTS.assign(Diesel=range(72))}, "On 2031-03-01, .* 0 to 23 for Diesel"),
    ],
)
def test_bad_days_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        clear_days(**{"days": DAYS} | change)


def test_a_clearing_prints_its_largest_units_and_sums_the_rest():
    units = [Unit(f"<{size}>", "hydro", 10, size) for size in range(1, 9)]
    result = clear_day(Day([40], units))
    title, header, _, row = repr(result).splitlines()
    assert title == "A day cleared at a cost of 360,000 COP, with an uplift of 0.00 COP/kWh"
    assert "Other 2 (MW)" in header
    assert " ".join(row.split()) == "0 3.00 4.00 5.00 6.00 7.00 8.00 3.00 10.00 <8> 4.00"
    assert "&lt;8&gt;" in result._repr_html_()
