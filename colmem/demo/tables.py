"""The demo's history, published in the tables of a store."""

import numpy as np
import pandas as pd

from colmem.demo.fleet import AGC_MW, BIDDERS, FLEET, HYDRO, REGULATOR, THERMAL
from colmem.demo.plant_tests import draw_tests
from colmem.demo.trading import History
from colmem.demo.world import VOM_USD_MWH
from colmem.inputs.economy import REFORM
from colmem.inputs.grids import HOURS, hours_of

Tables = dict[str, pd.DataFrame]

AGC_OFFER_MW = AGC_MW * (BIDDERS.index.to_series() == REGULATOR)
STORAGE_HOURS = 1500
MWH_PER_MILLION_M3 = 1000.0
# Benchmark series: the fuel that it follows, its unit, and MBTU in that unit.
BENCHMARKS = {
    "coal_colombian": ("coal", "tonne", 26.0),
    "residual_fuel_oil_us": ("gas", "gallon", 0.4),
}


def publish(history: History, rng: np.random.Generator) -> Tables:
    tables = (
        _plants(history)
        | _energy(history, rng)
        | _offers(history)
        | _unit_hours(history, rng.spawn(1)[0])
        | _water(history.conditions)
        | _economy(history)
        | _costs(history.conditions)
    )
    return tables | _from_the_service(history, tables)


def _long(wide: pd.DataFrame, member: str, **columns: pd.DataFrame) -> pd.DataFrame:
    """A tidy table keyed like `wide`, with one column from each frame of the same shape."""
    keys = [wide.index.name, member]
    stacked = {name: frame.stack().rename_axis(keys) for name, frame in columns.items()}
    return pd.DataFrame(stacked).reset_index()


def _tidy(wide: pd.DataFrame, column: str, member: str = "plant") -> pd.DataFrame:
    return _long(wide, member, **{column: wide})


def _hourly(daily: pd.DataFrame) -> pd.DataFrame:
    return daily.loc[daily.index.repeat(HOURS)].set_axis(hours_of(pd.DatetimeIndex(daily.index)))


def _constant(index: pd.Index, values: pd.Series) -> pd.DataFrame:
    return pd.DataFrame(values.to_dict(), index=index)


def _plants(history: History) -> Tables:
    days, bid = history.conditions.index, history.bid_cop_kwh
    fleet = FLEET.assign(centrally_dispatched=FLEET["role"] != "small")
    described = fleet[["technology", "fuel", "centrally_dispatched", "capacity_mw"]]
    central = fleet.index[fleet["centrally_dispatched"]]
    bids = _long(
        bid, "plant", ideal_bid_cop_kwh=bid, dispatch_bid_cop_kwh=bid, declared_bid_cop_kwh=bid
    )
    return {
        "bids": bids.join(FLEET["agent"], on="plant"),
        "capacity": days.to_frame().merge(
            described.join(FLEET["agent"]).reset_index(), how="cross"
        ),
        "declared_availability": _tidy(
            _hourly(history.declared_mw[central]), "declared_availability_mw"
        ),
        "real_availability": _tidy(_hourly(history.real_mw[central]), "real_availability_mw"),
        "agc": history.output_mw.index.to_frame().assign(plant=REGULATOR, agc_mw=AGC_MW),
        "plants": described.assign(
            name=FLEET.index.str.replace("_", " "),
            sic_code=FLEET.index,
            conversion_factor=1.0,
            commissioned=pd.Timestamp("2000-01-01"),
            company=FLEET["agent"],
            municipality="DEMO",
            department="DEMO",
            status="OPERACIÓN",
            classification="NORMAL",
        ).reset_index(),
    }


