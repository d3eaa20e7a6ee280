from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem.compute import Workers
from colmem.demo import simulate_market
from colmem.dispatch import Day, clear_auction
from colmem.market import Store, import_frames
from colmem.studies.bidding import structure
from colmem.studies.bidding.auctions import bootstrap_terms
from colmem.studies.bidding.design import Design
from colmem_book.balat import counterfactual as cf
from colmem_book.balat.accounts import BILLION, Dispatch, load_mw, observed_spot
from colmem_book.balat.bids import counterfactual_bids, simulated_days
from colmem_book.balat.findings import shows_effect

WINDOW = ("2009-06-01", "2009-07-31")
PLACEBO = Design(WINDOW, WINDOW, ("2009-05-01", "2009-05-31"), ("similar",), (1.0,), 4, draws=10)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("balat") / "store"
    import_frames(simulate_market(0, "2009-05-01", "2009-08-05").tables, folder, label="simulated")
    return Store(folder)


def test_the_three_totals_match_a_ledger_of_the_operators_auctions(store):
    past = simulated_days(store, replace(PLACEBO, simulated=("2009-08-01", "2009-08-04")))
    bids = pd.DataFrame(past.offers.bid_cop_kwh, past.dates, past.plants)
    bids["DEMO_COSTA"] *= 0.8
    found = Dispatch.as_bid(store, past).by_auction(bids).accounts(0.5 * bids).sum() * BILLION

    as_bid = starts = payments = 0
    running = {}
    for (date, day), load in zip(past.days.items(), load_mw(store, past.dates), strict=True):
        units = [replace(unit, bid_cop_kwh=bids[unit.name][date]) for unit in day.units]
        cleared = clear_auction(Day(day.demand_mw, units))
        as_bid += cleared.cost_cop
        payments += 1000 * cleared.spot_price_cop_kwh @ load
        for unit in units:
            for mw in cleared.output_mw[unit.name]:
                starts += unit.startup_cop * (mw > 0 and not running.get(unit.name, True))
                running[unit.name] = mw > 0
    assert starts > 0
    expected = [as_bid / 2 + starts, as_bid + starts, payments, starts]
    assert found.tolist() == pytest.approx(expected)


def test_with_actual_bids_the_placebo_finds_exactly_nothing(store):
    bootstrap_terms(store, PLACEBO, Workers(1))
    bids, result = (
        counterfactual_bids(store, PLACEBO, Workers(1)),
        cf.counterfactual(store, PLACEBO),
    )
    differences = result["alternatives"][["cost", "revenue", "payments"]]
    assert differences.loc[cf.RULE_ONLY].to_numpy() == pytest.approx(0, abs=1e-9)
    assert differences.loc[cf.BASE].to_numpy() == pytest.approx(result["totals"]["difference"][:3])
    assert differences.loc[cf.BASE].abs().min() > 0

    # Only identified thermal units choose a bid, and a firm that is a net seller marks it up.
    chosen = bids["thermal"].dropna(axis=1, how="all")
    assert "DEMO_CICLO" in chosen
    assert not {"DEMO_PUNTA", "DEMO_LAGUNA"} & set(chosen)
    assert bids["search"]["converged"].all()
    assert (chosen - bids["cost"])["DEMO_CICLO"].mean() > 1


@pytest.mark.parametrize(
    ("low", "high", "false_effect", "shown"),
    [(-9, -3, -2, True), (-9, -3, -4, False), (-9, 1, 5, False), (3, 9, 0, False)],
)
def test_a_fall_counts_only_beyond_zero_and_the_placebo(low, high, false_effect, shown):
    main = pd.Series({"difference_low": low, "difference_high": high})
    assert shows_effect(main, pd.Series({"difference": false_effect}), -1) is shown


def test_the_market_structure_is_the_demo_fleets(store):
    table = structure.capacity_table(structure.fleet(store))
    assert table["ours"][["gas", "coal", "liquid", "total"]].tolist() == [420, 150, 180, 2735]
    shares = structure.concentration(store)
    assert shares["large_firms_capacity"] == pytest.approx(100 * (1120 + 720 + 450) / 2735)


@pytest.mark.archive
def test_the_published_revenue_exceeds_spot_price_times_load(archive_store):
    days = Design().days("simulated")
    paid = 1000 * np.sum(observed_spot(archive_store, days) * load_mw(archive_store, days))
    assert paid / BILLION == pytest.approx(9144, abs=1)
