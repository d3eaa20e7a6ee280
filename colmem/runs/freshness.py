"""Whether what a result read is still the same."""

from colmem import reads
from colmem.errors import InputError
from colmem.market import Store
from colmem.reads import ASSUMPTIONS, Reads

# In a saved record, this stands for the folder of the call's own store, which may move.
OWN_STORE = "store"


def for_saving(read: Reads, store: Store | None) -> Reads:
    own = str(store.path) if store else None
    named = {OWN_STORE if source == own else source: items for source, items in read.items()}
    return {source: dict(sorted(named[source].items())) for source in sorted(named)}


def stale_items(saved: Reads, store: Store | None) -> list[str]:
    """The tables and assumptions that differ now. With no store, its tables are taken on trust."""
    stale = []
    for source, items in saved.items():
        if source == OWN_STORE and store is None:
            continue
        try:
            read_from = store if source == OWN_STORE else _opened(source)
        except InputError:
            return [source]
        state = read_from._state if read_from else reads.assumption_state
        stale += [item for item, digest in items.items() if state(item) != digest]
    return stale


def note_reuse(saved: Reads, store: Store | None) -> None:
    own = str(store.path) if store else OWN_STORE
    reads.note_all({own if source == OWN_STORE else source: one for source, one in saved.items()})


def _opened(source: str) -> Store | None:
    return None if source == ASSUMPTIONS else Store(source)
