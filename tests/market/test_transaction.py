import errno
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from colmem.errors import InputError
from colmem.market import Store, forget_files, import_files
from tests.market.files import prices, snapshot, text

# An import of two tables renames four files: the tables, the displaced row and the manifest.
KILLED = """
import os, signal, sys
from pathlib import Path
from colmem.market import forget_files, import_files

steps, rename = int(sys.argv[1]), Path.replace

def step():
    global steps
    steps -= 1
    if steps < 0:
        os.kill(os.getpid(), signal.SIGKILL)

Path.replace = lambda *paths: (step(), rename(*paths), step())
(import_files if sys.argv[2] == "import" else forget_files)(sys.argv[4:], sys.argv[3])
"""


@pytest.fixture
def store(tmp_path):
    import_files([prices(tmp_path / "old.csv", 1, 2)], tmp_path / "store")
    return tmp_path / "store"


@pytest.fixture
def update(tmp_path):
    return [prices(tmp_path / "a.csv", 5), text(tmp_path / "b.csv", "month,oni_c", "2010-01,1")]


def contents(folder):
    store = Store(folder)
    return {name: store.read(name).iloc[:, -1].tolist() for name in store.tables}


def killed(command, steps, folder, files):
    result = subprocess.run([sys.executable, "-c", KILLED, str(steps), command, folder, *files])
    assert result.returncode == -9


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
@pytest.mark.parametrize("steps", [0, 1, 3, 6, 7])
def test_a_killed_import_leaves_the_old_store_or_the_new(store, update, steps):
    killed("import", steps, store, update)
    old, new = {"spot_price": [1, 2]}, {"spot_price": [5, 2], "oni": [1]}
    assert contents(store) == (new if steps == 7 else old)
    import_files(update, store)
    assert contents(store) == new
    forget_files(update, store)
    assert contents(store) == old


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
@pytest.mark.parametrize("steps", [2, 3])
def test_a_killed_forget_leaves_the_old_store_or_the_new(tmp_path, store, update, steps):
    import_files(update, store)
    killed("forget", steps, store, update)
    old, new = {"spot_price": [5, 2], "oni": [1]}, {"spot_price": [1, 2]}
    assert contents(store) == (new if steps == 3 else old)
    import_files(update, store)
    forget_files(tmp_path / "a.csv", store)
    assert contents(store) == new | {"oni": [1]}


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_first_import_can_be_followed_by_another(tmp_path, update):
    killed("import", 2, tmp_path / "store", update)
    with pytest.raises(InputError, match="there is no store here"):
        Store(tmp_path / "store")
    import_files(update[1:], tmp_path / "store")
    assert contents(tmp_path / "store") == {"oni": [1]}
    assert len(snapshot(tmp_path / "store")) == 2


def test_one_bad_file_stops_the_whole_import(tmp_path, store, update):
    before = snapshot(store)
    bad = text(tmp_path / "c.csv", "month,oni_c", *["2010-02,1"] * 9, "2010-03,warm")
    for folder in (store, tmp_path / "new"):
        with pytest.raises(InputError, match=r"c\.csv, row 11"):
            import_files([*update, bad], folder)
    assert snapshot(store) == before
    assert not (tmp_path / "new").exists()


def test_a_full_disk_leaves_the_store_as_it_was(store, update, monkeypatch):
    before, synced = snapshot(store), []

    def fsync(descriptor):
        synced.append(descriptor)
        if len(synced) > 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="cannot be written: No space left"):
        import_files(update, store)
    assert snapshot(store) == before


def test_imports_at_once_all_land(tmp_path):
    days = range(1, 5)
    start = threading.Barrier(len(days))

    def run(day):
        path = prices(tmp_path / f"{day}.csv", day, day=f"2010-01-0{day}")
        start.wait()
        import_files([path], tmp_path / "store")

    with ThreadPoolExecutor(len(days)) as pool:
        list(pool.map(run, days))
    assert contents(tmp_path / "store") == {"spot_price": [1, 2, 3, 4]}


@pytest.mark.parametrize("name", ["thesis.tex", "tables/mine.parquet"])
def test_a_folder_of_other_files_does_not_become_a_store(tmp_path, update, name):
    path = tmp_path / "mine" / name
    path.parent.mkdir(parents=True)
    text(path, "mine")
    with pytest.raises(InputError, match=f"holds {name} and is not a store"):
        import_files(update, tmp_path / "mine")
    assert list(snapshot(tmp_path / "mine").values()) == [b"mine\n"]


def test_a_store_without_its_manifest_is_refused_and_keeps_its_tables(store, update):
    manifest = (store / "manifest.json").rename(store.parent / "kept.json")
    before = snapshot(store)
    for attempt in (lambda: import_files(update, store), lambda: Store(store)):
        with pytest.raises(InputError, match=r"manifest\.json: the file is missing.*Copy the"):
            attempt()
    assert snapshot(store) == before
    manifest.rename(store / "manifest.json")
    assert contents(store) == {"spot_price": [1, 2]}


def test_a_manifest_older_than_the_tables_is_refused_and_they_are_kept(store, update):
    older = (store / "manifest.json").read_bytes()
    import_files(update[:1], store)
    (store / "manifest.json").write_bytes(older)
    before = snapshot(store)
    with pytest.raises(InputError, match=r"spot_price-.*missing, but manifest\.json names it"):
        import_files(update[1:], store)
    assert snapshot(store) == before


def test_other_files_in_a_store_are_left_alone(store, update):
    mine = [text(store / "notes.txt", "mine"), text(store / "tables" / "mine.parquet", "mine")]
    import_files(update, store)
    assert [path.read_text() for path in mine] == ["mine\n"] * 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_write_that_the_system_cuts_short_exits_2_and_changes_nothing(store, update):
    before = snapshot(store)
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))"
    script = f"{limit}; import runpy; runpy.run_module('colmem')"
    command = [sys.executable, "-B", "-c", script, "import", *update, "--store", store]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 2
    assert "cannot be written" in result.stderr
    assert snapshot(store) == before


def test_two_commands_at_once_both_land(store, update):
    command = [sys.executable, "-m", "colmem", "import", "--store", store]
    running = [subprocess.Popen([*command, path]) for path in update]
    assert [process.wait() for process in running] == [0, 0]
    assert contents(store) == {"spot_price": [5, 2], "oni": [1]}
