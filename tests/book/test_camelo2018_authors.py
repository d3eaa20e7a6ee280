"""Camelo et al. on the authors' inputs: the fit, the valuations, the split and the bridge."""

import ast

import numpy as np
import pandas as pd
import pytest
from myst_nb.core.read import read_myst_markdown_notebook

from colmem.demo import simulate_market
from colmem.errors import InputError
from colmem.inputs import Recipe
from colmem.inputs.costs import CostRecipe
from colmem.market import Store, import_frames
from colmem.report.bridge import AUTHORS, UNEXPLAINED
from colmem.report.settings import chapter_page
from colmem.studies import simulate_benchmark
from colmem_book.camelo2018 import fitting, tables
from tests.book.running import Run, published_runs

SIDES = ["real", "competitive"]


def chapters_functions(**variables):
    """The names that the chapter's cells import or define, with nothing cached."""
    notebook = read_myst_markdown_notebook(chapter_page("camelo2018").read_text("utf-8"))
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    kinds = ast.Import | ast.ImportFrom | ast.FunctionDef
    nodes = [node for node in ast.parse(code).body if isinstance(node, kinds)]
    for node in nodes:
        node.decorator_list = []
    names = {"sides": SIDES, **variables}
    exec(compile(ast.Module(nodes, []), "chapter", "exec"), names)
    return names


def accounts(hydro, cheap, dear, starts):
    """MWh of water at 100 COP/kWh and of thermal plants at 60 and 90, and COP of start-ups."""
    thermal_cop = 1000 * (60 * cheap + 90 * dear) + starts
    return {
        "thermal_mwh": cheap + dear,
        "hydro_cop": 100_000 * hydro,
        "thermal_cop": thermal_cop,
        "startup_cop": starts,
        "cost_cop": 100_000 * hydro + thermal_cop,
    }


def one_day(real, competitive):
    both = {"real": accounts(*real), "competitive": accounts(*competitive)}
    return pd.DataFrame([{f"{s}_{k}": v for s in SIDES for k, v in both[s].items()}], dtype=float)


@pytest.mark.parametrize(
    ("real", "parts_cop"),
    [
        ((90, 10, 0, 0), [400_000, 0, 0]),  # water in place of 10 MWh of the cheap plant
        ((100, 0, 0, 0), [800_000, 0, 0]),  # and of all of it
        ((80, 15, 5, 0), [0, 150_000, 0]),  # the dear plant in its place
        ((80, 20, 0, 70_000), [0, 0, 70_000]),
        ((90, 5, 5, 70_000), [400_000, 150_000, 70_000]),
    ],
)
def test_each_waste_falls_in_its_own_part_of_the_loss(real, parts_cop):
    parts = chapters_functions()["split_loss"](one_day(real, (80, 20, 0, 0)))
    assert list(parts) == ["from_substitution", "from_order", "from_startups"]
    assert list(parts.iloc[0] / 100 * 9_200_000) == pytest.approx(parts_cop, abs=1e-6)


def test_one_rate_replaces_thermal_cost_and_leaves_water_alone():
    day, at_rate = one_day((90, 5, 5, 70_000), (80, 20, 0, 0)), chapters_functions()["at_rate"]
    costs = ["real_cost_cop", "competitive_cost_cop"]
    assert list(at_rate(day, 14).loc[0, costs]) == [9_140_000, 8_280_000]
    assert list(at_rate(day, 14, add_startups=True).loc[0, costs]) == [9_210_000, 8_280_000]


def test_the_search_recovers_planted_inputs(tmp_path):
    first, last = "2010-01-01", "2010-02-28"
    import_frames(simulate_market(2, first, last).tables, tmp_path, label="simulated")
    store = Store(tmp_path)
    planted = simulate_benchmark(
        store,
        first,
        last,
        recipe=Recipe({"thermal_delivered_share": 0.6}, without=["agc"]),
        costs=CostRecipe({"gas.price_multiplier": 1.2, "coal.price_multiplier": 1.2}),
        engine="fast",
        workers=1,
    )
    weeks = pd.concat([planted["2010-01-11":"2010-01-17"], planted["2010-02-08":"2010-02-14"]])
    shares = tables.yearly_shares(weeks)

    class PlantedTable:
        def column(self, pattern, cells):
            return shares[cells]

    search = chapters_functions(
        store=store,
        first=first,
        last=last,
        choices={"costs": CostRecipe()},
        whole=["2010"],
        published=PlantedTable(),
        fit_tolerance=0,
    )["search"]
    grid = fitting.grid([{"small_plants": True}], availability=[0.3, 0.6, 0.9])
    supplies, _ = search(grid, ["real"])
    best, tried = search(fitting.grid(supplies, fuel=[0.6, 1.2, 1.8]), SIDES)
    assert best == [{"small_plants": True, "availability": 0.6, "fuel": 1.2}]
    # Not zero, since a sampled week warms up from all units off.
    assert tried["misfit"].min() < tried["misfit"].median() / 5