def _energy(history: History, rng: np.random.Generator) -> Tables:
    output, exports_mwh = history.output_mw, history.conditions["exports_mw"] * HOURS
    metered = output * (1 + 0.02 * rng.standard_normal(output.shape))
    generation_mwh = output.sum(axis=1).resample("D").sum().set_axis(exports_mwh.index)
    # Each firm sells last week's mean output forward, to one retailer.
    by_firm = output.T.groupby(FLEET["agent"]).sum().T
    sales = 0.75 * _hourly(by_firm.resample("D").mean().rolling(7, min_periods=1).mean())
    # Obligations add up to demand. A dry year leaves hydro less firm than thermal plants.
    firm_mw = FLEET["capacity_mw"] * np.where(FLEET["technology"] == "thermal", 0.9, 0.45)
    shares = _constant(exports_mwh.index, firm_mw / firm_mw.sum())
    firm_energy_mwh = shares.mul(generation_mwh - exports_mwh, axis=0)
    by_technology = output.T.groupby(FLEET["technology"]).sum().T
    return {
        "spot_price": history.prices["spot_price_cop_kwh"].reset_index(),
        "ideal_generation": _tidy(output, "ideal_generation_mwh"),
        "ideal_generation_by_technology": _tidy(
            by_technology, "ideal_generation_mwh", "technology"
        ),
        "real_generation": _tidy(metered, "real_generation_mwh"),
        "contract_sales": _tidy(sales, "contract_sales_mwh", "agent"),
        "contract_purchases": _tidy(
            sales.sum(axis=1).to_frame("LUZC"), "contract_purchases_mwh", "agent"
        ),
        "net_contracts": _tidy(sales, "net_contracts_mwh", "agent"),
        "firm_energy": _tidy(firm_energy_mwh, "firm_energy_mwh"),
        "daily_demand": pd.DataFrame(
            {
                "demand_mwh": generation_mwh - exports_mwh,
                "generation_mwh": generation_mwh,
                "unserved_mwh": 0.0,
                "exports_mwh": exports_mwh,
                "imports_mwh": 0.0,
            }
        ).reset_index(),
    }


def _offers(history: History) -> Tables:
    """Like XM's offer files, these cover few days: the first of each month."""
    conditions = history.conditions
    days = conditions.index[
        (pd.DatetimeIndex(conditions.index).day == 1) | (conditions.index == conditions.index[-1])
    ]
    declared = _hourly(history.declared_mw.loc[days, BIDDERS.index])
    agc = _constant(declared.index, AGC_OFFER_MW)
    minimum = _constant(declared.index, HYDRO["min_mw"].reindex(BIDDERS.index, fill_value=0))
    # Start-up prices are bid only under the new rule.
    startup = history.startup_cop.loc[days[days >= REFORM]]
    startup_usd = _constant(startup.index, THERMAL["startup_usd"])
    offers = _tidy(history.bid_cop_kwh.loc[days], "bid_cop_kwh")
    tables = {
        "offers": offers.join(FLEET["fuel"], on="plant").assign(configuration=1),
        "offer_plant_hours": _long(declared, "plant", minimum_output_mw=minimum, agc_offer_mw=agc),
    }
    if not startup.empty:
        prices = _long(startup, "plant", startup_cop=startup, startup_usd=startup_usd)
        tables["startup_prices"] = prices.assign(configuration=1)
    return tables


def _unit_hours(history: History, rng: np.random.Generator) -> Tables:
    """On every day, unlike the other offer tables, so that plant tests can be studied."""
    declared = _hourly(history.declared_mw[BIDDERS.index])
    agc = _constant(declared.index, AGC_OFFER_MW)
    test_mw = draw_tests(declared.index, BIDDERS.index, rng) * BIDDERS["capacity_mw"] / 2
    rows = _long(declared, "unit", availability_mw=declared, agc_offer_mw=agc, test_mw=test_mw)
    return {"offer_unit_hours": rows}


