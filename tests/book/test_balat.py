"""Balat et al.'s chapter, run as a reader runs it, and its accounts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem import InputError
from colmem.demo import simulate_market
from colmem.dispatch import Day, clear_auction
from colmem.inputs import Recipe
from colmem.inputs.grids import hours_of
from colmem.market import Store, import_frames
from colmem.paths import DATA
from colmem.report.settings import default_settings
from colmem.studies import replay_market
from colmem.studies.bidding import runs
from colmem.studies.bidding.history import history
from colmem.studies.simulations import FITTED_STEPS
from colmem.studies.units import BILLION
from colmem_book.balat import BASE, authors, procedure, structure
from colmem_book.balat.accounts import as_bid, load_mw, observed_spot
from colmem_book.balat.bids import OldAuctionBids
from colmem_book.balat.counterfactual import compare
from colmem_book.balat.notes import shows_effect
from colmem_book.beyond import footing_bids
from colmem_book.martin2017.estimator import estimate, estimator_settings
from colmem_book.martin2017.units import PRICES, fuel_groups
from tests.book import running

WINDOW = ["2009-09-01", "2009-09-21"]
CHANGES = {
    "start": WINDOW[0],
    "end": WINDOW[1],
    "estimated": ["2009-08-20", "2009-09-30"],
    "reference": ["2009-07-01", "2009-07-31"],
    "placebo": ["2009-06-15", "2009-07-31"],
    "placebo_reference": ["2009-05-10", "2009-06-14"],
    "validation": ["2009-09-01", "2009-09-07"],
    "similar_days": 4,
    "draws": 8,
    "bid_draws": 6,
    "sample_every": 10,
    "startup_multiples": [0.5, 2.0],
    "planted_size": {"samples": 2, "days": 10},
    "seed": 3,
    "contract_multiple": 0.9,
    "model": {"constant": ["fuel"]},
    "instruments": ["contracts_mw", "load_mwh", "inflow_mwh", "log_fuel"],
}
SETTINGS = default_settings("balat") | CHANGES


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Demo days labelled as a user's own proxy, so that they can be scored."""
    folder = tmp_path_factory.mktemp("own data")
    import_frames(simulate_market(0, "2009-05-01", "2009-09-30").tables, folder, label="proxy")
    return Store(folder)


@pytest.fixture(scope="module")
def run(store, tmp_path_factory):
    typed = {n: ",".join(map(str, v)) if isinstance(v, list) else v for n, v in CHANGES.items()}
    return running.Run("balat", tmp_path_factory.mktemp("run"), store, **typed)


def test_the_window_decides_what_consumers_pay_under_the_rule_in_force(run, store):
    recipe = Recipe(without=FITTED_STEPS)
    replayed = replay_market(store, *WINDOW, engine="fast", recipe=recipe, workers=1).hourly
    generation = store.read("ideal_generation_by_technology", *WINDOW)
    load_mwh = generation.groupby("time")["ideal_generation_mwh"].sum()
    paid = run.exhibit("table-6").set_index(["measure", "rule"])["ours"]["payments", "current"]
    assert paid == pytest.approx(1000 * replayed["spot_price_cop_kwh"] @ load_mwh / BILLION)
    assert "simulates 2009-09-01 to 2009-09-21" in run.prose
    assert "not the paper's days" in run.scores["note"]["t6.cost_saving"]


def test_with_actual_bids_the_placebo_finds_exactly_nothing(run):
    table = run.exhibit("placebo-alternatives").set_index("alternative")
    differences = table[["cost", "revenue", "payments"]]
    assert differences.loc["Actual bids"].to_numpy() == pytest.approx(0, abs=1e-9)
    assert differences.loc["GMM costs and fitted hydro bids"].abs().min() > 0


def test_the_base_passes_a_placebo_that_the_smoothed_version_fails(run):
    placebo = run.exhibit("alternatives").set_index("alternative").filter(like="placebo").abs()
    assert (placebo.loc[BASE] < [0.5, 1]).all()
    assert placebo["placebo_cost_pct"]["GMM costs and fitted hydro bids"] > 0.5


def test_the_rule_and_the_response_add_up_and_dearer_starts_raise_the_rules_saving(run):
    table = run.exhibit("startup-prices").set_index("multiple")
    for measure in ("cost", "payments"):
        parts = table[f"{measure}_rule_pct"] + table[f"{measure}_response_pct"]
        assert parts.to_numpy() == pytest.approx(table[f"{measure}_total_pct"].to_numpy())
    same_bids = run.exhibit("alternatives").set_index("alternative")["cost_pct"]["Actual bids"]
    assert table["cost_rule_pct"][1] == pytest.approx(same_bids)
    assert table["cost_rule_pct"].diff().dropna().gt(0).all()


