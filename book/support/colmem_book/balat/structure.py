"""Who owns what, and how the mix of plants has moved (§2.1; the slides' "Productive structure")."""

from typing import Any

import pandas as pd

from colmem.inputs import economy
from colmem.inputs.bidding_state import plant_storage
from colmem.inputs.contracts import plant_firms
from colmem.inputs.fuel_prices import FAMILY
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.finding import Published
from colmem.studies.units import MW_PER_GW, MWH_PER_TWH

TABLE_1_DAY = pd.Timestamp("2015-12-31")
LAST_YEAR = 2013  # of Figs. 1 and 2
LARGE_FIRMS = 3


@cached
def fleet_exhibits(store: Store) -> dict[str, Any]:
    """Table 1 and its `date`, and Figs. 1 and 3. The table also has the fleet of another year."""
    plants, day = fleet(store), year_end_of_table_1(store)
    earlier = capacity_table(fleet(store, day))["ours"]
    return {
        "date": plants["date"].iloc[0],
        "table_1": capacity_table(plants).assign(nearest_year=str(day.year), in_that_year=earlier),
        "capacity": capacity_by_year(store),
        "generation": generation_by_year(store),
        "classes": size_classes(plants),
    }


@cached
def slides_shares(store: Store) -> tuple[pd.Series, pd.Series, int]:
    """`concentration` on Table 1's date and at the end of another year, and that year."""
    day = year_end_of_table_1(store)
    return concentration(store), concentration(store, day), day.year


def fleet(store: Store, day: pd.Timestamp = TABLE_1_DAY) -> pd.DataFrame:
    """By plant, on that day or the store's nearest: `capacity`'s columns, `firm` and `kind`."""
    first, last = store.span("capacity")
    day = min(max(day, first), last)
    rows = store.read("capacity", day - pd.Timedelta(days=7), day)
    day = rows["date"].max()
    rows = rows[rows["date"] == day].set_index("plant")
    family = rows["fuel"].map(FAMILY).fillna("other thermal")
    kind = rows["technology"].where(rows["technology"] != "thermal", family)
    return rows.assign(firm=plant_firms(store, day, day).iloc[0], kind=kind)


def capacity_table(plants: pd.DataFrame) -> pd.DataFrame:
    """Table 1. XM's capacity file does not tell dams from run-of-river plants."""
    both = pd.concat([plants, plants.assign(kind="total")])
    table = both.groupby("kind").agg(
        firms=("agent", "nunique"), generators=("agent", "size"), ours=("capacity_mw", "sum")
    )
    return table.assign(share_pct=100 * table["ours"] / table["ours"]["total"]).sort_values("ours")


def year_end_of_table_1(store: Store) -> pd.Timestamp:
    """The year's end, up to Fig. 1's last, at which capacity was nearest to the paper's total."""
    total_mw = Published("balat")("t1.total")
    year = (MW_PER_GW * capacity_by_year(store).sum(axis=1) - total_mw).abs().idxmin()
    return pd.Timestamp(f"{year}-12-31")


def size_classes(plants: pd.DataFrame) -> pd.DataFrame:
    """Fig. 3: each class's share of the generators and of capacity, %."""
    size = plants["centrally_dispatched"].map({True: "Major", False: "Minor"})
    size = size.mask(plants["technology"] == "cogeneration", "Cogenerator").rename("class")
    totals = plants.groupby(size)["capacity_mw"].agg(Generators="size", Capacity="sum")
    return 100 * totals / totals.sum()


def large_firms(plants: pd.DataFrame) -> pd.Index:
    """The three with the most capacity."""
    return plants.groupby("firm")["capacity_mw"].sum().nlargest(LARGE_FIRMS).index


def concentration(store: Store, day: pd.Timestamp = TABLE_1_DAY) -> pd.Series:
    """The shares that the slides quote, %."""
    plants = fleet(store, day)
    large = plants["firm"].isin(large_firms(plants))
    day = plants["date"].iloc[0]
    _, storage = plant_storage(store, economy.days_between(day - pd.Timedelta(days=30), day))
    storage_mwh, share = storage.iloc[-1], plants["capacity_mw"] / plants["capacity_mw"].sum()
    return 100 * pd.Series(
        {
            "hydro_share": share[plants["technology"] == "hydro"].sum(),
            "large_firms_capacity": share[large].sum(),
            "large_firms_storage": storage_mwh.reindex(plants.index[large]).sum()
            / storage_mwh.sum(),
            "major_capacity": share[plants["centrally_dispatched"]].sum(),
        }
    )


def capacity_by_year(store: Store) -> pd.DataFrame:
    """Fig. 1a: GW on each year's last listed day, years by technology."""
    rows = store.read("capacity", None, f"{LAST_YEAR}-12-31", ["date", "technology", "capacity_mw"])
    year = rows["date"].dt.year.rename("year")
    last = rows[rows["date"] == rows.groupby(year)["date"].transform("max")]
    return last.groupby([year, "technology"])["capacity_mw"].sum().unstack(fill_value=0) / MW_PER_GW


def generation_by_year(store: Store) -> pd.DataFrame:
    """Fig. 1b: TWh of ideal generation, years by technology."""
    rows = store.read("ideal_generation_by_technology", None, f"{LAST_YEAR}-12-31")
    totals = rows.groupby([rows["time"].dt.year.rename("year"), "technology"])
    return totals["ideal_generation_mwh"].sum().unstack(fill_value=0) / MWH_PER_TWH
