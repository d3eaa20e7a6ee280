"""The results kept on this machine: a folder for each key, with a file for each set of data."""

import json
import logging
import os
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from colmem import reads
from colmem.digests import digest_of
from colmem.errors import InputError
from colmem.market import Store
from colmem.paths import user_cache
from colmem.reads import Reads
from colmem.runs import codec
from colmem.runs.freshness import for_saving, note_reuse, stale_items
from colmem.runs.keys import Key

log = logging.getLogger(__name__)

DEFAULT_CAP_GB = 4


class SavedRun(NamedTuple):
    """An encoded result, and what was read to compute it."""

    content: bytes
    read: Reads


def compute_entry(name: str, compute: Callable[[], Any], store: Store | None) -> SavedRun:
    with reads.watch() as read:
        result = compute()
    return SavedRun(codec.encode(result, name), for_saving(read, store))


@dataclass(frozen=True)
class Cache:
    """An entry's file has a line with its checksum, a line with what it read, then its result."""

    folder: Path

    @classmethod
    def of_store(cls, store_folder: Path | None) -> "Cache":
        default = (store_folder or user_cache()) / "cache"
        return cls(Path(os.environ.get("COLMEM_CACHE") or default))

    def fetch(self, key: Key, compute: Callable[[], Any], store: Store | None) -> SavedRun:
        """The key's entry, computed and written if none is fresh."""
        if (entry := self.read(key.local, store)) is None:
            entry = self.compute(key, compute, store)
            self.prune()
        return entry

    def compute(self, key: Key, compute: Callable[[], Any], store: Store | None) -> SavedRun:
        name = key.local
        entry = compute_entry(key.name, compute, store)
        if key.local == name:  # or code was edited, and then imported, in mid-run
            self.write(name, entry)
        return entry

    def read(self, name: str, store: Store | None) -> SavedRun | None:
        for path in sorted((self.folder / "runs" / name).glob("*.run")):
            try:
                entry = _unpack(path.read_bytes())
            except (OSError, ValueError) as error:
                log.warning("%s is damaged (%s), so it is computed again.", path, error)
                continue
            if not stale_items(entry.read, store):
                note_reuse(entry.read, store)
                with suppress(OSError):
                    path.touch()  # so that pruning spares it
                return entry
        return None

    def write(self, name: str, entry: SavedRun) -> None:
        path = self.folder / "runs" / name / f"{digest_of(entry.read)}.run"
        partial = path.with_name(f"{uuid.uuid4().hex}.partial")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                partial.write_bytes(_pack(entry))
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
        except OSError as error:
            _warn_not_cached(self.folder, error.strerror)

    def prune(self) -> None:
        """Delete the entries that were used longest ago, until the rest fit under the cap."""
        files = []
        for path in self.folder.glob("runs/*/*"):
            with suppress(OSError):  # another process may be pruning too
                if path.suffix in (".run", ".partial"):
                    files.append((path.stat(), path))
        excess = sum(status.st_size for status, _ in files) - _cap_gb() * 1e9
        for status, path in sorted(files, key=lambda file: file[0].st_mtime):
            if excess <= 0:
                break
            excess -= status.st_size
            with suppress(OSError):
                path.unlink()
                path.parent.rmdir()


def _pack(entry: SavedRun) -> bytes:
    body = json.dumps(entry.read).encode() + b"\n" + entry.content
    return _checksum(body) + b"\n" + body


def _unpack(packed: bytes) -> SavedRun:
    checksum, _, body = packed.partition(b"\n")
    if checksum != _checksum(body):
        raise ValueError("its checksum is wrong")
    read, _, content = body.partition(b"\n")
    return SavedRun(content, json.loads(read))


def _checksum(body: bytes) -> bytes:
    return b"%08x" % zlib.crc32(body)


def _cap_gb() -> float:
    text = os.environ.get("COLMEM_CACHE_GB") or DEFAULT_CAP_GB
    with suppress(ValueError):
        if (cap := float(text)) >= 0:
            return cap
    raise InputError(f"COLMEM_CACHE_GB is {text!r}: it must be a number of gigabytes, such as 0.5.")


@cache
def _warn_not_cached(folder: Path, cause: str | None) -> None:
    log.warning("Results are not cached in %s: %s. COLMEM_CACHE moves the cache.", folder, cause)
