"""Whether what a result read is still the same."""

from collections.abc import Callable
from pathlib import Path

from colmem import reads
from colmem.errors import InputError
from colmem.market import Store
from colmem.reads import ASSUMPTIONS, Reads

# In a saved record, this stands for the folder of the call's own store, which may move.
OWN_STORE = "store"
# Any other store may have been named by a relative path, which means another one elsewhere.
WORKING_FOLDER = "working folder"


def for_saving(read: Reads, store: Store | None) -> Reads:
    own = str(store.path) if store else None
    named = {OWN_STORE if source == own else source: items for source, items in read.items()}
    if set(named) - {OWN_STORE, ASSUMPTIONS}:
        named[WORKING_FOLDER] = {WORKING_FOLDER: str(Path.cwd())}
    return {source: dict(sorted(named[source].items())) for source in sorted(named)}


def stale_items(saved: Reads, store: Store | None) -> list[str]:
    """The tables and assumptions that differ now. With no store, its tables are taken on trust."""
    stale = []
    for source, items in saved.items():
        if source == OWN_STORE and store is None:
            continue
        try:
            state = store._state if store and source == OWN_STORE else _state_of(source)
        except InputError:
            return [source]
        stale += [item for item, digest in items.items() if state(item) != digest]
    return stale


def note_reuse(saved: Reads, store: Store | None) -> None:
    own = str(store.path) if store else OWN_STORE
    reads.note_all({own if source == OWN_STORE else source: one for source, one in saved.items()})


def _state_of(source: str) -> Callable[[str], str]:
    if source == WORKING_FOLDER:
        return lambda _: str(Path.cwd())
    return reads.assumption_state if source == ASSUMPTIONS else Store(source)._state
