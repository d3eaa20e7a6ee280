"""Pure and mixed equilibria, against enumeration and a closed form."""

import numpy as np
import pandas as pd
import pytest

from colmem.capacity import solve_cournot
from colmem.capacity.mixing import MixedOutcome, deviation_gains_usd


def duopoly(intercepts, sold, owed, strike, costs=(10, 20), most=(60, 60)):
    plants = pd.DataFrame({"firm": ["A", "B"], "cost_usd_mwh": costs, "max_mw": most})
    periods = pd.DataFrame({"intercept_mw": intercepts, "scarcity_price_usd_mwh": strike})
    held = pd.DataFrame({"contracts_mw": sold, "firm_energy_mw": owed}, ["A", "B"])
    return solve_cournot(plants, periods, held, slope_mw_per_usd_mwh=1)


def profit(price, output, cost, sold, owed, strike):
    """Eqs. (6) and (8)."""
    calm = price * (output - sold)
    scarce = price * output - strike * sold - (price - strike) * owed
    return np.where(price > strike, scarce, calm) - cost * output


def enumerated_prices(intercept, sold, owed, strike, costs=(10, 20), most=(60, 60)):
    """The prices of all pure equilibria, with outputs in sixths of a MW."""
    a, b = np.meshgrid(*(np.arange(6 * mw + 1) / 6 for mw in most), indexing="ij")
    price = intercept - a - b
    first, second = (
        profit(price, mw, costs[i], sold[i], owed[i], strike) for i, mw in enumerate((a, b))
    )
    best = (first >= first.max(axis=0) - 1e-9) & (second >= second.max(axis=1)[:, None] - 1e-9)
    return price[best]


@pytest.mark.parametrize(
    ("sold", "owed", "most", "kinds"),
    [
        ((40, 10), (10, 30), (60, 60), {"calm", "none", "scarce"}),
        ((10, 10), (30, 30), (60, 60), {"calm", "kink", "scarce"}),
        ((40, 35), (10, 10), (60, 60), {"calm", "calm scarce", "scarce"}),
        ((40, 10), (10, 30), (30, 60), {"calm", "kink", "scarce"}),  # A's limit stops its jump
    ],
)
def test_the_pure_equilibria_are_those_found_by_enumeration(sold, owed, most, kinds):
    intercepts, seen = np.arange(71, 190, 3), set()
    found = duopoly(intercepts, sold, owed, 40, most=most).pure_equilibria()
    for intercept, (_, prices) in zip(intercepts, found.price_usd_mwh.iterrows(), strict=True):
        listed, prices = enumerated_prices(intercept, sold, owed, 40, most=most), prices.dropna()
        apart = np.abs(listed[:, None] - prices.to_numpy())
        assert (apart.min(axis=0, initial=np.inf) < 0.2).all(), intercept
        assert (apart.min(axis=1, initial=np.inf) < 0.2).all(), intercept
        seen.add(" ".join(prices.index) or "none")
    assert seen == kinds


def test_a_mixed_equilibrium_in_closed_form():
    # A's peaks are half its excess of 30 apart, about the scarcity price: 32.5 and 47.5. It then
    # produces 62.5 or 47.5, so B must make 35. B's condition, 32.5 + 15 x - (35 - 10 - 20 x) = 20,
    # gives the chance x.
    found = duopoly([130], (40, 10), (10, 30), 40, most=(90, 90))
    assert not found.pure_equilibria().exists.item()
    mixed, chance = found.mixed_equilibrium(), 12.5 / 35
    assert mixed.scarce_share.item() == pytest.approx(chance, abs=1e-3)
    assert mixed.withheld_mw.iloc[0].tolist() == pytest.approx([15, 0], abs=0.01)
    assert mixed.thermal_mw.iloc[0].tolist() == pytest.approx([62.5 - 15 * chance, 35], abs=0.01)
    assert mixed.price_usd_mwh.item() == pytest.approx(32.5 + 15 * chance, abs=0.01)


