"""Camelo et al.'s chapter, run as a reader runs it."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from colmem.cli import main
from colmem.demo import simulate_market
from colmem.inputs import Recipe
from colmem.inputs.costs import CostRecipe
from colmem.market import Store, import_frames
from colmem.paths import DATA
from colmem.report.results import read_result
from colmem.report.scorecard import COLUMNS
from colmem.studies import replay_market, simulate_benchmark
from colmem.studies.simulations import FITTED_STEPS
from colmem_book.camelo2018 import alternatives, background, tables, validation
from tests.book import running

FIRST, LAST = "2009-07-13", "2009-08-16"  # five weeks, with the reform in the third
PERIOD = {"start": FIRST, "end": LAST, "keep_drought": True, "engine": "fast"}
CONCLUSION = "from a much lower level"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Demo days labelled as a user's own proxy, so that they can be scored."""
    folder = tmp_path_factory.mktemp("own data")
    import_frames(simulate_market(2, FIRST, LAST).tables, folder, label="proxy")
    return Store(folder)


command = partial(running.command, "camelo2018")
Run = partial(running.Run, "camelo2018")


@pytest.fixture(scope="module")
def base(store, tmp_path_factory):
    return Run(tmp_path_factory.mktemp("base"), store, **PERIOD)


@pytest.fixture(scope="module")
def cheap_gas(store, tmp_path_factory):
    out = tmp_path_factory.mktemp("cheap gas")
    return Run(out, store, **PERIOD, gas_price_multiplier=0.7, robustness=False)


def weekly_loss(store, multiplier):
    costs = CostRecipe({"gas.price_multiplier": multiplier})
    daily = simulate_benchmark(store, FIRST, LAST, costs=costs, engine="fast", workers=1)
    weeks = daily[["real_cost_cop", "competitive_cost_cop"]].to_numpy().reshape(5, 7, 2).sum(axis=1)
    return 100 * (weeks[:, 0] / weeks[:, 1] - 1)


def test_with_no_store_it_gives_the_released_numbers_and_its_conclusions(tmp_path):
    run = Run(tmp_path)
    released = read_result("scorecard").query("paper == 'camelo2018'").reset_index(drop=True)
    assert list(run.table) == [*COLUMNS, "released"]
    # A column that is empty for this paper is read as numbers.
    pd.testing.assert_frame_equal(
        run.table[COLUMNS], released, rtol=1e-9, atol=0, check_dtype=False
    )
    assert run.table["released"].equals(released["ours"])
    assert CONCLUSION in run.prose
    assert " 0 differ from the release" in run.prose
    claims = run.table.query("role == 'claim' and authors_inputs_verdict != 'pinned'")["verdict"]
    total, differ = len(claims), (claims == "differs").sum()
    assert f"Of the {total} numbers that carry a claim" in run.prose
    assert f"{differ} “differs” (released: {differ})" in run.prose


def test_with_no_store_another_setting_is_not_answered_with_the_old_result(tmp_path, capsys):
    assert main(command(tmp_path, gas_price_multiplier=0.75)) == 2
    assert "`colmem fetch --store store`" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_table_7_matches_plain_arithmetic_under_each_setting(store, base, cheap_gas):
    for run, multiplier in ((base, 1), (cheap_gas, 0.7)):
        loss = weekly_loss(store, multiplier)
        before, after = loss[:2], loss[3:]
        t = stats.ttest_ind(before, after, equal_var=False).statistic
        found = run.scores["ours"][["t7.before", "t7.after", "t7.fall", "t7.t"]]
        assert list(found) == pytest.approx([*map(np.mean, (before, after, before - after)), t])
        assert f"We find {before.mean():.2f}% and {after.mean():.2f}%." in run.prose


@pytest.mark.parametrize(
    ("column", "without"),
    [("ours", [*FITTED_STEPS, "agc"]), ("replay", [])],
)
def test_table_1_matches_plain_arithmetic(column, without, store, base):
    table = base.exhibit("table-1").set_index(["frequency", "measure"])
    assert base.scores["ours"]["t1.daily_mape"] == pytest.approx(table["ours"]["daily", "mape"])
    observed = store.read("spot_price")["spot_price_cop_kwh"].to_numpy()
    replay = replay_market(store, engine="fast", recipe=Recipe(without=without), workers=1)
    replayed = replay.hourly["spot_price_cop_kwh"]
    for frequency, hours in (("daily", 24), ("weekly", 168)):
        y, ours = (np.reshape(p, (-1, hours)).mean(axis=1) for p in (observed, replayed.to_numpy()))
        found = [table[column][frequency, name] for name in validation.MEASURES]
        assert found == pytest.approx(
            [
                100 * np.mean(abs(ours - y) / y),
                100 * np.mean((ours - y) / y),
                np.mean(abs(ours - y)),
                np.sqrt(np.mean((ours - y) ** 2)),
            ]
        )