def test_a_store_without_the_papers_units_gets_no_run_on_its_inputs(run):
    assert "bridge" not in run.exhibits
    assert run.scores["authors_inputs"].isna().all()


def test_the_cost_model_is_a_setting(run, store):
    settings = SETTINGS | {"costs": "gmm"}
    case, estimator = procedure.cases_of(settings)["placebo"], estimator_settings(settings)
    fitted = estimate(store, case["estimated"], estimator, case["bandwidths"]).daily["cost_cop_kwh"]
    made = procedure.old_auction_bids(store, case, estimator)
    used = made.cost["DEMO_CICLO"].to_numpy()
    assert used == pytest.approx(fitted["DEMO_CICLO"].to_numpy(), abs=1e-4)


def test_a_sample_of_days_is_scaled_up_to_the_window(store):
    current = as_bid(store, WINDOW)
    actual = current.actual
    made = OldAuctionBids(actual, actual, *[actual * np.nan] * 3)
    dearer = replace(made, hydro=actual + 10)  # the same order, so every price is 10 higher
    sample = OldAuctionBids(*(frame.iloc[::3] for frame in vars(dearer).values()))
    rise = (compare(current, made, sample) - compare(current, made))["payments"]
    assert rise == pytest.approx(3 * 10 * 1000 * current.load_mw[::3].sum() / BILLION)


def test_scaling_start_up_prices_by_nearly_one_leaves_the_replay_as_it_was(store):
    base, again = (as_bid(store, WINDOW, startup_multiple=one) for one in (1, 1 + 1e-9))
    assert again.spot_cop_kwh == pytest.approx(base.spot_cop_kwh)


def test_planted_prices_come_back_from_the_printed_coefficients():
    printed, fuel = authors.printed_coefficients()["estimate"], fuel_groups()
    true = pd.Series({"coal": 9e4, "diesel": 7e3, "fuel_oil": 5e3, "gas": 8e3})
    rows = pd.MultiIndex.from_product([fuel.index, range(5)], names=["plant", "date"])
    logs = pd.DataFrame(np.random.default_rng(0).normal(2, 0.1, (len(rows), 5)), rows, PRICES)
    theirs = logs.copy()  # the same series, in the tables' units
    theirs[["fuel", "fuel_oil"]] -= logs[["fuel", "fuel_oil"]].groupby("plant").transform("mean")
    theirs["fuel"] += np.log(fuel.map(true)).repeat(5).to_numpy()
    theirs["fuel_oil"] += np.log(4e3)
    cost = pd.Series(
        {
            (plant, date): printed[plant, "constant", "intercept"]
            + sum(printed[plant, "constant", name] * value for name, value in row.items())
            for (plant, date), row in theirs.iterrows()
        }
    )
    found = authors.fit_units(printed, logs, fuel, cost.groupby(level=0).mean())
    assert found.prices.tolist() == pytest.approx([*true, 4e3])
    assert found.cost_cop_kwh.unstack()[cost.index].tolist() == pytest.approx(cost.tolist())


def test_the_published_placebo_is_within_half_a_percent_of_cost_and_one_of_payments():
    totals = pd.read_csv(DATA / "results" / "balat_totals.csv", index_col=["run", "measure"])
    false_effect_pct = (100 * totals["difference"] / totals["current"])["placebo"].abs()
    assert false_effect_pct["cost"] < 0.5
    assert false_effect_pct["payments"] < 1


def test_the_range_spans_every_alternative_but_the_smoothed_ones(run):
    dearer_pct = run.exhibit("alternatives").query("kind != 'smoothed'")["cost_pct"]
    savings = 100 * dearer_pct / (100 + dearer_pct)
    ends = run.scores.loc["t6.cost_saving", ["low", "high"]]
    assert list(ends) == pytest.approx([savings.min(), savings.max()])


