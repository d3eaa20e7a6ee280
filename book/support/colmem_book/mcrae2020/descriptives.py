"""The small tables behind Figs. 1, 2, 5, 6, 8, 9 and 11, and the labels of the inputs."""

import numpy as np
import pandas as pd

from colmem.capacity.residual import CHOICE, FORCED
from colmem.inputs import economy
from colmem.inputs.costs import plant_costs
from colmem.inputs.firm_energy import contract_positions, firm_energy
from colmem.inputs.grids import HOURS
from colmem.inputs.storage import read_storage
from colmem.market import Store
from colmem.market.schema import LABELS
from colmem.studies.generation import plant_generation
from colmem.studies.units import MW_PER_GW, MWH_PER_TWH
from colmem_book.mcrae2020.sample import Sample

LAST_YEAR = "2018"  # of Fig. 1
TABLE_1_ROWS = {
    "none": "No scarcity",
    "forced": "Forced scarcity",
    "choice": "Choice",
    "total": "Total",
    "optimal": "Scarcity optimal",
    "optimal_scarce_pct": "… % scarce",
    "optimal_calm_pct": "… % not scarce",
    "not_optimal": "Scarcity not optimal",
    "not_optimal_scarce_pct": "… % scarce",
    "not_optimal_calm_pct": "… % not scarce",
}
BID_BINS = np.linspace(0, 2, 41)


def generation_gw(store: Store, frequency: str) -> pd.DataFrame:
    """Mean ideal generation by technology."""
    rows = store.read("ideal_generation_by_technology", None, f"{LAST_YEAR}-12-31")
    wide = rows.pivot(index="time", columns="technology", values="ideal_generation_mwh")
    main = wide.reindex(columns=["hydro", "thermal"])
    hourly = main.assign(other=wide.sum(axis=1) - main.sum(axis=1)).fillna(0.0)
    return hourly.resample(frequency).mean() / MW_PER_GW


def monthly_prices(sample: Sample) -> pd.DataFrame:
    spot = economy.series(sample.store, "spot_price", "spot_price_cop_kwh").resample("D").mean()
    daily = {
        "Spot price": spot.reindex(sample.days),
        "Scarcity price": sample.scarcity_price_cop_kwh,
    }
    return pd.DataFrame(daily).resample("MS").mean()


def monthly_cases(hourly: pd.DataFrame) -> pd.DataFrame:
    """Fig. 5: months by firm and case, as shares of the hours."""
    shares = {"Choice": hourly["case"] == CHOICE, "Forced": hourly["case"] == FORCED}
    by_month = _by_firm_and_month(pd.DataFrame(shares), "time")
    return 100 * pd.concat({firm: by_month.xs(firm) for firm in hourly.index.unique(0)}, axis=1)


def table_1_as_printed(table: pd.DataFrame) -> pd.DataFrame:
    """A column for each row of `incentive.table_1`, as text."""
    names = [key if isinstance(key, str) else ", ".join(key) for key in table.index]
    rows = [
        [
            f"{value:,.{1 if key.endswith('_pct') else 0}f}".replace("nan", "")
            for value in table[key]
        ]
        for key in TABLE_1_ROWS
    ]
    return pd.DataFrame(rows, pd.Index(TABLE_1_ROWS.values(), name="hours"), names)


def _by_firm_and_month(table: pd.DataFrame, time: str) -> pd.DataFrame:
    keys = [pd.Grouper(level="firm"), pd.Grouper(level=time, freq="MS")]
    return table.groupby(keys).mean().rename_axis(["firm", "month"])


