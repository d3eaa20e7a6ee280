"""The options, the levers, water and the ranges, each against a route that shares little code."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from colmem.capacity import settle_firm_energy
from colmem.compute import Workers
from colmem.demo import simulate_market
from colmem.dispatch import validate
from colmem.errors import InputError
from colmem.inputs.assumptions import Recipe
from colmem.inputs.days import build_day
from colmem.inputs.offers import read_records
from colmem.market import Store, import_frames
from colmem.studies import replay_market, replay_what_if
from colmem.studies.simulations import FITTED_STEPS
from colmem.studies.what_if import cases, levers
from colmem.studies.what_if.alternatives import DEFAULT
from colmem.studies.what_if.results import AFTER, BEFORE, MEAN_PRICE

DAYS, ALONE = ("2009-07-31", "2009-08-03"), Workers(1)  # across a month's end and the reform
PAPERS = Recipe(without=FITTED_STEPS)
SUN = [0] * 6 + [0.5] * 12 + [0] * 6
SOLAR = {"name": "Sun", "technology": "solar", "capacity_mw": 200, "profile": SUN}
OUT = {"plant": "DEMO_LAGUNA", "start": "2009-08-01", "end": "2009-08-02"}


@pytest.fixture(scope="module")
def tables():
    return simulate_market(1, "2009-07-30", "2009-08-04").tables


@pytest.fixture(scope="module")
def store_of(tables, tmp_path_factory):
    def make(**edits):
        folder = tmp_path_factory.mktemp("what-if")
        kept = {name: rows for name, rows in (tables | edits).items() if rows is not None}
        import_frames(kept, folder, label="simulated")
        return Store(folder)

    return make


@pytest.fixture(scope="module")
def store(store_of):
    return store_of()


def what_if(store, **changes):
    return replay_what_if(store, *DAYS, workers=ALONE, **changes)


def replay(store, recipe=PAPERS):
    return replay_market(store, *DAYS, engine="fast", recipe=recipe, workers=ALONE)


def prices(result):
    return result.spot_price_cop_kwh["scenario"].to_numpy()


def with_generation(tables, change):
    """The table of ideal generation, with `change` of each hour's total added to hydro."""
    rows = tables["ideal_generation_by_technology"].copy()
    total = rows.groupby("time")["ideal_generation_mwh"].transform("sum")
    rows["ideal_generation_mwh"] += change(total, rows["time"]) * (rows["technology"] == "hydro")
    return rows


def test_the_options_settle_as_the_papers_appendix_does(store_of, tables):
    plants = tables["capacity"][tables["capacity"]["plant"].isin(tables["bids"]["plant"])]
    owed = plants[["date", "plant"]].assign(firm_energy_mwh=10 * plants["capacity_mw"])
    store = store_of(firm_energy=owed)
    replayed = replay(store)
    price = replayed.hourly["spot_price_cop_kwh"]
    strike = price.quantile(0.3)
    result = what_if(store, scarcity_price_cop_kwh=strike)
    accounts = result.accounts.query("case == 'scenario'")
    agent = plants.groupby("plant")["agent"].last()
    assert (accounts["firm"] == accounts["plant"].map(agent)).all()

    for date, rows in accounts.groupby("date"):
        output = replayed.output_mw.loc[str(date.date())].T.groupby(agent).sum().T
        day = settle_firm_energy(
            output,
            firm_energy_mwh=owed[owed["date"] == date]
            .groupby(plants["agent"])
            .firm_energy_mwh.sum(),
            price_cop_kwh=price[output.index],
            scarcity_price_cop_kwh=strike,
        )
        ours = rows.groupby("firm").sum(numeric_only=True)
        above = 1000 * output.mul((price[output.index] - strike).clip(lower=0), axis=0).sum()
        after = ours["payment_cop"] - above + day.refund_cop.sum() - day.payment_cop
        assert ours["option_refund_cop"].to_dict() == pytest.approx(day.refund_cop.sum().to_dict())
        assert ours["payment_after_options_cop"].to_dict() == pytest.approx(after.to_dict())
        assert ours["option_refund_cop"].sum() == pytest.approx(ours["option_payment_cop"].sum())
    assert accounts["option_refund_cop"].sum() > 0

    bill = 1000 * (price.clip(upper=strike) * replayed.hourly["demand_mw"]).sum()
    assert accounts["payment_after_options_cop"].sum() == pytest.approx(bill)
    assert result.summary["scenario"][AFTER] == pytest.approx(bill / 1e9)
    assert result.summary["change"][AFTER] < result.summary["change"][BEFORE] == 0


