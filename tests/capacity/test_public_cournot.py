import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from colmem import InputError
from colmem.capacity import NoEquilibriumError, solve_cournot
from colmem.capacity.cournot import solve_conditions

COST = "cost_usd_mwh"


@pytest.mark.parametrize("sold_mw", [(0, 0, 0), (40, 0, 110)])
@pytest.mark.parametrize("max_mw", [900, 1e6])
def test_the_textbook_closed_form(sold_mw, max_mw):
    # p = (a/b + sum(c - f/b)) / (n + 1), and q = b (p - c) + f.
    cost, sold = pd.Series([20, 30, 45], list("XYZ")), pd.Series(sold_mw, list("XYZ"))
    plants = pd.DataFrame({"firm": cost.index, COST: cost, "max_mw": max_mw})
    periods = pd.DataFrame({"intercept_mw": [900]}, ["noon"])
    found = solve_cournot(plants, periods, sold.to_frame("contracts_mw"), slope_mw_per_usd_mwh=2)
    price = (900 / 2 + (cost - sold / 2).sum()) / 4
    output = 2 * (price - cost) + sold
    assert found.price_usd_mwh["noon"] == pytest.approx(price, rel=1e-10)
    assert dict(found.output_mw.loc["noon"]) == pytest.approx(dict(output), rel=1e-10)
    profit = price * (output - sold) - cost * output
    assert dict(found.profit_usd) == pytest.approx(dict(profit), rel=1e-9)
    assert found.best_deviations().gain_usd.max() < 1e-6


def test_a_fringe_at_a_constant_cost_sets_the_price():
    plants = pd.DataFrame({"firm": ["big", "rest"], COST: [10, 50], "max_mw": 1000})
    periods = pd.DataFrame({"intercept_mw": [500]})
    found = solve_cournot(plants, periods, slope_mw_per_usd_mwh=2, fringe="rest")
    assert found.price_usd_mwh[0] == pytest.approx(50, rel=1e-10)
    assert dict(found.output_mw.loc[0]) == pytest.approx({"big": 80, "rest": 320})
    assert list(found.best_deviations().gain_usd.index) == ["big"]


def test_water_is_worth_the_constant_cost_of_the_plant_that_it_displaces():
    plants = pd.DataFrame({"firm": "A", "kind": ["hydro", "thermal"], COST: [None, 30]})
    periods = pd.DataFrame({"intercept_mw": [260, 460], "duration_h": [3, 1]})
    found = solve_cournot(
        plants.assign(max_mw=700), periods, slope_mw_per_usd_mwh=2, water_mwh={"A": 333}
    )
    assert found.water_usd_mwh["A"] == pytest.approx(30, rel=1e-9)
    assert found.output_mw["A"].tolist() == pytest.approx([100, 200])
    assert found.hydro_mw["A"] @ periods["duration_h"] == pytest.approx(333)
    best = found.best_deviations()
    assert best.hydro_mw["A"] @ periods["duration_h"] <= 333 + 1e-4
    assert best.gain_usd["A"] <= best.bound_usd["A"] < 0.01


def test_the_cheaper_of_two_nearly_equal_costs_runs_first():
    plants = pd.DataFrame({"firm": "A", COST: [40.00001, 40], "max_mw": 20_000})
    found = solve_cournot(
        plants, pd.DataFrame({"intercept_mw": [24_000]}), slope_mw_per_usd_mwh=100
    )
    assert found.profit_usd["A"] == pytest.approx((140 - 40) * 10_000, abs=1e-4)


def test_a_round_that_fails_is_smoothed_and_the_answer_is_still_exact(monkeypatch):
    def only_if_steep(market, **starts):
        stack = market.firms[0].thermal
        if (stack.high_usd_mwh - stack.low_usd_mwh).max() < 10:
            raise NoEquilibriumError("too flat")
        return solve_conditions(market, **starts)

    monkeypatch.setattr("colmem.capacity.constant_costs.solve_conditions", only_if_steep)
    plants = pd.DataFrame({"firm": ["A"], COST: 40, "max_mw": 500})
    found = solve_cournot(plants, pd.DataFrame({"intercept_mw": [240]}), slope_mw_per_usd_mwh=1)
    assert found.price_usd_mwh[0] == pytest.approx(140, rel=1e-10)


