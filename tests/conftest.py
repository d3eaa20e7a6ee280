import itertools
import os
from pathlib import Path

import pytest
from filelock import FileLock

NEEDS = {
    "archive": ("COLMEM_ARCHIVE", "the archive's folder"),
    "site": ("COLMEM_SITE", "a built site, such as _build/html"),
}


def pytest_collection_modifyitems(items):
    """Skip by marker, not in a fixture, so that a test that lacks its marker fails."""
    for marker, (variable, meaning) in NEEDS.items():
        if not os.environ.get(variable):
            skip = pytest.mark.skip(reason=f"set {variable} to {meaning}")
            for item in items:
                if item.get_closest_marker(marker):
                    item.add_marker(skip)


@pytest.fixture(scope="session")
def run_folder(tmp_path_factory):
    """A folder that all the workers of one test run share."""
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(autouse=True)
def _no_settings_of_the_user(monkeypatch):
    for name in ("STORE", "CACHE", "CACHE_GB", "JOBS", "SCHEDULER", "RESULTS"):
        monkeypatch.delenv(f"COLMEM_{name}", raising=False)


@pytest.fixture(scope="session")
def archive_folder():
    return Path(os.environ["COLMEM_ARCHIVE"]).resolve()


@pytest.fixture(scope="session")
def archive_store(archive_folder, run_folder):
    """The real archive, with the pinned folders that are beside it. COLMEM_TEST_STORE keeps it."""
    from colmem.market import Store, import_files
    from colmem.report.replication import BESIDE_THE_ARCHIVE

    beside = (archive_folder.parent / name for name in BESIDE_THE_ARCHIVE)
    folders = [archive_folder, *filter(Path.is_dir, beside)]
    folder = Path(os.environ.get("COLMEM_TEST_STORE") or run_folder / "archive-store")
    with FileLock(run_folder / "archive.lock"):
        import_files(folders, folder)
    return Store(folder)


@pytest.fixture
def cluster():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as running:
        yield running


@pytest.fixture(scope="session")
def small_market():
    """Seven weeks of the demo market, across the reform."""
    from colmem.demo import simulate_market

    return simulate_market(seed=1, start="2009-07-20", end="2009-09-06")


@pytest.fixture(scope="session")
def scarce_store(small_market, tmp_path_factory):
    """`small_market` with a scarcity price that often binds, as a user's own proxy."""
    from colmem.market import Store, import_frames

    folder, tables = tmp_path_factory.mktemp("scarce") / "store", dict(small_market.tables)
    strike = tables["spot_price"]["spot_price_cop_kwh"].quantile(0.8)
    tables["monthly_prices"] = tables["monthly_prices"].assign(scarcity_price_cop_kwh=strike)
    import_frames(tables, folder, label="proxy")
    return Store(folder)


@pytest.fixture
def make_store(small_market, tmp_path):
    """A store of `small_market`. Each keyword edits a table, or with None leaves it out."""
    from colmem.market import Store, import_frames

    needed = ["bids", "capacity", "declared_availability", "agc", "daily_demand", "spot_price"]
    needed.append("ideal_generation_by_technology")
    numbers = itertools.count()

    def make(**edits):
        tables = {
            name: edits.get(name, lambda table: table)(small_market.tables[name].copy())
            for name in {*needed, *edits}
            if edits.get(name, True)
        }
        folder = tmp_path / f"store-{next(numbers)}"
        import_frames(tables, folder, label="simulated")
        return Store(folder)

    return make
