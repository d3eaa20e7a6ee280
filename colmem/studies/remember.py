"""A study's finished table, cached so that a page need not even read the store again."""

from collections.abc import Callable

import pandas as pd

from colmem.compute import Cache, Frames, files_digest, source_digest
from colmem.market import Store
from colmem.paths import DATA

LAYERS = ("market", "dispatch", "costs", "scenarios.py", "welfare.py", "inputs", "studies")


def remember_frames(
    store: Store, name: str, parameters: object, compute: Callable[[], Frames]
) -> Frames:
    """The key is coarse: the whole store, the library and `data/`. Finer caches lie beneath."""
    data = files_digest(DATA, DATA.glob("*.csv"))
    inputs = store.fingerprint(), source_digest(*LAYERS), data, parameters
    return Cache.of_store(store.path).remember(name, inputs, compute)


def remember(
    store: Store, name: str, parameters: object, compute: Callable[[], pd.DataFrame]
) -> pd.DataFrame:
    return remember_frames(store, name, parameters, lambda: {name: compute()})[name]
