"""Reads a store."""

import datetime as dt
import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from colmem import reads
from colmem.digests import digest_of
from colmem.errors import InputError
from colmem.market.manifest import TABLE_FOLDER, Entry, read_manifest
from colmem.market.notes import combine
from colmem.market.parquet import read_parquet
from colmem.market.tables import TABLES, no_such_column, table_named

Date = str | dt.date
# What can be read of a store besides one table: which tables it has, and how they came in.
TABLE_NAMES, IMPORTS = "which tables", "imports"


class Store:
    """A folder of tables, as it stood when it was opened. Open it again after an import.

    ``name in store`` tells whether it has a table. A method raises :class:`~colmem.InputError`
    for a table that it lacks.

    :param path: The folder. The attribute ``path`` holds it as an absolute ``Path``.
    :raises InputError: If there is no store there, or it is damaged or of a newer format.

    >>> from colmem.demo import demo_store
    >>> from colmem.market import Store
    >>> store = Store(demo_store().path)
    >>> "spot_price" in store
    True
    >>> store.read("spot_price", "2010-03-01", "2010-03-02").shape
    (48, 2)
    >>> store.span("spot_price")[0]
    Timestamp('2009-01-01 00:00:00')
    >>> store.label("spot_price"), store.rows("spot_price")
    ('simulated', 17520)
    """

    def __init__(self, path: str | Path) -> None:
        if not isinstance(path, str | PathLike):
            raise InputError(f"A store is named by its folder, not by {type(path).__name__}.")
        self.path = Path(path).absolute()
        self._entries = read_manifest(self.path)

    def __repr__(self) -> str:
        return f"Store({str(self.path)!r})"

    def __fspath__(self) -> str:
        return str(self.path)

    def __contains__(self, table: object) -> bool:
        if not (isinstance(table, str) and table in TABLES):
            return False
        self._note(table)
        return table in self._entries

    @property
    def tables(self) -> list[str]:
        """The names of the tables present, as a list."""
        self._note(TABLE_NAMES)
        return [name for name in TABLES if name in self._entries]

    def read(
        self,
        table: str,
        start: Date | None = None,
        end: Date | None = None,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """A frame of a table's rows, sorted by key.

        A monthly table gives every month that the days touch. Days that the table lacks give
        no rows: :meth:`span` tells what it covers.

        :param table: A name in :data:`TABLES`.
        :param start: The first day, or None for the table's first.
        :param end: The last day, which is included, or None for the table's last.
        :param columns: The columns wanted, or None for all.
        :raises InputError: For an unknown column, a bad date, or a date for a table with none.
        """
        entry, schema = self._entry(table), TABLES[table]
        if isinstance(columns, str):
            columns = [columns]
        wanted = schema.names if columns is None else list(columns)
        if unknown := [name for name in wanted if name not in schema.names]:
            raise InputError(no_such_column(schema, unknown[0]))
        filters = []
        if start is not None:
            first = parse_day(start)
            if schema.date_column == "month":
                first = first.replace(day=1)
            filters.append((self._date_column(table), ">=", first))
        if end is not None:
            filters.append((self._date_column(table), "<", parse_day(end) + pd.Timedelta(days=1)))
        return read_parquet(self.path / TABLE_FOLDER / entry.file, wanted, filters)

    def span(self, table: str) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The first and last day of a ``table``, as timestamps. There may be holes between them.

        :raises InputError: If the table is a list, with no dates.
        """
        entry = self._entry(table)
        self._date_column(table)
        return pd.Timestamp(str(entry.first)), pd.Timestamp(str(entry.last))

    def label(self, table: str) -> str:
        """The weakest label of any row of a ``table``: observed, proxy or simulated."""
        return self._entry(table).label

    def rows(self, table: str) -> int:
        """The number of rows in a ``table``, without reading it."""
        return self._entry(table).rows

    def sources(self, table: str) -> pd.DataFrame:
        """A frame of all that was imported into a ``table``: ``file``, ``sha256`` and ``label``."""
        self._note(IMPORTS)
        return pd.DataFrame(_source_rows(self._entry(table)), columns=["file", "sha256", "label"])

    def fingerprint(self, *tables: str) -> str:
        """A SHA-256 of the content and labels of these ``tables``, or of all if none is named."""
        entries = {table_named(name).name: self._entry(name) for name in tables or self.tables}
        state = sorted((name, e.content_sha256, e.label) for name, e in entries.items())
        return hashlib.sha256(json.dumps(state).encode()).hexdigest()

    def notes(self) -> pd.DataFrame:
        """A frame of what the imports resolved: ``table``, ``rule``, ``count`` and ``detail``."""
        self._note(IMPORTS)
        rows = [(name, *row) for name in self.tables for row in _note_rows(self._entries[name])]
        return pd.DataFrame(rows, columns=["table", "rule", "count", "detail"])

    def _entry(self, table: str) -> Entry:
        schema = table_named(table)
        if table not in self:
            raise InputError(
                f"{self.path}: the store has no table {table}. Import the publisher's files for "
                f"it, or a CSV file with the columns {','.join(schema.names)}."
            )
        return self._entries[table]

    def _note(self, item: str) -> None:
        reads.note(str(self.path), item, self._state(item))

    def _state(self, item: str) -> str:
        """What a cached result that read this item compares, to know that it still holds."""
        if item == TABLE_NAMES:
            return digest_of(sorted(self._entries))
        if item == IMPORTS:
            # Only what `sources` and `notes` show. The rest, such as paths, differs by machine.
            entries = sorted(self._entries.items())
            return digest_of([(name, _source_rows(e), _note_rows(e)) for name, e in entries])
        entry = self._entries.get(item)
        return f"{entry.content_sha256[:16]} {entry.label}" if entry else "absent"

    def _date_column(self, table: str) -> str:
        if (column := TABLES[table].date_column) is None:
            raise InputError(f"{self.path}: the table {table} is a list, with no dates.")
        return column


def _source_rows(entry: Entry) -> list[tuple[str, str, str]]:
    return sorted((source.file, source.sha256, source.label) for source in entry.sources)


def _note_rows(entry: Entry) -> list[tuple[str, int, str]]:
    notes = [*entry.notes, *entry.format_1_notes]
    notes += [note for source in entry.sources for note in source.notes]
    return [(note.rule, note.count, note.detail) for note in combine(notes)]


def as_store(store: Store | str | Path) -> Store:
    return store if isinstance(store, Store) else Store(store)


def parse_day(value: Date) -> pd.Timestamp:
    """The day as it is written, whatever its time and zone."""
    with suppress(ValueError):
        # pandas alone would guess at 01/02/2010, and take a number for nanoseconds.
        day = dt.datetime.fromisoformat(value) if isinstance(value, str) else value
        if isinstance(day, dt.date | np.datetime64) and not pd.isna(day):
            return pd.Timestamp(day).tz_localize(None).normalize()
    raise InputError(f"{value!r} is not a date. Write it as YYYY-MM-DD.")
