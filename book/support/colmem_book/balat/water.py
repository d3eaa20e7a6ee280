"""The value of water to the three large firms, by App. B and by the first-order condition."""

import pandas as pd

from colmem.bidding.water import water_values
from colmem.inputs.bidding_state import assumed, plant_storage
from colmem.market import Store
from colmem.runs.tasks import Frames
from colmem.studies.bidding.design import Design
from colmem.studies.bidding.evidence import Choice, evidence
from colmem.studies.bidding.structure import fleet, large_firms


def firm_water_values(store: Store, design: Design) -> Frames:
    """`daily` is dates by firms, in COP/kWh, and `firms` sums it up.

    A firm's bid is the mean over its hydro plants, by capacity. Days are matched on its stock and
    on the system's inflows. Its contracts, the load and its rivals' stock move the static markup.
    """
    days, found = design.days("estimated"), evidence(store, design)
    plants, (stored, full) = fleet(store, days[-1]), plant_storage(store, days)
    hydro = found.moments(Choice()).query("not thermal")
    daily, rows = {}, {}
    for firm in large_firms(plants).intersection(pd.Index(hydro["firm"].unique()), sort=False):
        own = hydro[hydro["firm"] == firm]
        bids = own["bid_cop_kwh"].unstack("plant")
        size_mw = bids.notna() * plants["capacity_mw"].reindex(bids.columns)
        bid = (bids * size_mw).sum(axis=1) / size_mw.sum(axis=1)
        dams = stored.columns.intersection(bids.columns)
        stock = (stored[dams].sum(axis=1) / full[dams].sum(axis=1))[bid.index]
        water = found.state.loc[bid.index, ["inflow_mwh"]]
        water.insert(0, "stock", stock)
        covariates = {
            "contracts_mw": own.groupby("date")["contracts_mw"].first(),
            "load_mwh": found.state["load_mwh"],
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
            "markup_by_eq._12": own["gain"].sum() / own["lost"].sum(),
        }
    firms = pd.DataFrame.from_dict(rows, "index").rename_axis("firm")
    return {"daily": pd.DataFrame(daily), "firms": firms}
