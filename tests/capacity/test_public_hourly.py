from io import StringIO
from itertools import product

import numpy as np
import pandas as pd
import pytest

from colmem import InputError
from colmem.capacity import best_response, fit_water_values, scarcity_cases

STRIKE, CAP, WATER, FUEL = 200, 600, 70, 150
OWNERS = {"dam": "us", "gas": "us", "a": "x", "b": "x", "c": "y", "d": "z"}


def valley(seed=0, days=2):
    """Whole MW, bids that change by the hour, and days of three hours and of two."""
    rng, dates = np.random.default_rng(seed), pd.date_range("2031-03-01", periods=days)
    times = [day + pd.Timedelta(hours=h) for i, day in enumerate(dates) for h in range(3 - i % 2)]
    offers = pd.DataFrame(product(times, OWNERS), columns=["time", "plant"])
    offers = offers.assign(
        firm=offers["plant"].map(OWNERS),
        kind=np.where(offers["plant"].isin(["dam", "a"]), "hydro", "thermal"),
        bid_cop_kwh=rng.choice([40, 90, 160, STRIKE - 5, 280, 410], len(offers)),
        max_mw=rng.integers(1, 7, len(offers)),
        min_mw=offers["plant"].isin(["dam", "a"]) * rng.integers(0, 2, len(offers)),
        cost_cop_kwh=np.where(offers["plant"] == "gas", FUEL, np.nan),
    )
    hours = pd.DataFrame({"demand_mw": rng.integers(7, 17, len(times))}, times)
    hours = hours.assign(scarcity_price_cop_kwh=STRIKE, price_cap_cop_kwh=CAP, uplift_cop_kwh=5)
    held = {
        "contracts_mw": rng.integers(0, 9, days),
        "daily_firm_energy_mwh": rng.integers(0, 20, days),
    }
    return {
        "offers": offers,
        "hours": hours,
        "positions": pd.DataFrame({"firm": "us", "date": dates, **held}),
    }


def auction_price(rivals, left_mw):
    left_mw -= sum(row.min_mw for row in rivals)
    if left_mw <= 0:
        return 0
    for row in sorted(rivals, key=lambda row: row.bid_cop_kwh):
        if (left_mw := left_mw - row.max_mw + row.min_mw) <= 0:
            return row.bid_cop_kwh + 5
    return CAP


def sides(market, time, firm):
    rows = list(market["offers"][market["offers"]["time"] == time].itertuples())
    return [r for r in rows if r.firm == firm], [r for r in rows if r.firm != firm]


def test_cases_match_an_auction_at_every_output():
    market = valley(days=20)
    found = scarcity_cases(market["offers"], market["hours"])
    for (time, demand), firm in product(
        market["hours"]["demand_mw"].items(), ["us", "x", "y", "z"]
    ):
        own, rivals = sides(market, time, firm)
        outputs = range(sum(r.min_mw for r in own), sum(r.max_mw for r in own) + 1)
        scarce = [auction_price(rivals, demand - q) > STRIKE for q in outputs]
        assert found.case[firm][time] == (
            "forced" if all(scarce) else "choice" if any(scarce) else "none"
        )
        assert scarce == [q < found.threshold_mw[firm][time] for q in outputs]
    assert (found.counts > 0).all(axis=None)
    assert (found.counts.sum(axis=1) == 50).all()
    assert "out of 50" in repr(found)


def choices(market, time, sold, outputs=None):
    """An hour's output, price and margin: by default each half MW, at each clearing price."""
    ((dam, gas), rivals), demand = sides(market, time, "us"), market["hours"]["demand_mw"][time]
    open_mw = demand - sum(r.min_mw for r in rivals)
    for q in outputs or np.arange(dam.min_mw, min(dam.max_mw + gas.max_mw, open_mw) + 0.1, 0.5):
        cost = WATER * (min(q, dam.max_mw) - dam.min_mw) + FUEL * max(q - dam.max_mw, 0)
        low = auction_price(rivals, demand - min(q, open_mw - 1e-6))
        high = auction_price(rivals, demand - max(q - 1e-6, dam.min_mw))
        for price in {low, high, min(max(STRIKE, low), high)}:
            yield q, price, min(price, STRIKE) * (q - sold) - cost