def test_a_store_with_no_scarcity_price_storage_or_spot_price_says_so(store_of, tables):
    monthly = tables["monthly_prices"].assign(scarcity_price_cop_kwh=np.nan)
    store = store_of(monthly_prices=monthly, reservoirs=None, spot_price=None)
    result = what_if(store, without_plants="DEMO_LAGUNA")
    assert result.summary.loc[AFTER].isna().all() and result.summary.loc[BEFORE].notna().all()
    assert result.firms["payment_after_options_cop"].isna().all()
    said = " ".join(result.warnings)
    assert "no scarcity price for 2009-07" in said
    assert "no known storage" in said and "no observed spot price" in said


def test_a_cap_cuts_the_price_and_payments_and_not_the_dispatch(store):
    hourly = replay(store).hourly
    cap = hourly["spot_price_cop_kwh"].median()
    result, capped = (
        what_if(store, price_cap_cop_kwh=cap),
        hourly["spot_price_cop_kwh"].clip(0, cap),
    )
    assert prices(result) == pytest.approx(capped.to_numpy())
    paid = result.summary.loc["Paid to plants, billion COP"]
    assert paid["scenario"] == pytest.approx((capped * hourly["demand_mw"]).sum() / 1e6)
    assert paid["change"] < 0
    assert result.generation_mwh["scenario"].equals(result.generation_mwh["baseline"])


def test_demand_matches_a_store_with_more_of_it(store, store_of, tables):
    more = with_generation(tables, lambda total, _: 0.2 * total)
    expected = replay(store_of(ideal_generation_by_technology=more))
    result = what_if(store, demand_multiplier=1.2)
    assert result.summary["change"][MEAN_PRICE] > 0
    assert result.generation_mwh["scenario"].to_dict() == pytest.approx(
        expected.output_mw.sum().to_dict(), abs=0.1
    )


def test_free_solar_is_so_much_less_demand(store, store_of, tables):
    less = with_generation(tables, lambda _, time: -200 * np.array(SUN)[time.dt.hour])
    expected = replay(store_of(ideal_generation_by_technology=less))
    result = what_if(store, new_plants=[SOLAR])
    assert result.generation_mwh["scenario"].to_dict() == pytest.approx(
        expected.output_mw.sum().to_dict() | {"Sun": 4 * 1200}
    )
    assert result.summary.loc["New solar generation, GWh"].tolist() == pytest.approx([0, 4.8, 4.8])
    assert result.firms.loc["Sun", "payment_after_options_cop"] > 0


def test_a_profile_may_differ_by_day_and_a_dear_plant_stays_off(store):
    hours = pd.date_range(DAYS[0], periods=96, freq="h")
    wind = SOLAR | {
        "technology": "wind",
        "profile": pd.Series(np.repeat([1, 0, 0.5, 0], 24), hours),
    }
    dear = {"name": "Dear", "technology": "thermal", "capacity_mw": 50, "bid_cop_kwh": 9000}
    accounts = what_if(store, new_plants=[wind | {"firm": "azug"}, dear]).accounts.set_index(
        "plant"
    )
    assert accounts.loc["Sun", "energy_mwh"].tolist() == pytest.approx([4800, 0, 2400, 0])
    assert set(accounts.loc["Sun", "firm"]) == {"AZUG"}
    assert accounts.loc["Dear", "energy_mwh"].sum() == 0


def test_a_plant_is_out_on_its_dates_alone(store):
    accounts = what_if(store, outages=[OUT | {"plant": "Demo Laguna"}]).accounts
    energy = accounts.query("case == 'scenario' and plant == 'DEMO_LAGUNA'")["energy_mwh"]
    assert (energy > 0).tolist() == [True, False, False, True]