def island(seed=0):
    """Two firms and a fringe, with costs that are constant, nearly tied or rising."""
    rng, seasons = np.random.default_rng(seed), pd.Index(["wet", "dry", "peak"], name="period")
    rows = [
        (firm, f"{firm} {name}", season, kind, rng.uniform(60, 200), cost, cost + rise)
        for firm in ("North", "South", "Rest")
        for name, kind, rise in (
            ("dam", "hydro", 0),
            ("coal", "thermal", 0),
            ("gas", "thermal", 25),
        )
        for season, cost in zip(
            seasons, rng.choice([30, 60]) + rng.choice([0, 1e-3], 3), strict=True
        )
    ]
    columns = ["firm", "plant", "period", "kind", "max_mw", COST, "full_load_cost_usd_mwh"]
    held = {"contracts_mw": rng.uniform(100, 250, 2), "firm_energy_mw": rng.uniform(0, 80, 2)}
    return {
        "plants": pd.DataFrame(rows, columns=columns),
        "periods": pd.DataFrame(
            {"intercept_mw": [600, 900, 1300], "duration_h": [3, 2, 1]}, seasons
        ),
        "positions": pd.DataFrame(held, ["North", "South"]),
        "slope_mw_per_usd_mwh": 3,
        "water_mwh": pd.Series(rng.uniform(150, 500, 3), ["North", "South", "Rest"]),
        "fringe": "Rest",
    }


@pytest.mark.parametrize("seed", range(5))
def test_with_no_option_the_solution_maximises_the_games_potential(seed):
    market = island(seed)
    plants, periods, sold = market["plants"], market["periods"], market["positions"]["contracts_mw"]
    in_period = pd.get_dummies(plants["period"], dtype=float)[periods.index].to_numpy()
    owned = pd.get_dummies(plants["firm"], dtype=float)
    hours, burns = periods["duration_h"].to_numpy(), (plants["kind"] == "thermal").to_numpy()
    low, high, most = plants[[COST, "full_load_cost_usd_mwh", "max_mw"]].to_numpy().T
    intercept, own = periods["intercept_mw"].to_numpy(), owned[sold.index].to_numpy().T

    def loss(q):
        total, exposed = q @ in_period, (own * q) @ in_period - sold.to_numpy()[:, None]
        cost = (burns * q * (low + (high - low) * q / most / 2)) @ in_period
        return (
            hours @ (cost - ((intercept - total / 2) * total - (exposed**2).sum(0) / 2) / 3) / 100
        )

    use = owned[market["water_mwh"].index].to_numpy().T * ~burns * (in_period @ hours)
    budget = {"type": "ineq", "fun": lambda q: market["water_mwh"].to_numpy() - use @ q}
    bounds, options = [(0, mw) for mw in most], {"maxiter": 500, "ftol": 1e-12}
    best = minimize(loss, 0 * most, bounds=bounds, constraints=budget, options=options).x
    found = solve_cournot(**market)
    price = (intercept - best @ in_period) / 3
    assert found.price_usd_mwh.to_numpy() == pytest.approx(price, abs=0.01)
    assert found.best_deviations().bound_usd.max() < 0.01


def test_a_deviation_into_scarcity_matches_a_grid():
    plants = pd.DataFrame({"firm": ["A", "B"], COST: [10, 20], "max_mw": 500})
    periods = pd.DataFrame({"intercept_mw": [600], "scarcity_price_usd_mwh": 80, "duration_h": 2})
    held = pd.DataFrame({"contracts_mw": [300, 180], "firm_energy_mw": [60, 200]}, ["A", "B"])
    found = solve_cournot(plants, periods, held, slope_mw_per_usd_mwh=1)
    best, output = found.best_deviations(), np.arange(0, 500.1, 0.5)
    assert found.price_usd_mwh[0] == pytest.approx(50)
    for firm, cost, (sold, owed) in zip("AB", plants[COST], held.to_numpy(), strict=True):
        price = 50 + found.output_mw[firm][0] - output
        due = np.where(price > 80, 80 * sold + (price - 80) * owed, price * sold)
        gain = 2 * ((price - cost) * output - due) - found.profit_usd[firm]
        assert best.gain_usd[firm] == pytest.approx(gain.max(), abs=1e-3)
        assert gain.max() <= best.bound_usd[firm] < gain.max() + 0.01
        assert best.output_mw[firm][0] == pytest.approx(output[gain.argmax()])
        assert best.price_usd_mwh[firm][0] == pytest.approx(price[gain.argmax()])
    assert best.gain_usd["A"] > 1000
    assert "scarcity in 0% of hours" in repr(found)
    assert "14,400" in best._repr_html_()


def test_the_starting_price_chooses_between_two_solutions():
    plants = pd.DataFrame({"firm": ["A"], COST: 0, "max_mw": 400})
    periods = pd.DataFrame({"intercept_mw": [400], "scarcity_price_usd_mwh": 75})
    held = pd.DataFrame({"contracts_mw": 300, "firm_energy_mw": 100}, ["A"])
    for start, price in ((None, 50), (300, 150)):
        found = solve_cournot(
            plants, periods, held, slope_mw_per_usd_mwh=1, price_start_usd_mwh=start
        )
        assert found.price_usd_mwh[0] == pytest.approx(price)


