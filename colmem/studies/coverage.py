"""What a store holds, and where its holes are."""

from collections import Counter

import pandas as pd

from colmem.inputs.availability import Fill
from colmem.inputs.grids import HOURS
from colmem.market import TABLES, Store, plant_names
from colmem.reads import data_table
from colmem.studies.months import Period

UNLISTED = "(not in the pinned archive)"


def inventory(store: Store) -> pd.DataFrame:
    """Each table's size, dates and label, and who published the files behind it."""
    publishers = pinned_sources().set_index("sha256")["publisher"].to_dict()
    rows = {}
    for table in store.tables:
        first, last = store.span(table) if TABLES[table].date_column else (pd.NaT, pd.NaT)
        hashes = store.sources(table)["sha256"]
        rows[table] = {
            "rows": store.rows(table),
            "first": first,
            "last": last,
            "label": store.label(table),
            "publisher": ", ".join(sorted({publishers.get(sha, UNLISTED) for sha in hashes})),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("table")


def pinned_sources() -> pd.DataFrame:
    return data_table("sources.csv")


def coverage_by_year(store: Store) -> pd.DataFrame:
    """The share of each year's days, or months, with a row, over the years that bids span."""
    first, last = (day.year for day in store.span("bids"))
    parts = []
    for table in store.tables:
        column = TABLES[table].date_column
        if column is None or TABLES[table].sparse:
            continue
        stamps = store.read(table, f"{first}-01-01", f"{last}-12-31", [column])[column]
        dates = pd.DatetimeIndex(stamps.unique()).normalize().unique()
        per_year = 12 if column == "month" else 365 + dates.is_leap_year
        share = pd.Series(100 / per_year, index=dates).groupby(dates.year.rename("year")).sum()
        parts.append(share.rename("covered_pct").reset_index().assign(table=table))
    return pd.concat(parts, ignore_index=True)


def availability_fills(store: Store) -> pd.DataFrame:
    """Plant-days of bidders' availability, by plant and by the rule that supplied them."""
    hours: Counter[tuple[str, str]] = Counter()
    for month in Period.of(store, None, None).months():
        for record in (record for record in month.records if record.date >= month.first):
            for fill in Fill:
                counts = (record.fill == fill).sum(axis=1).tolist()
                keys = ((plant, fill.name.lower()) for plant in record.plants.tolist())
                hours.update(dict(zip(keys, counts, strict=True)))
    days = pd.Series(hours).unstack()[[fill.name.lower() for fill in Fill]] / HOURS
    return days.rename(index=plant_names()).rename_axis("plant")


def schema_reference() -> pd.DataFrame:
    """Every column of every table that a store can hold."""
    rows = [
        (table.name, column.name, column.name in table.key, column.unit, column.description)
        for table in TABLES.values()
        for column in table.columns
    ]
    return pd.DataFrame(rows, columns=["table", "column", "key", "unit", "meaning"])