def test_a_real_plant_goes_by_its_name():
    assert levers.plant_code("Guatapé", {"GTPE", "GVIO"}, "plant") == "GTPE"
    assert levers.find_firm("epmg", {"EPM", "Isagen"}) == "EPM"


def test_extra_water_is_set_against_storage_and_warned_of(store_of, tables, caplog):
    rows = tables["reservoirs"].assign(useful_energy_mwh=5000.0)
    result = what_if(store_of(reservoirs=rows), without_plants="DEMO_LAGUNA")
    change = result.generation_mwh.eval("scenario - baseline")
    water = result.water.loc["VERG"]
    assert water["extra_use_mwh"] == pytest.approx(change[["DEMO_SELVA", "DEMO_CASCADA"]].sum())
    assert water["extra_of_stored_pct"] == pytest.approx(water["extra_use_mwh"] / 100)
    assert "more water" in caplog.text and "VERG" in caplog.text and "AZUG" not in caplog.text
    assert not any("water" in one for one in what_if(store_of(reservoirs=rows)).warnings)


@pytest.fixture(scope="module")
def thermal_store(store_of, tables):
    """Thermal plants are cheap enough to run, so that there is fuel to trade water against."""
    bids = tables["bids"].copy()
    hydro = bids["ideal_bid_cop_kwh"][bids["plant"] == "DEMO_SELVA"].mean()
    for plant, ratio in (("DEMO_CARBON", 0.6), ("DEMO_CICLO", 0.83), ("DEMO_COSTA", 1.04)):
        bids.loc[bids["plant"] == plant, "ideal_bid_cop_kwh"] = ratio * hydro
    return store_of(bids=bids)


def test_held_water_matches_one_linear_programme(thermal_store):
    """Under the auction, the whole period is a linear programme with a budget for each plant."""
    store, sun_mw = thermal_store, 200 * np.array(SUN * 4)
    result = what_if(store, rule="auction", new_plants=[SOLAR], hold_water=True)
    days = [build_day(record, PAPERS, {}) for record in read_records(store, *DAYS)]
    names = [unit.name for unit in days[0].units]
    hydro = np.array([unit.kind == "hydro" for unit in days[0].units])

    def by_hour(field):
        return np.hstack([[np.resize(getattr(u, field), 24) for u in day.units] for day in days])

    bid, most = by_hour("bid_cop_kwh"), by_hour("max_mw")
    least = by_hour("min_mw") * hydro[:, None]
    budget = result.generation_mwh["baseline"][names].to_numpy()[hydro]
    best = linprog(
        bid.ravel(),
        A_eq=np.vstack([np.tile(np.eye(96), len(names)), np.eye(len(names))[hydro].repeat(96, 1)]),
        b_eq=np.append(np.concatenate([day.demand_mw for day in days]) - sun_mw, budget),
        bounds=np.column_stack([least.ravel(), most.ravel()]),
    )
    assert best.success

    rows = result.accounts.query("case == 'scenario' and plant != 'Sun'")
    energy = rows.pivot(index="plant", columns="date", values="energy_mwh").loc[names].to_numpy()
    assert energy.sum(axis=1)[hydro] == pytest.approx(budget, abs=0.02)
    assert (energy * bid[:, ::24]).sum() == pytest.approx(best.fun, rel=1e-6)
    assert prices(result) == pytest.approx(best.eqlin.marginals[:96])
    assert result.water_value_change_cop_kwh.min() < 0
    free = what_if(store, rule="auction", new_plants=[SOLAR])
    assert free.water["extra_use_mwh"].sum() < -1000


def test_held_water_leaves_schedules_that_obey_the_rule(thermal_store, monkeypatch):
    found, hold_use = [], cases.hold_use
    monkeypatch.setattr(cases, "hold_use", lambda *a: found.append(hold_use(*a)) or found[-1])
    # Past the cache, which keeps only the tables.
    monkeypatch.setattr(
        "colmem.studies.what_if.study.run_tasks",
        lambda function, tasks, **_: [function(one) for one in tasks],
    )
    result = what_if(thermal_store, rule="commitment", demand_multiplier=0.95, hold_water=True)
    assert result.water["extra_use_mwh"].abs().max() < 0.1
    assert result.summary["change"]["Thermal generation, GWh"] < -1
    assert len(found[0].days) == 4
    for _, day, clearing, _ in found[0].days:
        assert validate(day, clearing.output_mw, clearing.on, clearing.unserved_mw) == []


