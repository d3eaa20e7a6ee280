import numpy as np
import pandas as pd
import pytest
from colmem.studies.camelo2018.findings import findings

from colmem import InputError
from colmem.demo import simulate_market
from colmem.market import Store, import_frames
from colmem.report.results import write_results
from colmem.studies import replay_market
from colmem.studies.camelo2018 import appendices, efficiency, fit
from colmem.studies.camelo2018.published import tables_compared


@pytest.fixture(scope="module")
def fortnight(tmp_path_factory):
    """Demo days labelled as a user's own proxy, so that they can be scored."""
    folder = tmp_path_factory.mktemp("fortnight")
    import_frames(simulate_market(2, "2010-06-07", "2010-06-20").tables, folder, label="proxy")
    return Store(folder)


def test_table_1_matches_plain_arithmetic(fortnight):
    observed = fortnight.read("spot_price")["spot_price_cop_kwh"].to_numpy()
    replayed = replay_market(fortnight).hourly["spot_price_cop_kwh"].to_numpy()
    table = fit.table_1(fortnight)
    for frequency, hours in (("daily", 24), ("weekly", 168)):
        y, ours = (prices.reshape(-1, hours).mean(axis=1) for prices in (observed, replayed))
        assert table.loc[frequency, "ours"].tolist() == pytest.approx(
            [
                100 * np.mean(abs(ours - y) / y),
                100 * np.mean((ours - y) / y),
                np.mean(abs(ours - y)),
                np.sqrt(np.mean((ours - y) ** 2)),
            ]
        )


def test_a_store_with_part_of_the_period_leaves_the_results_alone(fortnight, tmp_path, caplog):
    (tmp_path / "scorecard.csv").write_text("earlier results")
    write_results(fortnight, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier results"]
    assert "lacks 2543 days" in caplog.text


def test_whole_periods_are_scored_with_their_ranges(tmp_path, monkeypatch):
    days = pd.date_range("2009-07-13", "2009-08-16")
    tables = simulate_market(2, "2009-07-13", "2009-08-16").tables
    import_frames(tables, tmp_path / "store", label="proxy")
    store = Store(tmp_path / "store")
    monkeypatch.setattr(fit, "VALIDATION_WINDOW", days[-14:])
    monkeypatch.setattr(efficiency, "STUDY_PERIOD", days)
    monkeypatch.setattr(efficiency, "DROUGHT", days[19:21])
    # The paper's tables have a row for each year, and this market has only 2009.
    monkeypatch.setattr(f"{findings.__module__}._tables_3_to_6", lambda store: iter(()))
    found = {finding.id.removeprefix("camelo2018."): finding for finding in findings(store)}

    assert found["t1.daily_mape"].ours == fit.table_1(store)["ours"]["daily", "mape"]
    daily = efficiency.daily_accounts(store)
    weeks = daily[["real_cost_cop", "competitive_cost_cop"]].to_numpy().reshape(5, 7, 2).sum(axis=1)
    loss = 100 * (weeks[:, 0] / weeks[:, 1] - 1)
    assert found["t7.fall"].ours == pytest.approx(loss[:2].mean() - loss[3:].mean())
    for key in ("t1.daily_mape", "t7.fall"):
        assert found[key].low <= found[key].ours <= found[key].high
        assert found[key].low < found[key].high
    assert found["t2.daily_mape"].ours > 0  # this market has its own generation by plant


def test_the_ramp_example_shows_every_phase():
    output = appendices.ramp_example()
    assert output[output > 0].tolist() == pytest.approx(
        [15, 35, 60, 105, 150, 150, 150, 150, 105, 60, 30]
    )


def test_the_papers_table_5_implies_other_losses_than_its_table_6():
    row = tables_compared().loc["2006"]
    assert row["loss_by_table_5"] == pytest.approx(100 * (2677.09 / 2352.72 - 1))
    assert row["loss_in_table_6"] == 3.87


def test_simulated_data_writes_no_results(make_store, tmp_path):
    with pytest.raises(InputError, match="simulated"):
        write_results(make_store(), tmp_path / "results")
    assert not (tmp_path / "results").exists()


def test_a_store_outside_the_window_says_so(make_store):
    with pytest.raises(InputError, match="2010-06-01 to 2012-10-31"):
        fit.table_1(make_store())
