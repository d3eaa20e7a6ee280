from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from colmem import InputError, costs, dispatch, welfare
from colmem.compute import Workers
from colmem.inputs import STEPS, Recipe
from colmem.inputs.costs import CostRecipe, plant_costs
from colmem.inputs.days import build_day
from colmem.inputs.grids import hours_of
from colmem.market import Store, import_frames
from colmem.studies.months import Period
from colmem.studies.replay import Variant
from colmem.studies.simulations import Specification, papers_model, simulate, simulate_variants
from colmem_book import common as efficiency

ALONE = Workers(jobs=1)
WEEK = pd.date_range("2010-06-07", periods=7, name="date")
FREE_UNITS = {"gas.min_share": 0, "gas.soak_h": 0, "gas.desync_h": 0, "gas.ramp_share": 1}
PLAIN = Variant(Recipe(FREE_UNITS, without=STEPS))


def two_plant_week(folder, gas_bid, river_bid, heat_rate=10.0):
    """150 MW of demand, met by two plants of 100 MW.

    Gas costs 10 MBTU/MWh x 3 US$/MBTU + 5 US$/MWh, at 2,000 COP/US$, plus 30 of levies:
    100 COP/kWh. A start costs 10 million COP.
    """
    plants = pd.DataFrame({"plant": ["GAS", "RIVER"]})
    daily = WEEK.to_frame().merge(plants, how="cross")
    hours = hours_of(WEEK).to_frame()
    tables = {
        "bids": daily.assign(ideal_bid_cop_kwh=[gas_bid, river_bid] * 7),
        "capacity": daily.assign(
            agent="ANYG",
            technology=["thermal", "hydro"] * 7,
            fuel=["gas", "water"] * 7,
            centrally_dispatched=True,
            capacity_mw=100.0,
        ),
        "declared_availability": hours.merge(plants, how="cross").assign(
            declared_availability_mw=100.0
        ),
        "ideal_generation_by_technology": hours.assign(
            technology="hydro", ideal_generation_mwh=150.0
        ),
        "exchange_rate": WEEK.to_frame().assign(cop_per_usd=2000.0),
        "monthly_prices": pd.DataFrame(
            {"month": [pd.Timestamp("2010-06-01")], "cere_cop_kwh": 29.0, "fazni_cop_kwh": 1.0}
        ),
        "fuel_prices": WEEK.to_frame().assign(fuel="gas", price_usd_mbtu=3.0),
        "startup_prices": WEEK.to_frame().assign(plant="GAS", configuration=1, startup_cop=1e7),
    }
    if heat_rate:
        tables["heat_rates"] = pd.DataFrame(
            {"plant": ["GAS"], "fuel": "gas", "heat_rate_mbtu_mwh": heat_rate, "vom_usd_mwh": 5.0}
        )
    import_frames(tables, folder, label="simulated")
    return Period.of(Store(folder), None, None)


@pytest.mark.parametrize(
    ("gas_bid", "river_bid", "water", "real_cop_h", "competitive_cop_h"),
    [
        # Gas bids above the river, so it makes 50 MW. Being cheaper, it should make 100.
        (200.0, 120.0, "camelo", 50 * 100 + 100 * 120, 100 * 100 + 50 * 120),
        # Capped by the gas plant's cost, water is worth 100 and the order no longer matters.
        (200.0, 120.0, "decastro", 150 * 100, 150 * 100),
        # Gas bids below the river and its own cost. Its bid of 80 caps the water.
        (80.0, 120.0, "camelo", 100 * 100 + 50 * 80, 50 * 100 + 100 * 80),
        (80.0, 120.0, "bid", 100 * 100 + 50 * 120, 100 * 100 + 50 * 120),
        # Bids equal to costs.
        (100.0, 70.0, "camelo", 50 * 100 + 100 * 70, 50 * 100 + 100 * 70),
    ],
)
def test_a_two_plant_week_by_hand(
    tmp_path, gas_bid, river_bid, water, real_cop_h, competitive_cop_h
):
    period = two_plant_week(tmp_path, gas_bid, river_bid)
    daily = simulate(period, Specification(PLAIN, water=water), ALONE).daily
    real, competitive = (168 * 1000 * hourly + 1e7 for hourly in (real_cop_h, competitive_cop_h))
    week = efficiency.weekly_accounts(daily)
    assert efficiency.by_scenario(week, "cost_cop").iloc[0].tolist() == pytest.approx(
        [real, competitive]
    )
    assert efficiency.loss_pct(week).item() == pytest.approx(
        100 * (real / competitive - 1), abs=1e-9
    )