def test_holding_water_changes_nothing_alone_and_warns_when_it_cannot(store):
    same = what_if(store, hold_water=True)
    assert (same.summary["change"] == 0).all() and not same.water_value_change_cop_kwh.any()
    # With no thermal plant, more demand can only be met with more water.
    thermal = ["DEMO_CARBON", "DEMO_CICLO", "DEMO_COSTA", "DEMO_PUNTA"]
    short = what_if(store, without_plants=thermal, demand_multiplier=1.05, hold_water=True)
    assert any("No water values were found" in one for one in short.warnings)


def test_the_observed_price_is_given_and_a_large_error_is_warned_of(store_of, tables):
    spot = tables["spot_price"].assign(spot_price_cop_kwh=1750.0)
    result = what_if(store_of(spot_price=spot))
    assert result.observed_price_cop_kwh.tolist() == [1750] * 96
    mean = result.summary["baseline"][MEAN_PRICE]
    assert f"is {mean:,.0f} COP/kWh, against 1,750 observed" in result.warnings[-1]

    exact = result.spot_price_cop_kwh["baseline"].rename("spot_price_cop_kwh")
    assert what_if(store_of(spot_price=exact.reset_index())).warnings == ()
    exact.loc["2009-08-02"] *= 1.5  # too little to move the mean error past its limit
    (warning,) = what_if(store_of(spot_price=exact.reset_index())).warnings
    assert "The largest is on 2009-08-02" in warning


def test_the_ranges_span_runs_under_other_inputs(store):
    result = what_if(store, outages=[OUT], ranges=True)
    assert result.summary.equals(what_if(store, outages=[OUT]).summary)
    assert result.alternatives.loc[DEFAULT].equals(result.summary)
    less = Recipe({"small_plant_share": 0.55, "run_of_river_share": 0.25}, FITTED_STEPS)
    under = result.alternatives.xs(MEAN_PRICE, level="measure")
    assert under["baseline"]["Less from plants that do not bid"] == pytest.approx(
        replay(store, less).hourly["spot_price_cop_kwh"].mean()
    )
    ends = result.ranges.loc[MEAN_PRICE]
    assert (
        ends["change_low"] == under["change"].min() < under["change"].max() == ends["change_high"]
    )
    assert result.firms.eval("low_cost_cop <= cost_cop <= high_cost_cop").all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scarcity_price_cop_kwh": -1}, "scarcity_price_cop_kwh is -1"),
        ({"price_cap_cop_kwh": "800"}, "price_cap_cop_kwh is '800'"),
        ({"demand_multiplier": float("nan")}, "demand_multiplier is nan"),
        ({"hold_water": "no"}, "hold_water is 'no'"),
        ({"outages": ["DEMO_LAGUNA"]}, "outages has 'DEMO_LAGUNA'"),
        ({"outages": [OUT, OUT | {"plant": "X"}]}, r"outages\[2\].plant: No plant 'X'"),
        ({"outages": [OUT | {"end": "02/08/2009"}]}, r"outages\[1\].end .* not a date"),
        ({"outages": [OUT | {"end": "2009-07-01"}]}, "is after its end"),
        ({"outages": [OUT | {"start": "2010-01-01", "end": "2010-01-02"}]}, "miss the period"),
        ({"new_plants": [SOLAR | {"name": "DEMO_CICLO"}]}, "name is 'DEMO_CICLO', which another"),
        ({"new_plants": [SOLAR | {"capacity": 5}]}, "capacity is not a key. Is it capacity_mw"),
        ({"new_plants": [SOLAR | {"profile": SUN[1:]}]}, "profile needs 24 .* has 23"),
        ({"new_plants": [SOLAR | {"profile": [50] * 24}]}, "profile at hour 0 is 50"),
        ({"new_plants": [SOLAR | {"technology": "thermal"}]}, "bid_cop_kwh is missing"),
    ],
)
def test_a_bad_lever_is_named(store, change, message):
    with pytest.raises(InputError, match=message):
        what_if(store, **change)
