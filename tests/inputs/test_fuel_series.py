"""The published prices of gas and diesel, the rules around them, and the fuel that a bid shows."""

import pandas as pd
import pytest

from colmem.errors import InputError
from colmem.inputs import economy
from colmem.inputs.costs import CostRecipe, cost_assumption_table, plant_costs
from colmem.inputs.fuel_prices import FuelPrices
from colmem.inputs.fuel_series import field_gas_usd_mbtu
from colmem.market import Store, import_frames
from colmem.reads import data_table

DAYS = pd.to_datetime(
    [
        *("2007-12-29", "2008-01-01", "2013-12-31", "2014-01-01", "2015-10-15"),
        *("2015-10-16", "2016-06-30", "2016-07-02", "2016-07-03"),
    ]
)
MONTHS = pd.date_range("2007-01-01", "2016-12-01", freq="MS")
DRY, NEXT = "2015-10-15", "2015-10-16"
FUEL = {"TBST": "gas", "TGJ1": "gas", "MRL1": "gas", "TYP2": "gas", "TVL1": "diesel"}
FUEL |= {"CTG1": "fuel_oil"}
# At 10 US$/MBTU and 2,000 COP/US$, with levies of 30.
TERMOVALLE_BAR_COP_KWH = 6.7581 * 10 * 2 + 30


def store_of(folder, **changes):
    """US diesel and fuel oil cost 10 US$/MBTU. Termovalle bids just over its bar, then under."""
    plants = pd.Series(FUEL, name="fuel").rename_axis("plant").reset_index()
    rows = plants.merge(pd.DataFrame({"date": DAYS}), how="cross")
    bids = rows[["date", "plant"]].assign(ideal_bid_cop_kwh=900.0)
    for day, step in ((DRY, 0.1), (NEXT, -0.1)):
        then = (bids["plant"] == "TVL1") & (bids["date"] == day)
        bids.loc[then, "ideal_bid_cop_kwh"] = TERMOVALLE_BAR_COP_KWH + step
    per_gallon = {"residual_fuel_oil_us": 1.5, "heating_oil_new_york": 1.385}
    tables = {
        "capacity": rows.assign(
            technology="thermal", capacity_mw=100, agent="AAAG", centrally_dispatched=True
        ),
        "bids": bids,
        "exchange_rate": pd.DataFrame(
            {"date": pd.date_range("2007-01-01", "2016-12-31"), "cop_per_usd": 2000.0}
        ),
        "monthly_prices": pd.DataFrame({"month": MONTHS, "cere_cop_kwh": 29, "fazni_cop_kwh": 1}),
        "producer_prices": pd.DataFrame({"month": MONTHS, "producer_price_index": 100.0}),
        "fuel_benchmarks": pd.concat(
            pd.DataFrame({"date": MONTHS, "series": name, "price_usd": usd, "unit": "gallon"})
            for name, usd in per_gallon.items()
        ),
    }
    held = {name: rows for name, rows in (tables | changes).items() if rows is not None}
    import_frames(held, folder / "store", label="observed")
    return Store(folder / "store")


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return store_of(tmp_path_factory.mktemp("years"))


def prices(store, day, values=None, **choices):
    recipe = CostRecipe(values or {}, fuel_choice="listed", **choices)
    return plant_costs(store, day, day, recipe).fuel_usd_mbtu.iloc[0]


@pytest.mark.parametrize(
    ("day", "coast", "interior"),
    [
        ("2007-12-29", 2.4 * 1.5, 2.4 * 1.5),
        ("2008-01-01", 5490 / 2000, 5490 / 2000),
        ("2013-12-31", 10930 / 2000, 10930 / 2000),
        ("2014-01-01", 11070 / 2000, 6750 / 2000),
        ("2016-06-30", 10500 / 2000, 9060 / 2000),
        ("2016-07-02", 4.4, 4.4),
    ],
)
def test_gas_is_the_fields_price_or_else_the_rule_plus_transport(store, day, coast, interior):
    price = prices(store, day, {"gas.transport_usd_mbtu": 0.7})
    expected = {"TGJ1": coast, "TBST": coast + 0.7, "MRL1": interior + 0.7, "TYP2": 0.3}
    assert price[list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("day", "diesel"),
    [
        ("2007-12-29", 14),
        ("2008-01-01", 57210 / 2000 + 2),
        ("2016-07-02", 39350 / 2000 + 2),
        ("2016-07-03", 14),
    ],
)
def test_diesel_is_the_weeks_price_and_says_nothing_of_fuel_oil(store, day, diesel):
    price = prices(store, day, {"diesel.transport_usd_mbtu": 2})
    assert price[["TVL1", "CTG1"]].tolist() == pytest.approx([diesel, 14])