def most_profit(by_hour, demand, owed):
    output, price, margin = np.array(list(product(*by_hour))).transpose(2, 0, 1)
    total = output.sum(axis=1, keepdims=True)
    share = np.where(total > owed, output / total.clip(0.1), (demand / demand.sum()).to_numpy())
    return 1000 * (margin + (price - STRIKE).clip(0) * share * (total - owed)).sum(axis=1).max()


def test_the_best_response_matches_enumeration():
    market = valley(days=30)
    best = best_response(**market, firm="us", water_cop_kwh=WATER, tolerance_cop=1)
    misses = []
    for _, date, sold, owed in market["positions"].to_numpy():
        demand = market["hours"]["demand_mw"].loc[str(date.date())]
        every = [choices(market, time, sold) for time in demand.index]
        misses.append(best.profit_cop[date] - most_profit(every, demand, owed))
        chosen = [
            [
                c
                for c in choices(market, t, sold, [best.output_mw[t]])
                if c[1] == best.price_cop_kwh[t]
            ]
            for t in demand.index
        ]
        assert most_profit(chosen, demand, owed) == pytest.approx(best.profit_cop[date])
    # A long firm's optimum can lie between the grid's points, where profit is nearly flat.
    assert -1 <= min(misses) <= max(misses) < 2000
    assert np.mean(np.abs(misses) < 1) > 0.85
    assert best.gap_cop.max() <= 1.001
    assert 0 < best.scarce.mean() < 1


def test_planted_water_values_are_recovered():
    market = valley(days=40)
    planted = pd.Series([60.0] * 31 + [180.0] * 9, market["positions"]["date"])
    best = best_response(**market, firm="us", water_cop_kwh=planted[::-1])
    observed = pd.DataFrame(
        {"hydro_mw": best.hydro_mw, "thermal_mw": best.output_mw - best.hydro_mw}
    )
    found = fit_water_values(
        **market, firm="us", observed=observed, grid_cop_kwh=[300, 180, 120, 60, 10]
    )
    assert found.to_dict() == planted.to_dict()


def test_a_thermal_firm_needs_no_water_and_no_option_needs_no_firm_energy():
    offers = pd.DataFrame({"firm": [0, 1, 2], "bid_cop_kwh": [0, 100, 500], "max_mw": 50})
    hours = pd.DataFrame({"time": ["2031-03-01"], "demand_mw": 80, "price_cap_cop_kwh": 900})
    best = best_response(
        offers.assign(cost_cop_kwh=20),
        hours.assign(scarcity_price_cop_kwh=np.inf),
        pd.DataFrame({"firm": [0], "contracts_mw": 10, "daily_firm_energy_mwh": 9999}),
        firm=0,
    )
    assert (best.output_mw.item(), best.price_cop_kwh.item(), best.scarce.item()) == (
        30,
        500,
        False,
    )
    assert best.profit_cop.item() == 1000 * (500 * 20 - 20 * 30)


@pytest.mark.parametrize(
    "edit",
    [
        lambda t: t.sample(frac=1, random_state=2).iloc[:, ::-1],
        lambda t: pd.read_csv(StringIO(t.to_csv()), index_col=0),
        lambda t: t.convert_dtypes(),
        lambda t: t.set_index("firm") if "firm" in t else t.reset_index(names="time"),
        lambda t: t.astype({"firm": "category"}) if "firm" in t else t,
    ],
)
def test_the_form_of_the_frames_does_not_matter(edit):
    market = valley(days=4)
    edited = {name: edit(frame) for name, frame in market.items()}
    first, second = (
        best_response(**one, firm="us", water_cop_kwh=WATER) for one in (market, edited)
    )
    assert first.output_mw.to_dict() == second.output_mw.to_dict()
    assert first.profit_cop.to_dict() == second.profit_cop.to_dict()
    first, second = (scarcity_cases(one["offers"], one["hours"]) for one in (market, edited))
    assert first.threshold_mw.equals(second.threshold_mw)


