"""The chapter on how the price is made."""

from collections import Counter

import pytest

from colmem.inputs import split_spot_price
from colmem.report.settings import default_settings
from colmem.studies import replay_market
from tests.book.running import Run, published_runs

FIRST, DAY, LAST = "2009-07-25", "2009-08-12", "2009-08-31"


@pytest.fixture(scope="module")
def run(seven_weeks, tmp_path_factory):
    return Run("price", tmp_path_factory.mktemp("out"), seven_weeks, start=FIRST, end=LAST, day=DAY)


def test_price_setters_match_a_search_of_each_hour(run, seven_weeks):
    bids, spot = (seven_weeks.read(table, "2009-08-01", LAST) for table in ("bids", "spot_price"))
    after = split_spot_price(spot, bids).dropna()
    technology = dict(seven_weeks.read("capacity")[["plant", "technology"]].to_numpy())
    counts = Counter()
    for time, price in after["marginal_price_cop_kwh"].items():
        at_price = (bids["ideal_bid_cop_kwh"] - price).abs() < 1e-4
        plants = bids["plant"][at_price & (bids["date"] == time.normalize())]
        kinds = {technology[plant] for plant in plants}
        counts["either" if len(kinds) == 2 else next(iter(kinds), "unmatched")] += 1

    table = run.exhibit("real-prices").set_index("reform")
    assert min(counts["hydro"], counts["thermal"]) > 0
    for name in ("hydro", "thermal", "either", "unmatched"):
        assert table[f"{name}_pct"]["after"] == pytest.approx(100 * counts[name] / len(after))
    assert list(table["days"]) == [7, 31]
    assert list(table["uplift_cop_kwh"]) == pytest.approx([0, after["uplift_cop_kwh"].mean()])


def test_the_chosen_day_is_the_replays_and_demand_pays_its_uplift(run, seven_weeks):
    replayed, hours = replay_market(seven_weeks, DAY, DAY).hourly, run.exhibit("hours")
    assert "follows Wednesday 12 August 2009" in run.prose
    assert list(hours["replayed_spot"]) == pytest.approx(list(replayed["spot_price_cop_kwh"]))
    observed = seven_weeks.read("spot_price", DAY, DAY)["spot_price_cop_kwh"]
    assert list(hours["observed_spot"]) == pytest.approx(list(observed))
    charged_cop = 1000 * (replayed["uplift_cop_kwh"] * replayed["demand_mw"]).sum()
    paid_cop = 1e6 * run.exhibit("settlement")[["shortfall", "di"]].sum().sum()
    assert paid_cop == pytest.approx(charged_cop)
    assert paid_cop > 0


def test_the_chapter_on_the_model_names_the_day_that_the_rule_chose():
    (worked,), (tried,) = (
        published_runs("price", "work_through"),
        published_runs("model", "engines_on"),
    )
    spot = tried["spot_cop_kwh"][default_settings("model")["day"], "exact"]
    assert worked["hours"]["replayed_spot"].mean() == pytest.approx(spot)
