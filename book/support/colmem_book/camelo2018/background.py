"""What the paper shows beside its results: trade, El Niño, a ramp and start-up fits."""

import pandas as pd

from colmem.dispatch import Day, Unit, clear_day
from colmem.inputs.costs import COST_TABLES
from colmem.inputs.records import RECORD_TABLES
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.plant_costs import startup_fit

TABLES = (*RECORD_TABLES, *COST_TABLES, "spot_price")


EL_NINO_EVENTS = {
    "2002-06": "2003-02",
    "2004-07": "2005-04",
    "2006-08": "2007-01",
    "2009-07": "2010-04",
    "2015-11": "2016-05",
}


def ramp_example() -> pd.Series:
    """Fig. A-1: the output, in MW, of an invented unit that is needed for four hours."""
    river = Unit("RIVER", "hydro", 50, 200)
    unit = Unit(
        "UNIT",
        "thermal",
        bid_cop_kwh=100,
        max_mw=150,
        min_mw=60,
        soak_mw=[15, 35],
        desync_mw=[30],
        ramp_up_mw=45,
        ramp_down_mw=45,
    )
    return clear_day(Day([200] * 5 + [350] * 4 + [200] * 5, [river, unit])).output_mw["UNIT"]


@cached
def el_nino_events(store: Store) -> pd.DataFrame:
    """Table C-1: the highest and lowest index in each event; NaN if the store lacks a month."""
    oni = (
        store.read("oni").set_index("month")["oni_c"] if "oni" in store else pd.Series(dtype=float)
    )
    rows = {}
    for first, last in EL_NINO_EVENTS.items():
        index = oni.reindex(pd.date_range(first, last, freq="MS"))
        rows[first] = {
            "last_month": last,
            "highest": index.max(skipna=False),
            "lowest": index.min(skipna=False),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("first_month")


@cached
def trade_share_pct(store: Store, start: str, end: str) -> tuple[pd.Series, float]:
    """§2 and Fig. D-1: exports plus imports over generation, by month and over the period."""
    share = pd.Series(index=pd.date_range(start, end), dtype=float)
    if "daily_demand" in store:
        days = store.read("daily_demand").set_index("date").reindex(share.index)
        share = 100 * (days["exports_mwh"] + days["imports_mwh"]) / days["generation_mwh"]
    return share.resample("MS").mean().dropna(), share.mean(skipna=False)


@cached
def startup_r2(store: Store) -> pd.Series:
    """Table B-2, for the plants whose start-up and fuel prices are all observed."""
    fits = startup_fit(store)
    return fits.loc[fits["observed"].astype(bool), "r2"].astype(float)