@pytest.mark.parametrize(
    ("values", "day", "moved"),
    [
        ({"gas.freed_usd_mbtu": 6}, DRY, {"TGJ1": 6, "TBST": 7, "MRL1": 7}),
        ({"gas.freed_usd_mbtu": 6}, "2013-12-31", {}),
        ({"gas.index_gallons_mbtu": 2}, "2013-12-31", {"TGJ1": 3, "TBST": 4, "MRL1": 4}),
        ({"gas.index_gallons_mbtu": 2}, DRY, {}),
        ({"liquid.delivery_usd_mbtu": 9}, DRY, {"TVL1": 19, "CTG1": 19}),
    ],
)
def test_a_rules_number_replaces_only_its_own_published_prices(store, values, day, moved):
    expected = prices(store, day).to_dict() | moved
    assert prices(store, day, values).to_dict() == pytest.approx(expected)


def test_the_rules_alone_and_the_multiplier(store):
    indexed = prices(store, DRY, fuel_path="indexed")
    assert indexed[["TBST", "MRL1", "TVL1"]].tolist() == pytest.approx([5.4, 5.4, 14])
    ratio = prices(store, DRY, {"gas.price_multiplier": 2}) / prices(store, DRY)
    assert ratio.to_dict() == {plant: 2 if fuel == "gas" else 1 for plant, fuel in FUEL.items()}


def test_only_a_rule_needs_the_us_price(tmp_path):
    store = store_of(tmp_path, fuel_benchmarks=None)
    with pytest.raises(InputError, match=r"no fuel price for CTG1 \(fuel_oil\) on 2015-10-15\."):
        prices(store, DRY)
    with pytest.raises(InputError, match=r"no fuel price for .*TBST \(gas\) on 2007-12-29"):
        prices(store, "2007-12-29")


def termovalle(store, recipe=None):
    return plant_costs(store, DRY, NEXT, recipe).fuel["TVL1"].tolist()


def test_a_bid_that_cannot_pay_for_diesel_is_on_gas(store):
    assert termovalle(store) == ["diesel", "gas"]
    cost = plant_costs(store, NEXT, NEXT).marginal_cop_kwh["TVL1"].item()
    assert cost == pytest.approx(2 * (6.732 * (9690 / 2000 + 1) + 5) + 30)
    assert termovalle(store, CostRecipe(fuel_choice="listed")) == ["diesel", "diesel"]
    others = {"liquid.price_multiplier": 3, "liquid.delivery_usd_mbtu": 9, "levy_multiplier": 0}
    assert termovalle(store, CostRecipe(others)) == ["diesel", "gas"]


@pytest.mark.parametrize(
    ("fuels", "burned"), [(["diesel"], "diesel"), (["diesel", "gas"], "gas"), (["gas"], "gas")]
)
def test_supplied_prices_come_before_published_ones(tmp_path, fuels, burned):
    own = pd.DataFrame({"date": pd.Timestamp(DRY), "fuel": fuels, "price_usd_mbtu": 33.0})
    costs = plant_costs(store_of(tmp_path, fuel_prices=own), NEXT, NEXT)
    assert (costs.fuel["TVL1"].item(), costs.fuel_usd_mbtu["TVL1"].item()) == (burned, 33)


def test_a_plant_with_no_heat_rate_on_gas_keeps_its_liquid(tmp_path, store):
    tables = {name: store.read(name).replace("TVL1", "NUEVA") for name in ("bids", "capacity")}
    rate = pd.DataFrame({"plant": ["NUEVA"], "fuel": "diesel", "heat_rate_mbtu_mwh": 20.0})
    costs = plant_costs(store_of(tmp_path, **tables, heat_rates=rate), NEXT, NEXT)
    assert costs.fuel["NUEVA"].item() == "diesel"


@pytest.mark.archive
def test_the_figures_us_prices_match_the_archives(archive_store):
    """Each figure also plots a US price, which checks the reading, the units and the dates."""
    days = economy.days_between("2008-01-01", "2016-06-30")
    us, rate = (
        FuelPrices(archive_store, days, pd.Index([]), CostRecipe()),
        economy.exchange_rate(archive_store, days),
    )
    for file, column, fuel, tolerance in (
        ("gas_field_prices.csv", "henry_hub_cop_mbtu", "gas", 0.01),
        ("diesel_prices.csv", "us_gulf_cop_mbtu", "diesel", 0.04),  # ours is New York's
    ):
        read = data_table(file, index_col=0, parse_dates=True)[column].reindex(days, method="ffill")
        ratio = (read / rate / us.international(fuel)).resample("MS").mean()
        assert (ratio - 1).abs().mean() < tolerance


@pytest.mark.archive
def test_the_range_of_the_gas_rule_is_that_of_the_regulated_prices(archive_store):
    days = economy.days_between("2008-01-01", "2013-12-31")
    unit = CostRecipe({"gas.index_gallons_mbtu": 1})
    fuel_oil = FuelPrices(archive_store, days, pd.Index([]), unit).wellhead_by_rule()
    ratio = field_gas_usd_mbtu(archive_store, days, "guajira") / fuel_oil
    ends = cost_assumption_table().loc["gas.index_gallons_mbtu", ["low", "high"]]
    assert [round(ratio.min(), 1), round(ratio.max(), 1)] == ends.tolist()
