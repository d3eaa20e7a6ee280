"""The market on which the three methods are tried, and the chapter's use of it."""

import io

import pandas as pd
import pytest

from colmem.demo import demo_store
from colmem.errors import InputError
from colmem.inputs.assumptions import Recipe
from colmem.report.execution import Kernel
from colmem.report.settings import demo_changes
from colmem.studies import replay_market, simulate_benchmark
from colmem.studies.simulations import FITTED_STEPS
from colmem_book.balat.accounts import as_bid
from colmem_book.balat.bids import OldAuctionBids
from colmem_book.balat.counterfactual import daily_accounts
from colmem_book.balat.procedure import old_auction_bids
from colmem_book.beyond import planted, planted_methods
from colmem_book.beyond.settings import settings_of

SPANS = planted.spans_from(["2009-02-01", "2010-02-01"], 10)
EARLY, LATE = SPANS


def test_spans_are_whole_weeks_and_every_split_is_a_history():
    assert SPANS == [("2009-02-02", "2009-04-12"), ("2010-02-01", "2010-04-11")]
    found = planted.histories("abcd")
    assert ["".join(one.before + one.after) for one in found] == [
        *("abcd", "acbd", "adbc", "bcad", "bdac", "cdab")
    ]


@pytest.mark.parametrize("starts", [["2009-02-01"], ["2009-02-01", "2009-04-01"]])
def test_one_span_or_two_that_overlap_are_refused(starts):
    with pytest.raises(InputError, match="planted_starts needs two days or more, at least 10"):
        planted.spans_from(starts, 10)


@pytest.mark.parametrize("span", SPANS, ids=["really an auction", "really commitment"])
def test_the_ledger_matches_the_public_studies_under_either_rule(span):
    store = demo_store()
    ledger = planted.ledger(store, span)
    for market, rule in planted.MARKETS.items():
        daily = simulate_benchmark(store, *span, engine="fast", rule=rule, workers=1)
        # The first day has no state at midnight, and each month warms up apart.
        starts = ledger[market]["startups"][1:].sum()
        assert starts == pytest.approx(daily["real_startup_cop"][1:].sum(), rel=0.02)
        if rule == "auction":
            energy = ledger[market]["cost"] - ledger[market]["startups"]
            assert list(energy) == pytest.approx(list(daily.real_cost_cop - daily.real_startup_cop))
    saved = (ledger[planted.NO_SAVING] - ledger[planted.SAVING]).sum()
    assert saved["startups"] > 0
    assert ledger["least"]["cost"].sum() < ledger[planted.SAVING]["cost"].sum()


def test_a_history_puts_its_spans_end_to_end_under_the_auction():
    store = demo_store()
    panel, reform = planted.auction_panel(store, planted.History((LATE,), (EARLY,)))
    assert reform == pd.Timestamp("2010-04-12")
    for part, span in ((panel.before(reform), LATE), (panel.since(reform), EARLY)):
        recipe = Recipe(without=FITTED_STEPS)
        replay = replay_market(store, *span, rule="auction", recipe=recipe, workers=1)
        output = part.output_mwh[replay.output_mw.columns]
        assert output.to_numpy() == pytest.approx(replay.output_mw.to_numpy())
        assert list(part.market["price"]) == list(replay.hourly["marginal_price_cop_kwh"])


def test_a_prediction_that_is_too_high_is_a_positive_error_in_pesos(monkeypatch):
    panel, reform = planted.auction_panel(demo_store(), planted.History((EARLY,), (LATE,)))
    monkeypatch.setattr(planted_methods, "mixed_output", lambda p, *_: (1.1 * p.output_mwh, 0))
    dearer = panel.market["price"] + 2 * (panel.hours >= reform)
    monkeypatch.setattr(planted_methods, "mixed_price", lambda *_: dearer)
    plain, scaled = planted_methods.predict_old_auction((panel, reform, {})).to_numpy()
    after = planted.ledger(demo_store(), LATE)[planted.NO_SAVING].sum()
    load_kwh = 1000 * panel.market["demand"][reform:].sum()
    assert plain == pytest.approx([0.1 * (after["cost"] - after["startups"]), 2 * load_kwh])
    assert scaled[0] == pytest.approx(0, abs=1)


def test_best_responses_on_every_day_are_the_chapters_and_a_sample_is_scaled_up(monkeypatch):
    store, weeks = demo_store(), ("2009-08-24", "2009-09-20")
    balat = settings_of("balat", "demo") | {"similar_days": 3, "bid_draws": 3}
    case = {"window": weeks, "estimated": weeks}
    case["method"] = {"costs": "daily", "step_multiple": 1.0, "draws": 3}
    daily = daily_accounts(as_bid(store, weeks), old_auction_bids(store, case, balat))
    assert daily["response", "cost"].any()
    found = planted_methods.best_responses(store, weeks, balat, 1).loc[planted.SAVING]
    assert list(found) == pytest.approx(list(daily.sum()[found.index]))

    def costs_of_zero(store, pools, actual, *_):
        nothing = actual * float("nan")
        return OldAuctionBids(
            actual, actual, (0 * actual).loc[list(pools)].reindex_like(actual), nothing, nothing
        )

    monkeypatch.setattr(planted_methods, "_solve", costs_of_zero)
    half = planted_methods.best_responses.__wrapped__(store, weeks, balat, 2).loc[planted.SAVING]
    now = daily["current"]
    energy = now["revenue"] - now["startups"]  # at the bids
    assert half["current", "cost"] == pytest.approx(now["revenue"].sum() - 2 * energy[::2].sum())


@pytest.fixture(scope="module")
def tables():
    short = {"start": "2009-02-01", "end": "2010-04-30", "sample_every": 14, "exact_draws": 0}
    multiples = {"fuel_multiples": [1.0], "startup_multiples": [1.0]}
    with Kernel(workers=1) as kernel:
        done = kernel.run_chapter(
            "reform", demo_store(), demo_changes("reform") | short | multiples
        )
    return {name: pd.read_csv(io.StringIO(text)) for name, text in done.tables.items()}


def test_the_truth_and_the_comparison_of_periods_are_plain_arithmetic(tables):
    answers = tables["beyond_planted_answers"].set_index(["method", "market", "history"])["cost"]
    before, after = (planted.ledger(demo_store(), span).sum()[:, "cost"] for span in SPANS)
    assert (answers["Truth"]["No saving"] == 0).all()
    true = 100 * (after["No saving"] - after["A saving"]) / after["A saving"]
    assert answers["Truth", "A saving", 1] == pytest.approx(true)
    unreformed = after["least"] * before["No saving"] / before["least"]
    guess = 100 * (unreformed - after["A saving"]) / after["A saving"]
    assert answers["Before and after", "A saving", 1] == pytest.approx(guess)


def test_a_method_passes_only_if_its_errors_are_small_in_both_markets(tables):
    answers = tables["beyond_planted_answers"].set_index(["method", "market", "history"])
    trial = tables["beyond_planted"].set_index(["measure", "method", "market"])
    assert set(trial["passes"]) == {True, False}
    for (measure, method, market), row in trial.iterrows():
        errors = (answers.loc[method] - answers.loc["Truth"])[measure].unstack("market")
        assert row["bias"] == pytest.approx(errors[market].mean())
        assert row["spread"] == pytest.approx(errors[market].std())
        effect = answers[measure]["Truth"]["A saving"].mean()
        assert row["passes"] == ((errors**2).mean().max() ** 0.5 < abs(effect) / 2)
