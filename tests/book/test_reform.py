"""The synthesis, run as a reader runs it."""

import io
from dataclasses import replace
from functools import partial

import pandas as pd
import pytest
from bs4 import BeautifulSoup

from colmem.demo import simulate_market
from colmem.inputs.assumptions import Recipe, unit_limits
from colmem.inputs.costs import CostRecipe
from colmem.market import Store, import_frames
from colmem.report.execution import Kernel
from colmem.report.notebook_html import take_html
from colmem.studies import simulate_benchmark
from colmem.studies.benchmark import specification_of
from colmem.studies.weeks import vary_on_weeks
from colmem_book.beyond import incidence
from tests.book.running import published_runs

FIRST, LAST = "2009-06-01", "2009-09-30"
SAMPLE = {"sample_from_day": 15, "sample_every": 1, "warm_up_days": 0}
PUBLISHED_SAMPLE = {"sample_from_day": 8, "sample_every": 1, "warm_up_days": 2}
BASE = ("Base", "Capped by thermal bids", "Base", "Base", "Simulated on bids")
OTHERS = {
    ("Base", "At its bid", "Double", "Base", "Reconstructed"): replace(
        specification_of(CostRecipe({"startup_multiplier": 2}), water="bid", engine="fast"),
        observed=True,
    ),
    ("Base", "Capped by thermal costs", "Base", "Inflexible", "Simulated on bids"): (
        specification_of(recipe=Recipe(unit_limits(tight=True)), water="decastro", engine="fast")
    ),
}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own data")
    import_frames(simulate_market(2, FIRST, LAST).tables, folder, label="proxy")
    return Store(folder)


def run(store, **settings):
    """The chapter's saved tables, and its text."""
    with Kernel(workers=1) as kernel:
        done = kernel.run_chapter("reform", store, settings)
    tables = {name: pd.read_csv(io.StringIO(text)) for name, text in done.tables.items()}
    page = BeautifulSoup(take_html(done.notebook), "html.parser")
    for code in page.select(".highlight"):
        code.decompose()
    return tables, " ".join(page.get_text().split())


@pytest.fixture(scope="module")
def summer(store):
    checks = {"exact_every": 3, "exact_draws": 0, "placebo_months": 1, "placebo_least_weeks": 2}
    multiples = {"fuel_multiples": [1.0], "startup_multiples": [0.1, 1.0]}
    return run(store, start=FIRST, end=LAST, hac_months=0, **SAMPLE, **checks, **multiples)


def loss_pct(days, counted=True):
    """Of each seven rows."""
    real, competitive = (
        (days[f"{side}_cost_cop"] - (not counted) * days[f"{side}_startup_cop"])
        .to_numpy()
        .reshape(-1, 7)
        .sum(axis=1)
        for side in ("real", "competitive")
    )
    return 100 * (real / competitive - 1)


def test_the_curve_matches_plain_arithmetic_on_the_chosen_sample(store, summer):
    table = summer[0]["beyond_curve"]
    table = table.set_index(list(table)[:5])
    for names, days in vary_on_weeks(store, FIRST, LAST, OTHERS, **SAMPLE, workers=1).items():
        for startups, counted in (("Counted", True), ("Left out", False)):
            before, after = loss_pct(days, counted).reshape(2, 2)
            error = (before.var() / 2 + after.var() / 2) ** 0.5  # with no lags
            found = table.loc[names].filter(like=f"{startups}|All weeks kept|To 2012")
            assert list(found) == pytest.approx([before.mean() - after.mean(), error], abs=1e-4)


def test_the_checks_follow_their_settings(store, summer):
    tables, text = summer
    assert "On 2 weeks of 1 simulations" in text
    assert tables["beyond_sweeps"]["multiple"].tolist() == [0.1, 1, 1, 1]
    daily = simulate_benchmark(store, FIRST, LAST, engine="fast", workers=1)
    june, july = daily["2009-06-01":"2009-06-28"], daily["2009-07-06":"2009-07-26"]
    placebos = tables["beyond_placebos"].set_index(["el_nino", "date"])["Counted"]
    fall = loss_pct(june).mean() - loss_pct(july).mean()
    assert placebos["All weeks kept", "2009-07-01"] == pytest.approx(fall)


def test_gains_add_up_and_the_rule_in_force_gives_the_base_loss(store, summer):
    gains, by_rule = summer[0]["beyond_gains"], summer[0]["beyond_rule"].set_index("span")
    parties = gains[["consumers", "hydro", "thermal"]].sum(axis=1)
    assert list(parties) == pytest.approx(list(gains["cost_saved"]))
    assert (gains.loc[gains["cause"] == incidence.MARKUPS, "consumers"] < 0).all()
    daily = simulate_benchmark(store, FIRST, LAST, engine="fast", workers=1)
    for span, rule, days in (
        ("June 2009 to July 2009", "auction", daily[:"2009-07-31"]),
        ("August 2009 to September 2009", "commitment", daily["2009-08-01":]),
    ):
        ratio = days["real_cost_cop"].sum() / days["competitive_cost_cop"].sum()
        assert by_rule[rule][span] == pytest.approx(100 * (ratio - 1))


def test_a_few_days_under_one_rule_leave_out_what_they_cannot_give(store):
    settings = {"robustness": False, "placebo_share": 2.0}
    tables, text = run(store, start="2009-09-01", end="2009-09-03", **settings)
    assert not {"beyond_curve", "beyond_footing", "beyond_sweeps"} & set(tables)
    assert "The rule alone saves" in text
    assert "a little cheaper to run" not in text
    assert "nan" not in text.split()
    verdicts = tables["beyond_verdicts"].set_index("claim")["verdict"]
    assert "The reform cut the deadweight loss." not in verdicts
    assert "Camelo et al.: “The reform cut the deadweight loss.”" in text
    assert verdicts["They cause scarcity when the option makes it pay."] == "holds"


@pytest.mark.archive
def test_a_month_of_the_published_base_simulation(archive_store):
    (published,) = published_runs("reform", "simulate_benchmark")
    month = "2014-05-01", "2014-05-31"
    again = simulate_benchmark(archive_store, *month, engine="fast", workers=1)
    assert again.to_numpy() == pytest.approx(published[slice(*month)].to_numpy(), rel=1e-6)


@pytest.mark.archive
def test_a_week_of_the_published_grid_by_each_engine(archive_store):
    exact, fast = sorted(published_runs("reform", "losses_on_sample"), key=len)
    week = exact.index[9]
    clear = partial(vary_on_weeks, archive_store, week, week + pd.Timedelta(days=6), workers=1)
    for published, cases in ((fast, OTHERS), (exact, {BASE: specification_of()})):
        for names, days in clear(cases, **PUBLISHED_SAMPLE).items():
            loss = published[(*names, "Counted")][week]
            assert loss_pct(days).item() == pytest.approx(loss, rel=1e-6)
