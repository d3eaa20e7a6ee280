"""Evidence from outside the bids: observed fuel prices, and what other authors printed."""

import pandas as pd

from colmem.bidding.gmm import profit_gain
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs.bidding_state import market_state
from colmem.inputs.costs import plant_costs
from colmem.inputs.fuel_series import field_gas_usd_mbtu, refinery_diesel_usd_mbtu
from colmem.market import Store
from colmem.reads import data_table


def implied_fuel_prices(store: Store, cost_cop_kwh: pd.Series, weights: pd.Series) -> pd.DataFrame:
    """By plant, in US$/MBTU: the fuel price at which the engineering formula gives this cost.

    Beside it are the prices observed on the same days, which `weights` has by plant and date.
    """
    if (weights := weights[weights.index.isin(cost_cop_kwh.dropna().index, level="plant")]).empty:
        return pd.DataFrame(columns=["implied", "gas", "diesel"], dtype=float)
    dates = weights.index.get_level_values("date")
    days = pd.date_range(dates.min(), dates.max(), name="date")
    costs, rate = plant_costs(store, days[0], days[-1]), market_state(store, days)["cop_per_usd"]
    per_dollar = costs.heat_rate_mbtu_mwh.mul(rate / KWH_PER_MWH, axis=0)

    def mean(by_day: pd.DataFrame | pd.Series) -> pd.Series:
        wide = weights.unstack("plant").reindex(days)
        return wide.mul(by_day, axis=0).sum(min_count=1).reindex(wide.columns)

    other_cop_kwh = mean(costs.marginal_cop_kwh - per_dollar * costs.fuel_usd_mbtu)
    table = {
        "implied": (cost_cop_kwh - other_cop_kwh) / mean(per_dollar),
        "gas": mean(field_gas_usd_mbtu(store, days, "guajira")),
        "diesel": mean(refinery_diesel_usd_mbtu(store, days)),
    }
    return pd.DataFrame(table).dropna(subset="implied")


def hydro_costs(store: Store, terms: pd.DataFrame, contract_multiple: float) -> pd.DataFrame:
    """By firm and month: hydro's `bid` at the margin and the `cost` that the kernel implies.

    Both are less the levies, so the cost is what the firm takes its water to be worth.
    """
    rows = terms.query("multiple == 1 and not thermal and margin_chance > 0 and lost > 0")
    dates = pd.DatetimeIndex(rows.index.get_level_values("date"))
    state = market_state(store, pd.date_range(dates.min(), dates.max()))
    levies = (state["cere_cop_kwh"] + state["fazni_cop_kwh"])[dates].to_numpy()
    bid = rows["lost"] * (rows["bid_cop_kwh"] - levies)
    sums = pd.DataFrame({"bid": bid, "cost": bid - profit_gain(rows, contract_multiple)})
    keys = [rows["firm"], dates.to_period("M").to_timestamp().rename("month")]
    return sums.groupby(keys).sum().div(rows["lost"].groupby(keys).sum(), axis=0)


def water_agreement(ours: dict[str, pd.Series]) -> pd.DataFrame:
    """Each of our series, by firm and month, against McRae and Wolak's Fig. 6."""
    columns = ("month", "Emgesa", "EPM", "Isagen")
    theirs = data_table("water_values_cop_kwh.csv", columns, index_col="month", parse_dates=True)
    rows = []
    for firm in theirs:
        for method, values in ours.items():
            own = values[values.index.get_level_values(0) == firm].droplevel(0)
            both = pd.DataFrame({"ours": own, "theirs": theirs[firm]}).dropna()
            if len(both) > 2:
                rows.append((firm, method, len(both), *both.mean(), both.corr().iloc[0, 1]))
    names = ["firm", "method", "months", "ours", "theirs", "correlation"]
    return pd.DataFrame(rows, columns=names).set_index(names[:2])


def printed_fuel_coefficients() -> pd.DataFrame:
    """By plant: the constant's `estimate` in the log price of fuel, and its bootstrap `error`."""
    table = data_table("balat_coefficients.csv", ("plant", "term", "price", "estimate", "error"))
    on_fuel = table.query("term == 'constant' and price == 'fuel'")
    return on_fuel.set_index("plant")[["estimate", "error"]]
