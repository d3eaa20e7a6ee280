from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from colmem.capacity.cournot import residuals, solve_conditions
from colmem.capacity.deviation import best_deviation
from colmem.capacity.game import CournotMarket, NoEquilibriumError, Supplier
from colmem.capacity.stack import Stack, three_segments
from colmem.errors import InputError


def supplier(name, periods, *, hydro=0, water=0, thermal=(0, 1, 2), sold=0, owed=0, fixed=0):
    def each(value):
        return np.full(periods, value, float)

    stack = Stack(*(each(value)[:, None] for value in thermal))
    return Supplier(name, each(fixed), each(0), each(hydro), water, stack, each(sold), each(owed))


def market(intercept, firms, fringe=None, strike=np.inf, slope=2.0):
    n = len(intercept)
    fringe = fringe or supplier("fringe", n)
    return CournotMarket(
        np.ones(n), np.array(intercept), slope, np.full(n, strike), tuple(firms), fringe
    )


def random_market(seed, n=24):
    rng = np.random.default_rng(seed)
    firms = [
        supplier(
            name,
            n,
            hydro=900,
            water=n * rng.uniform(350, 650),
            thermal=(150, low := rng.uniform(40, 120), low + 5),
            sold=rng.uniform(400, 750, n),
            owed=rng.uniform(300, 700),
            fixed=30,
        )
        for name in "ABC"
    ]
    fringe = supplier("fringe", n, hydro=500, water=250 * n, thermal=(1500, 40, 160))
    return market(rng.uniform(2300, 3700, n), firms, fringe, rng.uniform(70, 120), slope=3)


def test_closed_form_cournot_with_contracts():
    # With marginal cost c + q/k: q = (p - c + sold/b) / (1/b + 1/k), and 3q = a - b p.
    firms = [supplier(name, 1, thermal=(1000, 20, 120), sold=50) for name in "ABC"]
    weight = 3 / (1 / 2 + 1 / 10)
    price = (900 + weight * (20 - 50 / 2)) / (2 + weight)
    assert solve_conditions(market([900.0], firms)).price_usd_mwh == pytest.approx([price])


def test_a_monopolist_equalises_marginal_revenue_across_periods():
    found = solve_conditions(market([600.0, 1000.0], [supplier("A", 2, hydro=999, water=400)]))
    assert found.hydro_mw[0] == pytest.approx([100, 300])
    assert found.water_usd_mwh[0] == pytest.approx(200)


def test_spare_water_is_worth_nothing():
    found = solve_conditions(market([600.0], [supplier("A", 1, hydro=999, water=900)]))
    assert (found.hydro_mw[0, 0], found.water_usd_mwh[0]) == pytest.approx((300, 0))


def test_price_takers_and_fully_contracted_firms_reach_the_welfare_optimum():
    intercept = np.array([500.0, 900.0, 1300.0, 700.0])

    def loss(x):
        hydro, thermal = x.reshape(2, 4)
        total = hydro + thermal
        return (30 * thermal + 0.05 * thermal**2 - (intercept - total / 2) * total / 2).sum() / 1e3

    budget = {"type": "ineq", "fun": lambda x: 1200 - x[:4].sum()}
    bounds = [(0, 500)] * 4 + [(0, 800)] * 4
    best = minimize(loss, np.full(8, 200), bounds=bounds, constraints=budget, tol=1e-13).x
    hydro, thermal = best.reshape(2, 4)
    price = (intercept - hydro - thermal) / 2

    everyone = supplier("fringe", 4, hydro=500, water=1200, thermal=(800, 30, 110))
    assert solve_conditions(market(intercept, [], everyone)).price_usd_mwh == pytest.approx(
        price, 1e-3
    )
    firm = supplier("A", 4, hydro=500, water=1200, sold=hydro)
    split = market(intercept, [firm], supplier("fringe", 4, thermal=(800, 30, 110)))
    assert solve_conditions(split).price_usd_mwh == pytest.approx(price, 1e-3)


