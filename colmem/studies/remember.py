"""A study's finished table, cached so that a page need not even read the store again."""

from collections.abc import Callable

import pandas as pd

from colmem.compute import Cache, Frames
from colmem.digests import files_digest, layer_of, source_digest
from colmem.market import Store
from colmem.paths import DATA


def remember_frames(
    store: Store, name: str, parameters: object, compute: Callable[[], Frames]
) -> Frames:
    """Keyed on the whole store, `data/`, and the module of `compute` with all that it imports."""
    return Cache.of_store(store.path).remember(name, _inputs(store, parameters, compute), compute)


def remember(
    store: Store, name: str, parameters: object, compute: Callable[[], pd.DataFrame]
) -> pd.DataFrame:
    inputs = _inputs(store, parameters, compute)
    return Cache.of_store(store.path).remember(name, inputs, lambda: {name: compute()})[name]


def _inputs(store: Store, parameters: object, compute: Callable[[], object]) -> object:
    source = source_digest("market", layer_of(compute.__module__) or ".")
    return store.fingerprint(), source, files_digest(DATA, DATA.glob("*.csv")), parameters
