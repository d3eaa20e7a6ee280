"""What a computation reads from stores and from `data/`, for a cache to check later."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from colmem.digests import digest_of
from colmem.paths import DATA

if TYPE_CHECKING:
    import pandas as pd

# By source and item, the digest of what was read. A source is a store's folder, or ASSUMPTIONS.
Reads = dict[str, dict[str, str]]
ASSUMPTIONS = "assumptions"
CHANGED = "changed while it was being read"

# Shared by all threads: a read that is noted in the wrong trace costs time, and a missed one lies.
_watching: dict[int, Reads] = {}


@contextmanager
def watch() -> Iterator[Reads]:
    reads: Reads = {}
    _watching[id(reads)] = reads
    try:
        yield reads
    finally:
        del _watching[id(reads)]


def note(source: str, item: str, digest: str) -> None:
    for reads in list(_watching.values()):
        items = reads.setdefault(source, {})
        if items.setdefault(item, digest) != digest:
            items[item] = CHANGED


def note_all(reads: Mapping[str, Mapping[str, str]]) -> None:
    """For a result that is reused: whoever uses it rests on all that it read."""
    for source, items in list(reads.items()):
        for item, digest in list(items.items()):
            note(source, item, digest)


def note_clock() -> None:
    """For a result that depends on how fast it was computed: no cache may reuse it."""
    note(ASSUMPTIONS, "clock", CHANGED)


def data_table(file: str, columns: Sequence[str] = (), **options: Any) -> "pd.DataFrame":
    """A table of `data/` as it is now. Name the `columns` used, and edits to others cost no run.

    `options` go to `pandas.read_csv`.
    """
    frozen = {name: tuple(v) if isinstance(v, list) else v for name, v in options.items()}
    return _parsed(data_content(file, columns), tuple(columns), **frozen).copy()


def data_content(file: str, columns: Sequence[str] = ()) -> bytes:
    """The file's bytes. Whatever is kept in memory from a table must be kept under these."""
    content = (DATA / file).read_bytes()
    note(ASSUMPTIONS, " ".join([file, *columns]), _values_digest(content, tuple(columns)))
    return content


def assumption_state(item: str) -> str:
    """The digest that `data_table` would note for an item now."""
    file, *columns = item.split()
    try:
        return _values_digest((DATA / file).read_bytes(), tuple(columns))
    except (OSError, ValueError):
        return "unreadable"


@lru_cache(128)
def _parsed(content: bytes, columns: tuple[str, ...], **options: Any) -> "pd.DataFrame":
    import pandas as pd

    thawed: Any = {name: list(v) if isinstance(v, tuple) else v for name, v in options.items()}
    return pd.read_csv(io.BytesIO(content), usecols=list(columns) or None, **thawed)


@lru_cache(128)
def _values_digest(content: bytes, columns: tuple[str, ...]) -> str:
    """Of the cells, so that a file's line endings and quoting do not count."""
    cells = _parsed(content, columns, dtype=str, keep_default_na=False)
    return digest_of([list(cells), cells.to_numpy().tolist()])