def test_an_empty_grid_and_a_negative_tolerance_are_named():
    with pytest.raises(InputError, match="fit_tolerance is -1"):
        fitting.about_as_well(pd.Series([1.0, 2.0]), -1)
    with pytest.raises(InputError, match="no value of fuel"):
        fitting.grid([{}], levies=[True], fuel=[])


def test_the_papers_tables_imply_a_rate_by_plain_arithmetic():
    printed = tables.printed_accounts(pd.Series({"2006": 48e6, "2011": 50e6}))
    rates = tables.implied_rates(printed)
    assert rates["real_cop_kwh"]["2006"] == pytest.approx(65.46 / (0.0629 * 48))
    both_years = (114.25 + 106.26) / (0.0816 * 48 + 0.0578 * 50)
    assert rates["competitive_cop_kwh"]["All"] == pytest.approx(both_years)


def test_the_share_that_reconciles_tables_3_and_4_is_plain_arithmetic():
    days = pd.date_range("2009-12-01", "2012-12-31")
    daily = pd.DataFrame({"real_hydro_mwh": 9.0, "real_thermal_mwh": 1.0}, days)
    share = (14.48 * 365 + 3.28 * 365 + 5.96 * 366 - 4.73 * (1096 - 59)) / 59
    assert tables.share_left_out_of_table_4(daily) == pytest.approx(share)


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return Run("camelo2018", tmp_path_factory.mktemp("released"))


def test_the_first_answer_is_the_best_fits_dispatch_at_the_implied_rate(released):
    (runs,) = published_runs("camelo2018", "vary_benchmark")
    total = released.exhibit("implied-rate").set_index("period").loc["All"]
    rate = 1000 * total.filter(like="_cost").sum() / total.filter(like="_output").sum()
    for era, first, last in (
        ("before", "2006-01-02", "2009-07-26"),
        ("after", "2010-03-01", "2012-12-30"),
    ):
        days = runs["Best"][first:last]
        real, competitive = (
            np.reshape(
                days[f"{s}_hydro_cop"] + 1000 * rate * days[f"{s}_thermal_mwh"], (-1, 7)
            ).sum(1)
            for s in SIDES
        )
        found = released.scores["authors_inputs"][f"t7.{era}"]
        assert found == pytest.approx(100 * np.mean(real / competitive - 1), abs=0.005)
    best = released.exhibit("calibrations").sort_values("misfit", kind="stable").iloc[0]
    assert best["fall"] == pytest.approx(released.scores["authors_inputs"]["t7.fall"])


def test_the_bridge_joins_the_two_answers_and_ends_on_what_is_unexplained(released):
    bridge = released.exhibit("bridge").set_index("step")
    assert bridge.index[-1] == UNEXPLAINED
    for name in ("before", "after", "fall"):
        score = released.scores.loc[f"t7.{name}"]
        assert bridge[name][AUTHORS] == pytest.approx(score["authors_inputs"])
        assert bridge[name].iloc[-2] == pytest.approx(score["ours"])
        # The walk has reached our inputs before its last step, which changes only the engine.
        fast = released.exhibit("alternatives-table").set_index("alternative")[name]["Base"]
        assert bridge[name].iloc[-3] == pytest.approx(fast)


def test_only_what_was_fitted_is_pinned_and_table_4_is_scored_on_our_inputs_alone(released):
    scores = released.scores
    fitted = scores.index.str.match(r"t3\.|t5\..*thermal")
    assert list(scores["authors_inputs_verdict"] == "pinned") == list(fitted)
    claims = scores.query("role == 'claim' and verdict != 'not testable'")
    assert claims["ours"].notna().all()
    assert list(claims["authors_inputs"].isna()) == list(claims.index.str.startswith("t4."))
