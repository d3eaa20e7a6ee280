"""`data/runs/`: the runs of the book's own settings, so that its chapters execute with no store.

Each run is a file. Beside them, an index for each chapter says what its runs read and which code
computed them.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from colmem import __version__
from colmem.paths import DATA
from colmem.runs import codec
from colmem.runs.cache import Entry
from colmem.runs.keys import Key, library_versions
from colmem.runs.rounding import same_but_for_rounding

RUNS = DATA / "runs"


def file_name(key: Key) -> str:
    return f"{key.name}-{key.portable}.zip"


def chapter_index(chapter: str) -> dict[str, Any] | None:
    path = RUNS / f"{chapter}.json"
    return _read(path) if path.exists() else None


def find(key: Key) -> tuple[Entry, str] | None:
    """The published run of this key, with the digest of the code that computed it."""
    name = file_name(key)
    if (RUNS / name).exists():
        for path in sorted(RUNS.glob("*.json")):
            if record := _read(path)["runs"].get(name):
                return Entry((RUNS / name).read_bytes(), record["read"]), record["code"]
    return None


def publish(
    folder: Path, chapter: str, runs: Mapping[Key, Entry], settings: Any, fingerprint: str
) -> None:
    """Replace a chapter's runs. A file stays as it is unless a number in it really changed."""
    folder.mkdir(parents=True, exist_ok=True)
    records = {}
    for key, entry in runs.items():
        path = folder / file_name(key)
        if not (path.exists() and _same(path.read_bytes(), entry.content)):
            _replace(path, entry.content)
        roots = sorted(map(":".join, key.roots))
        records[path.name] = {"read": entry.read, "code": key.code, "code_from": roots}
    index = {
        "version": __version__,
        "data_fingerprint": fingerprint,
        "libraries": library_versions(),
        "settings": settings,
        "runs": dict(sorted(records.items())),
    }
    _replace(folder / f"{chapter}.json", json.dumps(index, indent=1).encode() + b"\n")
    listed = {name for path in folder.glob("*.json") for name in _read(path)["runs"]}
    for path in folder.glob("*.zip"):
        if path.name not in listed:
            path.unlink()


def _same(old: bytes, new: bytes) -> bool:
    return same_but_for_rounding(codec.decode(old), codec.decode(new))


def _read(path: Path) -> dict[str, Any]:
    return json.loads(path.read_bytes())


def _replace(path: Path, content: bytes) -> None:
    partial = path.with_suffix(".partial")
    partial.write_bytes(content)
    partial.replace(path)