def test_a_day_on_which_the_clocks_go_back_has_25_hours():
    times = pd.date_range("2031-10-26", "2031-10-27 23:00", freq="h", tz="Europe/Madrid")
    offers = pd.DataFrame(
        {"firm": ["A", "B"], "bid_cop_kwh": 80, "max_mw": [10, 100], "kind": "hydro"}
    )
    hours = pd.DataFrame(
        {"demand_mw": 50, "scarcity_price_cop_kwh": 200, "price_cap_cop_kwh": 900}, times
    )
    held = pd.DataFrame({"firm": "A", "time": times.tz_convert("UTC"), "contracts_mw": 0})
    best = best_response(
        offers, hours, held.assign(daily_firm_energy_mwh=0), firm="A", water_cop_kwh=30
    )
    assert best.profit_cop.tolist() == [25 * 10 * 50_000, 24 * 10 * 50_000]
    assert scarcity_cases(offers, hours, firms="B").case.index.equals(times.as_unit("us"))


@pytest.mark.parametrize(
    ("name", "edit", "cause"),
    [
        ("offers", lambda t: t.to_numpy(), "offers must be a DataFrame"),
        ("offers", lambda t: t.iloc[1:], "plant dam.*lacks some hours of that day"),
        ("offers", lambda t: t.iloc[:18], "offers has nothing for 2031-03-02 00:00"),
        ("offers", lambda t: pd.concat([t, t[2:3]]), "plant a, firm x.*the row comes twice"),
        ("offers", lambda t: t.assign(date=t["time"]), "both time and date"),
        ("offers", lambda t: t.assign(min_MW=0), "unknown column min_MW"),
        (
            "offers",
            lambda t: t.replace({"firm": {"y": "X "}}),
            "'x', 'X ': spell each name one way",
        ),
        ("offers", lambda t: t.assign(max_mw=0), "min_mw exceeds max_mw"),
        ("offers", lambda t: t.assign(max_mw=-1), "max_mw is negative"),
        ("offers", lambda t: t.assign(bid_cop_kwh="90"), "'90', which is not a number"),
        (
            "offers",
            lambda t: t.assign(firm=t["firm"].mask(t.index == 3)),
            "plant b.*firm is missing",
        ),
        ("offers", lambda t: t.assign(cost_cop_kwh=None), "plant gas.*cop_kwh is missing"),
        ("offers", lambda t: t.assign(time=t["time"].dt.tz_localize("UTC")), "has a time zone"),
        ("hours", lambda t: t.iloc[1:], "time 2031-03-01 00:00:00: that time is not in hours"),
        ("hours", lambda t: t.iloc[[0, 0, 1]], "hours has 2031-03-01 00:00:00 twice"),
        ("hours", lambda t: t.reset_index(drop=True), "hours lacks the column time"),
        ("hours", lambda t: t.assign(time="01/03/2031"), "time must have dates.*01/03/2031"),
        ("hours", lambda t: t.shift(30, "min"), "must start on the hour"),
        (
            "hours",
            lambda t: t.assign(price_cap_cop_kwh=range(5)),
            "01:00:00: .* changes within the day",
        ),
        ("hours", lambda t: t.drop(columns="demand_mw"), "hours lacks the column demand_mw"),
        ("positions", lambda t: t.iloc[:1], "for us, has nothing for 2031-03-02"),
        ("positions", lambda t: t.assign(firm="x"), "positions has nothing for us"),
        ("positions", lambda t: t.assign(firm="Us"), "that firm is not in offers"),
        ("positions", lambda t: t.assign(shortfall_share=0.5), "must sum to 1"),
        ("firm", lambda t: "w", "no firm 'w'. Its firms are us, x, y, z"),
        ("water_cop_kwh", lambda t: None, "us has hydro plants"),
        ("water_cop_kwh", lambda t: "70", "must be a finite number"),
        ("water_cop_kwh", lambda t: pd.Series({"2031-03-01": 70}), "nothing for 2031-03-02"),
    ],
)
def test_bad_input_is_named(name, edit, cause):
    arguments = valley() | {"firm": "us", "water_cop_kwh": WATER}
    with pytest.raises(InputError, match=cause):
        best_response(**arguments | {name: edit(arguments[name])})
