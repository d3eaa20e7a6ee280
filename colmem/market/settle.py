"""Settles a table from all its sources' rows, and keeps those displaced so that none is lost.

A table's file and its file of displaced rows hold between them each row as its source gave it.
So a table depends only on its sources and their turns, and any source can be taken out again.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from colmem.market.manifest import Entry, Source
from colmem.market.merge import Merged, key_numbers, merge, stack
from colmem.market.notes import Note, combine, day_spans
from colmem.market.parquet import SOURCE, content_hash, read_parquet, to_parquet
from colmem.market.schema import LABELS, Table
from colmem.market.transaction import write_table


def source_rows(store: Path, table: Table, entry: Entry) -> pd.DataFrame:
    """Every source's rows as it gave them, with the position of the source."""
    text = {column.name: "category" for column in table.columns if column.dtype == "str"}
    columns = [*table.names, SOURCE]
    rows = stack([read_parquet(path, columns).astype(text) for path in entry.paths(store)])
    if entry.displaced_file and len(table.values) > 1:
        # A row whose blanks were filled from others is among the displaced as it came.
        pairs = pd.DataFrame({"key": key_numbers(table, rows), SOURCE: rows[SOURCE]})
        rows = rows[~pairs.duplicated(keep="last")]
    return rows


def in_turn(sources: list[Source], latest: dict[str, int]) -> list[Source]:
    """Number the turns afresh. `latest` puts sources, by hash, in groups above all the others."""
    places = [(latest.get(source.sha256, 0), source.turn) for source in sources]
    turns = {place: turn for turn, place in enumerate(sorted(set(places)))}
    return [replace(s, turn=turns[place]) for s, place in zip(sources, places, strict=True)]


def settle(
    store: Path, table: Table, rows: pd.DataFrame, sources: list[Source], old: Entry | None
) -> tuple[Entry, Merged]:
    """Write the table that these rows make, inside a transaction.

    An overlap goes to the stronger label, then the later turn, then the lower `Origin`, then
    the larger value.
    """
    ranks = [(LABELS.index(source.label), -source.turn, source.origin) for source in sources]
    places = {rank: place for place, rank in enumerate(sorted(set(ranks)))}
    precedence = np.array([places[rank] for rank in ranks], np.int32)
    strength = np.array([rank[0] for rank in ranks], np.int8)
    source = rows[SOURCE].to_numpy()
    merged = merge(table, rows, precedence=precedence[source], strength=strength[source])

    name, displaced = table.name, merged.displaced
    has_unkept_rows = any(source.kept != "all" for source in sources)
    overlaps = merged.overlaps.notes("overlap_agrees", "overlap_differs")
    entry = Entry(
        write_table(store, name, to_parquet(table, merged.rows)),
        content_hash(table, merged.rows),
        LABELS[strength[merged.rows[SOURCE].to_numpy()].max()],
        len(merged.rows),
        *_span(table, merged.rows),
        sources=sources,
        notes=combine([*overlaps, _missing_days(table, merged.rows)]),
        format_1_notes=old.format_1_notes if old and has_unkept_rows else [],
    )
    if len(displaced):
        file = write_table(store, name, to_parquet(table, rows.take(displaced)), displaced=True)
        entry = replace(entry, displaced_file=file)
    return entry, merged


def _missing_days(table: Table, rows: pd.DataFrame) -> Note:
    if table.sparse or table.date_column not in ("time", "date"):
        return Note("missing_days", 0)
    days = pd.DatetimeIndex(rows[table.date_column].unique()).normalize().unique()
    missing = pd.date_range(days[0], days[-1]).difference(days)
    return Note("missing_days", len(missing), day_spans(missing))


def _span(table: Table, rows: pd.DataFrame) -> tuple[str | None, str | None]:
    if table.date_column is None:
        return None, None
    first, last = rows[table.date_column].iloc[[0, -1]]
    if table.date_column == "month":
        last += pd.offsets.MonthEnd()
    return f"{first:%Y-%m-%d}", f"{last:%Y-%m-%d}"