def test_the_illustration_has_two_solutions_and_one_is_not_an_equilibrium():
    # Fig. 3, in hundreds of MW.
    firm = supplier("A", 1, hydro=400, water=400, sold=300, owed=100)
    game = market([400.0], [firm], strike=75, slope=1)
    low, high = (
        solve_conditions(game, water_start_usd_mwh=0, price_start_usd_mwh=p) for p in (0, 300)
    )
    assert (low.price_usd_mwh[0], high.price_usd_mwh[0]) == pytest.approx((50, 150))
    assert best_deviation(game, low, 0).gain_usd == pytest.approx(100 * (75 - 25))
    assert best_deviation(game, high, 0).bound_usd == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_the_best_deviation_against_a_grid(seed):
    game = random_market(seed, n=2)
    found = solve_conditions(game)
    firm, strike, b = game.firms[0], game.scarcity_price_usd_mwh, game.slope_mw_per_usd_mwh

    def profit(t, hydro, thermal):
        change = hydro + thermal - found.hydro_mw[0, t] - found.thermal_mw[0, t]
        p = found.price_usd_mwh[t] - change / b
        scarce = strike[t] * firm.contracts_mw[t] + (p - strike[t]) * firm.firm_energy_mw[t]
        cost = thermal * (firm.thermal.low_usd_mwh[t, 0] + thermal * 5 / 300)
        owed = np.where(p > strike[t], scarce, p * firm.contracts_mw[t])
        return p * (30 + hydro + thermal) - owed - cost

    hydro, thermal = np.arange(901.0), np.arange(151.0)
    first, second = (profit(t, hydro[:, None], thermal).max(axis=1) for t in (0, 1))
    best = (first[:, None] + second)[hydro[:, None] + hydro <= firm.water_mwh].max()
    now = sum(profit(t, found.hydro_mw[0, t], found.thermal_mw[0, t]) for t in (0, 1))
    got = best_deviation(game, found, 0)
    assert got.hydro_mw.sum() <= firm.water_mwh + 1e-5
    earned = sum(profit(t, got.hydro_mw[t], got.thermal_mw[t]) for t in (0, 1))
    assert got.gain_usd == pytest.approx(earned - now, abs=1e-5)
    assert best - now <= got.bound_usd + 1e-5
    assert got.gain_usd >= best - now - 1


@pytest.mark.parametrize("seed", range(10))
def test_random_markets_solve_and_without_the_option_are_equilibria(seed):
    game = random_market(seed)
    found = solve_conditions(game)
    assert found.residual <= 1e-6
    moved = replace(found, hydro_mw=found.hydro_mw + 0.01)
    assert max(residuals(game, moved, found.water_usd_mwh).values()) > 1e-3
    plain = game.with_scarcity_price(np.inf)
    assert best_deviation(plain, solve_conditions(plain), seed % 3).bound_usd < 0.01


def test_a_larger_mandate_lowers_the_price():
    game, load = random_market(1).with_scarcity_price(np.inf), np.linspace(2000, 3000, 24)
    low, high = (game.with_standard_contracts(s, load, dict.fromkeys("ABC", 0.2)) for s in (0.5, 1))
    assert high.firms[0].contracts_mw == pytest.approx(0.2 * load)
    assert solve_conditions(high).price_usd_mwh.mean() < solve_conditions(low).price_usd_mwh.mean()
    with pytest.raises(InputError, match="seller's share"):
        game.with_standard_contracts(0.9, load, {"A": 0.2})


def test_failures_name_the_firm_and_the_constraint():
    firm = replace(supplier("Andes", 2, hydro=100, water=50), hydro_min_mw=np.full(2, 40.0))
    with pytest.raises(NoEquilibriumError, match=r"Andes: minimum .* 80 MWh, .*water budget"):
        market([500.0, 500.0], [firm])
    with pytest.raises(NoEquilibriumError, match=r"Andes's water budget \(eq. 12\) is off"):
        solve_conditions(market([500.0, 500.0], [replace(firm, water_mwh=90)]), max_steps=0)


def test_three_segments_recover_a_broken_line():
    cost = np.interp(np.linspace(0, 400, 8000), [0, 100, 300, 400], [30, 40, 90, 250])
    fit = three_segments(np.full(8000, 0.1), cost[::-1])
    assert fit == pytest.approx(np.array([[200, 400, 200], [30, 40, 90], [40, 90, 250]]), abs=1)
