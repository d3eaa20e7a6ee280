"""The monitor's screens on a market small enough to do by hand, and its measures on the demo."""

import numpy as np
import pandas as pd
import pytest

from colmem.capacity.offers import OfferArrays
from colmem.compute import Workers
from colmem.market import Store, import_frames
from colmem.studies import replay_market
from colmem.studies.monitor import screens
from colmem.studies.monitor.measures import MEASURES, monitor
from colmem.studies.monitor.watch import OFFER_TABLES

DAY = pd.DatetimeIndex(["2015-10-01"], name="date")
CONTRACTS = ["contract_sales", "contract_purchases", "net_contracts"]
MACRO = ["exchange_rate", "producer_prices", "fuel_benchmarks", "fuel_prices", "oni"]
OTHERS = ["agc", "ideal_generation_by_technology", "spot_price", "monthly_prices"]
OTHERS += ["heat_rates", "startup_prices"]
SCARCITY = pd.Series([300.0], DAY)


@pytest.fixture
def offers():
    """Three hours. A has two plants, whose second is out in the last hour. D is out all day."""
    max_mw = np.array([[[300.0] * 3, [200, 200, 0], [300] * 3, [200] * 3, [0] * 3]])
    return OfferArrays(
        days=DAY,
        plants=pd.Index(["A1", "A2", "B1", "C1", "D1"]),
        firm=np.array([["A", "A", "B", "C", "D"]]),
        thermal=np.array([[False, True, False, True, True]]),
        bid_cop_kwh=np.array([[285.0, 300, 290, 315, 299]]),
        capacity_mw=np.array([[300.0, 200, 300, 200, 50]]),
        min_mw=np.zeros_like(max_mw),
        max_mw=max_mw,
        demand_mw=np.array([[500.0, 750, 625]]),
        uplift_cop_kwh=np.zeros(1),
    )


def test_hhi_by_hand(offers):
    index = screens.hhi(screens.firm_mw(offers, offers.max_mw))
    assert list(index) == pytest.approx([50**2 + 30**2 + 20**2] * 2 + [2 * 37.5**2 + 25**2])


def test_residual_supply_and_pivotal_hours_by_hand(offers):
    index = screens.residual_supply_index(offers)
    assert list(index["A"]) == pytest.approx([500 / 500, 500 / 750, 500 / 625])
    assert list(index["B"]) == pytest.approx([700 / 500, 700 / 750, 500 / 625])
    assert list(index["C"]) == pytest.approx([800 / 500, 800 / 750, 600 / 625])
    # In the first hour A's rivals can just meet demand, so it is not pivotal.
    hours = screens.pivotal_hours(index)["pivotal_hours"]
    assert hours.to_dict() == {"A": 2, "B": 2, "C": 1, "D": 0}


def test_forward_sales_count_as_supply_up_to_availability(offers):
    sold = pd.DataFrame({"A": 400.0, "B": -100.0, "C": 0.0, "D": 0.0}, offers.hours)
    index = screens.residual_supply_index(offers, sold)
    assert list(index["A"]) == pytest.approx([900 / 500, 900 / 750, 800 / 625])
    assert list(index["B"]) == pytest.approx([700 / 500, 700 / 750, 500 / 625])


def test_bunching_by_hand(offers):
    # 285 and 315 are exactly 5% away, 300 is the scarcity price, and D's 299 offers nothing.
    ratios = screens.bid_ratios(offers, SCARCITY)
    assert screens.bunching(ratios).T.to_dict("list") == {
        "A": [2, 1, 0, 50],
        "B": [1, 1, 0, 100],
        "C": [1, 0, 1, 0],
    }
    bands = screens.ratio_histogram(ratios).query("bids > 0")
    assert bands.to_numpy().tolist() == [[0.9, 0.95, 1], [0.95, 1, 2], [1, 1.05, 1]]


def test_scarcity_cases_by_hand(offers):
    # Under the scarcity price are A's 500 MW (300 in the last hour) and B's 300.
    cases = screens.cases_by_firm(offers, SCARCITY)
    assert list(cases["A"]) == ["choice", "choice", "forced"]
    assert list(cases["B"]) == ["none", "choice", "forced"]
    assert list(cases["C"]) == ["none", "none", "choice"]


