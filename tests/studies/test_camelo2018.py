import numpy as np
import pandas as pd
import pytest

from colmem import InputError
from colmem.demo import simulate_market
from colmem.market import Store, import_frames
from colmem.report.results import write_results
from colmem.report.scorecard import score
from colmem.studies import camelo2018, replay_market

DAYS = pd.date_range("2010-06-07", "2010-06-20")


@pytest.fixture(scope="module")
def fortnight(tmp_path_factory):
    """Demo days labelled as a user's own proxy, so that they can be scored."""
    folder = tmp_path_factory.mktemp("fortnight")
    import_frames(simulate_market(2, "2010-06-07", "2010-06-20").tables, folder, label="proxy")
    return Store(folder)


def test_table_1_matches_plain_arithmetic(fortnight):
    observed = fortnight.read("spot_price")["spot_price_cop_kwh"].to_numpy()
    replayed = replay_market(fortnight).hourly["spot_price_cop_kwh"].to_numpy()
    table = camelo2018.table_1(fortnight)
    for frequency, hours in (("daily", 24), ("weekly", 168)):
        y, fit = (prices.reshape(-1, hours).mean(axis=1) for prices in (observed, replayed))
        assert table.loc[frequency, "ours"].tolist() == pytest.approx(
            [
                100 * np.mean(abs(fit - y) / y),
                100 * np.mean((fit - y) / y),
                np.mean(abs(fit - y)),
                np.sqrt(np.mean((fit - y) ** 2)),
            ]
        )


def test_part_of_the_window_is_not_scored(fortnight):
    assert set(score(camelo2018.findings(fortnight))["verdict"]) == {"not testable"}


def test_a_whole_window_is_scored_with_its_range(fortnight, monkeypatch, tmp_path):
    monkeypatch.setattr(camelo2018, "VALIDATION_WINDOW", DAYS)
    write_results(fortnight, tmp_path)
    scorecard = pd.read_csv(tmp_path / "scorecard.csv", index_col="id", dtype={"published": str})
    row = scorecard.loc["camelo2018.t1.daily_mape"]
    assert row["ours"] == pytest.approx(camelo2018.table_1(fortnight)["ours"]["daily", "mape"])
    assert row["low"] <= row["ours"] < row["high"]
    assert scorecard.loc["camelo2018.t1.weekly_mae", "published"] == "10.10"


def test_simulated_data_writes_no_results(make_store, tmp_path):
    with pytest.raises(InputError, match="simulated"):
        write_results(make_store(), tmp_path / "results")
    assert not (tmp_path / "results").exists()


def test_a_store_outside_the_window_says_so(make_store):
    with pytest.raises(InputError, match="2010-06-01 to 2012-10-31"):
        camelo2018.table_1(make_store())
