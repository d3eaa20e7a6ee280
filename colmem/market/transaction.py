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
    DISPLACED_FOLDER,
    FIRST_MANIFEST,
    FOLDERS,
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
                if staged == FIRST_MANIFEST:
                    (store / staged).touch()
                yield entries
                if entries != before:
                    _write(store / staged, store / MANIFEST, manifest_text(entries).encode())
            finally:
                _sweep(store)
    except OSError as error:
        raise InputError(f"{store}: cannot be written: {error.strerror or error}.") from error


def stored_rows(
    store: Path,
    table: str,
    columns: list[str],
    filters: list[tuple[str, str, Any]] | None = None,
    *,
    displaced: bool = False,
) -> pd.DataFrame:
    """With the `file` and `label` of each row's source, and the `displaced` rows if asked for.

    No rows if there is no such table.
    """
    if table in current_entries(store):
        with transaction(store) as entries:  # another command may be replacing the file
            if entry := entries.get(table):
                paths = entry.paths(store)[: None if displaced else 1]
                frames = [read_parquet(path, [*columns, SOURCE], filters) for path in paths]
                named = [(source.file, source.label) for source in entry.sources]
                sources = pd.DataFrame(named, columns=["file", "label"], dtype="category")
                rows = pd.concat(frames, ignore_index=True)
                return rows.join(sources, on=SOURCE).drop(columns=SOURCE)
    return pd.DataFrame(columns=[*columns, "file", "label"])


def write_table(store: Path, table: str, content: bytes, *, displaced: bool = False) -> str:
    """Add a table's file, or that of its displaced rows, inside a transaction. Returns its name."""
    name = f"{table}-{hashlib.sha256(content).hexdigest()[:16]}.parquet"
    folder = store / (DISPLACED_FOLDER if displaced else TABLE_FOLDER)
    folder.mkdir(exist_ok=True)
    _write(store / PARTIAL, folder / name, content)
    return name


def _check_whole(store: Path, entries: dict[str, Entry]) -> None:
    """A manifest of another date than its tables would have them swept up as leftovers."""
    for path in (path for entry in entries.values() for path in entry.paths(store)):
        if not path.exists():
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
    live = {path for entry in current_entries(store).values() for path in entry.paths(store)}
    dead = [path for path in table_files(store) if path not in live]
    for path in [*dead, store / PARTIAL, store / FIRST_MANIFEST]:
        with suppress(OSError):  # a reader on Windows may have it open
            path.unlink()


def _foreign_files(store: Path) -> list[str]:
    found = []
    for path in sorted(store.iterdir()) if store.exists() else []:
        if path.name in FOLDERS and path.is_dir():
            names = [file.name for file in path.iterdir() if not TABLE_FILE.fullmatch(file.name)]
            found += [f"{path.name}/{name}" for name in names]
        elif path.name not in (*WORKING_FILES, ".DS_Store"):
            found.append(path.name)
    return found
