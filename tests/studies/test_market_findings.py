"""The market's summaries, each against a count made another way."""

from collections import Counter

import pandas as pd
import pytest

from colmem.dispatch import ENGINES
from colmem.inputs.uplift import split_spot_price
from colmem.market import Store, import_frames
from colmem.studies import plant_costs, replay_market
from colmem_book.market import findings, summaries

DAYS = 49  # of `small_market`, of which 12 precede the reform


@pytest.fixture(scope="module")
def store(small_market, tmp_path_factory):
    folder = tmp_path_factory.mktemp("market") / "store"
    import_frames(small_market.tables, folder, label="simulated")
    return Store(folder)


def test_coverage_counts_the_study_years_that_the_store_lacks(store):
    covered = summaries.study_coverage(store)["covered_pct"]
    assert covered["bids"] == pytest.approx(100 * DAYS / 365 / 7)


def test_a_plant_with_no_declarations_is_filled_on_each_day_that_it_bids(make_store, small_market):
    bids = small_market.tables["bids"]
    plant = bids["plant"].iloc[0]
    holed = make_store(declared_availability=lambda rows: rows[rows["plant"] != plant])
    table = summaries.availability_by_source(holed)
    assert table["plant_days"].sum() == len(bids)
    assert table["plant_days"]["capacity"] == (bids["plant"] == plant).sum()
    assert table["plants"]["capacity"] == 1
    assert table["share_pct"].sum() == pytest.approx(100)


def test_price_setters_match_a_search_of_each_hour(store):
    bids, hours = store.read("bids"), split_spot_price(store.read("spot_price"), store.read("bids"))
    after = hours.loc["2009-08-01":].dropna()
    technology = dict(store.read("capacity")[["plant", "technology"]].to_numpy())
    counts = Counter()
    for time, price in after["marginal_price_cop_kwh"].items():
        at_price = (bids["date"] == time.normalize()) & (
            (bids["ideal_bid_cop_kwh"] - price).abs() < 1e-4
        )
        kinds = {technology[plant] for plant in bids["plant"][at_price]}
        counts["either" if len(kinds) == 2 else next(iter(kinds), "unmatched")] += 1

    table = summaries.price_formation(store)
    assert counts["hydro"] > 0
    assert counts["thermal"] > 0
    for name in ("hydro", "thermal", "either", "unmatched"):
        assert table[f"{name}_pct"]["after"] == pytest.approx(100 * counts[name] / len(after))
    assert list(table["days"]) == [12, DAYS - 12]
    assert list(table["uplift_cop_kwh"]) == pytest.approx([0, after["uplift_cop_kwh"].mean()])


def test_the_engines_clear_the_day_that_the_replay_does(store):
    date = pd.Timestamp("2009-09-01")
    table = summaries.engines_on(store, [date]).loc[date]
    replayed = replay_market(store, date, date).hourly["spot_price_cop_kwh"].mean()
    assert list(table.index) == list(ENGINES)
    assert table["spot_cop_kwh"]["exact"] == pytest.approx(replayed)
    assert table["cost_million_cop"]["reference"] == pytest.approx(
        table["cost_million_cop"]["exact"], rel=2e-4
    )
    assert not table["violations"].any()


def test_cost_above_bid_is_split_at_the_reform(store):
    cost = plant_costs.study_costs(store).marginal_cop_kwh
    bid = store.read("bids").pivot(index="date", columns="plant", values="ideal_bid_cop_kwh")
    above = cost > bid[cost.columns]
    row = summaries.costs_against_bids(store).iloc[0]
    assert row["plants"] == cost.shape[1]
    assert row["above_bid_before_pct"] == pytest.approx(100 * above.iloc[:12].mean(axis=None))
    assert row["above_bid_after_pct"] == pytest.approx(100 * above.iloc[12:].mean(axis=None))


def test_a_store_of_seven_weeks_lacks_the_rest_of_the_study(store):
    assert findings.days_lacking(store) >= len(pd.date_range("2006-01-01", "2012-12-31")) - DAYS
