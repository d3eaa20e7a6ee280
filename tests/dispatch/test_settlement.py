import json
import pickle

import numpy as np
import pytest

from colmem.dispatch import clear_auction, clear_day
from tests.dispatch.random_days import hard_day, small_day


@pytest.mark.parametrize("seed", range(10))
def test_the_uplift_matches_an_hourly_cash_ledger(seed):
    day = hard_day(seed, thermal=4, hours=8)
    result = clear_day(day)
    output_mw, on, flexible = result.output_mw, result.on, result.flexible
    owed = cost = 0
    for unit in day.units:
        cash, was_on = 0, bool(unit.initial and unit.initial.on)
        for hour, price in enumerate(result.marginal_price_cop_kwh):
            kwh = 1000 * output_mw.at[hour, unit.name]
            spent = kwh * unit.bid_cop_kwh
            if on.at[hour, unit.name] and not was_on:
                spent += unit.startup_cop
            was_on = on.at[hour, unit.name]
            cash, cost = cash + kwh * price - spent, cost + spent
            if unit.reconciliation_cop_kwh is not None and not flexible.at[hour, unit.name]:
                owed += kwh * (max(price, unit.reconciliation_cop_kwh) - price)
        if unit.kind == "thermal" and cash < 0:
            owed -= cash
    assert result.cost_cop == pytest.approx(cost)
    assert result.uplift_cop_kwh * 1000 * sum(day.demand_mw) == pytest.approx(owed, abs=1e-3)


@pytest.mark.parametrize("clear", [clear_day, clear_auction])
def test_what_demand_pays_is_accounted_for(clear):
    for seed in range(60):
        day = small_day(seed)
        if not sum(day.demand_mw):
            continue
        result = clear(day)
        surplus_mw = result.output_mw.sum(axis=1) - np.array(day.demand_mw)
        imbalance = 1000 * surplus_mw @ result.marginal_price_cop_kwh
        paid = 1000 * result.spot_price_cop_kwh @ day.demand_mw
        assert result.demand_payment_cop == pytest.approx(paid)
        assert result.imbalance_cop == pytest.approx(imbalance, abs=1e-3)
        assert result.settlement["payment_cop"].sum() == pytest.approx(paid + imbalance, abs=1e-3)


def test_the_setter_is_the_dearest_flexible_unit():
    for seed in range(10):
        day = hard_day(seed, thermal=3, hours=8)
        result = clear_day(day)
        bids = {unit.name: unit.bid_cop_kwh for unit in day.units}
        for hour, row in result.flexible.iterrows():
            if row.any():
                price = max(bids[name] for name in row.index[row])
                assert result.marginal_price_cop_kwh[hour] == price
                assert bids[result.price_setter[hour]] == price


def test_the_answer_survives_json_and_pickle_and_keeps_the_days_order():
    day = small_day(5)
    result = clear_day(day)
    answer = result.to_dict()
    assert json.loads(json.dumps(answer, allow_nan=False)) == answer
    assert pickle.loads(pickle.dumps(result)).to_dict() == answer
    names = [unit.name for unit in day.units]
    assert list(answer["output_mw"]) == list(result.on) == list(result.settlement.index) == names


def test_editing_a_frame_leaves_the_result_as_it_was():
    result = clear_day(small_day(5))
    frame = result.output_mw
    frame.iloc[:] = np.nan
    assert result.output_mw.notna().all(axis=None)
