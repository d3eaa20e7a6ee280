"""`data/runs/`: the runs of the book's own settings, so that its chapters execute with no store.

Each run is a file. Beside them, an index for each chapter says what its runs read and which code
computed them.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from tempfile import gettempdir
from typing import Any

from filelock import FileLock

from colmem import __version__
from colmem.digests import digest_of
from colmem.paths import DATA
from colmem.runs import codec
from colmem.runs.cache import SavedRun
from colmem.runs.keys import Key, library_versions
from colmem.runs.rounding import same_but_for_rounding

RUNS = DATA / "runs"


def file_name(key: Key) -> str:
    return f"{key.name}-{key.portable}.zip"


def chapter_index(chapter: str) -> dict[str, Any] | None:
    path = RUNS / f"{chapter}.json"
    return _read(path) if path.exists() else None


def chapter_indexes(folder: Path | None = None) -> dict[str, dict[str, Any]]:
    return {path.stem: _read(path) for path in sorted((folder or RUNS).glob("*.json"))}


def find(key: Key) -> tuple[SavedRun, str] | None:
    """The published run of this key, with the digest of the code that computed it."""
    name = file_name(key)
    if (RUNS / name).exists():
        for index in chapter_indexes().values():
            if record := index["runs"].get(name):
                return SavedRun((RUNS / name).read_bytes(), record["read"]), record["code"]
    return None


def publish(folder: Path, chapter: str, runs: Mapping[Key, SavedRun], **about: Any) -> None:
    """Replace a chapter's runs, and its index, which also holds `about`.

    A file stays as it is unless a number in it really changed.
    """
    folder.mkdir(parents=True, exist_ok=True)
    # Chapters run side by side, and one must not delete runs that another has yet to list.
    with FileLock(Path(gettempdir()) / f"colmem-{digest_of(str(folder.resolve()))}.lock"):
        _replace_runs(folder, chapter, runs, about)


def _replace_runs(
    folder: Path, chapter: str, runs: Mapping[Key, SavedRun], about: Mapping[str, Any]
) -> None:
    records = {}
    for key, entry in runs.items():
        path = folder / file_name(key)
        if not (path.exists() and _same(path.read_bytes(), entry.content)):
            replace_file(path, entry.content)
        roots = sorted(map(":".join, key.roots))
        records[path.name] = {"read": entry.read, "code": key.code, "code_from": roots}
    index = {
        "version": __version__,
        "libraries": library_versions(),
        **about,
        "runs": dict(sorted(records.items())),
    }
    replace_file(folder / f"{chapter}.json", json.dumps(index, indent=1).encode() + b"\n")
    listed = {name for index in chapter_indexes(folder).values() for name in index["runs"]}
    for path in folder.glob("*.zip"):
        if path.name not in listed:
            path.unlink()


def _same(old: bytes, new: bytes) -> bool:
    return same_but_for_rounding(codec.decode(old), codec.decode(new))


def _read(path: Path) -> dict[str, Any]:
    return json.loads(path.read_bytes())


def replace_file(path: Path, content: bytes) -> None:
    partial = path.with_suffix(".partial")
    partial.write_bytes(content)
    partial.replace(path)
