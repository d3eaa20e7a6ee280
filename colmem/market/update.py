"""Adds checked rows to one table of a store."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.market.conform import conform
from colmem.market.manifest import TABLE_FOLDER, Entry, Source
from colmem.market.merge import Merged, merge, stack
from colmem.market.notes import Note, combine, day_spans
from colmem.market.parquet import SOURCE, content_hash, read_parquet, to_parquet
from colmem.market.reading import Origin, Reading
from colmem.market.schema import LABELS, Table
from colmem.market.tables import TABLES
from colmem.market.transaction import write_table

ALREADY_STORED = max(Origin) + 1


@dataclass(frozen=True)
class Part:
    """What one file gives to one table: checked rows, one for each key."""

    table: str
    rows: pd.DataFrame
    origin: Origin
    source: Source


def make_part(
    readings: list[Reading],
    file: str,
    sha256: str | None,
    label: str | None,
    listed: Mapping[str, str],
) -> Part:
    """Check and join one file's readings of one table. A frame has no hash but its content's."""
    table = TABLES[readings[0].table]
    label = label or table.label
    origin = min(reading.origin for reading in readings)
    frames, notes = [], []
    for reading in readings:
        frame, found = conform(reading, label, listed)
        frames.append(frame)
        notes += reading.notes + found
    merged = merge(table, stack(frames))
    if origin == Origin.USER and len(merged.conflicts):
        raise _conflict(table, readings, frames, merged.conflicts.iloc[0])
    notes += _merge_notes(merged, "repeated_row", "conflicting_rows")
    sha256 = sha256 or content_hash(table, merged.rows)
    return Part(table.name, merged.rows, origin, Source(file, sha256, label, combine(notes)))


def update_table(store: Path, old: Entry | None, parts: list[Part]) -> tuple[Entry, list[Note]]:
    """Write the table with these parts added. Returns its entry and this import's notes.

    An overlap goes to the stronger label, then to this import over what is stored, then to the
    lower `Origin`, then to the larger value.
    """
    table = TABLES[parts[0].table]
    sources = {source.sha256: source for source in old.sources} if old else {}
    parts = sorted(parts, key=lambda part: part.source.sha256)
    sources |= {part.source.sha256: part.source for part in parts}
    position = {sha256: index for index, sha256 in enumerate(sources)}

    frames = [p.rows.assign(**{SOURCE: np.int32(position[p.source.sha256])}) for p in parts]
    recency = np.full(len(sources), ALREADY_STORED, np.int8)
    renewed = [position[part.source.sha256] for part in parts]
    recency[renewed] = [part.origin for part in parts]
    if old:
        stored = read_parquet(store / TABLE_FOLDER / old.file, [*table.names, SOURCE])
        stored = stored.astype({c.name: "category" for c in table.columns if c.dtype == "str"})
        frames.append(stored[~stored[SOURCE].isin(renewed)])
    rows = stack(frames)

    strength = np.array([LABELS.index(source.label) for source in sources.values()], np.int8)
    precedence = strength * np.int8(ALREADY_STORED + 1) + recency
    source = rows[SOURCE].to_numpy()
    merged = merge(table, rows, precedence=precedence[source], strength=strength[source])
    rows = merged.rows

    content = content_hash(table, rows)
    label = LABELS[strength[rows[SOURCE].to_numpy()].max()]
    listed = list(sources.values())
    if old and (content, label, listed) == (old.content_sha256, old.label, old.sources):
        return old, []
    notes = [*_merge_notes(merged, "overlap_agrees", "overlap_differs"), _missing_days(table, rows)]
    earlier = [note for note in old.notes if note.rule != "missing_days"] if old else []
    entry = Entry(
        write_table(store, table.name, to_parquet(table, rows)),
        content,
        label,
        len(rows),
        *_span(table, rows),
        sources=listed,
        notes=combine(notes + earlier),
    )
    return entry, combine(notes + [note for part in parts for note in part.source.notes])


def _merge_notes(merged: Merged, repeated: str, conflicting: str) -> list[Note]:
    owners = merged.conflicts.select_dtypes("category")
    subjects = [str(name) for column in owners for name in owners[column].unique()]
    return [Note(repeated, merged.repeats), Note(conflicting, len(merged.conflicts), subjects)]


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


def _conflict(
    table: Table, readings: list[Reading], frames: list[pd.DataFrame], key: pd.Series
) -> InputError:
    places = []
    for reading, frame in zip(readings, frames, strict=True):
        same = np.all([frame[name] == key[name] for name in table.key], axis=0)
        if rows := [str(row) for row in frame.index[same][:5]]:
            places.append(f"{reading.place}, row {' and '.join(rows)}")
    shown = ", ".join(f"{name} {key[name]}" for name in table.key)
    return InputError(f"{'; '.join(places)}: different values for {shown}. Keep one row.")