def test_the_order_of_rows_and_columns_does_not_matter():
    market = island()
    market["periods"]["scarcity_price_usd_mwh"] = 90
    frames = ("plants", "periods", "positions")
    shuffled = {name: market[name].sample(frac=1, random_state=1).iloc[:, ::-1] for name in frames}
    shuffled["plants"] = shuffled["plants"].set_index(["period", "plant"])
    first = solve_cournot(**market)
    second = solve_cournot(**market | shuffled | {"water_mwh": market["water_mwh"][::-1]})
    pd.testing.assert_frame_equal(first.output_mw, second.output_mw, check_like=True, rtol=1e-8)


def test_fixed_output_counts_in_a_firms_revenue():
    plants = pd.DataFrame({"firm": 7, "kind": ["fixed", "thermal"], COST: 20, "max_mw": [30, 500]})
    found = solve_cournot(plants, pd.DataFrame({"intercept_mw": [220]}), slope_mw_per_usd_mwh=1)
    assert (found.output_mw[7][0], found.thermal_mw[7][0]) == pytest.approx((100, 70))
    assert found.profit_usd[7] == pytest.approx(120 * 100 - 20 * 70)
    assert found.water_usd_mwh.isna().all()


@pytest.mark.parametrize(
    ("name", "edit", "cause"),
    [
        ("plants", lambda t: t.iloc[1:], "plants, for North dam, has nothing for wet"),
        ("plants", lambda t: pd.concat([t, t[:1]]), "North dam.*wet: the row comes twice"),
        (
            "plants",
            lambda t: t.replace("wet", "damp"),
            "period damp: that period is not in periods",
        ),
        ("plants", lambda t: t.drop(columns="plant"), "plants lacks the column plant"),
        ("plants", lambda t: t.drop(columns=COST), f"plants lacks the column {COST}"),
        ("plants", lambda t: t.assign(max_mw="1,000"), "max_mw is '1,000', which is not a number"),
        ("plants", lambda t: t.assign(max_mw=np.inf), "max_mw is infinite"),
        ("plants", lambda t: t.assign(min_mw=1), "North coal.*thermal plant has no min_mw"),
        ("plants", lambda t: t.assign(kind="wind"), "kind must be one of thermal, hydro, fixed"),
        ("plants", lambda t: t.assign(full_load_cost_usd_mwh=1), f"is below {COST}"),
        ("periods", lambda t: t.assign(scarcity_price=90), "unknown column scarcity_price"),
        (
            "periods",
            lambda t: t.assign(duration_h=[1, np.nan, 1]),
            "at period dry: duration_h is missing",
        ),
        ("periods", lambda t: t.iloc[[0, 0, 1, 2]], "periods has wet twice"),
        ("positions", lambda t: t.iloc[:1], "positions has nothing for South"),
        ("positions", lambda t: t.rename({"South": "Sur"}), "firm Sur: that firm is not in plants"),
        ("positions", lambda t: t.assign(period="wet"), "for North, has nothing for dry, peak"),
        ("water_mwh", lambda t: t.iloc[1:], "water_mwh has nothing for North"),
        ("water_mwh", lambda t: None, "Give water_mwh"),
        ("fringe", lambda t: "Others", "no firm 'Others'"),
        ("slope_mw_per_usd_mwh", lambda t: -3, "must be over 0"),
        ("slope_mw_per_usd_mwh", lambda t: "3", "must be a finite number"),
    ],
)
def test_bad_input_is_named(name, edit, cause):
    market = island()
    with pytest.raises(InputError, match=cause):
        solve_cournot(**market | {name: edit(market[name])})


def test_an_option_needs_firm_energy():
    market = island()
    market["periods"]["scarcity_price_usd_mwh"] = 90
    for positions in (None, market["positions"][["contracts_mw"]]):
        with pytest.raises(InputError, match="firm_energy_mw"):
            solve_cournot(**market | {"positions": positions})


def test_too_little_water_is_no_equilibrium():
    market = island()
    market["plants"]["min_mw"] = 50 * (market["plants"]["kind"] == "hydro")
    with pytest.raises(NoEquilibriumError, match="North: minimum hydro output needs 300 MWh"):
        solve_cournot(**market | {"water_mwh": 0.1 * market["water_mwh"]})


def test_an_ordered_category_sets_the_order_of_the_firms():
    firms = pd.Categorical(["A", "F", "B"], ["F", "unused", "B", "A"], ordered=True)
    plants = pd.DataFrame({"firm": firms, "cost_usd_mwh": [20, 900, 40], "max_mw": 500})
    periods = pd.DataFrame({"intercept_mw": [300]})
    found = solve_cournot(plants, periods, slope_mw_per_usd_mwh=2, fringe="F")
    assert list(found.output_mw) == ["B", "A", "F"]
    assert found.output_mw.loc[0].tolist() == pytest.approx([60, 100, 0])