def _water(conditions: pd.DataFrame) -> Tables:
    capacity_mw = _constant(conditions.index, HYDRO["capacity_mw"])
    inflow_share, stored_share = (
        (0 * capacity_mw).add(conditions[c], axis=0) for c in ("inflow", "storage")
    )
    inflow_mwh = 0.65 * HOURS * capacity_mw * inflow_share
    stored_mwh = STORAGE_HOURS * capacity_mw * stored_share
    spill_mwh = inflow_mwh * (stored_share - 0.85).clip(lower=0)
    stored_mm3 = stored_mwh / MWH_PER_MILLION_M3
    tables = {
        "inflows": _long(
            inflow_mwh,
            "river",
            inflow_m3_s=inflow_mwh / MWH_PER_MILLION_M3 * 1e6 / 86_400,
            inflow_mwh=inflow_mwh,
            share_of_mean=inflow_share,
        ),
        "reservoirs": _long(
            stored_mwh,
            "reservoir",
            useful_volume_mm3=stored_mm3,
            useful_energy_mwh=stored_mwh,
            useful_share=stored_share,
            volume_mm3=stored_mm3,
            energy_mwh=stored_mwh,
            share=stored_share,
        ),
        "spill": _long(
            spill_mwh,
            "reservoir",
            spill_thousand_m3=spill_mwh / MWH_PER_MILLION_M3 * 1000,
            spill_mwh=spill_mwh,
        ),
    }
    return {name: table.assign(region="DEMO") for name, table in tables.items()}


def _economy(history: History) -> Tables:
    conditions = history.conditions
    monthly = conditions.resample("MS").mean().rename_axis("month")
    index = pd.Series(100 * 1.003 ** np.arange(len(monthly)), monthly.index)
    contract = 1.1 * index
    benchmarks = [
        pd.DataFrame({"series": name, "price_usd": monthly[fuel] * mbtu, "unit": unit})
        for name, (fuel, unit, mbtu) in BENCHMARKS.items()
    ]
    activities = ("producer_price", "agriculture", "mining", "manufacturing")
    contracts = ("mc", "contract_price", "regulated_contract_price", "unregulated_contract_price")
    return {
        "exchange_rate": conditions["cop_per_usd"].reset_index(),
        "oni": monthly["oni_c"].reset_index(),
        "producer_prices": pd.DataFrame(
            {f"{name}_index": index for name in activities}
        ).reset_index(),
        "fuel_benchmarks": pd.concat(benchmarks).rename_axis("date").reset_index(),
        "monthly_prices": monthly[["cere_cop_kwh", "fazni_cop_kwh"]]
        .assign(
            scarcity_price_cop_kwh=9 * monthly["diesel"] * monthly["cop_per_usd"] / 1000,
            cee_cop_kwh=monthly["cere_cop_kwh"],
            **{f"{name}_cop_kwh": contract for name in contracts},
        )
        .reset_index(),
    }


def _costs(conditions: pd.DataFrame) -> Tables:
    """The true cost inputs, as a user who knew them would supply them."""
    prices = _tidy(conditions[THERMAL["fuel"].unique()], "price_usd_mbtu", "fuel")
    rates = THERMAL[["fuel"]].assign(
        heat_rate_mbtu_mwh=THERMAL["cost_factor"], vom_usd_mwh=VOM_USD_MWH
    )
    return {
        "fuel_prices": prices,
        "plant_fuel_prices": prices.merge(THERMAL.query("fuel == 'gas'")["fuel"].reset_index()),
        "heat_rates": rates.reset_index(),
        # Only the peaker's, so that the demo goes on showing the proxies at work.
        "unit_parameters": THERMAL.query("fuel == 'diesel'")[["min_down_h"]].reset_index(),
    }


def _from_the_service(history: History, tables: Tables) -> Tables:
    """The tables that only XM's service fills."""
    prices, days = history.prices, history.conditions.index
    marginal = prices["spot_price_cop_kwh"] - prices["uplift_cop_kwh"]
    scarcity = tables["monthly_prices"].set_index("month")["scarcity_price_cop_kwh"]
    burned = _tidy(history.output_mw[THERMAL.index] * THERMAL["cost_factor"], "fuel_use_mbtu")
    generators = FLEET["agent"].unique()
    return {
        "marginal_price": marginal.rename("marginal_price_cop_kwh").reset_index(),
        "uplift": prices["uplift_cop_kwh"].iloc[::HOURS].set_axis(days).reset_index(),
        "scarcity_prices": scarcity.reindex(days, method="ffill").reset_index(),
        "fuel_use": burned.join(FLEET["fuel"], on="plant"),
        "agents": pd.DataFrame({"agent": generators, "name": generators, "activity": "GENERACIÓN"}),
    }
