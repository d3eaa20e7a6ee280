import numpy as np
import pandas as pd
import pytest

from colmem.compute import Workers
from colmem.demo import simulate_market
from colmem.errors import InputError
from colmem.inputs.assumptions import Recipe
from colmem.inputs.costs import plant_costs
from colmem.market import Store, import_frames
from colmem.studies import replay_market, replay_what_if
from colmem.studies.benchmark import specification_of
from colmem.studies.months import Period
from colmem.studies.simulations import FITTED_STEPS, simulate

DAYS, ALONE = ("2009-08-02", "2009-08-04"), Workers(1)
PAPERS = Recipe(without=FITTED_STEPS)


@pytest.fixture(scope="module")
def market():
    return simulate_market(1, "2009-07-30", "2009-08-04")


@pytest.fixture(scope="module")
def store(market, tmp_path_factory):
    folder = tmp_path_factory.mktemp("what-if")
    import_frames(market.tables, folder, label="simulated")
    return Store(folder)


def what_if(store, **changes):
    return replay_what_if(store, *DAYS, workers=ALONE, **changes)


def test_with_no_change_both_cases_are_camelos_simulation_on_bids(store):
    result = what_if(store)
    daily = simulate(Period.of(store, *DAYS), specification_of(engine="fast"), ALONE).daily
    assert (result.summary["change"] == 0).all()
    for column in ("cost_cop", "startup_cop"):
        ours = result.accounts.query("case == 'scenario'").groupby("date")[column].sum()
        assert ours.to_numpy() == pytest.approx(daily[f"real_{column}"].to_numpy())
    assert result.summary["baseline"].iloc[0] == pytest.approx(daily["real_price_cop_kwh"].mean())


def test_fuel_prices_and_a_cap_match_a_replay_of_bids_edited_by_hand(store, market, tmp_path):
    costs, bids = plant_costs(store, *store.span("bids")), market.tables["bids"].copy()
    rate = store.read("exchange_rate").set_index("date").iloc[:, 0].reindex(costs.fuel.index)
    fuel = (costs.heat_rate_mbtu_mwh * costs.fuel_usd_mbtu).mul(rate, axis=0) / 1000

    def by_bid(frame):
        return frame.stack().reindex(pd.MultiIndex.from_frame(bids[["date", "plant"]])).to_numpy()

    # GRIG's bidders are all thermal, and at this price its gas plant runs.
    saved = np.nan_to_num(by_bid(0.7 * fuel.where(costs.fuel == "gas")))
    cheaper = bids["ideal_bid_cop_kwh"] - saved
    own = bids["plant"].isin(["DEMO_COSTA", "DEMO_PUNTA"])
    bids["ideal_bid_cop_kwh"] = cheaper.mask(own, by_bid(costs.marginal_cop_kwh) - saved)
    assert (bids["ideal_bid_cop_kwh"] < cheaper)[own].all()
    import_frames(market.tables | {"bids": bids}, tmp_path, label="simulated")
    replay = replay_market(Store(tmp_path), *DAYS, engine="fast", recipe=PAPERS, workers=ALONE)

    result = what_if(store, fuel_prices={"gas": 0.3}, firms_at_cost="GRIG")
    assert result.generation_mwh["scenario"]["DEMO_COSTA"] > 0
    assert result.spot_price_cop_kwh["scenario"].to_numpy() == pytest.approx(
        replay.hourly["spot_price_cop_kwh"].to_numpy()
    )
    assert result.generation_mwh["scenario"].to_dict() == pytest.approx(
        replay.output_mw.sum().to_dict()
    )


def test_others_replace_a_plant_that_is_removed(store):
    plant = "DEMO_LAGUNA"
    result = what_if(store, without_plants=plant)
    change = result.summary["change"]
    assert result.generation_mwh["baseline"][plant] > result.generation_mwh["scenario"][plant] == 0
    assert change.filter(like="GWh").sum() == pytest.approx(0, abs=1e-6)
    assert change["Mean spot price, COP/kWh"] > 0


def test_the_other_rule_is_the_replays(store):
    replay = replay_market(store, *DAYS, rule="auction", recipe=PAPERS, workers=ALONE)
    result = what_if(store, rule="auction")
    assert result.generation_mwh["scenario"].to_dict() == pytest.approx(
        replay.output_mw.sum().to_dict()
    )
    bill = 1000 * replay.hourly.eval("spot_price_cop_kwh * demand_mw").sum()
    assert result.summary["scenario"]["Paid to plants, billion COP"] == pytest.approx(bill / 1e9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fuel_prices": {"uranium": 2}}, "'uranium': choose from gas"),
        ({"fuel_prices": {"gas": -1}}, "-1 for gas"),
        ({"fuel_prices": {"gas": "2"}}, "'2' for gas"),
        ({"without_plants": "NONE"}, "No plant 'NONE' bids"),
        ({"firms_at_cost": ["Nobody"]}, "No firm 'Nobody' bids"),
        ({"rule": "lottery"}, "rule 'lottery'"),
    ],
)
def test_bad_input_is_named(store, change, message):
    with pytest.raises(InputError, match=message):
        what_if(store, **change)
