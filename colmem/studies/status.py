"""What a store holds, and which chapters each table's gaps limit."""

from dataclasses import dataclass

import pandas as pd

from colmem.inputs import fuel_prices, startups
from colmem.inputs.economy import REFORM, held
from colmem.inputs.grids import HOURS
from colmem.market import TABLES, Store
from colmem.market.notes import day_spans
from colmem.runs.freshness import OWN_STORE
from colmem.runs.published import chapter_indexes

HELD_DAYS = {
    "startup_prices": startups.HELD_DAYS,
    "fuel_prices": fuel_prices.HELD_DAYS,
    "plant_fuel_prices": fuel_prices.HELD_DAYS,
}
ARCHIVE_START = "2006-01-01"  # a chapter that starts earlier takes whichever years are held
MOST_SPANS_SHOWN = 3
COVERED_SHARE = 0.99  # a few lost days do not limit a chapter
# A what-if always settles the options and reports stored water. This chapter keeps neither.
READ_BUT_UNUSED = {"reform": {"firm_energy", "spill"}}


@dataclass(frozen=True)
class Needs:
    """The days that a chapter studies, and the tables that it uses or has proxies for."""

    first: str
    last: str
    tables: frozenset[str]


def chapter_needs() -> dict[str, Needs]:
    """By chapter, as its published runs record them."""
    needs = {}
    for key, index in chapter_indexes().items():
        reads = (TABLES.keys() & run["read"].get(OWN_STORE, ()) for run in index["runs"].values())
        # A run that reads every table is an inventory, which no gap limits.
        tables = frozenset().union(*(read for read in reads if len(read) < len(TABLES)))
        tables -= READ_BUT_UNUSED.get(key, set())
        start, end = index["settings"]["start"], index["settings"]["end"]
        needs[key] = Needs(max(start, ARCHIVE_START), end, tables)
    return needs


def table_status(store: Store) -> pd.DataFrame:
    """A row for every table, held or not: `rows`, `first`, `last`, `label`, `holes`, `limits`.

    `holes` are the days inside its span with no rows, or short of an hour. `limits` are the
    chapters that use a table which is absent, not observed, or lacks over 1% of their days.
    """
    rows, needs = {}, chapter_needs()
    for name, table in TABLES.items():
        users = {key: chapter for key, chapter in needs.items() if name in chapter.tables}
        row: dict[str, object] = {"rows": 0, "label": "absent", "holes": [], "limits": list(users)}
        if name in store:
            row |= {"rows": store.rows(name), "label": store.label(name)}
            if table.date_column:
                first, last = store.span(name)
                whole = _whole_days(store, name)
                holes = pd.date_range(first, last).difference(whole)
                row |= {"first": first, "last": last, "holes": list(holes)}
                users = {key: one for key, one in users.items() if not _covers(whole, one, name)}
            if store.label(name) == "observed":
                row["limits"] = list(users) if table.date_column else []
        rows[name] = row
    columns = ["rows", "first", "last", "label", "holes", "limits"]
    return pd.DataFrame(list(rows.values()), list(rows), columns).rename_axis("table")


def status_text(store: Store) -> str:
    status = table_status(store)
    width = max(map(len, status.index))
    lines = [f"{'table':{width}} {'rows':>10}  {'first':10}  {'last':10}  label"]
    for name, row in status.sort_values(
        "rows", key=lambda rows: rows == 0, kind="stable"
    ).iterrows():
        first, last = (
            "" if pd.isna(row[end]) else f"{row[end].date()}" for end in ("first", "last")
        )
        lines.append(f"{name:{width}} {row['rows']:>10,}  {first:10}  {last:10}  {row['label']}")
        if spans := day_spans(pd.DatetimeIndex(row["holes"])):
            more = len(spans) - MOST_SPANS_SHOWN
            shown = ", ".join(spans[:MOST_SPANS_SHOWN]) + f" and {more} more" * (more > 0)
            days = len(row["holes"])
            lines.append(f"    holes: {days:,} day{'s' * (days > 1)}, {shown}")
        if row["limits"]:
            lines.append(f"    limits: {', '.join(row['limits'])}")
    return "\n".join(lines)


def _whole_days(store: Store, name: str) -> pd.DatetimeIndex:
    table, span = TABLES[name], pd.date_range(*store.span(name))
    if table.sparse:
        return span
    when = table.key[0]
    stamps = pd.DatetimeIndex(store.read(name, columns=[when])[when].unique())
    if when == "month":
        return span[span.to_period("M").isin(stamps.to_period("M"))]
    counts = stamps.normalize().value_counts()
    return pd.DatetimeIndex(counts.index[counts == (HOURS if when == "time" else 1)])


def _covers(whole: pd.DatetimeIndex, chapter: Needs, name: str) -> bool:
    days = pd.date_range(chapter.first, chapter.last)
    if name in HELD_DAYS:  # each price stands until the next
        first = max(days[0], REFORM) if name == "startup_prices" else days[0]
        rows = pd.DataFrame({"held": 1.0}, whole.sort_values())
        days = days[days >= first]
        whole = days[held(rows, days, HELD_DAYS[name])["held"].notna()]
    return bool(days.isin(whole).mean() >= COVERED_SHARE)
