"""The value of water to the three large firms, by App. B and by the first-order condition."""

from collections.abc import Sequence

import pandas as pd

from colmem.bidding.gmm import profit_gain
from colmem.bidding.water import water_values
from colmem.inputs.bidding_state import market_state, plant_storage
from colmem.inputs.economy import days_between
from colmem.market import Store
from colmem.runs import cached
from colmem.runs.tasks import Frames
from colmem_book.balat.structure import fleet, large_firms
from colmem_book.martin2017.estimator import BANDWIDTHS, Settings, assumed, moments


@cached
def firm_water_values(store: Store, span: Sequence[str], estimator: Settings) -> Frames:
    """`weekly` is weeks by firms, in COP/kWh, and `firms` sums up the days.

    A firm's bid is the mean over its hydro plants, by capacity. Days are matched on its stock and
    on the system's inflows. Its contracts, the load and its rivals' stock move the static markup.
    """
    days, multiple = days_between(*span), estimator["contract_multiple"]
    plants, (stored, full) = fleet(store, days[-1]), plant_storage(store, days)
    state, terms = market_state(store, days), moments(store, span, estimator, BANDWIDTHS)
    hydro = terms.query("multiple == 1 and not thermal").droplevel("multiple")
    daily, rows = {}, {}
    for firm in large_firms(plants).intersection(pd.Index(hydro["firm"].unique()), sort=False):
        own = hydro[hydro["firm"] == firm]
        bids = own["bid_cop_kwh"].unstack("plant")
        size_mw = bids.notna() * plants["capacity_mw"].reindex(bids.columns)
        bid = (bids * size_mw).sum(axis=1) / size_mw.sum(axis=1)
        dams = stored.columns.intersection(bids.columns)
        stock = (stored[dams].sum(axis=1) / full[dams].sum(axis=1))[bid.index]
        water = state.loc[bid.index, ["inflow_mwh"]]
        water.insert(0, "stock", stock)
        covariates = {
            "contracts_mw": multiple * own.groupby("date")["contracts_mw"].first(),
            "load_mwh": state["load_mwh"],
            "rivals_stock_mwh": stored.drop(columns=dams).sum(axis=1),
        }
        x = pd.DataFrame(covariates, bid.index)
        value, low, high = (
            water_values(bid, water, x, assumed("full_reservoir_share", end))
            for end in ("value", "low", "high")
        )
        daily[firm] = value.water_cop_kwh
        rows[firm] = {
            "bid": bid.mean(),
            "base": value.base_cop_kwh,
            "water": value.water_cop_kwh.mean(),
            "water_if_fewer_days_are_full": low.water_cop_kwh.mean(),
            "water_if_more_are": high.water_cop_kwh.mean(),
            "negative_days_pct": 100 * (value.water_cop_kwh < 0).mean(),
            "correlation_with_stock": value.water_cop_kwh.corr(stock),
            "effect_of_100_MW_sold": 100 * value.effects["contracts_mw"],
            "markup_by_eq._12": profit_gain(own, multiple).sum() / own["lost"].sum(),
        }
    firms = pd.DataFrame.from_dict(rows, "index").rename_axis("firm")
    return {"weekly": pd.DataFrame(daily, days).resample("W").mean(), "firms": firms}
