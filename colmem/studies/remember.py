"""A step whose function hides its inputs in a closure, cached on the whole of its store."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from colmem.digests import EVERYTHING, reach
from colmem.market import Store
from colmem.paths import DATA
from colmem.reads import data_table
from colmem.runs import codec
from colmem.runs.cache import Cache
from colmem.runs.keys import Key

Result = TypeVar("Result")


def remember(store: Store, name: str, parameters: object, compute: Callable[[], Result]) -> Result:
    """Keyed on the store, and the module of `compute` with the code and data that it names."""
    key = Key.of(remember, {"name": name, "parameters": parameters, "store": store})
    key = replace(key, name=name, roots=key.roots | {(compute.__module__, EVERYTHING)})

    def read_and_compute() -> Result:
        # The closure may hold what was read from these before the step began.
        for table in reach(key.roots).tables:
            if (DATA / table).is_file():
                data_table(table)
        return compute()

    return codec.decode(Cache.of_store(store.path).fetch(key, read_and_compute, store).content)
