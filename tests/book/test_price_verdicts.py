"""The front page's verdicts at other fuel and start-up prices."""

import pytest
from bs4 import BeautifulSoup

from colmem.demo import demo_store
from colmem.paths import PROJECT
from colmem.report.execution import Kernel
from colmem.report.notebooks import to_notebook
from colmem.report.request import Request
from colmem.report.results import read_result
from colmem.report.settings import default_settings
from colmem_book.beyond import price_exhibit
from colmem_book.beyond.claims import CLAIMS
from colmem_book.beyond.price_runs import PRICED, with_synthesis
from colmem_book.beyond.price_verdicts import NOT_COMPUTED, verdicts_by_price
from colmem_book.beyond.rules import Grounds, judge
from colmem_book.beyond.verdicts import verdict_table

SHARE = default_settings("reform")["placebo_share"]
POINT = ["claim", "fuel_price", "startup_price"]
LOSS, EASED, REGRESSED, ENERGY, GAP, REVEALED, SAVED, PAID, PRICE, WATER = PRICED


@pytest.fixture(scope="module")
def grid():
    return verdicts_by_price(read_result, SHARE).set_index(POINT).sort_index()


def row_of(table, **where):
    rows = read_result(table)
    (row,) = rows[(rows[list(where)] == list(where.values())).all(axis=1)].to_dict("records")
    return row


def test_the_saved_tables_give_the_verdict_table_again():
    again, left_out = verdict_table(with_synthesis(read_result), {}, SHARE)
    saved = read_result("beyond_verdicts")
    assert left_out == []
    assert list(again.evidence) == list(saved.evidence)
    assert list(again.verdict) == list(saved.verdict)


def test_our_prices_give_the_verdict_tables_estimates_and_settle_only_the_doubt_about_prices(grid):
    saved = read_result("beyond_verdicts").set_index("claim").verdict
    claims = {claim.text: claim for claim in CLAIMS}
    for text in PRICED:
        row = grid.loc[text, "ours", "ours"]
        assert row.estimate == claims[text].grounds(with_synthesis(read_result)).estimate
        assert row.not_rerun == ""
        on_prices = saved[text] in ("depends on fuel prices", "depends on start-up costs")
        assert (row.verdict != saved[text]) == on_prices, text
    assert not grid.verdict.str.contains("fuel prices|start-up costs").any()


def test_every_claim_that_turns_on_these_prices_is_there():
    saved = read_result("beyond_verdicts")
    assert set(saved.claim[saved.evidence.str.contains("fuel|start-up")]) <= set(PRICED)


def test_other_prices_are_read_as_ours_are():
    """The same sign and measure. Camelo et al.'s fall is a little off, being a sample's."""
    read = with_synthesis(read_result)
    for claim in (one for one in CLAIMS if one.text in PRICED):
        from_runs = PRICED[claim.text].run(read, price_exhibit.OUR_PRICES).grounds.estimate
        off = 0.05 if claim.text == LOSS else 1e-9
        assert from_runs == pytest.approx(claim.grounds(read).estimate, abs=off), claim.text


def test_a_point_is_its_source_tables_row(grid):
    market = {"water": "Capped by thermal bids", "units": "Base", "real_side": "Simulated on bids"}
    curve = row_of("beyond_curve", fuel="Dear", startup_price="Half", **market)
    camelo = row_of("camelo2018_alternatives", alternative="Cheap gas and coal, no transport")
    sweep = row_of("beyond_sweeps", paper="camelo2018", price="fuel prices", multiple=1.3)
    regressed = row_of("decastro2013_reduced_other_costs", costs="Dear gas")
    loss = row_of("decastro2013_alternatives", alternative="Dear start-ups")
    gap = row_of("decastro2013_price_gaps", alternative="Cheap fuel")
    balat = row_of("balat_startup_prices", multiple=0.5)  # not the table that the grid reads
    game = row_of("mcrae2020_gap_variants", variant="High fuel prices")
    wanted = {
        (LOSS, "high", "low"): curve["fall|Counted|2009-10 drought out|To 2012"],
        (EASED, "low", "ours"): camelo["hydro_excess_before"] - camelo["hydro_excess_after"],
        (EASED, "high", "ours"): sweep["excess_fall"],
        (REGRESSED, "high", "ours"): -regressed["loss_pct"],
        (ENERGY, "ours", "high"): loss["before"] - loss["after"],
        (GAP, "low", "ours"): gap["after"] - gap["before"],
        (SAVED, "high", "low"): balat["cost_total_pct"],
        (PAID, "ours", "low"): -balat["payments_total_pct"],
        (PRICE, "high", "low"): round(game["price_gap"], 3),
        (WATER, "high", "ours"): round(game["wet_hydro_strategic"], 3),
    }
    assert {point: grid.estimate[point] for point in wanted} == pytest.approx(wanted)

    claim = next(one for one in CLAIMS if one.text == REVEALED)
    ends = claim.grounds(with_synthesis(read_result)).sweeps["fuel prices"].sort_index()
    found = [grid.estimate[REVEALED, end, "ours"] for end in ("low", "high")]
    assert found == pytest.approx(list(ends))


def test_a_point_that_no_chapter_ran_has_no_number(grid):
    missing = grid[grid.verdict == NOT_COMPUTED]
    assert missing.estimate.isna().all()
    assert {(EASED, "low", "high"), (GAP, "high", "low"), (REVEALED, "ours", "low")} <= set(
        missing.index
    )
    assert grid.drop(missing.index).estimate.notna().all()


def test_a_placebo_that_was_not_rerun_still_counts_and_is_named(grid):
    ours, cheap = (grid.loc[REGRESSED, fuel, "ours"] for fuel in ("ours", "low"))
    assert (cheap.placebo, cheap.not_rerun) == (ours.placebo, "the placebo")
    assert cheap.verdict == "undecided"
    lenient = verdicts_by_price(read_result, 1e9).set_index(POINT)
    assert lenient.verdict[REGRESSED, "low", "ours"] == "holds"


def test_one_alternative_is_not_counted_as_several():
    _, reason = judge(Grounds("It is 1", 1, varied={"water": [2]}), SHARE)
    assert reason == "It is 1, and the one alternative does not reverse that."


@pytest.mark.parametrize(
    ("table", "lost"),
    [("beyond_curve", [LOSS]), ("balat_alternatives", [SAVED, PAID]), ("", list(PRICED))],
)
def test_a_missing_table_leaves_its_claims_not_computed(table, lost, monkeypatch):
    def read(name):
        if name.startswith(table):
            raise FileNotFoundError(name)
        return read_result(name)

    by_price = verdicts_by_price(read, SHARE)
    computed = by_price.groupby("claim", sort=False).estimate.count()
    assert list(computed.index[computed == 0]) == lost

    shown = []
    monkeypatch.setattr(price_exhibit, "display", shown.append)
    judged = read_result("beyond_verdicts").query("claim not in @lost")
    price_exhibit.show_by_price(by_price, judged, "grid", "A caption.")
    rows = BeautifulSoup(shown[0].data, "html.parser").select_one("tbody:not([hidden])")
    assert rows.text.count(NOT_COMPUTED) == len(lost)
    assert "nan" not in rows.get_text(" ").split()


def test_the_front_page_runs_on_the_demo_market(tmp_path):
    store = demo_store().path
    with Kernel(workers=1) as kernel:
        notebook = to_notebook(PROJECT / "book" / "index.md", store)
        outputs = str(kernel.run(notebook, Request(), {}, tmp_path).notebook.cells)
    assert "ran on a simulated market" in outputs
    assert "colmem-prices" in outputs
