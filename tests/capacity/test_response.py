from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from colmem.capacity.local_search import DayProfit, local_search
from colmem.capacity.offers import OfferArrays
from colmem.capacity.residual import ability, residual_demand
from colmem.capacity.response import FirmDays, best_outputs, water_values
from colmem.errors import InputError

STRIKE, CAP = 200.0, 600.0


def random_offers(seed, days, hours):
    """Whole MW, so that every corner of the problem lies on a grid. The firm has plants 0 and 1."""
    rng = np.random.default_rng(seed)
    max_mw = rng.integers(0, 9, (days, 7, hours)).astype(float)
    max_mw[:, 0] += 3
    min_mw = np.zeros_like(max_mw)
    min_mw[:, [0, 2]] = np.minimum(rng.integers(0, 3, (days, 2, hours)), max_mw[:, [0, 2]])
    return OfferArrays(
        days=pd.date_range("2020-01-01", periods=days),
        plants=pd.Index(list("ABCDEFG")),
        firm=np.tile(["us", "us", "x", "x", "y", "y", "z"], (days, 1)),
        thermal=np.tile(np.arange(7) == 1, (days, 1)),
        bid_cop_kwh=rng.uniform(30, 420, (days, 7)),
        capacity_mw=max_mw.max(axis=2),
        min_mw=min_mw,
        max_mw=max_mw,
        demand_mw=rng.integers(22, 28, (days, hours)).astype(float),
        uplift_cop_kwh=rng.uniform(0, 15, days),
    )


def random_days(seed, days, hours):
    offers, rng = random_offers(seed, days, hours), np.random.default_rng([seed, 1])
    return offers, FirmDays(
        demand=residual_demand(offers, "us"),
        hydro_mw=offers.max_mw[:, 0],
        thermal_mw=offers.max_mw[:, 1, :, None],
        thermal_cop_kwh=rng.uniform(80, 400, (days, 1)),
        contracts_mw=rng.uniform(0, 12, (days, hours)),
        firm_energy_mwh=rng.integers(0, 10 * hours, days).astype(float),
        shortfall_weight=rng.dirichlet(np.full(hours, 9), days),
        scarcity_price_cop_kwh=np.full(days, STRIKE),
        price_cap_cop_kwh=np.full(days, CAP),
    )


def auction_price(offers, day, hour, output):
    left = offers.demand_mw[day, hour] - output - offers.min_mw[day, 2:, hour].sum()
    for plant in sorted(range(2, 7), key=lambda p: offers.bid_cop_kwh[day, p]):
        left -= offers.max_mw[day, plant, hour] - offers.min_mw[day, plant, hour]
        if left <= 0:
            return offers.bid_cop_kwh[day, plant] + offers.uplift_cop_kwh[day]
    return np.inf


def enumerated_profit(offers, days, d, water):
    """The best of every plan in half MW, at every price that can clear it."""
    options = []
    for h in range(days.hydro_mw.shape[1]):
        least, hydro, thermal = offers.min_mw[d, 0, h], *offers.max_mw[d, :2, h]
        rows = []
        for q in np.arange(least, hydro + thermal + 0.1, 0.5):
            burnt = min(q - least, thermal) if days.thermal_cop_kwh[d, 0] < water else q - hydro
            cost = water * (q - least) + (days.thermal_cop_kwh[d, 0] - water) * max(burnt, 0)
            low = min(auction_price(offers, d, h, q), CAP)
            high = min(auction_price(offers, d, h, max(q - 0.01, least)), CAP)
            for price in {low, high, min(max(STRIKE, low), high)}:
                sales = min(price, STRIKE) * (q - days.contracts_mw[d, h])
                excess = max(price - STRIKE, 0)
                rows.append((sales - cost, q, excess * q, excess * days.shortfall_weight[d, h]))
        options.append(np.array(rows))
    totals = options[0]
    for rows in options[1:]:
        totals = (totals[:, None] + rows).reshape(-1, 4)
    (margin, total, earned, charged), owed = totals.T, days.firm_energy_mwh[d]
    settled = np.where(
        total > owed, earned * (total - owed) / total.clip(0.1), charged * (total - owed)
    )
    return 1000 * (margin + settled).max()


def test_cases_and_prices_match_an_auction():
    offers, days = random_days(0, 40, 4)
    table = ability(offers, "us", pd.Series(STRIKE, offers.days))
    curve = days.demand
    prices = [DayProfit(days, d, 0).price_cop_kwh(curve.max_mw[d]) for d in range(40)]
    for (d, h), row in zip(product(range(40), range(4)), table.itertuples(), strict=True):
        least, most = (auction_price(offers, d, h, q) for q in (row.min_mw, row.max_mw))
        assert row.case == ("forced" if most > STRIKE else "choice" if least > STRIKE else "none")
        assert prices[d][h] == min(most, CAP)
    assert table["case"].nunique() == 3
    for step in curve.steps(0, 0).itertuples():
        assert auction_price(offers, 0, 0, (step.from_mw + step.to_mw) / 2) == step.price_cop_kwh


