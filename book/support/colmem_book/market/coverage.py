"""What a store holds, and where its holes are."""

import numpy as np
import pandas as pd

from colmem.inputs import Recipe
from colmem.inputs.availability import Fill
from colmem.inputs.days import believed_exports_mw
from colmem.inputs.grids import HOURS
from colmem.inputs.records import DayRecord
from colmem.market import TABLES, Store, plant_names
from colmem.reads import data_table
from colmem.runs import cached
from colmem.studies.months import Period

UNLISTED = "(not in the pinned archive)"
BALANCE = ("exports", "demand", "generation")
NEARBY = pd.to_timedelta(range(-4, 5), unit="W")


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
    records = _records(store, start, end)
    fills = np.concatenate([record.fill for record in records])
    hours = pd.DataFrame({fill.name.lower(): (fills == fill).sum(axis=1) for fill in Fill})
    days = hours.groupby(np.concatenate([record.plants for record in records])).sum() / HOURS
    return days.rename(index=plant_names()).rename_axis("plant")


@cached
def doubted_exports(store: Store, start: str, end: str) -> pd.DataFrame:
    """By month, the days whose exports the screen replaces, and their mean MW.

    The usual level is the median of the other days on the same weekday, within four weeks.
    """
    recipe = Recipe()
    rows = {
        record.date: {"published_exports_mw": record.exports_mw, "used_exports_mw": used_mw}
        for record in _records(store, start, end)
        if (used_mw := believed_exports_mw(record, recipe)) != record.exports_mw
    }
    gaps = [f"{name}_above_usual_mw" for name in BALANCE]
    if rows:
        daily = store.read("daily_demand").set_index("date")
        daily_mw = daily[[f"{name}_mwh" for name in BALANCE]].set_axis(gaps, axis=1) / HOURS
        believed_mw = daily_mw.drop(list(rows))
        for day, row in rows.items():
            usual_mw = believed_mw.reindex(day + NEARBY).median()
            row.update({gap: daily_mw[gap][day] - usual_mw[gap] for gap in gaps})
    columns = ["published_exports_mw", "used_exports_mw", *gaps]
    days = pd.DataFrame(list(rows.values()), [f"{day:%Y-%m}" for day in rows], columns, float)
    months = days.rename_axis("month").groupby("month")
    return months.size().to_frame("days").join(months.mean())


def _records(store: Store, start: str, end: str) -> list[DayRecord]:
    period = Period.skipping_holes(store, start, end)
    return [
        record
        for month in period.months()
        for record in month.records
        if record.date >= max(month.first, period.start)
    ]
