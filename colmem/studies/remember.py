"""A study's finished table, cached so that a page need not even read the store again."""

from collections.abc import Callable

import pandas as pd

from colmem.compute import Cache, Frames
from colmem.digests import data_files, files_digest, layer_of, source_digest
from colmem.market import Store
from colmem.paths import DATA


def remember_frames(
    store: Store, name: str, parameters: object, compute: Callable[[], Frames]
) -> Frames:
    """Keyed on the store, and the module of `compute` with the code and data that it uses."""
    return Cache.of_store(store.path).remember(name, _inputs(store, parameters, compute), compute)


def remember(
    store: Store, name: str, parameters: object, compute: Callable[[], pd.DataFrame]
) -> pd.DataFrame:
    inputs = _inputs(store, parameters, compute)
    return Cache.of_store(store.path).remember(name, inputs, lambda: {name: compute()})[name]


def _inputs(store: Store, parameters: object, compute: Callable[[], object]) -> object:
    layers = "market", layer_of(compute.__module__) or "."
    data = files_digest(DATA, data_files(*layers))
    return store.fingerprint(), source_digest(*layers), data, parameters
