"""Each day's cost from its bid, against closed forms and the operator's own ledger."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from colmem import InputError
from colmem.bidding import implied_costs, revise_bids
from colmem.dispatch import Day, Unit, clear_day

DAYS = pd.date_range("2031-01-01", periods=3, name="date")
SOLD_MW = np.array([0, 100, 240])


def linear_market(cost):
    """Rivals offer 2 MW for each peso, so eq. 28 has a closed form."""
    gas = pd.DataFrame({"date": DAYS, "plant": "GAS", "firm": "A", "kind": "thermal"})
    gas = gas.assign(max_mw=250, bid_cop_kwh=(260 - SOLD_MW + 2 * cost) / 4)
    steps = pd.DataFrame({"plant": range(120), "bid_cop_kwh": np.arange(0.5, 120), "max_mw": 2})
    fringe = steps.assign(firm="B", kind="hydro").merge(DAYS.to_frame(), how="cross")
    return {
        "offers": pd.concat([gas, fringe]),
        "demand_mw": pd.Series(260, DAYS),
        "contracts_mw": pd.DataFrame({"A": SOLD_MW}, DAYS),
        "draws": 1,
        "step_multiple": 4,
    }


@pytest.mark.parametrize("rule", ["auction", "commitment"])
def test_each_days_cost_comes_back_whatever_the_contracts(rule):
    cost = np.array([30, 50, 42])
    found = implied_costs(**linear_market(cost), rule=rule)
    assert found.cost_cop_kwh.tolist() == pytest.approx(cost)
    assert found.terms["lost"].tolist() == pytest.approx([2, 2, 2])
    assert "3 of 3 bids" in str(found)


def test_revise_bids_by_differences_match_the_closed_form():
    found = revise_bids(**linear_market(50), cost_cop_kwh={"GAS": 30}).bids["bid_cop_kwh"]
    assert found.tolist() == pytest.approx((320 - SOLD_MW) / 4, abs=0.5)


def test_a_bid_gives_no_cost_if_little_is_at_stake_or_the_cost_would_be_negative():
    assert implied_costs(**linear_market(30), least_share_at_stake=0.5).cost_cop_kwh.empty
    found = implied_costs(**linear_market(np.array([-10, 30, 30]))).terms["cost_cop_kwh"]
    assert found.isna().tolist() == [True, False, False]


@pytest.mark.parametrize("multiple", [1, 3])
def test_at_its_cost_a_firm_earns_the_same_from_either_bid_in_the_operators_ledger(multiple):
    gas = Unit("GAS", "thermal", 100, 120, 60, 4e5)
    own = [gas, Unit("OWN", "hydro", 104, 15)]
    rivals = [Unit(f"R{bid}", "hydro", bid, 5) for bid in range(61, 181, 2)]
    demand_mw, sold_mw = [120, 200, 290], 40
    columns = ["name", "kind", "bid_cop_kwh", "max_mw", "min_mw", "startup_cop"]
    plants = pd.DataFrame(map(vars, own + rivals))[columns].rename(columns={"name": "plant"})
    plants["firm"] = ["A", "A"] + ["B"] * len(rivals)
    found = implied_costs(
        DAYS[:2].to_frame().merge(plants, how="cross"),
        demand_mw=pd.Series(demand_mw, pd.date_range(DAYS[0], periods=3, freq="h")),
        contracts_mw=pd.DataFrame({"A": sold_mw}, DAYS),
        beliefs={DAYS[0]: [DAYS[1]]},
        rule="commitment",
        startup_multiple=multiple,
        draws=1,
    ).terms.iloc[0]

    def profit_cop(bid):
        tried = replace(gas, bid_cop_kwh=bid, startup_cop=multiple * gas.startup_cop)
        cleared = clear_day(Day(demand_mw, [tried, own[1], *rivals]), "fast")
        output_mw, price = cleared.output_mw, np.asarray(cleared.marginal_price_cop_kwh)
        starts = np.count_nonzero(np.diff(1 * (output_mw["GAS"] > 0), prepend=0) == 1)
        short = 1000 * output_mw["GAS"] @ (bid - price) + starts * tried.startup_cop
        cash = max(short, 0) - starts * tried.startup_cop
        for unit in own:
            cash += 1000 * output_mw[unit.name] @ (price - unit.bid_cop_kwh + found.markup_cop_kwh)
        return cash - 1000 * sold_mw * cleared.spot_price_cop_kwh.sum()

    assert abs(found.markup_cop_kwh) > 1
    assert profit_cop(100 - found.step_cop_kwh) == pytest.approx(
        profit_cop(100 + found.step_cop_kwh)
    )


def test_a_firm_of_several_plants_gets_its_bids_back_from_their_costs():
    """The search and the inversion clear the auction by different code."""
    market = linear_market(30)
    gas = market["offers"].query("plant == 'GAS'")
    dam = gas.assign(
        plant="DAM", kind="hydro", min_mw=5, max_mw=15, bid_cop_kwh=gas.bid_cop_kwh + 2
    )
    market["offers"] = pd.concat([market["offers"].assign(min_mw=0), dam])
    cost = implied_costs(**market).cost_cop_kwh
    assert (cost - 30).abs().max() > 1  # the dam matters
    again = revise_bids(**market, cost_cop_kwh=cost).bids["bid_cop_kwh"]
    assert again.tolist() == pytest.approx(gas["bid_cop_kwh"].tolist(), abs=0.5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rule": "pool"}, "rule"),
        ({"step_multiple": 0}, "step_multiple is 0"),
        ({"startup_multiple": -1}, "startup_multiple"),
        ({"least_share_at_stake": "much"}, "least_share_at_stake"),
        ({"contracts_mw": pd.DataFrame({"B": 0}, DAYS)}, "No firm of contracts_mw has a thermal"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        implied_costs(**linear_market(30) | change)
