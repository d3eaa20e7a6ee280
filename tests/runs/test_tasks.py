import os
import signal
import socket
import time
from pathlib import Path

import pandas as pd
import pytest

from colmem import InputError
from colmem.compute import Workers, workers_of
from colmem.runs import keys
from colmem.runs.cache import Cache
from colmem.runs.tasks import run_tasks


def square(task):
    number, folder = task
    # A mark for each call, visible from any process.
    (Path(folder) / f"call-{number}-{os.getpid()}-{time.time_ns()}").touch()
    if (Path(folder) / f"fail-{number}").exists():
        raise RuntimeError("interrupted")
    return {"answer": pd.DataFrame({"square": [number**2]})}


@pytest.fixture
def run(tmp_path):
    def run(numbers, workers=None, function=square):
        results = run_tasks(
            function,
            ((number, str(tmp_path)) for number in numbers),
            cache=Cache(tmp_path / "cache"),
            workers=workers or Workers(jobs=1),
            title="Squares",
            total=len(numbers),
        )
        return [frames["answer"]["square"].item() for frames in results]

    return run


def calls(folder):
    return sorted(int(path.name.split("-")[1]) for path in folder.glob("call-*"))


def test_only_new_inputs_are_computed(run, tmp_path):
    assert run([1, 2]) == [1, 4]
    assert run([2, 3, 1]) == [4, 9, 1]
    assert calls(tmp_path) == [1, 2, 3]


def test_another_version_of_a_library_does_not_reuse_an_entry(run, tmp_path, monkeypatch):
    run([5])
    monkeypatch.setitem(keys.library_versions(), "highspy", "0.1")
    run([5])
    assert calls(tmp_path) == [5, 5]


def test_an_interrupted_run_resumes(run, tmp_path):
    (tmp_path / "fail-3").touch()
    with pytest.raises(RuntimeError):
        run([1, 2, 3, 4])
    (tmp_path / "fail-3").unlink()
    assert run([1, 2, 3, 4]) == [1, 4, 9, 16]
    assert calls(tmp_path) == [1, 2, 3, 3, 4]


def test_no_damaged_byte_changes_an_answer(run, tmp_path):
    run([7])
    (entry,) = tmp_path.glob("cache/runs/*/*")
    whole = entry.read_bytes()
    places = [*range(12), *range(12, len(whole), 97)]
    for place in places:
        entry.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        assert run([7]) == [49]
    assert len(calls(tmp_path)) == 1 + len(places)


def test_the_cap_drops_what_was_used_longest_ago(run, tmp_path, monkeypatch):
    run([1, 2, 3])
    entries = list(tmp_path.glob("cache/runs/*/*"))
    for entry in entries:
        os.utime(entry, (0, 0))
    (tmp_path / "cache" / "notes.zip").write_text("not the cache's own")
    monkeypatch.setenv("COLMEM_CACHE_GB", str(2.5e-9 * entries[0].stat().st_size))
    run([1, 4])
    assert len(list(tmp_path.glob("cache/runs/*"))) == 2
    assert run([1, 4, 2]) == [1, 16, 4]
    assert calls(tmp_path) == [1, 2, 2, 3, 4]
    assert (tmp_path / "cache" / "notes.zip").exists()


def test_a_cap_that_is_no_size_is_refused(run, monkeypatch):
    monkeypatch.setenv("COLMEM_CACHE_GB", "2 GB")
    with pytest.raises(InputError, match="COLMEM_CACHE_GB is '2 GB'"):
        run([1])


def test_a_truncated_entry_is_computed_again(run, tmp_path, caplog):
    run([7])
    (entry,) = tmp_path.glob("cache/runs/*/*")
    entry.write_bytes(entry.read_bytes()[:100])
    assert run([7]) == [49]
    assert run([7]) == [49]
    assert calls(tmp_path) == [7, 7]
    assert "damaged" in caplog.text


def test_a_cache_that_cannot_be_written_only_warns(run, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file in the way")
    assert run([3]) == [9]
    assert "COLMEM_CACHE" in caplog.text


def test_the_environment_moves_the_cache(tmp_path, monkeypatch):
    assert Cache.of_store(tmp_path).folder == tmp_path / "cache"
    monkeypatch.setenv("COLMEM_CACHE", str(tmp_path / "elsewhere"))
    assert Cache.of_store(tmp_path).folder == tmp_path / "elsewhere"


def test_workers_run_in_other_processes_and_keep_the_order(run, tmp_path):
    assert run(range(20), Workers(jobs=2)) == [number**2 for number in range(20)]
    assert not list(tmp_path.glob(f"call-*-{os.getpid()}-*"))


def test_zero_jobs_is_refused():
    with pytest.raises(InputError, match="jobs is 0"):
        Workers(jobs=0)


def test_workers_can_be_a_number_or_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("COLMEM_JOBS", "3")
    monkeypatch.setenv("COLMEM_SCHEDULER", "tcp://127.0.0.1:1")
    assert workers_of(2) == Workers(2)
    assert workers_of(None) == Workers(3, "tcp://127.0.0.1:1")


def test_a_cluster_with_other_libraries_is_refused(run, tmp_path, cluster, monkeypatch):
    monkeypatch.setitem(keys.library_versions(), "highspy", "0.1")
    with pytest.raises(InputError, match="another version"):
        run([1], Workers(scheduler=cluster.scheduler_address))
    assert calls(tmp_path) == []


def test_a_cluster_survives_a_worker_killed_in_mid_task(run, tmp_path, cluster):
    def dies_once(task):
        number, folder = task
        if number == 5 and not (Path(folder) / "killed").exists():
            (Path(folder) / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return {"answer": pd.DataFrame({"square": [number**2]})}

    squares = run(range(20), Workers(scheduler=cluster.scheduler_address), dies_once)
    assert (tmp_path / "killed").exists()
    assert squares == [number**2 for number in range(20)]


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_named(run, monkeypatch, listens):
    monkeypatch.setattr("colmem.cluster.TIMEOUT_S", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=address):
            run([1], Workers(scheduler=address))