def test_markups_weigh_each_hour_by_its_availability(offers):
    costs = {"C1": 350.0, "B1": [200.0, 290, 290], "A2": [100.0, 200, 900], "A1": 285.0}
    table = screens.markups(offers, pd.DataFrame(costs, offers.hours))
    assert table["markup_cop_kwh"].to_dict() == pytest.approx(
        {("A", "hydro"): 0, ("A", "thermal"): 150, ("B", "hydro"): 30, ("C", "thermal"): -35}
    )
    assert table.loc[("A", "thermal"), "markup_pct"] == pytest.approx(50)


@pytest.fixture
def run(small_market, tmp_path):
    """The monitor on a few days around the reform. A keyword edits a table, or leaves it out."""

    def run(start="2009-07-29", end="2009-08-02", **edits):
        tables = {}
        for name in {*OFFER_TABLES, *OTHERS, *CONTRACTS, *MACRO} & set(small_market.tables):
            if edits.get(name, True):
                table = small_market.tables[name]
                # Hourly tables are cut to a week, to be quick.
                week = "time" in table and table["time"].between("2009-07-29", "2009-08-04")
                tables[name] = edits.get(name, lambda t: t)(table if week is False else table[week])
        import_frames(tables, tmp_path, label="simulated")
        return monitor(Store(tmp_path), start, end, Workers(1))

    return run


def from_august(prices):
    price = prices["scarcity_price_cop_kwh"].where(prices["month"] >= "2009-08-01")
    return prices.assign(scarcity_price_cop_kwh=price)


def test_every_measure_across_the_reform_and_a_day_with_no_bids(run, small_market, tmp_path):
    found = run(monthly_prices=from_august, bids=lambda rows: rows[rows["date"] != "2009-07-30"])
    assert found.left_out == {}
    assert (len(found.calendar), list(found.days.day)) == (5, [29, 31, 1, 2])
    scarcity = found.measures["scarcity"]
    assert list(scarcity.tables["daily"].index.day) == [1, 2]
    assert "2 of the 4 days" in scarcity.notes[0]
    assert list(found.measures["spot"].tables["daily"]["scarcity_hours"].isna()) == [1, 1, 0, 0]
    assert {key: one.label for key, one in found.measures.items()} == dict.fromkeys(
        MEASURES, "simulated"
    )
    prices = found.measures["benchmark"].tables["daily"]
    spot = small_market.tables["spot_price"].set_index("time").loc["2009-08-02"].mean().item()
    assert prices["spot_cop_kwh"].iloc[-1] == pytest.approx(spot)
    # The demo's firms bid above cost.
    assert prices["benchmark_cop_kwh"].mean() < prices["model_on_bids_cop_kwh"].mean()

    # What the plants get is what demand pays, from the reform on.
    daily, plants = found.measures["uplift"].tables.values()
    assert list(daily.index.day) == [1, 2]
    hourly = replay_market(Store(tmp_path), "2009-08-01", "2009-08-02", engine="fast").hourly
    charged_cop = 1000 * (hourly["uplift_cop_kwh"] * hourly["demand_mw"]).sum()
    assert charged_cop > 0
    assert 1e6 * plants.filter(like="million").sum().sum() == pytest.approx(charged_cop)


@pytest.mark.parametrize(
    ("absent", "reasons"),
    [
        (
            ["monthly_prices"],
            dict.fromkeys(["benchmark", "markups", "scarcity", "bunching"], "monthly_prices"),
        ),
        (MACRO, dict.fromkeys(["benchmark", "markups"], "exchange_rate")),
    ],
)
def test_a_measure_with_no_inputs_is_left_out_with_the_reason(run, tmp_path, absent, reasons):
    found = run(**dict.fromkeys(absent))
    assert set(found.left_out) == set(reasons) == set(MEASURES) - set(found.measures)
    for key, table in reasons.items():
        assert table in found.left_out[key]
        assert str(tmp_path) not in found.left_out[key]


def test_before_the_reform_and_any_scarcity_price_with_no_spot_price_or_contracts(run):
    absent = dict.fromkeys(["spot_price", *CONTRACTS])
    found = run("2009-07-31", "2009-07-31", monthly_prices=from_august, **absent)
    assert set(found.measures) == {"benchmark", "markups", "concentration", "pivotal"}
    causes = {"spot": "spot_price", "contracts": "net_contracts", "uplift": "before the reform"}
    causes |= dict.fromkeys(["scarcity", "bunching"], "no scarcity price")
    assert all(cause in found.left_out[key] for key, cause in causes.items())
    assert "no spot price" in found.measures["benchmark"].notes[0]
