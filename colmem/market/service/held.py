"""What a store already has that bears on a fetch."""

from pathlib import Path

import pandas as pd

from colmem.market.readers.hours import HOURS
from colmem.market.schema import LABELS
from colmem.market.tables import TABLES
from colmem.market.transaction import current_entries, stored_rows

SOURCE_NAME = "Sinergox"
MIN_SUPPLIED_SHARE = 0.97  # a day's generation that lacks one hour falls below it


def has_source(store: Path, table: str, sha256: str) -> bool:
    entry = current_entries(store).get(table)
    return entry is not None and any(source.sha256 == sha256 for source in entry.sources)


def days_to_ask(
    store: Path, table: str, columns: list[str], days: pd.DatetimeIndex, label: str
) -> pd.DatetimeIndex:
    """Those of one month's days on which no earlier fetch filled all these columns.

    Rows from files do not count, since they may be a few plants only, unless their label is
    stronger, so that a fetch could not replace them.
    """
    when = TABLES[table].key[0]
    span = [(when, ">=", days[0].replace(day=1)), (when, "<", days[-1] + pd.Timedelta(days=1))]
    rows = stored_rows(store, table, [when, *columns], span, displaced=True)
    if rows.empty:
        return days
    stronger = rows["label"].isin(LABELS[: LABELS.index(label)])
    rows = rows[rows["file"].str.startswith(SOURCE_NAME) | stronger]
    rows = _without_unfinished(table, rows)
    lacking = [days_without(rows.set_index(when)[column], days) for column in columns]
    return days[days.isin([day for some in lacking for day in some])]


def _without_unfinished(table: str, rows: pd.DataFrame) -> pd.DataFrame:
    """A store may hold, as zeros, hours that XM had not yet published when they were fetched."""
    if TABLES[table].blank_hour_is_zero or table == "commercial_availability":
        return rows[rows[TABLES[table].values[0].name] != 0]
    if table == "daily_demand":
        supply_mwh = rows["generation_mwh"] + rows["imports_mwh"] - rows["exports_mwh"]
        return rows[~(supply_mwh < MIN_SUPPLIED_SHARE * rows["demand_mwh"])]
    return rows


def days_without(values: pd.Series, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The days with no value, or in an hourly series with an hour that has none."""
    stamps = pd.DatetimeIndex(values.dropna().index.get_level_values(0)).unique()
    when = values.index.names[0]
    if when == "month":
        return days[~days.to_period("M").isin(stamps.to_period("M"))]
    counts = stamps.normalize().value_counts()
    return days[~days.isin(counts.index[counts == (HOURS if when == "time" else 1)])]
