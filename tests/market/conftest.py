import itertools
import time
from types import SimpleNamespace

import pytest

from colmem.market import Store, import_files


@pytest.fixture
def imported(tmp_path):
    """Imports files into a new store and opens it."""
    numbers = itertools.count()

    def run(*paths, **options):
        folder = tmp_path / f"store-{next(numbers)}"
        import_files(paths, folder, **options)
        return Store(folder)

    return run


@pytest.fixture
def waits_s(monkeypatch):
    """The waits between tries, which take no time."""
    waits = []
    clock = SimpleNamespace(sleep=waits.append, time=time.time)
    monkeypatch.setattr("urllib3.util.retry.time", clock)
    return waits
