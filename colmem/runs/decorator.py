"""`cached`, and the journal in which a chapter learns where its runs came from."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

from colmem.errors import InputError
from colmem.frames import some
from colmem.market import Store
from colmem.market.store import as_store
from colmem.runs import codec, published
from colmem.runs.cache import Cache, SavedRun
from colmem.runs.freshness import note_reuse, stale_items
from colmem.runs.keys import Key

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


@dataclass
class Journal:
    """The runs that a chapter called itself, and whether each is on the published inputs."""

    publishing: bool = False  # then each run is computed and kept, and none is looked up
    runs: dict[Key, SavedRun] = field(default_factory=dict)
    as_published: bool = True


journal = Journal()
_nested = ContextVar("nested", default=False)


def new_journal(*, publishing: bool) -> Journal:
    global journal
    journal = Journal(publishing)
    return journal


def cached(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Keep a function's results on disk, and compute one again only when it could differ.

    A result is reused while these are the same: the arguments, the store's tables that it read,
    the assumptions of ``data/`` that it read, the code that it can reach, and the versions of the
    numerical libraries. For a function of your own, the globals and helpers that it uses count too.
    A file that it opens itself and an unseeded random draw are not seen.

    An argument named ``store`` is a :class:`~colmem.market.Store` or its folder, and the cache is
    kept there. If it is None, the book's published run for the other arguments is returned. An
    argument named ``workers`` is not part of the key.

    :param function: It takes and returns frames, arrays, dates, numbers, text and the library's
        own inputs and results, alone or in lists, tuples and dictionaries.
    :raises InputError: On a call, if an argument, a global or the result is of another kind, or
        if ``store`` is None and no such run is published.

    >>> from colmem.demo import demo_store
    >>> from colmem.runs import cached
    >>> @cached
    ... def hours_priced(store, day):
    ...     print("computing")
    ...     return len(store.read("spot_price", day, day))
    >>> hours_priced(demo_store(), "2010-03-01")
    computing
    24
    >>> hours_priced(demo_store(), "2010-03-01")
    24
    """
    signature = inspect.signature(function)

    @wraps(function)
    def run(*args: Parameters.args, **options: Parameters.kwargs) -> Result:
        call = signature.bind(*args, **options)
        call.apply_defaults()
        if (store := call.arguments.get("store")) is not None:
            store = call.arguments["store"] = as_store(store)
        keyed = {name: v for name, v in call.arguments.items() if name not in ("store", "workers")}
        key = Key.of(function, keyed)
        outermost, token = not _nested.get(), _nested.set(True)
        try:
            compute = partial(function, *call.args, **call.kwargs)
            entry, as_published = _entry(key, compute, store, "store" in call.arguments)
        finally:
            _nested.reset(token)
        if outermost:
            journal.as_published &= as_published
            if journal.publishing:
                journal.runs[key] = entry
        # Decoded even when it is new, so that a first call and a later one give the same.
        return codec.decode(entry.content)

    return run


def _entry(
    key: Key, compute: Callable[[], Any], store: Store | None, takes_store: bool
) -> tuple[SavedRun, bool]:
    """The run, and whether one is published for the same arguments and data."""
    found = None if journal.publishing else published.find(key)
    stale = stale_items(found[0].read, store) if found else []
    storeless = takes_store and store is None
    if found and not stale and (storeless or found[1] == key.code):
        note_reuse(found[0].read, store)
        return found[0], True
    if storeless:
        files = (f"data/{item.split()[0]}" for item in stale)
        changed = some(dict.fromkeys(files)) if stale else "an argument or the function"
        raise InputError(
            f"This run of {key.name} is not published, because {changed} is not as in the book. "
            "To compute it, get the data with `colmem fetch --store store`. Then name that folder, "
            "with --store or COLMEM_STORE."
        )
    entry = Cache.of_store(store.path if store else None).fetch(key, compute, store)
    return entry, bool(found and not stale)
