"""The small tables behind Figs. 1, 2, 5, 6, 8 and 9, and the labels of the inputs."""

import numpy as np
import pandas as pd

from colmem.capacity.offers import OfferArrays
from colmem.capacity.residual import CHOICE, FORCED
from colmem.inputs.costs import plant_costs
from colmem.inputs.firm_energy import contract_positions, firm_energy
from colmem.inputs.grids import HOURS
from colmem.inputs.offered_days import OfferedDays
from colmem.inputs.storage import read_storage
from colmem.inputs.uplift import MATCH_COP_KWH
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.generation import plant_generation
from colmem.studies.reliability import offered_days
from colmem.studies.units import MW_PER_GW, MWH_PER_TWH

LAST_YEAR = "2018"  # of Fig. 1
TABLE_1_COLUMNS = {
    "none": "No scarcity",
    "forced": "Forced",
    "choice": "Choice",
    "optimal": "Scarcity pays",
    "optimal_scarce_pct": "Then scarce, %",
    "not_optimal": "It does not",
    "not_optimal_calm_pct": "Then calm, %",
}
BID_BINS = np.linspace(0, 2, 41)


@cached
def generation_gw(store: Store) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Mean ideal generation by technology: by quarter, and by year from 2000."""
    rows = store.read("ideal_generation_by_technology", None, f"{LAST_YEAR}-12-31")
    wide = rows.pivot(index="time", columns="technology", values="ideal_generation_mwh")
    main = wide.reindex(columns=["hydro", "thermal"])
    hourly = main.assign(other=wide.sum(axis=1) - main.sum(axis=1)).fillna(0.0)
    quarters, years = (hourly.resample(each).mean() / MW_PER_GW for each in ("QS", "YS"))
    return quarters, years.rename(index=lambda day: day.year).reindex(range(2000, 2019))


@cached
def monthly_prices(store: Store, start: str, end: str) -> pd.DataFrame:
    days = offered_days(store, start, end)
    daily = {
        "Spot price": days.spot_price_cop_kwh.resample("D").mean().rename_axis("date"),
        "Scarcity price": days.scarcity_price_cop_kwh,
    }
    return pd.DataFrame(daily).resample("MS").mean()


def monthly_cases(hourly: pd.DataFrame) -> pd.DataFrame:
    """Fig. 5: months by firm and case, as shares of the hours."""
    shares = {"Choice": hourly["case"] == CHOICE, "Forced": hourly["case"] == FORCED}
    by_month = _by_firm_and_month(pd.DataFrame(shares))
    return 100 * pd.concat({firm: by_month.xs(firm) for firm in hourly.index.unique(0)}, axis=1)


def _by_firm_and_month(table: pd.DataFrame) -> pd.DataFrame:
    keys = [pd.Grouper(level="firm"), pd.Grouper(level="time", freq="MS")]
    return table.groupby(keys).mean().rename_axis(["firm", "month"])


def water_and_storage(days: OfferedDays, hourly: pd.DataFrame) -> pd.DataFrame:
    """Fig. 6: by firm and month, the water value and storage less its mean for the season."""
    offers = days.offers
    stored = read_storage(days.store, offers.days, offers.plants)
    level, capacity = (
        mwh.reindex(columns=offers.plants, fill_value=0.0)
        for mwh in (stored.level_mwh, stored.capacity_mwh)
    )
    held = {firm: offers.held_by(firm) for firm in hourly.index.unique("firm")}
    full = {
        firm: (level * own).sum(axis=1) / (capacity * own).sum(axis=1) for firm, own in held.items()
    }
    both = hourly[["water_cop_kwh"]][::HOURS].assign(storage_pct=100 * pd.concat(full).to_numpy())
    table = _by_firm_and_month(both).reset_index()
    season = table.groupby(["firm", table["month"].dt.month])["storage_pct"].transform("mean")
    return table.assign(unusual_storage=table["storage_pct"] - season)


def storage_correlation(table: pd.DataFrame) -> pd.Series:
    """By firm, of the logged water value with seasonally adjusted storage."""
    logged = table.assign(logged=np.log(table["water_cop_kwh"])).groupby("firm")
    with np.errstate(invalid="ignore"):  # in a single year, no month departs from its season
        return pd.Series(
            {
                firm: rows["logged"].corr(rows["unusual_storage"], min_periods=2)
                for firm, rows in logged
            }
        )


def top_bid_cop_kwh(offers: OfferArrays, spot_price_cop_kwh: pd.Series, firm: str) -> np.ndarray:
    """By hour, the firm's highest bid that was available and at most the marginal price."""
    own = offers.held_by(firm)
    ever = own.any(axis=0)
    bid = np.where(own, offers.bid_cop_kwh, np.nan)[:, ever, None]
    spot = spot_price_cop_kwh.to_numpy().reshape(-1, HOURS)
    marginal = spot - offers.uplift_cop_kwh[:, None] + MATCH_COP_KWH
    accepted = (offers.max_mw[:, ever] > 0) & (bid <= marginal[:, None])
    return np.fmax.reduce(np.where(accepted, bid, np.nan), axis=1).ravel()


def top_bids(days: OfferedDays, hourly: pd.DataFrame, firm: str) -> pd.DataFrame:
    """Fig. 8: the firm's highest accepted bid over the scarcity price, in % of its choice hours.

    The index is the lower edge of each bin.
    """
    top = top_bid_cop_kwh(days.offers, days.spot_price_cop_kwh, firm)
    ratio = (top / days.scarcity_price_cop_kwh.to_numpy().repeat(HOURS)).clip(max=BID_BINS[-1])
    choice = hourly.xs(firm).assign(ratio=ratio).query("case == 'choice'").dropna(subset="ratio")
    shares = {
        name: 100 * np.histogram(choice["ratio"][marked], BID_BINS)[0] / max(marked.sum(), 1)
        for name, marked in (
            ("Scarcity is not optimal", ~choice["optimal"]),
            ("Scarcity is optimal", choice["optimal"]),
        )
    }
    return pd.DataFrame(shares, pd.Index(BID_BINS[:-1].round(2), name="from"))


@cached
def hydrology(store: Store) -> pd.DataFrame:
    """Fig. 9: by month, national storage and reported inflows, and the year from May."""
    level = (
        store.read("reservoirs").groupby("date")["useful_energy_mwh"].sum().resample("MS").mean()
    )
    inflow = store.read("inflows").groupby("date")["inflow_mwh"].sum().resample("MS").mean()
    table = pd.DataFrame({"storage": level / MWH_PER_TWH, "inflow": 100 * inflow / inflow.max()})
    months = pd.DatetimeIndex(table.index)
    return table.assign(month=months.strftime("%b"), year=months.year - (months.month < 5))


@cached
def input_labels(store: Store, start: str, end: str, firms: list[str]) -> pd.DataFrame:
    """The inputs that a user can supply: each one's label, and how much of it is a proxy."""
    days = offered_days(store, start, end)
    days.require_firms(firms)
    owed = firm_energy(store, days.offers)
    sold = contract_positions(store, days.offers.hours, firms)
    output = plant_generation(store, start, end)
    rebuilt = (output.source != "ideal_generation").mean()
    rows = {
        "Firm energy": ("firm_energy", owed.label, 100 * owed.assumed_share),
        "Net contracts": ("net_contracts", sold.label, 100 * sold.assumed_share),
        "Generation by plant": ("ideal_generation", output.label, 100 * rebuilt),
        "Thermal costs": ("fuel_prices", plant_costs(store, start, end).label, np.nan),
    }
    columns = ["table", "label", "proxy_pct"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="input"), columns)