def hydro_market(seed, option=True):
    rng, firms = np.random.default_rng(seed), ["A", "B", "C", "Rest"]
    dams = pd.DataFrame({"firm": firms, "kind": "hydro", "max_mw": 2000.0})
    burners = pd.DataFrame({"firm": ["A", "Rest"], "kind": "thermal", "max_mw": [100, 2000]})
    burners = burners.assign(cost_usd_mwh=[50, 30], full_load_cost_usd_mwh=[51, 170])
    periods = pd.DataFrame({"intercept_mw": rng.uniform(3200, 4400, 12), "duration_h": 10})
    if option:
        periods["scarcity_price_usd_mwh"] = np.linspace(150, 60, 12)
    held = pd.DataFrame(
        {"contracts_mw": [800, 700, 700], "firm_energy_mw": [500, 620, 780]}, firms[:3]
    )
    water = pd.Series([650, 650, 650, 300], firms) * 120
    plants = pd.concat([dams, burners], ignore_index=True)
    found = solve_cournot(
        plants, periods, held, slope_mw_per_usd_mwh=3, water_mwh=water, fringe="Rest"
    )
    return found, periods, held, water


@pytest.mark.parametrize("seed", range(3))
def test_no_output_pays_better_than_the_mixed_equilibriums(seed):
    found, periods, held, water = hydro_market(seed)
    mixed = found.mixed_equilibrium()
    output = mixed.hydro_mw + mixed.thermal_mw
    assert (10 * mixed.hydro_mw.sum()).tolist() == pytest.approx(water.tolist())
    cleared = (periods["intercept_mw"] - output.sum(axis=1)) / 3
    assert mixed.price_usd_mwh.tolist() == pytest.approx(cleared.tolist())
    assert 3 < (mixed.withheld_mw["A"] > 0).sum() < 12
    assert mixed.gain_usd.max() < 1 < found.best_deviations().gain_usd.max() / 1e4

    for firm in ("A", "B", "C"):
        cheap = 100 * (firm == "A")  # its thermal plant is always at its limit
        for t, chance in mixed.scarce_share.items():
            shares, cut = np.array([1 - chance, chance]), np.array([chance, chance - 1])
            prices = mixed.price_usd_mwh[t] - cut * mixed.withheld_mw.loc[t].sum() / 3
            own = output[firm][t] + cut * mixed.withheld_mw[firm][t]
            terms = mixed.water_usd_mwh[firm], *held.loc[firm], periods["scarcity_price_usd_mwh"][t]
            other = np.arange(cheap, 2000)[:, None]
            best = (profit(prices - (other - own) / 3, other, *terms) @ shares).max()
            assert best <= profit(prices, own, *terms) @ shares + 1e-3


def test_the_check_on_a_grid_finds_the_gain_where_there_is_one():
    # At the smoothed solution A makes 60 at a price of 30. Its other peak is 15 MW away.
    given, found, _ = duopoly([110], (40, 10), (10, 30), 34, most=(90, 90))._solved
    stays = MixedOutcome((found, found), np.zeros(1), found.water_usd_mwh)
    market = given.market.with_stacks(given.thermal.by_supplier(given.thermal.tilted(1e-6, 0)))
    gains = [deviation_gains_usd(market, stays, firm).item() for firm in range(2)]
    assert gains == pytest.approx([225 - 30 * (34 - 30), 0], abs=0.5)


def test_with_no_option_the_solution_is_the_only_equilibrium():
    found, *_ = hydro_market(0, option=False)
    pure, mixed = found.pure_equilibria(), found.mixed_equilibrium()
    assert pure.price_usd_mwh["calm"].tolist() == pytest.approx(found.price_usd_mwh.tolist())
    assert pure.price_usd_mwh[["scarce", "kink"]].isna().all(axis=None)
    pd.testing.assert_frame_equal(mixed.hydro_mw, found.hydro_mw)
    assert not mixed.scarce_share.any()