def test_a_missing_cost_names_the_plant_and_dates(tmp_path):
    period = two_plant_week(tmp_path, 200.0, 120.0, heat_rate=None)
    with pytest.raises(InputError, match=r"heat rate for GAS .* 2010-06-07 to 2010-06-13"):
        simulate(period, Specification(PLAIN), ALONE)


@pytest.fixture(scope="module")
def demo_period(small_market, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    import_frames(small_market.tables, folder, label="simulated")
    return Period.of(Store(folder), "2009-07-25", "2009-08-20")


def test_from_the_same_state_no_committed_day_beats_the_benchmark(demo_period):
    daily = simulate(demo_period, Specification(shared_state=True), ALONE).daily.loc["2009-08-01":]
    loss = efficiency.loss_pct(daily)
    assert loss.min() >= -0.01  # the gap
    assert loss.max() > 0.1


def test_a_variant_run_gives_the_same_accounts_on_any_workers(demo_period):
    alone = simulate(demo_period, Specification(), ALONE).daily
    _, shared = simulate_variants(
        demo_period, [Specification(water="bid"), Specification()], Workers(2)
    )
    accounts = [name for name in alone if name != "real_price_cop_kwh"]
    assert_frame_equal(shared[accounts], alone[accounts], check_exact=True, check_freq=False)


def test_variants_that_share_days_give_what_each_gives_alone(demo_period):
    base = Specification(papers_model("fast"))
    dear_starts = replace(base, costs=CostRecipe({"startup_multiplier": 2}))
    cases = [
        base,
        dear_starts,
        replace(base, costs=CostRecipe({"gas.price_multiplier": 0.5})),
        replace(base, market=replace(base.market, rule="commitment")),
        replace(base, market=Variant(Recipe(), "fast")),
        replace(base, bridge_stops=True),
        replace(base, shared_state=True),
        replace(base, thermal_only=True),
        replace(base, observed=True),
        replace(dear_starts, observed=True),
    ]
    together = simulate_variants(demo_period, cases, ALONE)
    for case, shared in zip(cases, together, strict=True):
        (alone,) = simulate_variants(demo_period, [case], ALONE)
        assert_frame_equal(shared, alone, check_exact=True)
    auction = [daily.loc[:"2009-07-31", "real_startup_cop"].sum() for daily in together[:2]]
    assert auction[1] == pytest.approx(2 * auction[0])
    assert auction[0] > 0


def test_a_start_too_dear_for_the_engines_is_refused(tmp_path):
    period = two_plant_week(tmp_path, 200.0, 120.0)
    case = Specification(PLAIN, CostRecipe({"startup_multiplier": 1e9}))
    with pytest.raises(InputError, match=r"start of GAS costs 1e\+16 COP on 2010-06-07"):
        simulate_variants(period, [case], ALONE)


def test_the_public_calls_give_the_studys_costs_across_the_reform(demo_period):
    market, records = papers_model(), {}
    for month in demo_period.months():
        records |= month.by_date()
    known = plant_costs(demo_period.store, min(records), max(records))
    days = {
        date: build_day(
            replace(one, startup_cop=known.startup_cop.loc[date].reindex(one.plants).to_numpy()),
            market.recipe,
            {},
        )
        for date, one in records.items()
        if date >= pd.Timestamp("2009-07-29")  # where the study's August warms up
    }
    rule = {date: "commitment" if market.commits(date) else "auction" for date in days}
    real = dispatch.clear_days(days, rule=rule)
    cost = {
        date: costs.hourly_costs(
            days[date], known.marginal_cop_kwh.loc[date].dropna(), one.output_mw
        )
        for date, one in real.clearings.items()
    }
    daily = simulate(demo_period, Specification(), ALONE).daily.loc["2009-08-01":]
    for name, run in (
        ("real", real),
        ("competitive", dispatch.clear_days(days, cost_cop_kwh=cost)),
    ):
        found = [
            welfare.production_cost(run.days[date], run.clearings[date], cost[date]).cost_cop
            for date in daily.index
        ]
        assert found == daily[f"{name}_cost_cop"].tolist()


def test_weeks_across_the_reform_or_in_the_drought_are_left_out():
    days = pd.date_range("2009-07-20", "2010-03-14")
    extra = np.select([days < "2009-08-01", days < "2010-03-01"], [10.0, 50.0], 4.0)
    daily = pd.DataFrame({"real_cost_cop": 100 + extra, "competitive_cost_cop": 100.0}, days)
    before, after = efficiency.era_losses(daily)
    assert (before.tolist(), after.tolist()) == (pytest.approx([10]), pytest.approx([4, 4]))
