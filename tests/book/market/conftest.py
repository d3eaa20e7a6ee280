import pytest

from colmem.market import Store, import_frames


@pytest.fixture(scope="session")
def seven_weeks(small_market, tmp_path_factory):
    """Every table of `small_market`: 2009-07-20 to 2009-09-06."""
    folder = tmp_path_factory.mktemp("seven weeks")
    import_frames(small_market.tables, folder, label="simulated")
    return Store(folder)
