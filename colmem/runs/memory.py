"""Inputs that many runs read, kept in memory for as long as what they read is unchanged."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from colmem import reads
from colmem.market import Store
from colmem.runs.freshness import for_saving, note_reuse, stale_items

Read = TypeVar("Read", bound=Callable[..., Any])


def keep_latest(count: int) -> Callable[[Read], Read]:
    """For a function of a store and hashable arguments. Callers must not change its result."""

    def decorate(read: Read) -> Read:
        @lru_cache(count)
        def slot(*_arguments: Any, **_options: Any) -> dict[str, Any]:
            return {}

        @wraps(read)
        def kept(store: Store, *args: Any, **options: Any) -> Any:
            held = slot(store.path, *args, **options)
            if not held or stale_items(held["read"], store):
                with reads.watch() as seen:
                    result = read(store, *args, **options)
                held.update(result=result, read=for_saving(seen, store))
            note_reuse(held["read"], store)
            return held["result"]

        return cast(Read, kept)

    return decorate
