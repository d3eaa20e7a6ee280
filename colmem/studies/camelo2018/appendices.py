"""The paper's appendices: the ramp model, El Niño events and trade."""

import pandas as pd

from colmem.dispatch import Day, Unit, clear_day
from colmem.market import Store
from colmem.studies.camelo2018.efficiency import STUDY_PERIOD
from colmem.studies.camelo2018.published import published

EL_NINO_C = 0.5
EVENTS = {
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


def el_nino_events(store: Store) -> pd.DataFrame:
    """Table C-1: the highest and lowest index in each event; NaN if the store lacks a month."""
    oni = (
        store.read("oni").set_index("month")["oni_c"] if "oni" in store else pd.Series(dtype=float)
    )
    rows = {}
    for first, last in EVENTS.items():
        index = oni.reindex(pd.date_range(first, last, freq="MS"))
        rows[first] = {
            "last_month": last,
            "published": published(f"c1.{first}"),
            "highest": index.max(skipna=False),
            "lowest": index.min(skipna=False),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("first_month")


def trade_share_pct(store: Store) -> pd.Series:
    """§2 and Fig. D-1: exports plus imports over generation, for each day of 2006-2012."""
    if "daily_demand" not in store:
        return pd.Series(index=STUDY_PERIOD, dtype=float)
    days = store.read("daily_demand").set_index("date").reindex(STUDY_PERIOD)
    return 100 * (days["exports_mwh"] + days["imports_mwh"]) / days["generation_mwh"]
