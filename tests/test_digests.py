from colmem.digests import data_files, layer_of, read_module, source_files
from colmem.paths import DATA, PACKAGE


def names(*layers):
    return {file.relative_to(PACKAGE).as_posix() for file in source_files(*layers)}


def test_a_key_follows_imports_and_no_further():
    used = names("studies/replay.py")
    assert {"inputs/days.py", "inputs/startups.py", "dispatch/fast/search.py"} <= used
    assert not {"inputs/generation.py", "studies/validation.py", "market/store.py"} & used


def test_a_key_ignores_docstrings_and_nothing_else():
    bare = 'class Day:\n    hours = 24\ndef note():\n    return """why"""\n'
    told = (
        '"""A module."""\n\nclass Day:\n    r"""One\n\n    day."""\n\n    hours = 24\n'
        'def note():\n    """Why."""\n    return """why"""\n'
    )
    assert read_module(told).code == read_module(bare).code
    for old, new in (("24", "25"), ("why", "how")):
        assert read_module(told.replace(old, new)).code != read_module(bare).code


def test_the_market_counts_when_named():
    assert "market/readers/cells/dates.py" in names("market", "studies/replay.py")


def test_only_the_packages_modules_are_layers():
    assert layer_of("colmem.dispatch") == "dispatch/__init__.py"
    assert layer_of("colmem.dispatch.Day") is None
    assert layer_of("numpy.compute") is None


def test_a_key_has_the_data_that_its_code_names():
    used = {file.name for file in data_files("market", "studies/replay.py")}
    assert {"assumptions.csv", "plant_aliases.csv"} <= used
    assert "published.csv" not in used


def test_every_data_file_is_named_whole_so_that_no_key_misses_it():
    assert set(data_files(".")) == set(DATA.glob("*.csv"))