def test_the_best_response_matches_enumeration():
    offers, days = random_days(0, 240, 3)
    water = np.resize([40.0, 170.0, 260.0], 240)
    best = best_outputs(days, water, tolerance_cop=1, max_nodes=5000)
    enumerated = np.array([enumerated_profit(offers, days, d, water[d]) for d in range(240)])
    assert best.gap_cop.max() <= 1.001
    assert (best.profit_cop >= enumerated - 1.001).all()
    # A long firm's optimum can lie between the grid's points, where profit is nearly flat.
    assert (best.profit_cop <= enumerated + 2000).all()
    assert np.isclose(best.profit_cop, enumerated, rtol=0, atol=1).mean() > 0.85
    assert {STRIKE, CAP} <= set(best.price_cop_kwh.ravel())


def test_a_search_cut_short_still_bounds_the_optimum():
    _, days = random_days(1, 60, 24)
    exact, rough = best_outputs(days, 230, tolerance_cop=1), best_outputs(days, 230, max_nodes=5)
    assert (rough.profit_cop < exact.profit_cop - 10).any()
    assert (rough.profit_cop + rough.gap_cop >= exact.profit_cop - 1e-3).all()
    for d, best in product(range(60), (exact, rough)):
        ledger = DayProfit(days, d, 230)(best.output_mw[d], best.price_cop_kwh[d])
        assert ledger == pytest.approx(best.profit_cop[d])


def test_a_local_search_improves_on_its_start_but_not_on_the_optimum():
    _, days = random_days(2, 4, 8)
    best, short = best_outputs(days, 150, tolerance_cop=1), []
    for d in range(4):
        profit = DayProfit(days, d, 150)
        found = profit(local_search(profit, profit.min_mw + 1))
        assert profit(profit.min_mw + 1) < found <= best.profit_cop[d] + 1
        short.append(best.profit_cop[d] - found)
    assert max(short) > 1000


def test_planted_water_values_are_recovered():
    _, days = random_days(3, 40, 6)
    planted = np.repeat([100.0, 250.0], 20)
    actual = best_outputs(days, planted)
    found = water_values(
        days,
        np.repeat([7, 3], 20),
        hydro_mw=actual.hydro_mw,
        thermal_mw=actual.output_mw - actual.hydro_mw,
        grid_cop_kwh=np.arange(50.0, 400, 50),
    )
    assert (found == planted).all()


@pytest.mark.parametrize("noise_mw", [0.3, 3])
def test_the_fit_of_water_is_that_of_trying_every_value_on_every_day(noise_mw):
    _, days = random_days(5, 60, 6)
    rng, month, grid = np.random.default_rng(1), np.arange(60) // 10, np.arange(50.0, 400, 25)
    actual = best_outputs(days, rng.uniform(50, 400, 60))
    hydro_mw = actual.hydro_mw + rng.normal(0, noise_mw, (60, 6))
    thermal_mw = actual.output_mw - actual.hydro_mw
    errors = [
        (best.hydro_mw - hydro_mw) ** 2 + (best.output_mw - best.hydro_mw - thermal_mw) ** 2
        for best in (best_outputs(days, water) for water in grid)
    ]
    expected = grid[np.reshape(errors, (len(grid), 6, -1)).sum(axis=2).argmin(axis=0)]
    found = water_values(days, month, hydro_mw=hydro_mw, thermal_mw=thermal_mw, grid_cop_kwh=grid)
    assert found.tolist() == expected.repeat(10).tolist()
    assert len(set(expected)) > 1


def test_without_the_option_firm_energy_is_irrelevant():
    _, days = random_days(4, 20, 6)
    other = replace(days, firm_energy_mwh=days.firm_energy_mwh + 30)
    first, second = (best_outputs(one.without_option(), 150).profit_cop for one in (days, other))
    assert (first == second).all()
    assert (best_outputs(days, 150).profit_cop != best_outputs(other, 150).profit_cop).any()


def test_bad_input_is_named():
    offers, days = random_days(0, 2, 3)
    with pytest.raises(InputError, match="'w' has no bid"):
        residual_demand(offers, "w")
    with pytest.raises(InputError, match="no scarcity price for 2020-01-02"):
        ability(offers, "us", pd.Series(STRIKE, offers.days[:1]))
    with pytest.raises(InputError, match="contracts_mw has a missing"):
        replace(days, contracts_mw=days.contracts_mw * np.nan)
    with pytest.raises(InputError, match="contracts_mw must have"):
        replace(days, contracts_mw=days.contracts_mw[:, :2])
