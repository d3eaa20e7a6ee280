"""Finds the files at some paths, and tells them apart."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from colmem.errors import InputError
from colmem.market.limits import check_file_size
from colmem.market.manifest import MANIFEST, TABLE_FOLDER

SYSTEM_FILES = ("Thumbs.db", "desktop.ini", "__MACOSX")


def path_hash(path: Path) -> str:
    """Recognizes a file that was edited in place, without putting its path in a shared store."""
    return hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()[:16]


def distinct_files(paths: Iterable[str | Path]) -> dict[str, Path]:
    """The files by hash, smallest first, so that a stray note fails the import at once."""
    files: dict[str, Path] = {}
    try:
        found = [file for path in paths for file in _files_at(Path(path))]
        for path in sorted(found, key=lambda path: (path.stat().st_size, path.name)):
            check_file_size(path)
            with path.open("rb") as stream:
                files.setdefault(hashlib.file_digest(stream, "sha256").hexdigest(), path)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}.") from error
    if not files:
        raise InputError("There is nothing to import: name a file or a folder.")
    return files


def _files_at(path: Path) -> list[Path]:
    files = list(_walk(path, set())) if path.is_dir() else [path]
    if not files:
        raise InputError(f"{path}: the folder holds no files to import.")
    for file in files:
        if not file.is_file():
            cause = "not an ordinary file" if file.exists() else "no such file or folder"
            raise InputError(f"{file}: {cause}.")
    return files


def _walk(folder: Path, visited: set[str]) -> Iterator[Path]:
    is_store = (folder / MANIFEST).is_file() and (folder / TABLE_FOLDER).is_dir()
    if is_store or os.path.realpath(folder) in visited:
        return
    visited.add(os.path.realpath(folder))
    for path in sorted(folder.iterdir()):
        if not path.name.startswith((".", "~$")) and path.name not in SYSTEM_FILES:
            yield from _walk(path, visited) if path.is_dir() else [path]
