"""Adds checked rows to one table of a store."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.market.conform import conform
from colmem.market.manifest import SHORT_HASH_DIGITS, Entry, Source
from colmem.market.merge import merge, stack
from colmem.market.notes import Note, combine
from colmem.market.parquet import SOURCE, content_hash
from colmem.market.reading import Origin, Reading
from colmem.market.schema import Table
from colmem.market.settle import in_turn, settle, source_rows
from colmem.market.tables import TABLES


@dataclass(frozen=True)
class Part:
    """What one file gives to one table: checked rows, one for each key."""

    table: str
    rows: pd.DataFrame
    source: Source


def make_part(
    readings: list[Reading],
    file: str,
    sha256: str | None,
    label: str | None,
    listed: Mapping[str, str],
    path_hash: str | None = None,
) -> Part:
    """Check and join one file's readings of one table. A frame has no hash but its content's."""
    table = TABLES[readings[0].table]
    label = label or table.label
    origin = min(reading.origin for reading in readings)
    frames, notes = [], []
    readings = _published(table, readings)
    for reading in readings:
        frame, found = conform(reading, label, listed)
        frames.append(frame)
        notes += reading.notes + found
    merged = merge(table, stack(frames))
    if origin == Origin.USER and len(conflicts := merged.overlaps.conflicts):
        raise _conflict(table, readings, frames, conflicts.iloc[0])
    notes += merged.overlaps.notes("repeated_row", "conflicting_rows")
    sha256 = sha256 or content_hash(table, merged.rows)
    source = Source(file, sha256, label, combine(notes), int(origin), path_hash=path_hash)
    return Part(table.name, merged.rows, source)


def _published(table: Table, readings: list[Reading]) -> list[Reading]:
    """Leave out each hour that is blank for every plant or agent, if the file has several."""
    column = table.values[0].name
    frames = [reading.frame for reading in readings]
    has_columns = all(sorted(frame.columns, key=str) == sorted(table.names) for frame in frames)
    if not (table.blank_hour_is_zero and has_columns):  # `conform` refuses the wrong columns
        return readings
    cells = pd.concat([frame[["time", column]] for frame in frames], ignore_index=True)
    hours = cells.groupby("time", sort=False)[column].agg(["count", "size"])
    blank = hours.index[(hours["count"] == 0) & (hours["size"] > 1)]
    if blank.empty:
        return readings
    kept = [replace(one, frame=one.frame[~one.frame["time"].isin(blank)]) for one in readings]
    kept = [reading for reading in kept if len(reading.frame)] or kept
    days = sorted({str(hour)[:10] for hour in blank})
    kept[0].notes = [*kept[0].notes, Note("unpublished_hours", len(blank), days)]
    return kept


def update_table(
    store: Path, table: Table, old: Entry | None, parts: list[Part], named: Container[str]
) -> tuple[Entry, list[Note]]:
    """Write the table with these parts added. Returns its entry and this import's notes.

    Sources that the table has, and that are `named` by hash or come as parts, become the latest
    but keep their order. New ones come after those, so a correction added to a folder wins.
    """
    known = {source.sha256: source for source in old.sources} if old else {}
    parts = sorted(parts, key=lambda part: part.source.sha256)
    read = {part.source.sha256: _renewed(part.source, known) for part in parts}
    latest = {sha256: 1 for sha256 in known if sha256 in named or sha256 in read}
    latest |= {sha256: 2 for sha256 in read if sha256 not in known}
    sources = in_turn(list((known | read).values()), latest)

    position = {source.sha256: index for index, source in enumerate(sources)}
    frames = [p.rows.assign(**{SOURCE: np.int32(position[p.source.sha256])}) for p in parts]
    if old:
        stored = source_rows(store, table, old)
        frames.append(stored[~stored[SOURCE].isin([position[sha256] for sha256 in read])])
    rows = stack(frames)
    entry, merged = settle(store, table, rows, sources, old)

    source = rows[SOURCE].to_numpy()
    is_latest = np.array([one.sha256 in latest for one in sources])[source]
    # The turn of a source that already wins wherever it overlaps can never matter.
    wins_already = not is_latest[merged.displaced].any() or sources == list(known.values())
    if old and wins_already and _but_for_turns(entry) == _but_for_turns(old):
        return old, []
    notes = merged.overlaps.involving(is_latest).notes("overlap_agrees", "overlap_differs")
    notes += [note for note in entry.notes if note.rule == "missing_days"]
    notes += [note for part in parts for note in part.source.notes]
    names = {one.file for one in read.values() if one.origin == Origin.USER and one.path_hash}
    for index, one in enumerate(sources):
        if one.file in names and one.sha256 not in latest:
            command = f"`colmem forget {one.sha256[:SHORT_HASH_DIGITS]}` for {one.file}"
            notes.append(Note("earlier_version", merged.used[source == index].sum(), [command]))
    return entry, combine(notes)


def could_rise(entry: Entry, named: Container[str]) -> bool:
    """Whether making these sources the latest could change the table, now or after a forget."""
    latest = {source.sha256: 1 for source in entry.sources if source.sha256 in named}
    return bool(entry.displaced_file) and in_turn(entry.sources, latest) != entry.sources


def _renewed(source: Source, known: Mapping[str, Source]) -> Source:
    if (old := known.get(source.sha256)) is None:
        return source
    return replace(source, turn=old.turn, overlapped_in_format_1=old.overlapped_in_format_1)


def _but_for_turns(entry: Entry) -> Entry:
    return replace(entry, sources=[replace(source, turn=0) for source in entry.sources])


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