def test_other_pages_get_the_chapters_numbers_from_its_cached_runs(run, store, monkeypatch):
    monkeypatch.setattr(runs, "run_tasks", lambda *_, **__: pytest.fail("Solved again."))
    case = procedure.cases_of(SETTINGS)["main"]
    totals, _ = procedure.totals_and_range(store, case, estimator_settings(SETTINGS))
    assert -totals["difference"]["revenue"] == pytest.approx(run.scores["ours"]["t6.revenue_rise"])

    # Valued at the bids, the synthesis's cost is the paper's revenue.
    hours = hours_of(footing_bids.simulated_window(store, SETTINGS, placebo=False))
    bids = as_bid(store, WINDOW).actual.reindex(hours, method="ffill")
    found = footing_bids.by_auction_cop(store, SETTINGS, False, bids)[footing_bids.SAME_BIDS]
    rule_pct = run.exhibit("effects").set_index("name")["value"]["Revenue: the rule alone"]
    found_pct = 100 * sum(found) / BILLION / totals["current"]["revenue"]
    assert found_pct == pytest.approx(rule_pct, abs=1e-3)


def test_only_thermal_units_near_the_price_choose_a_bid_and_a_net_seller_marks_it_up(run, store):
    case = procedure.cases_of(SETTINGS)["placebo"]
    made = procedure.old_auction_bids(store, case, estimator_settings(SETTINGS))
    chosen = made.thermal.dropna(axis=1, how="all")
    assert not {"DEMO_PUNTA", "DEMO_LAGUNA"} & set(chosen)
    assert (chosen - made.cost)["DEMO_CICLO"].mean() > 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reference": ["2009-01-01", "2009-08-01"]}, "reference ends on 2009-08-01"),
        ({"placebo_reference": ["2006-01-01", "2008-03-01"]}, "placebo_reference must end before"),
        ({"estimated": ["2012-01-01"]}, "estimated is .*: give a first and a last day"),
        ({"end": "2011-01-01"}, "start and end: The first day"),
        ({"similar_days": 80}, "estimated, .* holds 72 whole weeks"),
        ({"costs": "fitted"}, "costs"),
        ({"bid_draws": 0}, "bid_draws"),
        ({"step_multiple": 0}, "step_multiple is 0"),
        ({"startup_multiples": [-1]}, "startup_multiples"),
        ({"planted_size": {"samples": 1, "days": 9}}, "planted_size.samples"),
    ],
)
def test_a_bad_setting_is_named(change, message):
    with pytest.raises(InputError, match=message):
        procedure.cases_of(default_settings("balat") | change)


def test_the_three_totals_match_a_ledger_of_the_operators_auctions(store):
    days = ["2009-08-01", "2009-08-04"]
    past = history(store, *map(pd.Timestamp, days), FITTED_STEPS, "in_force")
    bids = pd.DataFrame(past.offers.bid_cop_kwh, past.dates, past.plants)
    bids["DEMO_COSTA"] *= 0.8
    found = as_bid(store, days).by_auction(bids).accounts(0.5 * bids).sum() * BILLION

    at_bids = starts = payments = 0
    was_on = {}
    for (date, day), load in zip(past.days.items(), load_mw(store, past.dates), strict=True):
        units = [replace(unit, bid_cop_kwh=bids[unit.name][date]) for unit in day.units]
        cleared = clear_auction(Day(day.demand_mw, units))
        at_bids += cleared.cost_cop
        payments += 1000 * cleared.spot_price_cop_kwh @ load
        for unit in units:
            for mw in cleared.output_mw[unit.name]:
                starts += unit.startup_cop * (mw > 0 and not was_on.get(unit.name, True))
                was_on[unit.name] = mw > 0
    assert starts > 0
    expected = [at_bids / 2 + starts, at_bids + starts, payments, starts]
    assert found.tolist() == pytest.approx(expected)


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
def test_a_month_of_the_published_prices_is_what_the_archive_gives(archive_store):
    again = as_bid(archive_store, ["2012-02-01", "2012-02-29"]).spot_cop_kwh.mean(axis=1)
    prices = pd.concat(one["prices"] for one in running.published_runs("balat", "simulate"))
    prices = prices[~prices.index.duplicated()]  # the bridge's runs share the current rule's
    assert again == pytest.approx(prices.sort_index()["current"]["2012-02"].to_numpy(), rel=1e-6)


@pytest.mark.archive
def test_the_published_revenue_exceeds_spot_price_times_load(archive_store):
    days = pd.date_range("2011-08-01", "2012-12-31")
    paid = 1000 * np.sum(observed_spot(archive_store, days) * load_mw(archive_store, days))
    assert paid / BILLION == pytest.approx(9144, abs=1)
