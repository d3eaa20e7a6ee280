"""What a store holds, and where its holes are."""

import numpy as np
import pandas as pd

from colmem.inputs.availability import Fill
from colmem.inputs.grids import HOURS
from colmem.market import TABLES, Store, plant_names
from colmem.reads import data_table
from colmem.runs import cached
from colmem.studies.months import Period

UNLISTED = "(not in the pinned archive)"


def publishers_of(store: Store, table: str) -> str:
    """Who published the files behind a table."""
    pinned = data_table("sources.csv", ("sha256", "publisher"))
    publishers = dict(zip(pinned["sha256"], pinned["publisher"], strict=True))
    names = {publishers.get(sha, UNLISTED) for sha in store.sources(table)["sha256"]}
    return ", ".join(sorted(names))


def regular_tables(store: Store) -> list[str]:
    """Those that should have a row for every day or month."""
    return [name for name in store.tables if TABLES[name].date_column and not TABLES[name].sparse]


def covered_pct(store: Store, table: str, first_year: int, last_year: int) -> pd.Series:
    """The share of each year's days, or months, with a row. A year with none is left out."""
    column = str(TABLES[table].date_column)
    stamps = store.read(table, f"{first_year}-01-01", f"{last_year}-12-31", [column])[column]
    dates = pd.DatetimeIndex(stamps.unique()).normalize().unique()
    per_year = 12 if column == "month" else 365 + dates.is_leap_year
    return pd.Series(100 / per_year, dates).groupby(dates.year.rename("year")).sum()


@cached
def availability_fills(store: Store, start: str, end: str) -> pd.DataFrame:
    """Plant-days of bidders' availability, by plant and by the rule that supplied them."""
    period = Period.skipping_holes(store, start, end)
    records = [
        record
        for month in period.months()
        for record in month.records
        if record.date >= max(month.first, period.start)
    ]
    fills = np.concatenate([record.fill for record in records])
    hours = pd.DataFrame({fill.name.lower(): (fills == fill).sum(axis=1) for fill in Fill})
    days = hours.groupby(np.concatenate([record.plants for record in records])).sum() / HOURS
    return days.rename(index=plant_names()).rename_axis("plant")
