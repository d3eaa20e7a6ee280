"""What the solvers share: one frame of offers, errors for mistakes, and how results print."""

import numpy as np
import pandas as pd
import pytest

from colmem import InputError, bidding, capacity, costs, dispatch, welfare

TIMES = pd.date_range("2031-03-01", periods=48, freq="h")
DEMAND = pd.Series(np.tile([30] * 12 + [60] * 12, 2), TIMES)
PLANTS = pd.DataFrame(
    [
        {"plant": "Lake", "firm": "<b>A</b>", "kind": "hydro", "bid_cop_kwh": 20, "max_mw": 40},
        {"plant": "$Oil$", "firm": "$B$", "kind": "thermal", "bid_cop_kwh": 300, "max_mw": 50}
        | {"min_mw": 10, "startup_cop": 5e5, "cost_cop_kwh": 250},
    ]
)
DAY = dispatch.Day([30, 60], [dispatch.Unit("Oil", "thermal", 300, 90)])
RUN, ON = {"Oil": [30, 60]}, {"Oil": [True, True]}


@pytest.mark.parametrize("when", [TIMES[::24].to_frame(name="date"), TIMES.to_frame(name="time")])
def test_one_frame_of_offers_gives_one_auction_in_three_packages(when):
    offers = PLANTS.merge(when, "cross")
    run = dispatch.clear_days(dispatch.days_from_frames(offers, DEMAND), rule="auction")
    assert run.output_mw["$Oil$"].tolist() == ([0] * 12 + [20] * 12) * 2

    sold = pd.DataFrame({"$B$": 0}, TIMES)
    moments = bidding.bid_moments(offers, demand_mw=DEMAND, contracts_mw=sold, draws=1)
    assert moments.terms["energy_mwh"].tolist() == [240, 240]

    # On one of the offers' days. The oil plant's minimum does not run at any price.
    hours = pd.DataFrame({"demand_mw": DEMAND[24:], "scarcity_price_cop_kwh": 200})
    cases = capacity.scarcity_cases(offers, hours)
    assert cases.threshold_mw["<b>A</b>"].tolist() == DEMAND[24:].tolist()
    held = pd.DataFrame({"contracts_mw": 0, "daily_firm_energy_mwh": 0}, ["$B$"])
    best = capacity.best_response(offers, hours.assign(price_cap_cop_kwh=900), held, firm="$B$")
    assert best.output_mw.tolist() == [0] * 12 + [20] * 12


def test_names_print_as_text_which_mathjax_leaves_alone():
    hours = pd.DataFrame({"demand_mw": DEMAND, "scarcity_price_cop_kwh": 200})
    html = capacity.scarcity_cases(PLANTS, hours)._repr_html_()
    assert "&lt;b&gt;A&lt;/b&gt;" in html
    assert html.count('tex2jax_ignore mathjax_ignore">') == 2  # the title and the table


def settle(**change):
    arguments = {
        "generation_mwh": pd.DataFrame({"A": [40, 40], "B": [10, 10]}),
        "firm_energy_mwh": {"A": 60, "B": 40},
        "price_cop_kwh": pd.Series([200, 500]),
        "scarcity_price_cop_kwh": 300,
    }
    return capacity.settle_firm_energy(**arguments | change)


def marginal(heat_rate):
    others = {"fuel_usd_mbtu": [4, 5], "vom_usd_mwh": 5, "cop_per_usd": 2000, "levies_cop_kwh": 0}
    return costs.marginal_cost(heat_rate_mbtu_mwh=heat_rate, **others)


def test_lists_and_dicts_stand_for_series():
    assert settle().payment_cop.to_dict() == {"A": 0, "B": 2e6}
    assert welfare.welch_test([11, 12, 13], np.array([8, 9, 10])).t == pytest.approx(13.5**0.5)
    assert welfare.hac_test([11, 11, 13, 13], (8, 8, 10, 10), 1).standard_error ** 2 == (
        pytest.approx(0.625)
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dispatch.read_day({"demand_mw": [1]}), "path must be a file's name, not dict"),
        (lambda: dispatch.write_day("day.json", DAY), "day must be a Day, not str"),
        (lambda: dispatch.write_day(DAY, "no folder/day.json"), "day.json: cannot be written"),
        (lambda: dispatch.clear_variants("day.json"), "day must be a Day"),
        (lambda: dispatch.validate("day.json", RUN, ON), "day must be a Day"),
        (lambda: dispatch.validate(DAY, np.ones((2, 1)), ON), "a frame or a dict"),
        (lambda: dispatch.validate(DAY, RUN, None), "a frame or a dict"),
        (lambda: dispatch.validate(DAY, RUN, ON, 0), "unserved_mw must list"),
        (lambda: costs.hourly_costs(DAY, {}, RUN, water=DEMAND), "water must be .* not a Series"),
        (lambda: marginal("7"), "must be a number"),
        (lambda: marginal([7, 8, 9]), "shape"),
        (lambda: welfare.deadweight_ratio([2], [1]), "not list and list"),
        (lambda: welfare.deadweight_ratio(1, 0), "competitive_cop is 0"),
        (lambda: welfare.welch_test(3, [1, 2]), "before must be a Series or a list, not int"),
        (lambda: welfare.welch_test([1, 2], PLANTS), "after must be .* not DataFrame"),
        (lambda: welfare.welch_test(["1", "n/a"], [1, 2]), "before has 'n/a' at 1"),
        (lambda: welfare.hac_test([1, 2], [1, 2], None), "lags must be a finite number"),
        (lambda: settle(generation_mwh={"A": [1]}), "generation_mwh must be a DataFrame"),
        (lambda: settle(price_cop_kwh=500), "price_cop_kwh must be a Series or a dict by hour"),
        (lambda: settle(price_cop_kwh=pd.Series([1, 2], [0, 0])), "price_cop_kwh has 0 twice"),
        (lambda: settle(firm_energy_mwh={"A": "60", "B": 40}), "firm_energy_mwh has .* text"),
        (lambda: settle(scarcity_price_cop_kwh=[1, 2, 3]), "must be one number"),
    ],
)
def test_a_likely_mistake_names_its_cause(call, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        call()
