"""Changes a store all at once or not at all.

New tables are written under new names, and count only when the manifest that names them is
renamed into place. Whatever a killed import leaves is swept up by the next that writes.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock

from colmem.errors import InputError
from colmem.market.manifest import (
    FIRST_MANIFEST,
    MANIFEST,
    RECOVER,
    TABLE_FILE,
    TABLE_FOLDER,
    Entry,
    has_lost_manifest,
    manifest_text,
    read_manifest,
    table_files,
)
from colmem.market.parquet import SOURCE, read_parquet

LOCK = ".import.lock"
PARTIAL = ".import.partial"
WORKING_FILES = (LOCK, PARTIAL, FIRST_MANIFEST)


def current_entries(store: Path) -> dict[str, Entry]:
    """What the store holds; nothing if the folder is free to become one."""
    try:
        if store.exists() and not store.is_dir():
            raise InputError(f"{store}: this is a file. A store is a folder.")
        # Listed before the manifest is looked for, which another import may be about to add.
        foreign = _foreign_files(store)
        if has_lost_manifest(store) or (store / MANIFEST).exists():
            return read_manifest(store)
    except OSError as error:
        raise InputError(f"{store}: cannot be read: {error.strerror}.") from error
    if foreign:
        raise InputError(
            f"{store}: the folder holds {foreign[0]} and is not a store. "
            "Name a new or empty folder."
        )
    return {}


@contextmanager
def transaction(store: Path) -> Iterator[dict[str, Entry]]:
    """Lock the store and yield its entries. Changes to them are committed on a clean exit."""
    try:
        (store / TABLE_FOLDER).mkdir(parents=True, exist_ok=True)
        with FileLock(store / LOCK):
            before = current_entries(store)
            _check_whole(store, before)
            entries = dict(before)
            staged = PARTIAL if (store / MANIFEST).exists() else FIRST_MANIFEST
            try:
                (store / staged).touch()
                yield entries
                if entries != before:
                    _write(store / staged, store / MANIFEST, manifest_text(entries).encode())
            finally:
                _sweep(store)
    except OSError as error:
        raise InputError(f"{store}: cannot be written: {error.strerror or error}.") from error


def stored_rows(
    store: Path, table: str, columns: list[str], filters: list[tuple[str, str, Any]] | None = None
) -> pd.DataFrame:
    """With the `file` and `label` of each row's source. No rows if there is no such table."""
    if table not in current_entries(store):
        return pd.DataFrame(columns=[*columns, "file", "label"])
    with transaction(store) as entries:  # another import may be replacing the file
        entry = entries[table]
        rows = read_parquet(store / TABLE_FOLDER / entry.file, [*columns, SOURCE], filters)
    sources = pd.DataFrame([(s.file, s.label) for s in entry.sources], columns=["file", "label"])
    return rows.join(sources.astype("category"), on=SOURCE).drop(columns=SOURCE)


def write_table(store: Path, table: str, content: bytes) -> str:
    """Add a table's file, inside a transaction, and return its name."""
    name = f"{table}-{hashlib.sha256(content).hexdigest()[:16]}.parquet"
    _write(store / PARTIAL, store / TABLE_FOLDER / name, content)
    return name


def _check_whole(store: Path, entries: dict[str, Entry]) -> None:
    """A manifest of another date than its tables would have them swept up as leftovers."""
    for entry in entries.values():
        if not (path := store / TABLE_FOLDER / entry.file).exists():
            raise InputError(f"{path}: the file is missing, but {MANIFEST} names it. {RECOVER}")


def is_store_file(path: Path) -> bool:
    """Whether a store keeps, or would keep, a file of its own at this resolved path."""
    name = path.name.lower()
    if name in (MANIFEST, *WORKING_FILES):
        return (path.parent / TABLE_FOLDER).is_dir()
    return bool(TABLE_FILE.fullmatch(name))


def _write(staged: Path, path: Path, content: bytes) -> None:
    with staged.open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
    staged.replace(path)
    with suppress(OSError):  # not every system can sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _sweep(store: Path) -> None:
    live = {entry.file for entry in current_entries(store).values()}
    dead = [path for path in table_files(store) if path.name not in live]
    for path in [*dead, store / PARTIAL, store / FIRST_MANIFEST]:
        with suppress(OSError):  # a reader on Windows may have it open
            path.unlink()


def _foreign_files(store: Path) -> list[str]:
    found = []
    for path in sorted(store.iterdir()) if store.exists() else []:
        if path.name == TABLE_FOLDER and path.is_dir():
            names = [file.name for file in path.iterdir() if not TABLE_FILE.fullmatch(file.name)]
            found += [f"{TABLE_FOLDER}/{name}" for name in names]
        elif path.name not in (*WORKING_FILES, ".DS_Store"):
            found.append(path.name)
    return found