def water_and_storage(sample: Sample, daily: pd.DataFrame) -> pd.DataFrame:
    """Fig. 6: by firm and month, the water value and storage less its mean for the season."""
    offers = sample.offers
    stored = read_storage(sample.store, sample.days, offers.plants)
    level, capacity = (
        mwh.reindex(columns=offers.plants, fill_value=0.0)
        for mwh in (stored.level_mwh, stored.capacity_mwh)
    )
    held = {firm: offers.held_by(firm) for firm in sample.firms}
    full = {
        firm: (level * own).sum(axis=1) / (capacity * own).sum(axis=1) for firm, own in held.items()
    }
    both = daily[["water_cop_kwh"]].assign(storage_pct=100 * pd.concat(full).to_numpy())
    table = _by_firm_and_month(both, "date").reset_index()
    season = table.groupby(["firm", table["month"].dt.month])["storage_pct"].transform("mean")
    return table.assign(unusual_storage=table["storage_pct"] - season)


def storage_correlation(table: pd.DataFrame) -> pd.Series:
    """By firm, of the logged water value with seasonally adjusted storage."""
    logged = table.assign(logged=np.log(table["water_cop_kwh"])).groupby("firm")
    return pd.Series({firm: rows["logged"].corr(rows["unusual_storage"]) for firm, rows in logged})


def top_bids(hours: pd.DataFrame) -> pd.DataFrame:
    """Fig. 8: one firm's highest accepted bid over the scarcity price, in % of its choice hours."""
    choice = hours[hours["case"] == CHOICE].dropna(subset="top_bid_cop_kwh")
    ratio = (choice["top_bid_cop_kwh"] / choice["scarcity_price_cop_kwh"]).clip(upper=BID_BINS[-1])
    shares = {
        name: 100 * np.histogram(ratio[marked], BID_BINS)[0] / max(marked.sum(), 1)
        for name, marked in (
            ("Scarcity is not optimal", ~choice["optimal"]),
            ("Scarcity is optimal", choice["optimal"]),
        )
    }
    return pd.DataFrame(shares, pd.IntervalIndex.from_breaks(BID_BINS.round(2), "left"))


def hydrology(store: Store) -> pd.DataFrame:
    """Fig. 9: by month, national storage and reported inflows, and the year from May."""
    level = (
        store.read("reservoirs").groupby("date")["useful_energy_mwh"].sum().resample("MS").mean()
    )
    inflow = store.read("inflows").groupby("date")["inflow_mwh"].sum().resample("MS").mean()
    table = pd.DataFrame({"storage": level / MWH_PER_TWH, "inflow": 100 * inflow / inflow.max()})
    months = pd.DatetimeIndex(table.index)
    return table.assign(month=months.strftime("%b"), year=months.year - (months.month < 5))


def positions_mw(sample: Sample) -> pd.DataFrame:
    """Fig. 11: months by firm and position. Firm energy is that of bidding plants, unscaled."""
    owed = firm_energy(sample.store, sample.offers).by_firm[list(sample.firms)] / HOURS
    sold = contract_positions(sample.store, sample.offers.hours, sample.firms).by_firm
    both = {"Firm energy": owed.resample("MS").mean(), "Contracts": sold.resample("MS").mean()}
    return pd.concat(both, axis=1).swaplevel(axis=1)


def positions_label(sample: Sample) -> str:
    owed = firm_energy(sample.store, sample.offers)
    sold = contract_positions(sample.store, sample.offers.hours, sample.firms)
    return max(owed.label, sold.label, key=LABELS.index)


def input_labels(sample: Sample) -> pd.DataFrame:
    """The inputs that a user can supply: each one's label, and how much of it is a stand-in."""
    store, span = sample.store, sample.days[[0, -1]]
    owed = firm_energy(store, sample.offers)
    sold = contract_positions(store, sample.offers.hours, sample.firms)
    output = plant_generation(store, span[0], span[1])
    rebuilt = (output.source != "ideal_generation").mean()
    rows = {
        "Firm energy": ("firm_energy", owed.label, 100 * owed.assumed_share),
        "Net contracts": ("net_contracts", sold.label, 100 * sold.assumed_share),
        "Generation by plant": ("ideal_generation", output.label, 100 * rebuilt),
        "Thermal costs": ("fuel_prices", plant_costs(store, span[0], span[1]).label, np.nan),
    }
    columns = ["table", "label", "stand-in_pct"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="input"), columns)
