"""What bidders know on each day: water, fuel prices, levies and load (Balat et al., §4)."""

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.inputs import economy
from colmem.inputs.cost_assumptions import CostRecipe
from colmem.inputs.fuel_prices import FuelPrices
from colmem.inputs.grids import read_days
from colmem.inputs.storage import plants_served, reservoir_rows
from colmem.market import Store

STATE_TABLES = (
    *("reservoirs", "inflows", "fuel_benchmarks", "exchange_rate"),
    *("monthly_prices", "daily_demand", "oni"),
)
MATCHED_ON = ["fuel_oil_usd_mbtu", "stock_mwh", "inflow_mwh"]  # §4.1
HELD_DAYS = 3


def market_state(store: Store, days: pd.DatetimeIndex) -> pd.DataFrame:
    """One row for each of these consecutive days. A hole of a few days takes the day before."""

    def total(table: str, column: str) -> pd.Series:
        return read_days(store, table, days).groupby("date")[column].sum(min_count=1).reindex(days)

    def monthly(column: str) -> tuple[str, pd.Series]:
        return "monthly_prices", economy.monthly(store, "monthly_prices", column, days)

    fuel_oil = FuelPrices(store, days, pd.Index([]), CostRecipe()).international("fuel_oil")
    sources = {
        "stock_mwh": ("reservoirs", total("reservoirs", "useful_energy_mwh")),
        "inflow_mwh": ("inflows", total("inflows", "inflow_mwh")),
        "load_mwh": ("daily_demand", total("daily_demand", "demand_mwh")),
        "fuel_oil_usd_mbtu": ("fuel_benchmarks", fuel_oil),
        "cop_per_usd": ("exchange_rate", economy.exchange_rate(store, days)),
        "oni_c": ("oni", economy.monthly(store, "oni", "oni_c", days)),
        **{f"{name}_cop_kwh": monthly(f"{name}_cop_kwh") for name in ("cere", "fazni")},
        "contract_price_cop_kwh": monthly("contract_price_cop_kwh"),
    }
    state = pd.DataFrame({name: values for name, (_, values) in sources.items()}, days)
    state = state.ffill(limit=HELD_DAYS)
    for name, (table, _) in sources.items():
        if (holes := state[name].isna()).any():
            raise InputError(
                f"{store.path}: the table {table} gives no {name} on {holes.sum()} days, the "
                f"first being {days[holes][0].date()}. Import those days or choose others."
            )
    return state


def plant_storage(store: Store, days: pd.DatetimeIndex) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Useful energy stored and useful capacity, MWh, days by plants.

    A reservoir's capacity is its median over these days, so that the share filled moves only with
    the water. A blank level counts as empty: the archive's blanks fall at the lowest volumes.
    `storage.read_storage` keeps each day's capacity instead, and fills a blank from the day before.
    """
    rows = reservoir_rows(store, days)
    rows["plant"] = plants_served(rows["reservoir"])
    # The table has no capacity, and the ratio that implies it is unstable near empty.
    implied = rows["useful_energy_mwh"] / rows["useful_share"].where(rows["useful_share"] > 0.1)
    rows["capacity_mwh"] = implied.groupby(rows["reservoir"]).transform("median")
    totals = rows.groupby(["date", "plant"])[["useful_energy_mwh", "capacity_mwh"]].sum()
    stored, capacity = (totals[c].unstack().reindex(days).ffill(limit=HELD_DAYS) for c in totals)
    return stored, capacity.replace(0, np.nan)