def test_every_exhibit_that_rests_on_costs_follows_the_price_of_gas(base, cheap_gas):
    same = {name for name, data in cheap_gas.exhibits.items() if base.exhibits[name] == data}
    on_bids_or_observed = {"fig-1", "fig-2", "fig-3", "fig-d-1", "table-1", "table-c-1"}
    assert same - {"tally"} == on_bids_or_observed | {
        "toy",
        "fig-a-1",
        "tables-compared",
        "trade-share",
    }


def test_the_alternatives_give_the_range_and_start_from_the_settings(base, cheap_gas):
    fall = base.scores.loc["t7.fall"]
    assert fall["low"] < fall["ours"] < fall["high"]
    assert base.scores["low"]["t4.excess_fall"] < base.scores["high"]["t4.excess_fall"]
    falls = base.exhibit("alternatives-table").set_index("alternative")["fall"]
    assert falls["Base"] == pytest.approx(fall["ours"])
    assert falls["Cheap gas"] == pytest.approx(cheap_gas.scores["ours"]["t7.fall"])
    dear = alternatives.other_inputs(CostRecipe({"gas.price_multiplier": 0.7}))["Dear coal"][1][
        "costs"
    ]
    assert (dear.values["gas.price_multiplier"], dear.values["coal.price_multiplier"]) == (0.7, 1.3)


def test_what_was_not_computed_or_only_typed_drops_out(base, cheap_gas):
    assert "The fall ranges from" in base.prose
    assert "The fall ranges from" not in cheap_gas.prose
    assert "alternatives" not in cheap_gas.exhibits
    assert "bridge" not in base.exhibits  # it has no whole year to fit
    assert base.scores["authors_inputs"].isna().all()
    assert cheap_gas.scores[["low", "high"]].isna().all(axis=None)
    assert CONCLUSION not in base.prose
    assert base.scores["verdict"]["t6.2009BR"] == "not testable"  # only part of it was run
    assert base.scores["note"]["t7.fall"].startswith("This run's days are not the paper's.")
    assert base.scores["ours"]["t2.daily_mape"] > 0  # this market has its own generation by plant


def test_the_page_opens_on_the_change_and_the_notebook_ends_on_the_finding(cheap_gas):
    first = cheap_gas.page.select_one("figure")
    row = [cell.text for cell in first.find("td", string=lambda s: "before" in s).parent]
    released, ours = cheap_gas.scores.loc["t7.before", ["released", "ours"]]
    assert row[1:5] == ["12.12", f"{released:.2f}", f"{ours:.2f}", f"{ours - released:.2f}"]
    assert "gas_price_multiplier is 0.7 (released: 1.0)" in cheap_gas.prose
    assert cheap_gas.prose.index("We find") < cheap_gas.prose.index("The cells of this page")
    cells = cheap_gas.notebook.cells
    (settings,) = (cell for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    assert "gas_price_multiplier = 0.7" in settings.source
    assert "We find" in cells[-1].outputs[0].data["text/markdown"]


def test_a_few_simulated_days_on_one_side_of_the_reform_run_and_are_not_scored(tmp_path):
    folder = tmp_path / "store"
    import_frames(simulate_market(2, "2011-03-01", "2011-03-03").tables, folder, label="simulated")
    run = Run(tmp_path / "out", Store(folder), start="2011-03-01", end="2011-03-03", engine="fast")
    assert set(run.scores["verdict"]) == {"not testable"}
    assert "That is 3sim. days" in run.prose
    assert "We find" not in run.prose
    assert "nan" not in run.prose.split()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("gas_price=1", "no setting 'gas_price'. Did you mean gas_price_multiplier?"),
        ("gas_price_multiplier=0,75", "is '0,75': it must be a number"),
        ("gas_price_multiplier=nan", "is 'nan': it must be a number"),
        ("robustness=0.5", "it must be True or False"),
        ("start=01/02/2010", "it must be a day, written YYYY-MM-DD"),
        ("robustness", "write it as NAME=VALUE"),
        ("start=2009-07-12", "lacks 1,234 days of this chapter"),
    ],
)
def test_a_bad_setting_is_named(setting, message, store, tmp_path, capsys):
    assert main([*command(tmp_path, store), "--set", setting]) == 2
    assert message in capsys.readouterr().err


def test_an_unknown_chapter_and_the_folder_of_released_results_are_refused(tmp_path, capsys):
    assert main(["run", "camelo", "--out", str(tmp_path)]) == 2
    assert main(command(DATA / "results")) == 2
    errors = capsys.readouterr().err
    assert "camelo2018, decastro2013" in errors
    assert "holds the released results" in errors


def test_the_ramp_example_shows_every_phase():
    output = background.ramp_example()
    assert output[output > 0].tolist() == pytest.approx(
        [15, 35, 60, 105, 150, 150, 150, 150, 105, 60, 30]
    )


def test_the_papers_table_5_implies_other_losses_than_its_table_6():
    row = tables.tables_compared().loc["2006"]
    assert row["loss_by_table_5"] == pytest.approx(100 * (2677.09 / 2352.72 - 1))
    assert row["loss_in_table_6"] == 3.87
